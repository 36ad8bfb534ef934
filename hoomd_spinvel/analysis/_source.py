"""The arrays of a stored frame, selected and checked."""

import warnings
from dataclasses import replace
from types import SimpleNamespace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._io import PERIODIC_LOG, RawFrame
from . import _angles
from ._box import Box
from ._options import PLANES, Options

_SHAPES: dict[str, tuple[int, ...]] = dict(
    position=(3,), velocity=(3,), image=(3,), moment_inertia=(3,), direction=(3,)
)
_SHAPES |= dict(orientation=(4,), angmom=(4,))


def around(box: Box, position: NDArray, center: NDArray) -> Box:
    """Put a box with walls where the particles are, which may be from 0 to L."""
    fractions = box.fractions(position)
    low, high = fractions.min(axis=0), fractions.max(axis=0)
    offset = (low + high) / 2
    for guess in (np.full(2, 0.5), box.fractions(center)):
        offset = np.where((low > guess - 0.51) & (high < guess + 0.51), guess, offset)
    across, up = np.where(box.periodic, 0.0, offset).tolist()
    return replace(box, offset=(across, up))


class Source:
    """The arrays of the selected particles, which are checked as they are asked for."""

    def __init__(self, raw: RawFrame, options: Options, where: str) -> None:
        self._raw, self._options, self._where = raw, options, where
        self.order = PLANES[options.plane or "xy"]
        if raw.particles["position"] is None or np.size(raw.particles["position"]) == 0:
            raise ValueError(f"{where} has no particle positions.")
        self._N = N = len(raw.particles["position"])
        self.kept: Any = slice(None)
        self.ids = np.arange(N)
        if (ids := self.array("ids")) is not None:
            self.ids = ids.astype(np.int64)
        body = self._whole("body")
        self.body = None if body is None else body.astype(np.int64).astype(np.int32).astype(int)
        self.kept = self._selection()

    def array(self, name: str, default: Any = None) -> Any:
        """Return an array of finite numbers, or the default for each particle if there is none."""
        if (values := self._whole(name)) is not None:
            return self._finite(values, name)
        shape = (len(self.ids[self.kept]), *np.shape(default))
        return None if default is None else np.broadcast_to(default, shape)

    def geometry(self) -> tuple[Box, NDArray, NDArray | None]:
        """Return the box, and the positions and images in its plane."""
        raw, where, (a, b, normal) = self._raw, self._where, self.order
        with np.errstate(invalid="ignore"):
            stored = np.array((1, 1, 1, 0, 0, 0) if raw.box is None else raw.box, float).ravel()
        if len(stored) != 6 or not (
            (np.abs(stored) < 1e30).all() and (stored[[a, b]] > 1e-30).all()
        ):
            raise ValueError(f"{where} has a box with NaN or without area: {stored.tolist()}.")
        (Lx, Ly, Lz, xy, xz, yz), position = stored, self.array("position")
        edges = np.array([(Lx, 0, 0), (xy * Ly, Ly, 0), (xz * Lz, yz * Lz, Lz)])
        if self._options.plane is None:
            self._check_flat(position[:, 2], Lx, Ly)
        elif edges[normal, [a, b]].any():  # a slab may lie across a boundary that shifts it
            turn = np.exp(2j * np.pi * (depth := position[:, normal] / edges[normal, normal]))
            position = (
                position
                - np.rint(depth - np.angle(turn.sum()) / (2 * np.pi))[:, None] * edges[normal]
            )

        flags = [*np.ravel(raw.log.get(PERIODIC_LOG, [])), *raw.periodic]  # ours come first
        periodic = self._options.periodic or (bool(flags[a]), bool(flags[b]))
        box = Box(
            float(edges[a, a]), float(edges[b, b]), float(edges[b, a] / edges[b, b]), periodic
        )
        position = position[:, [a, b]]
        if abs(box.xy) > 1e3 or np.abs(box.fractions(position)).max() > 1e9:
            raise ValueError(f"{where} has positions or a tilt that are absurd for its box.")
        box = around(box, position, np.take(raw.center, [a, b]))
        if (image := self.array("image")) is not None:
            image = (
                (image[:, [a, b]] * periodic + box.images(position)).clip(-1e15, 1e15).astype(int)
            )
        return box, box.wrap(position), image

    def angles(self, box: Box, position: NDArray) -> tuple[NDArray, dict[str, Any]]:
        """Return the angles, and what is known of their symmetry."""
        source, options, where = self._options.angle, self._options, self._where
        name, values, is_phase = "angle", source, False
        if isinstance(source, str):
            name = source.removeprefix("complex:")
            values, is_phase = self._named(name, box), name != source
            if name == "hexatic" and values is None:
                return _angles.hexatic(box, position), dict(symmetry=6)
        if values is None:
            raise ValueError(f"{where} has no {name} to take the angles from.")
        if np.iscomplexobj(values):
            values, is_phase = np.stack([np.real(values), np.imag(values)], axis=-1), True
        if np.shape(values) not in [(self._N, *rest) for rest in ((), (1,), (2,), (3,), (4,))]:
            raise ValueError(
                f"{where} has {self._N} particles, but {name} has the shape {np.shape(values)}. "
                "It must hold an angle, a vector or a quaternion for each."
            )
        values = self._finite(np.asarray(values), name)
        theta, directed = _angles.from_array(
            values, name, options.axis, self.order, options.plane is not None
        )
        if not directed.all():
            fault = "is zero in the plane"
            if values.shape[1] == 4 and options.axis is None:
                fault = "is not a rotation about z. Name the axis of the body (--axis, axis=)"
            raise ValueError(
                f"{where} has no direction for particle {self.ids[self.kept][directed.argmin()]}: "
                f"its {name} {fault}. Select other particles (--types, --ids), or take the angles "
                "from elsewhere (--angle)."
            )
        return theta, dict(is_phase=is_phase)

    def _named(self, name: str, box: Box) -> Any:
        if name == "orientation":
            prefers_dipole = self._options.axis is None
            found = [
                self._whole(key) for key in ("orientation", "direction")[:: 1 - 2 * prefers_dipole]
            ]
            if self._options.assume_aligned:
                found.append(np.zeros(self._N))
            return next((values for values in found if values is not None), None)
        if name == "bonds" and (bonds := self._bonds()) is not None:
            return _angles.tangents(
                box, self._whole("position")[:, self.order[:2]].astype(float), bonds
            )
        return self._whole(name) if name == "velocity" else self._raw.logged(name)

    def _bonds(self) -> NDArray | None:
        if (bonds := self._raw.bonds()) is None or np.size(bonds) == 0:
            return None
        if np.shape(bonds)[1:] != (2,) or not np.isin(bonds, np.arange(self._N)).all():
            raise ValueError(f"{self._where} has bonds between particles that it lacks.")
        return np.asarray(bonds, dtype=int)

    def _whole(self, name: str) -> Any:
        if (values := self._raw.particles.get(name)) is None:
            return None
        values = np.asarray(values)
        if name in ("position", "velocity") and values.shape[1:] == (2,):
            values = np.pad(values, ((0, 0), (0, 1)))
        if values.shape != (self._N, *_SHAPES.get(name, ())) or values.dtype.kind not in "biuf":
            raise ValueError(
                f"{self._where} has {self._N} positions, but its {name} has the shape "
                f"{values.shape}."
            )
        return values

    def _finite(self, values: NDArray, name: str) -> NDArray:
        with np.errstate(invalid="ignore"):
            array = np.array(values[self.kept], dtype=float)
        if not (
            is_sound := np.abs(array) < (2.0**63 if name in ("ids", "typeid") else 1e100)
        ).all():
            raise ValueError(
                f"{self._where} has NaN or infinity in the {name} of particle "
                f"{self.ids[self.kept][np.argwhere(~is_sound)[0, 0]]}. Leave this frame out, or "
                "select other particles."
            )
        return array

    def _check_flat(self, z: NDArray, Lx: float, Ly: float) -> None:
        drift = 0.25 * np.sqrt(Lx * Ly / self._N) if self._raw.dimensions == 2 else 0
        if np.ptp(z) > max(drift, 1e-4 * min(Lx, Ly)):
            raise ValueError(
                f"{self._where} is three-dimensional (its particles differ in z by "
                f"{np.ptp(z):.3g}). This analysis is for 2D. To project a slab, name its plane "
                "(--plane xy, plane=)."
            )

    def _selection(self) -> Any:
        options, where = self._options, self._where
        keep, typeid = np.ones(self._N, dtype=bool), self.array("typeid", 0)
        if options.types is not None:
            known = list(self._raw.types or ["A"])
            if unknown := [name for name in options.types if name not in known]:
                raise ValueError(f"{where} has no type {unknown[0]!r}. Its types are {known}.")
            keep &= np.isin(typeid, [known.index(name) for name in options.types])
        if (select := options.select) is not None:
            keep &= self._chosen(select, typeid)
        if (
            isinstance(options.angle, str)
            and options.angle == "bonds"
            and (bonds := self._bonds()) is not None
        ):
            keep &= np.bincount(bonds.ravel(), minlength=self._N) > 0
        if self.body is not None and not options.constituents and (rigid := self.body >= 0).any():
            is_center = self.body == self.ids
            if not np.isin(self.body[rigid], self.ids[is_center]).all():
                warnings.warn(
                    "Some rigid bodies have no centre, so all particles count.", stacklevel=2
                )
            elif (keep & is_center).any():
                keep &= is_center | ~rigid
        if not keep.any():
            raise ValueError(f"{where} has no particle of those that were selected.")
        return slice(None) if keep.all() else keep

    def _chosen(self, select: Any, typeid: NDArray) -> NDArray:
        if callable(select):
            select = select(
                SimpleNamespace(
                    position=self._whole("position"), typeid=typeid.astype(int), ids=self.ids
                )
            )
        if isinstance(select, range | slice):
            start, stop, stride = select.start or 0, select.stop, select.step or 1
            return (
                (self.ids >= start)
                & (stop is None or self.ids < stop)
                & ((self.ids - start) % stride == 0)
            )
        select = np.asarray(select)
        if select.dtype.kind == "b" and select.shape == (self._N,):
            return select
        if select.dtype.kind not in "iu" and select.size:
            raise ValueError(f"select must give ids, or a mask for all {self._N} particles.")
        return np.isin(self.ids, select)
