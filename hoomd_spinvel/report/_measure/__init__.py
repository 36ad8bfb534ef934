"""What a report measures, as each frame passes once."""

from ._digest import Digest
from ._dynamics import Dynamics
from ._examine import MOST_CELLS, Examination, Findings, Request, Row, drawn_shape
from ._paths import MOST_TRACKS

__all__ = [
    "MOST_CELLS",
    "MOST_TRACKS",
    "Digest",
    "Dynamics",
    "Examination",
    "Findings",
    "Request",
    "Row",
    "drawn_shape",
]
