"""Pictures of results. Each function draws on `ax`, or on a new figure, and returns the axes.

Fonts, lines and sizes follow matplotlib's `rcParams`. Further keywords go to the matplotlib call
that draws the data, and replace our choices. Angles are coloured with the cyclic map "twilight".

Example:
    >>> frame = sv.state.vortices(N=1000, K=0.3)
    >>> ax = sv.plot.field(sv.analysis.magnetization_field(frame, sigma=0.8))
    >>> ax = sv.plot.defects(sv.analysis.find_defects(frame), ax, s=200)
"""

from ._configurations import defects, dislocations, droplet, field, spins, state, tracks, velocities
from ._curves import correlation, curve, dispersion
from ._surroundings import surroundings

# isort: split
# These serve the studies. They are not public.
from ._curves import label_curve, line_with_band  # noqa: F401
from ._labels import literal, symbol  # noqa: F401
from ._style import new_axes, styled  # noqa: F401

__all__ = [
    "correlation",
    "curve",
    "defects",
    "dislocations",
    "dispersion",
    "droplet",
    "field",
    "spins",
    "state",
    "surroundings",
    "tracks",
    "velocities",
]


def __dir__() -> list[str]:
    return __all__
