"""Fields, defects and correlations of 2D particles with orientations. It needs no HOOMD.

Wherever a function takes a frame, that is a `Frame` from `read` or `as_frame`, a
`gsd.hoomd.Frame` or a `hoomd.Snapshot`. Results are frozen dataclasses of NumPy arrays.

Example:
    >>> frame = sv.state.vortices(N=1000, K=0.3)
    >>> sorted(sv.analysis.find_defects(frame).charges.tolist())
    [-1.0, -1.0, 1.0, 1.0]
    >>> sv.analysis.classify(frame)
    'vortex'
"""

from ._box import Box
from ._convert import as_frame
from ._correlations import Correlation, spin_correlation, velocity_correlation
from ._defects import Defects, find_defects
from ._fields import Field, density_field, magnetization_field, velocity_field
from ._frame import Frame
from ._neighbors import Droplets, find_droplets, local_magnetization
from ._reader import Trajectory, read
from ._reweight import FreeEnergy, Reweighting, reweight
from ._states import classify, smoothing_length, winding_numbers
from ._statistics import Estimate, binder_cumulant, mean, susceptibility, time_average
from ._tracks import Tracker, Tracks, track_defects

__all__ = [
    "Box",
    "Correlation",
    "Defects",
    "Droplets",
    "Estimate",
    "Field",
    "Frame",
    "FreeEnergy",
    "Reweighting",
    "Tracker",
    "Tracks",
    "Trajectory",
    "as_frame",
    "binder_cumulant",
    "classify",
    "density_field",
    "find_defects",
    "find_droplets",
    "local_magnetization",
    "magnetization_field",
    "mean",
    "read",
    "reweight",
    "smoothing_length",
    "spin_correlation",
    "susceptibility",
    "time_average",
    "track_defects",
    "velocity_correlation",
    "velocity_field",
    "winding_numbers",
]
