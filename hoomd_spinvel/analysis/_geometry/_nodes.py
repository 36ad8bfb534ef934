"""The nodes of a user's grid, which lie in rows and columns at any spacings."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

from ._box import Box
from ._cells import into

_REACH = 4.5  # of a Gaussian, in sigma


@dataclass(frozen=True, eq=False)
class Line:
    """The rising coordinates of the columns, or of the rows. Each is the middle of a strip."""

    places: NDArray

    def __len__(self) -> int:
        return len(self.places)

    @property
    def bounds(self) -> NDArray:
        """(n + 1,) array: The sides of the strips."""
        x = self.places
        longer = np.concatenate([[2 * x[0] - x[1]], x, [2 * x[-1] - x[-2]]])
        return (longer[1:] + longer[:-1]) / 2

    @property
    def length(self) -> float:
        """float: The total width of the strips, which is the period of a periodic grid."""
        return float(np.ptp(self.bounds))

    def at(self, indices: NDArray) -> NDArray:
        """Return the coordinates of fractional indices. After the last comes the first's image."""
        closed = np.append(self.places, self.places[0] + self.length)
        return np.interp(indices, np.arange(len(closed)), closed)

    def nearest(self, x: NDArray) -> NDArray:
        """Return the index of the strip that holds each coordinate, or else the outermost."""
        return np.searchsorted(self.bounds[1:-1], x)

    def weights(self, targets: NDArray, sigma: float, periodic: bool) -> Any:
        """Return the matrix that takes the Gaussian mean of the strips about each target."""
        n, widths = len(self), np.diff(self.bounds)
        if periodic:  # a wider Gaussian, summed over its images, is just as flat
            sigma = min(sigma, self.length)
        gap = np.abs(self.places[self.nearest(targets)] - targets)
        reach = _REACH * sigma + 1.001 * gap
        turns = int(reach.max() // self.length) + 1 if periodic else 0
        x = (self.places + self.length * np.arange(-turns, turns + 1)[:, None]).ravel()
        first = np.searchsorted(x, targets - reach)
        end = np.searchsorted(x, targets + reach, "right")
        rows = np.repeat(np.arange(len(targets)), end - first)
        index = np.arange(len(rows)) + (end - np.cumsum(end - first))[rows]
        squares = (x[index] - targets[rows]) ** 2 - gap[rows] ** 2  # lest a tiny sigma underflow
        weights = np.exp(-squares.clip(0) / (2 * sigma**2)) * widths[index % n]
        weights /= np.bincount(rows, weights)[rows]
        matrix = csr_array((weights, (rows, index % n)), shape=(len(targets), n))
        return matrix.toarray() if len(rows) > n * len(targets) / 20 else matrix


@dataclass(frozen=True, eq=False)
class Nodes:
    """A grid whose arrays are [row, column]. Its nodes are numbered row by row, from below."""

    x: Line
    y: Line

    @property
    def shape(self) -> tuple[int, int]:
        """tuple: The numbers of rows and of columns."""
        return len(self.y), len(self.x)

    @property
    def size(self) -> int:
        """int: The number of nodes."""
        return len(self.y) * len(self.x)

    @property
    def mean_area(self) -> float:
        """float: The area of the box for each node."""
        return self.x.length * self.y.length / self.size

    def areas(self) -> NDArray:
        """Return the area that each node stands for."""
        return np.outer(np.diff(self.y.bounds), np.diff(self.x.bounds))

    def places(self) -> NDArray:
        """Return x + i y of each node."""
        return (self.x.places + 1j * self.y.places[:, None]).ravel()

    def box(self, periodic: tuple[bool, bool]) -> Box:
        """Return the box, which reaches half a spacing beyond the outermost nodes."""
        x, y = (line.bounds[0] / line.length + 0.5 for line in (self.x, self.y))
        return Box(self.x.length, self.y.length, 0.0, periodic, (x, y), _stays=True)

    def nearest(self, box: Box, points: NDArray) -> tuple[NDArray, NDArray]:
        """Return the number of the node that is nearest to each point, and the vector to it."""
        x, y = into(box, points).T
        row, column = self.y.nearest(y), self.x.nearest(x)
        vectors = np.column_stack([self.x.places[column] - x, self.y.places[row] - y])
        return row * len(self.x) + column, vectors

    def smooth(
        self, box: Box, arrays: list[NDArray], sigma: float, x: NDArray, y: NDArray
    ) -> list[NDArray]:
        """Return the Gaussian means of arrays, at the columns x and the rows y."""
        across = self.x.weights(x, sigma, box.periodic[0])
        up = self.y.weights(y, sigma, box.periodic[1])
        return [up @ (across @ values.T).T for values in arrays]
