"""Fields, defects and correlations of 2D particles with orientations. It needs no HOOMD.

Wherever a function takes a frame, that is a `Frame` from `read` or `as_frame`, a
`gsd.hoomd.Frame` or a `hoomd.Snapshot`. Results are frozen dataclasses of NumPy arrays.

Functions that average take a trajectory, a list of frames or a file's name, or a list of those for
several runs. Their further keywords, such as `select`, `types` and `dt`, are those of `as_frame`.

Example:
    >>> frame = sv.state.vortices(N=1000, K=0.3)
    >>> sorted(sv.analysis.find_defects(frame).charges.tolist())
    [-1.0, -1.0, 1.0, 1.0]
    >>> sv.analysis.classify(frame)
    'vortex'
"""

from ._box import Box
from ._coexistence import (
    SlabProfile,
    density_contrast,
    density_distribution,
    largest_cluster,
    phase,
    slab_profile,
)
from ._convert import as_frame
from ._correlations import Correlation, spin_correlation, velocity_correlation
from ._curves import Curve, of_trajectory
from ._defect_statistics import defect_correlation, defect_displacement, defect_survival
from ._defects import Defects, find_defects
from ._droplet_motion import DropletTrack, droplet_frame, track_droplet
from ._dynamics import mean_squared_displacement, mean_squared_rotation, time_correlation
from ._fields import Field, density_field, magnetization_field, velocity_field
from ._frame import Frame
from ._neighbors import Droplets, find_droplets, local_magnetization
from ._reader import Trajectory, read
from ._reweight import FreeEnergy, Reweighting, reweight
from ._scattering import (
    Spectrum,
    dynamic_structure_factor,
    intermediate_scattering,
    structure_factor,
)
from ._signals import TimeCurve
from ._states import classify, smoothing_length, winding_numbers
from ._statistics import Estimate, binder_cumulant, mean, susceptibility, time_average
from ._structure import SpatialCorrelation, radial_distribution, spatial_correlation
from ._tracks import Tracker, Tracks, track_defects

__all__ = [
    "Box",
    "Correlation",
    "Curve",
    "Defects",
    "DropletTrack",
    "Droplets",
    "Estimate",
    "Field",
    "Frame",
    "FreeEnergy",
    "Reweighting",
    "SlabProfile",
    "SpatialCorrelation",
    "Spectrum",
    "TimeCurve",
    "Tracker",
    "Tracks",
    "Trajectory",
    "as_frame",
    "binder_cumulant",
    "classify",
    "defect_correlation",
    "defect_displacement",
    "defect_survival",
    "density_contrast",
    "density_distribution",
    "density_field",
    "droplet_frame",
    "dynamic_structure_factor",
    "find_defects",
    "find_droplets",
    "intermediate_scattering",
    "largest_cluster",
    "local_magnetization",
    "magnetization_field",
    "mean",
    "mean_squared_displacement",
    "mean_squared_rotation",
    "of_trajectory",
    "phase",
    "radial_distribution",
    "read",
    "reweight",
    "slab_profile",
    "smoothing_length",
    "spatial_correlation",
    "spin_correlation",
    "structure_factor",
    "susceptibility",
    "time_average",
    "time_correlation",
    "track_defects",
    "track_droplet",
    "velocity_correlation",
    "velocity_field",
    "winding_numbers",
]
