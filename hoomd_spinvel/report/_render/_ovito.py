"""Frames for OVITO: each particle has the shape of an arrow or a rod, and each defect of a ball."""

import numpy as np

from ..._io import SceneWriter
from ...analysis import Frame
from .._measure import Findings

_ARROW = np.array([(-5, -0.7), (1, -0.7), (1, -2.2), (5, 0), (1, 2.2), (1, 0.7), (-5, 0.7)]) / 11
_ROD = np.array([(-5, -0.7), (5, -0.7), (5, 0.7), (-5, 0.7)]) / 11


class Scene(SceneWriter):
    """Writes the particles, followed by the defects. Particles without directions are balls."""

    def add(self, frame: Frame, found: Findings) -> None:
        """Write a frame."""
        size, box = float(f"{frame.spacing:.2g}"), frame.box
        if frame.angle is None or found.links is None:
            shape, theta, spins = self.ball(size), np.zeros(frame.N), np.zeros((frame.N, 2))
            places, charges, tracks = np.zeros((0, 2)), np.zeros(0), np.zeros(0, dtype=int)
        else:
            defects, tracks = found.links.defects, found.links.tracks
            outline = _ARROW if defects.symmetry == 1 or frame.is_phase else _ROD
            shape, theta, spins = self.polygon(size * outline), frame.angle, frame.spins
            places, charges = defects.positions, defects.charges

        types = [(name, shape) for name in frame.types]
        types += [(f"{sign} defect", self.ball(1.5 * size)) for sign in ("positive", "negative")]
        theta = np.append(theta, np.zeros(len(charges)))
        self.write(
            frame.step,
            (box.Lx, box.Ly, box.xy),
            types,
            np.append(frame.typeid, len(frame.types) + (charges < 0)),
            np.vstack([frame.position, places]) - box.points(box.offset),
            theta,
            dict(
                spin=np.pad(spins, ((0, len(charges)), (0, 1))),
                angle=theta,
                winding=np.append(np.zeros(frame.N), charges),
                track=np.append(np.full(frame.N, -1), tracks),
            ),
        )
