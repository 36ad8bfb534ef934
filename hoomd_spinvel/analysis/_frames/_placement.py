"""The box of a stored frame, and the positions in its plane."""

import numpy as np
from numpy.typing import NDArray

from ..._base.errors import Error
from ..._io import PERIODIC_LOG
from .._geometry import Box
from ._source import Source


def placed(source: Source) -> tuple[Box, NDArray, NDArray | None]:
    """Return the box, the positions and their images. They are not yet wrapped."""
    raw, options, (a, b, normal) = source.raw, source.options, source.options.order
    edges, position = _edges(source), source.array("position")
    if len(position) and options.plane is None:
        _check_flat(source, position[:, 2], edges[0, 0], edges[1, 1])
    elif edges[normal, [a, b]].any():
        position = _joined_slab(position, edges[normal], normal)

    flags = [*np.ravel(raw.log.get(PERIODIC_LOG, [])), *raw.periodic]  # ours come first
    periodic = options.periodic or (bool(flags[a]), bool(flags[b]))
    box = Box(edges[a, a], edges[b, b], edges[b, a] / edges[b, b], periodic)
    position = position[:, [a, b]]
    if abs(box.xy) > 1e3 or np.abs(position).max(initial=0) > 1e9 * box.width:
        raise Error(f"{source.where} has positions or a tilt that are absurd for its box.")
    if raw.center is not None:
        center = np.take(raw.center, [a, b])
        offset = np.where(periodic, 0.0, box.fractions(center))
        box = Box(box.Lx, box.Ly, box.xy, periodic, tuple(offset), tuple(center))

    image = source.array("image")
    if image is None or (np.take(raw.lacks_images, [a, b]) & periodic).any():
        return box, position, None
    return box, position, (image[:, [a, b]] * periodic).clip(-1e15, 1e15).astype(int)


def _edges(source: Source) -> NDArray:
    """Return the three edges as rows."""
    with np.errstate(invalid="ignore"):
        stored = np.array((1, 1, 1, 0, 0, 0) if source.raw.box is None else source.raw.box, float)
    stored, in_plane = stored.ravel(), source.options.order[:2]
    is_finite = len(stored) == 6 and (np.abs(stored) < 1e30).all()
    if not (is_finite and (stored[in_plane] > 1e-30).all()):
        raise Error(f"{source.where} has a box with NaN or without area: {stored.tolist()}.")
    Lx, Ly, Lz, xy, xz, yz = stored
    return np.array([(Lx, 0, 0), (xy * Ly, Ly, 0), (xz * Lz, yz * Lz, Lz)])


def _check_flat(source: Source, z: NDArray, Lx: float, Ly: float) -> None:
    drift = 0.25 * np.sqrt(Lx * Ly / source.N) if source.raw.dimensions == 2 else 0
    if np.ptp(z) > max(drift, 1e-4 * min(Lx, Ly)):
        raise Error(
            f"{source.where} is three-dimensional (its particles differ in z by {np.ptp(z):.3g}). "
            "This analysis is for 2D. To project a slab, name its plane (--plane xy, plane=)."
        )


def _joined_slab(position: NDArray, edge: NDArray, normal: int) -> NDArray:
    """Put a slab together that lies across a boundary, which shifts it in a tilted box."""
    depth = position[:, normal] / edge[normal]
    middle = np.angle(np.exp(2j * np.pi * depth).sum()) / (2 * np.pi)
    return position - np.rint(depth - middle)[:, None] * edge
