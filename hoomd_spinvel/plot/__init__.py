"""Pictures of frames and results. Each function draws on `ax` and returns the axes.

Without `ax`, a function makes a new figure. Fonts, lines and sizes follow matplotlib's `rcParams`.
Further keywords go to the matplotlib call that draws the data, and override the defaults. Angles
are coloured with the cyclic map "twilight".

Example:
    >>> frame = sv.state.vortices(N=1000, K=0.3)
    >>> ax = sv.plot.field(sv.analysis.magnetization_field(frame, sigma=0.8))
    >>> ax = sv.plot.defects(sv.analysis.find_defects(frame), ax, s=200)
"""

from ._configurations import defects, dislocations, droplet, field, spins, state, tracks, velocities
from ._curves import correlation, curve, dispersion
from ._surroundings import surroundings

# isort: split
# The studies use these names, which are not public.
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
