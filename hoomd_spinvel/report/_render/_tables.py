"""The tables and arrays of a report, written as the frames pass."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack
from dataclasses import astuple, fields
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._io import ArchiveWriter, TableWriter
from ...analysis import Correlation, Curve, Frame, Spectrum
from .._measure import Findings, Row

NAMES = ("frames.csv", "defects.csv", "voids.csv", "correlations.csv")
_FIELDS_VERSION = 1


class Tables:
    """Files that the stack closes."""

    def __init__(self, paths: Mapping[str, Path], stack: ExitStack) -> None:
        tables = [stack.enter_context(TableWriter(paths[name])) for name in NAMES]
        self._frames, self._defects, self._voids, self._correlations = tables
        place = ("frame", "step", "x", "y", "charge")
        self._frames.write([[column.name for column in fields(Row)]])
        self._defects.write([(*place, "track", "unwrapped_x", "unwrapped_y", "orientation")])
        self._voids.write([place])
        if "dislocations.csv" in paths:
            self._dislocations = stack.enter_context(TableWriter(paths["dislocations.csv"]))
            self._dislocations.write([("frame", "step", "x", "y", "burgers_x", "burgers_y")])

    def add(self, frame: Frame, found: Findings) -> None:
        """Write the rows of a frame."""
        self._frames.write([astuple(found.row)])
        when = frame.index, frame.step
        if (solid := found.dislocations) is not None:
            self._dislocations.write(_rows(when, *solid.positions.T, *solid.burgers.T))
        if (links := found.links) is None or found.orientations is None:
            return
        own = links.defects
        along_track = (links.tracks, *links.unwrapped.T, found.orientations)
        self._defects.write(_rows(when, *own.positions.T, own.charges, *along_track))
        self._voids.write(_rows(when, *own.void_positions.T, own.void_charges))

    def finish(self, correlations: Mapping[str, Correlation]) -> None:
        """Write the means over the frames."""
        self._correlations.write([("of", "r", "correlation", "frames")])
        for name, found in correlations.items():
            self._correlations.write(_rows((name,), found.r, found.values, found.counts))


class Fields(ArchiveWriter):
    """The density and the magnetization of each frame."""

    def __init__(self, path: Path) -> None:
        super().__init__(path, _FIELDS_VERSION)

    def add(self, frame: Frame, found: Findings) -> None:
        """Write those of a frame."""
        if isinstance(field := found.whole_field, ValueError):
            raise field
        assert field is not None
        arrays = dict(positions=field.positions, density=field.density)
        if frame.angle is not None:
            arrays["magnetization"] = field.values
        single = {name: values.astype(np.float32) for name, values in arrays.items()}
        named = single | dict(step=frame.step, sigma=field.sigma)
        self.write({f"{frame.index}/{name}": values for name, values in named.items()})


def write_curves(path: Path, curves: Sequence[Curve]) -> None:
    """Write a row for each point of each curve."""
    with TableWriter(path) as table:
        table.write([("name", "label", "variable", "x", "value", "error")])
        for curve in curves:
            (variable, name), n = curve.names, len(curve.x)
            columns = zip(curve.values.reshape(n, -1).T, curve.errors.reshape(n, -1).T, strict=True)
            for label, (values, errors) in zip(curve.labels or [""], columns, strict=True):
                table.write(_rows((name, label, variable), curve.x, values, errors))
            if isinstance(curve, Spectrum):
                fits = dict(spin_wave_frequency=curve.frequency, spin_wave_damping=curve.damping)
                for (fitted, values), errors in zip(fits.items(), curve.fit_errors, strict=False):
                    table.write(_rows((fitted, "", "q"), curve.q, values, errors))


def _rows(first: tuple[Any, ...], *columns: NDArray) -> Iterator[tuple[Any, ...]]:
    """Yield rows that all begin alike."""
    for rest in zip(*(column.tolist() for column in columns), strict=True):
        yield (*first, *rest)
