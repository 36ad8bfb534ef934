"""The little that the page needs to remember of the frames as they pass."""

import numpy as np
from numpy.typing import NDArray

from ...analysis import Correlation, Frame
from ._examine import Findings, Row
from ._paths import LongestPaths


class Digest:
    """Time series, mean correlations, the longest tracks, and the last frame."""

    def __init__(self) -> None:
        self.rows: list[Row] = []
        self.paths = LongestPaths()
        self._sums: dict[str, NDArray] = {}

    def add(self, frame: Frame, result: Findings) -> None:
        """Take in the next frame."""
        self.last = frame, result
        self.rows.append(result.row)
        if result.links:
            self.paths.add(result.links.defects, result.links.tracks)
        for name, found in result.correlations.items():
            known = np.isfinite(found.values)
            if known.any():
                # Bins follow the box, which may change: use those of the first frame.
                r, total, count = self._sums.setdefault(name, np.outer([1.0, 0, 0], found.r))
                values = np.interp(r, found.r[known], found.values[known], np.nan, np.nan)
                total += np.nan_to_num(values)
                count += np.isfinite(values)

    def column(self, name: str) -> NDArray:
        """Return a number for each frame, or NaN where it is not known."""
        return np.array([getattr(row, name) for row in self.rows], dtype=float)

    def correlations(self) -> dict[str, Correlation]:
        """Return the means over frames. Their counts are numbers of frames."""
        return {
            name: Correlation(r, total / np.where(count > 0, count, np.nan), count)
            for name, (r, total, count) in self._sums.items()
        }
