"""A user's grid, smoothed along its own rows and columns."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._frames import Frame, node_densities, on_nodes
from .._geometry import Grid


def smoothed_nodes(
    frame: Frame, sigma: float, values: list[NDArray], x: NDArray, y: NDArray
) -> tuple[list[NDArray], NDArray]:
    """Return the Gaussian means of values (N,) at the columns x and the rows y, and the voids.

    Missing nodes have no weight. They form a void, unless the nodes round them have over half of
    the weight.
    """
    nodes, arrays = frame._nodes, [on_nodes(frame, own) for own in values]
    assert nodes is not None
    if nodes.size == frame.N:
        return nodes.smooth(frame.box, arrays, sigma, x, y), np.zeros((len(y), len(x)), dtype=bool)
    present = on_nodes(frame, np.ones(frame.N))
    weight, *sums = nodes.smooth(frame.box, [present, *arrays], sigma, x, y)
    void = (present[np.ix_(nodes.y.nearest(y), nodes.x.nearest(x))] == 0) & (weight <= 0.5)
    return [np.where(void, 0, own / np.maximum(weight, 1e-300)) for own in sums], void


def on_own_cells(
    frame: Frame, sigma: float, shape: Any, vectors: NDArray
) -> tuple[NDArray, NDArray, NDArray]:
    """Return the density, the values and the voids of a `Field`."""
    assert frame._nodes is not None
    nx, ny = frame._nodes.shape[::-1] if shape is None else Grid(frame.box, tuple(shape)).shape
    x, y = (
        line.bounds[0] + (np.arange(n) + 0.5) * line.length / n
        for line, n in ((frame._nodes.x, nx), (frame._nodes.y, ny))
    )
    given = [node_densities(frame), *vectors.T]
    (density, *means), void = smoothed_nodes(frame, sigma, given, x, y)
    if not means:
        return density.T, density.T, void.T
    values = np.where(void[..., None], np.nan, np.stack(means, axis=-1))
    return density.T, values.swapaxes(0, 1), void.T
