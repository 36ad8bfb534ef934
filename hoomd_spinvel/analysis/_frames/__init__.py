"""The frame, and every way to get one."""

from ._convert import as_frame
from ._following import by_id, check_same_particles, displacement, in_both
from ._frame import Frame, FrameLike, TrajectoryLike
from ._from_arrays import from_arrays
from ._from_grid import from_grid
from ._from_neighbors import hexatic
from ._from_table import from_table
from ._options import ReadOptions, check_keywords
from ._paths import Paths, Turns
from ._quantities import (
    all_particles,
    angular_velocities,
    center_of_mass_velocity,
    directions,
    every_few_nodes,
    node_densities,
    of_type,
    on_nodes,
    phases,
    symmetry_of,
    velocities,
)
from ._reader import Trajectory, read
from ._runs import Run, is_stored, one_run, runs_of
from ._sequence import Frames

__all__ = [
    "Frame",
    "FrameLike",
    "Frames",
    "Paths",
    "ReadOptions",
    "Run",
    "Trajectory",
    "TrajectoryLike",
    "Turns",
    "all_particles",
    "angular_velocities",
    "as_frame",
    "by_id",
    "center_of_mass_velocity",
    "check_keywords",
    "check_same_particles",
    "directions",
    "displacement",
    "every_few_nodes",
    "from_arrays",
    "from_grid",
    "from_table",
    "hexatic",
    "in_both",
    "is_stored",
    "node_densities",
    "of_type",
    "on_nodes",
    "one_run",
    "phases",
    "read",
    "runs_of",
    "symmetry_of",
    "velocities",
]
