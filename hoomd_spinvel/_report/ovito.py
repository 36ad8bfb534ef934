"""Frames for OVITO: each spin is a particle in the shape of an arrow, and each defect a ball."""

import json

import numpy as np
from numpy.typing import NDArray

from .. import spin
from .._files import frame_header, text_rows
from ..analysis import Defects, Frame

FORMAT_VERSION = 1

_ARROW = np.array([(-5, -0.7), (1, -0.7), (1, -2.2), (5, 0), (1, 2.2), (1, 0.7), (-5, 0.7)]) / 11


def ovito_chunks(frame: Frame, found: Defects, tracks: NDArray) -> dict[str, NDArray]:
    """Return the particles, followed by the defects."""
    n, size = len(found), float(f"{frame.spacing:.2g}")
    arrow = dict(type="Polygon", rounding_radius=0, vertices=(size * _ARROW).round(6).tolist())
    shapes = [arrow] * len(frame.types) + [dict(type="Sphere", diameter=1.5 * size)] * 2
    types = [*frame.types, "positive defect", "negative defect"]
    theta = np.append(frame.angle, np.zeros(n))
    floats = {
        "particles/position": np.pad(
            np.vstack([frame.position, found.positions]), ((0, 0), (0, 1))
        ),
        "particles/orientation": spin.quaternion(theta),
        "log/particles/spin": np.pad(frame.spins, ((0, n), (0, 1))),
        "log/particles/angle": theta,
        "log/particles/winding": np.append(np.zeros(frame.N), found.charges),
    }
    box = np.array([frame.box.Lx, frame.box.Ly, 0, frame.box.xy, 0, 0], dtype=np.float32)
    return {
        **frame_header(frame.step, box, frame.N + n, types, FORMAT_VERSION),
        "particles/typeid": np.append(frame.typeid, len(frame.types) + (found.charges < 0)).astype(
            np.uint32
        ),
        "particles/type_shapes": text_rows([json.dumps(shape) for shape in shapes]),
        "log/particles/track": np.append(np.full(frame.N, -1), tracks).astype(np.int32),
        **{name: values.astype(np.float32) for name, values in floats.items()},
    }
