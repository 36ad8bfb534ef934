"""Tables, pages and movies, made from what was measured."""

from ._html import Page
from ._movie import MOST_FRAMES as MOST_MOVIE_FRAMES
from ._movie import movie_names
from ._outputs import OPTIONAL, REQUIRED, Outputs
from ._page import add_curves, report_page
from ._reel import MOST_BYTES, Reel, spread, with_room

__all__ = [
    "MOST_BYTES",
    "MOST_MOVIE_FRAMES",
    "OPTIONAL",
    "REQUIRED",
    "Outputs",
    "Page",
    "Reel",
    "add_curves",
    "movie_names",
    "report_page",
    "spread",
    "with_room",
]
