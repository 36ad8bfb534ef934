"""What all pictures share: new figures, and the user's keywords in place of the defaults."""

from collections.abc import Mapping
from typing import Any

from matplotlib import cbook, rcParams
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

NO_HEADS = dict(headwidth=1, headlength=0, headaxislength=0)  # of arrows


def new_figure(**options: Any) -> Any:
    """Return a figure of pyplot, laid out so that its labels fit."""
    from matplotlib import pyplot

    return pyplot.figure(layout=None if rcParams["figure.autolayout"] else "constrained", **options)


def new_axes() -> Axes:
    """Return the axes of a new figure."""
    return new_figure().subplots()


def styled(
    ours: Mapping[str, Any], theirs: Mapping[str, Any], kind: Any = Line2D
) -> dict[str, Any]:
    """Merge the user's keywords into the defaults, allowing for abbreviations such as lw."""
    return cbook.normalize_kwargs(dict(ours), kind) | cbook.normalize_kwargs(dict(theirs), kind)


def expect(result: Any, kind: type, source: str) -> Any:
    """Return a result if it is of the kind that can be drawn."""
    if not isinstance(result, kind):
        raise TypeError(
            f"This draws what analysis.{source} returns, not a {type(result).__name__}."
        )
    return result
