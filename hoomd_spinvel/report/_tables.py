"""The tables and arrays of a report, written as the frames pass."""

from collections.abc import Mapping
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._io import ArchiveWriter, TableWriter
from ..analysis import Correlation, Frame
from ._frames import Result

NAMES = ("frames.csv", "defects.csv", "voids.csv", "correlations.csv")
_FIELDS_VERSION = 1


class Tables:
    """Files that the stack closes."""

    def __init__(self, paths: Mapping[str, Path], stack: ExitStack) -> None:
        tables = [stack.enter_context(TableWriter(paths[name])) for name in NAMES]
        self._frames, self._defects, self._voids, self._correlations = tables
        place = ("frame", "step", "x", "y", "charge")
        self._defects.write([(*place, "track", "unwrapped_x", "unwrapped_y", "orientation")])
        self._voids.write([place])
        self._is_new, self._fields = True, None
        if "fields.npz" in paths:
            self._fields = stack.enter_context(ArchiveWriter(paths["fields.npz"], _FIELDS_VERSION))

    def add(
        self, frame: Frame, row: dict[str, Any], result: Result, tracks: NDArray, unwrapped: NDArray
    ) -> None:
        """Write the rows of a frame."""
        found = result.defects
        self._frames.write([row, row.values()] if self._is_new else [row.values()])
        self._is_new = False
        defects = (*found.positions.T, found.charges, tracks, *unwrapped.T, result.orientations)
        for table, columns in (
            (self._defects, defects),
            (self._voids, (*found.void_positions.T, found.void_charges)),
        ):
            rows = zip(*(column.tolist() for column in columns), strict=True)
            table.write((frame.index, frame.step, *values) for values in rows)
        if self._fields and (field := result.whole_field):
            arrays = dict(
                positions=field.positions, density=field.density, magnetization=field.values
            )
            single = {name: values.astype(np.float32) for name, values in arrays.items()}
            named = single | dict(step=frame.step, sigma=field.sigma)
            self._fields.write({f"{frame.index}/{name}": values for name, values in named.items()})

    def finish(self, correlations: Mapping[str, Correlation]) -> None:
        """Write the means over the frames."""
        self._correlations.write([("of", "r", "correlation", "frames")])
        for name, found in correlations.items():
            rows = zip(found.r.tolist(), found.values.tolist(), found.counts.tolist(), strict=True)
            self._correlations.write((name, *values) for values in rows)
