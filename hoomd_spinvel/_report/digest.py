"""The little that the page needs to remember of the frames as they pass."""

import csv
from collections import defaultdict
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..analysis import Correlation, Tracks
from .frames import Result

MOST_TRACKS = 200


class Digest:
    """Time series, mean correlations, and the lengths of the longest and the living tracks."""

    def __init__(self) -> None:
        self.series: dict[str, list[Any]] = defaultdict(list)
        self._sums: dict[str, NDArray] = {}
        self._living: dict[int, int] = {}
        self._longest: dict[int, int] = {}

    def add(self, row: dict[str, Any], result: Result, tracks: NDArray) -> None:
        """Take in the next frame."""
        self.last = result
        for name, value in row.items():
            self.series[name].append(value)
        for name, found in result.correlations.items():
            known = np.isfinite(found.values)
            if known.any():
                # Bins follow the box, which may change: use those of the first frame.
                r, total, count = self._sums.setdefault(name, np.outer([1.0, 0, 0], found.r))
                values = np.interp(r, found.r[known], found.values[known], np.nan, np.nan)
                total += np.nan_to_num(values)
                count += np.isfinite(values)
        self._living = {track: self._living.get(track, 0) + 1 for track in tracks.tolist()}
        lengths = self._longest | self._living
        # Tracks are numbered from left to right, so ties are broken by a scrambled number.
        ranked = sorted(lengths, key=lambda track: (-lengths[track], track * 0.6180339887 % 1))
        self._longest = {track: lengths[track] for track in ranked[:MOST_TRACKS]}

    def correlations(self) -> dict[str, Correlation]:
        """Return the means over frames. Their counts are numbers of frames."""
        return {
            name: Correlation(r, total / np.where(count > 0, count, np.nan), count)
            for name, (r, total, count) in self._sums.items()
        }

    def longest_tracks(self, table: Path) -> Tracks:
        """Read those back from the table of defects."""
        with table.open(newline="", encoding="utf-8") as file:
            lines = csv.reader(file)
            next(lines)
            chosen = (line for line in lines if int(line[-1]) in self._longest)
            rows = np.fromiter((tuple(map(float, line)) for line in chosen), (float, 6))
        frame, step, _, _, charges, track = rows.T
        no_events = np.zeros((0, 3), dtype=int)
        return Tracks(
            frame, step, rows[:, 2:4], charges, track, no_events, no_events, self.last.defects.box
        )
