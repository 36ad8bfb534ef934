"""Positions from any mix of wrapped, scaled and unwrapped coordinates."""

import numpy as np
from numpy.typing import NDArray

from ..._base.errors import Error
from ._text import Atoms

_KINDS = ("u", "su", "", "s")  # the best first


def positions_of(atoms: Atoms) -> tuple[NDArray, NDArray, list[bool]]:
    """Return the positions, the images to add to them, and the axes whose images are not known."""
    edges, corner, periodic = atoms.header.box()
    kinds = [next((kind for kind in _KINDS if axis + kind in atoms.names), None) for axis in "xyz"]
    if sum(kind is not None for kind in kinds) < 2:
        raise Error("has no positions. Dump x and y, or xs, xu or xsu and their like.")
    values = atoms.columns([axis + (kind or "") for axis, kind in zip("xyz", kinds, strict=True)])
    images = atoms.columns(["ix", "iy", "iz"])
    is_unwrapped = np.array(["u" in (kind or "") for kind in kinds])
    has_images = [
        f"i{axis}" in atoms.names or kind is None or not is_periodic
        for axis, kind, is_periodic in zip("xyz", kinds, periodic, strict=True)
    ]
    lacks_images = (~is_unwrapped & np.logical_not(has_images)).tolist()

    # In a tilted box, y and z add to x. A wrapped x holds them wrapped, and xu unwrapped.
    fractions, lengths = np.zeros_like(values), np.where(np.diag(edges) == 0, 1, np.diag(edges))
    for k in (2, 1, 0):
        if "s" in (kinds[k] or ""):
            fractions[:, k] = values[:, k]
            continue
        rest = values[:, k] - corner[k]
        for other in np.flatnonzero(edges[k + 1 :, k]) + k + 1:
            along = fractions[:, other]
            if is_unwrapped[k] != is_unwrapped[other]:
                if not has_images[other]:
                    raise Error(
                        "mixes wrapped and unwrapped coordinates in a tilted box. Dump one kind, "
                        "or add ix iy."
                    )
                along = along + images[:, other] * (1 if is_unwrapped[k] else -1)
            rest = rest - along * edges[other, k]
        fractions[:, k] = rest / lengths[k]

    is_cartesian = set(kinds) <= {"", None} or set(kinds) <= {"u", None}
    if not is_cartesian:  # otherwise the numbers are kept to their last digit
        values = corner + fractions @ edges
    return values, images * ~is_unwrapped, lacks_images
