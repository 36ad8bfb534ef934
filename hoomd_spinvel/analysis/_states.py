"""The large-scale texture of a configuration."""

from typing import Any

import numpy as np

from ._defects import grid_turns, in_field, smooth_directions
from ._fields import Smoothed
from ._frame import Frame, as_frame


def winding_numbers(
    frame: Any, sigma: float | None = None, *, symmetry: int = 1
) -> tuple[float, float]:
    """Return how often the spins wind on going once round the box, along each of its edges.

    Paths that pass on different sides of a vortex disagree. The result is the most common one
    among the straight paths that cross no void, and 0 if there is no such path.

    Args:
        frame: The configuration.
        sigma: The smoothing length. By default it is two spacings, or less in a small box.
        symmetry: As in `find_defects`.

    Example:
        >>> sv.analysis.winding_numbers(sv.state.twist(N=1000, K=0.3))
        (1.0, 0.0)
    """
    frame = as_frame(frame)
    smoothed = smooth_directions(
        frame, smoothing_length(frame) if sigma is None else sigma, symmetry
    )
    across, up = _windings(smoothed)
    return across / symmetry, up / symmetry


def classify(frame: Any, *, symmetry: int = 1) -> str:
    """Name the state of a configuration, hot or cold. The first that fits is returned.

    ================  =========================================================================
    ``"disordered"``  Smoothed over two spacings, the order is below 1/2, and either as low
                      as that of random spins or with a quarter of their defects at least.
    ``"vortex"``      Defects survive smoothing over 1/16 of the system (up to 1/8 if it is
                      hot), unlike thermal pairs.
    ``"twist"``       The spins wind round the box.
    ``"bent"``        The magnetization is less than 0.95 of the smoothed field's mean length.
                      The threshold falls with the local order, to allow for thermal waves.
    ``"polar"``       The spins share one direction.
    ================  =========================================================================

    Args:
        frame: The configuration.
        symmetry: As in `find_defects`.
    """
    frame = as_frame(frame)
    fine = smooth_directions(frame, smoothing_length(frame), symmetry)
    local_order = _order(fine)
    if local_order < 0.5:
        occupied = frame.box.area * np.mean(~fine.void)
        patches = occupied / (4 * np.pi * fine.sigma**2)  # random spins have a defect in each
        random_order = np.sqrt(np.pi / 4 * patches / frame.N)
        if local_order < 1.2 * random_order or len(in_field(fine)[1]) >= 0.25 * patches:
            return "disordered"

    wide = _extent(frame) / (16 * max(local_order**2, 0.5))  # hotter pairs are wider
    coarse = smooth_directions(frame, max(fine.sigma, wide), symmetry)
    if len(in_field(coarse)[1]):
        return "vortex"
    if any(_windings(coarse)):
        return "twist"
    overall = np.hypot(*(component.sum() for component in coarse.sums)) / coarse.density.sum()
    return "bent" if overall < 0.95 * np.sqrt(local_order) * _order(coarse) else "polar"


def smoothing_length(frame: Any) -> float:
    """Return a sigma that averages thermal noise away, and yet resolves four vortices.

    It is two particle spacings, or less in a small box. Pictures, summaries and sweeps use it.
    """
    frame = as_frame(frame)
    sigma = min(2 * frame.spacing, _extent(frame) / 12)
    return max(sigma, float(np.linalg.norm(frame.box.edges, axis=1).prod() ** 0.5) / 1200)


def _extent(frame: Frame) -> float:
    return frame.spacing * frame.N**0.5


def _order(smoothed: Smoothed) -> float:
    """Return the length of the local mean direction, averaged over particles."""
    return float(np.hypot(*smoothed.sums).sum() / smoothed.density.sum())


def _windings(smoothed: Smoothed) -> list[float]:
    result = []
    for axis, turns in enumerate(grid_turns(smoothed)):
        paths = turns.sum(axis)[~smoothed.void.any(axis)]
        values, counts = np.unique(paths, return_counts=True)
        result.append(float(values[counts.argmax()]) + 0.0 if len(values) else 0.0)
    return result
