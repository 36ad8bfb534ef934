"""The typical distance between particles, where there are any."""

import numpy as np
from numpy.typing import NDArray
from scipy.spatial import KDTree

from ._box import Box
from ._cells import plain
from ._delaunay import as_points, with_images

_MOST_SAMPLES = 5000


def spacing_of(box: Box, points: NDArray) -> float:
    """Return 1/sqrt(density) round a typical particle. If the density is even, that is its mean."""
    box, N = plain(box), len(points)
    mean = float(np.sqrt(box.area / N))
    fractions = box.fractions(points) - box.offset
    fractions -= np.rint(fractions) * box.periodic
    if not _is_clumped(box, fractions, mean):
        return mean

    index, image = with_images(fractions, np.minimum(4 * mean / box.widths, 1) * box.periodic)
    tree = KDTree(box.points(fractions[index] + as_points(image)))
    # The k-th neighbour lies on a circle that holds k particles.
    k = np.arange(1, min(N, 13))
    distances = tree.query(tree.data[: N : 1 + N // _MOST_SAMPLES], k + 1)[0]
    area = np.median(np.pi * np.sum(distances**2, axis=1)) / k.sum()
    return min(mean, float(np.sqrt(area))) if area > 0 else mean


def _is_clumped(box: Box, fractions: NDArray, spacing: float) -> bool:
    """Tell whether cells that hold three on average are shared far more often than in a gas."""
    N = len(fractions)
    nx, ny = (int(min(np.ceil(side / spacing / 3**0.5), N)) for side in (box.Lx, box.Ly))
    i = np.clip(((fractions[:, 0] + 0.5) * nx).astype(np.intp), 0, nx - 1)
    k = np.clip(((fractions[:, 1] + 0.5) * ny).astype(np.intp), 0, ny - 1)
    counts = np.bincount(i * ny + k)
    return bool(np.sum(counts * (counts - 1.0)) * nx * ny > 1.5 * N**2)
