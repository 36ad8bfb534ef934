"""The frame, and every way to get one."""

from ._convert import as_frame
from ._following import by_id, check_same_particles, displacement, in_both, rotation
from ._frame import Frame
from ._options import ReadOptions
from ._quantities import (
    all_particles,
    angular_velocities,
    center_of_mass_velocity,
    directions,
    of_type,
    phases,
    symmetry_of,
    velocities,
)
from ._reader import Trajectory, read
from ._runs import Run, is_stored, runs_of

__all__ = [
    "Frame",
    "ReadOptions",
    "Run",
    "Trajectory",
    "all_particles",
    "angular_velocities",
    "as_frame",
    "by_id",
    "center_of_mass_velocity",
    "check_same_particles",
    "directions",
    "displacement",
    "in_both",
    "is_stored",
    "of_type",
    "phases",
    "read",
    "rotation",
    "runs_of",
    "symmetry_of",
    "velocities",
]
