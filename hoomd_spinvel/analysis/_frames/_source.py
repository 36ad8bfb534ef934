"""The arrays of a stored frame, selected and checked."""

from types import SimpleNamespace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._base.errors import Error, tell
from ..._io import PINNED_LOG, RawFrame
from ._arrays import masked_rows
from ._options import Options
from ._quantities import typeids_by_name

_SHAPES: dict[str, tuple[int, ...]] = {
    **dict.fromkeys(("position", "velocity", "image", "moment_inertia", "direction"), (3,)),
    **dict.fromkeys(("omega", "angular_momentum"), (3,)),
    **dict.fromkeys(("orientation", "quaternion", "angmom"), (4,)),
}

IN_SELECT = "This was raised by the function given as select."


class Source:
    """The arrays of the selected particles, which are checked as they are asked for.

    Attributes:
        raw: The frame as it is stored.
        options: The options with which it is read.
        where: The name of the frame, with which messages begin.
        N: The number of all its particles, selected or not.
        ids: (N,) the id of each particle.
        body: (N,) the rigid body of each particle, or None.
        kept: The mask or slice that picks the selected particles from an array.
    """

    def __init__(self, raw: RawFrame, options: Options, where: str) -> None:
        self.raw, self.options, self.where = raw, options, where
        if raw.particles["position"] is None:
            raise Error(f"{where} has no particle positions.")
        self.N = len(raw.particles["position"])
        self.kept: Any = slice(None)
        self.ids = np.arange(self.N)
        if (ids := self.array("ids")) is not None:
            self.ids = ids.astype(np.int64)
        body = self.whole("body")  # files have it with and without a sign
        self.body = None if body is None else body.astype(np.int64).astype(np.int32).astype(int)
        self.kept = self._selection()

    def array(self, name: str, default: Any = None) -> Any:
        """Return an array of finite numbers, or the default for each particle if there is none."""
        if (values := self.whole(name)) is not None:
            return self.finite(values[self.kept], name)
        shape = (len(self.ids[self.kept]), *np.shape(default))
        return None if default is None else np.broadcast_to(default, shape)

    def whole(self, name: str) -> Any:
        """Return an array for all particles after checking its shape, or None if it is absent."""
        if (values := self.raw.particles.get(name)) is None:
            return None
        values = np.asarray(values)
        if name in ("position", "velocity") and values.shape[1:] == (2,):
            values = np.pad(values, ((0, 0), (0, 1)))
        if values.shape != (self.N, *_SHAPES.get(name, ())) or values.dtype.kind not in "biuf":
            raise Error(
                f"{self.where} has {self.N} positions, but its {name} has the shape {values.shape}."
            )
        return values

    def finite(self, values: NDArray, name: str) -> NDArray:
        """Return the values of the selected particles in double precision, if they are sound."""
        with np.errstate(invalid="ignore"):
            array = np.array(values, dtype=float)
        is_sound = np.abs(array) < (2.0**63 if name in ("ids", "typeid", "image") else 1e100)
        if not is_sound.all():
            raise Error(
                f"{self.where} has NaN or infinity in the {name} of particle "
                f"{self.ids[self.kept][np.argwhere(~is_sound)[0, 0]]}. Leave this frame out, or "
                "select other particles."
            )
        return array

    def bonds(self) -> NDArray | None:
        """Return the pairs of indices among all particles, if there are any."""
        if (bonds := self.raw.bonds()) is None or np.size(bonds) == 0:
            return None
        if np.shape(bonds)[1:] != (2,) or not np.isin(bonds, np.arange(self.N)).all():
            raise Error(f"{self.where} has bonds between particles that it lacks.")
        return np.asarray(bonds, dtype=int)

    def _selection(self) -> Any:
        options, keep = self.options, np.ones(self.N, dtype=bool)
        for values in self.raw.particles.values():
            if (masked := masked_rows(values)) is not None and len(masked) == self.N:
                keep &= ~masked
        if options.types is not None:
            keep &= self._of_types(options.types)
        elif PINNED_LOG in self.raw.log and not options.constituents:
            keep &= ~np.isin(self.array("typeid", 0), np.flatnonzero(self.raw.log[PINNED_LOG]))
        if options.select is not None:
            keep &= self._chosen(options.select)
        if options.source == "bonds" and (bonds := self.bonds()) is not None:
            keep &= np.bincount(bonds.ravel(), minlength=self.N) > 0
        if self.body is not None and not options.constituents:
            keep &= self._outside_bodies(self.body, keep)
        return slice(None) if keep.all() else keep

    def _of_types(self, wanted: list[str]) -> NDArray:
        typeids = typeids_by_name(self.raw.types or ["A"], self.raw.type_labels)
        known = list(typeids)
        if unknown := [name for name in wanted if name not in known]:
            if self.raw.lists_all_types:
                raise Error(f"{self.where} has no type {unknown[0]!r}. Its types are {known}.")
            tell(f"Neither the first frame nor the last has the type {unknown[0]!r}, only {known}.")
        chosen = [typeid for name in wanted for typeid in typeids.get(name, ())]
        return np.isin(self.array("typeid", 0), chosen)

    def _chosen(self, select: Any) -> NDArray:
        if callable(select):
            typeid = self.array("typeid", 0).astype(int)
            stored = SimpleNamespace(position=self.whole("position"), typeid=typeid, ids=self.ids)
            try:
                select = select(stored)
            except Exception as error:
                error.add_note(IN_SELECT)
                raise
        if isinstance(select, range | slice):
            start, stride = select.start or 0, select.step or 1
            is_below = select.stop is None or self.ids < select.stop
            return (self.ids >= start) & is_below & ((self.ids - start) % stride == 0)
        select = np.ma.asarray(select)
        if select.dtype.kind == "b" and select.shape == (self.N,):
            return select.filled(False)
        if select.dtype.kind not in "iu" and select.size:
            raise Error(f"select must give ids, or a mask for all {self.N} particles.")
        return np.isin(self.ids, select.compressed())

    def _outside_bodies(self, body: NDArray, keep: NDArray) -> NDArray | bool:
        """Tell which particles are free, or are the centre of a rigid body."""
        is_rigid, is_center = body >= 0, body == self.ids
        if not is_rigid.any():
            return True
        if not np.isin(body[is_rigid], self.ids[is_center]).all():
            tell("Some rigid bodies have no centre, so all particles count.")
            return True
        return is_center | ~is_rigid if (keep & is_center).any() else True
