"""Frames for OVITO: each spin is a particle in the shape of an arrow, and each defect a ball."""

import numpy as np
from numpy.typing import NDArray

from .._io import SceneWriter
from ..analysis import Defects, Frame

_ARROW = np.array([(-5, -0.7), (1, -0.7), (1, -2.2), (5, 0), (1, 2.2), (1, 0.7), (-5, 0.7)]) / 11


def add_to_scene(scene: SceneWriter, frame: Frame, found: Defects, tracks: NDArray) -> None:
    """Write the particles, followed by the defects."""
    n, size = len(found), float(f"{frame.spacing:.2g}")
    types = [(name, scene.polygon(size * _ARROW)) for name in frame.types]
    types += [(f"{sign} defect", scene.ball(1.5 * size)) for sign in ("positive", "negative")]
    theta = np.append(frame.angle, np.zeros(n))
    scene.write(
        frame.step,
        (frame.box.Lx, frame.box.Ly, frame.box.xy),
        types,
        np.append(frame.typeid, len(frame.types) + (found.charges < 0)),
        np.vstack([frame.position, found.positions]) - frame.box.points(frame.box.offset),
        theta,
        dict(
            spin=np.pad(frame.spins, ((0, n), (0, 1))),
            angle=theta,
            winding=np.append(np.zeros(frame.N), found.charges),
            track=np.append(np.full(frame.N, -1), tracks),
        ),
    )
