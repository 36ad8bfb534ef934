"""Fields, defects and correlations of 2D particles with orientations. It needs no HOOMD.

A function of one frame takes a `Frame`, a `gsd.hoomd.Frame` or a `hoomd.Snapshot`. `read` makes
frames from a file, and `from_arrays`, `from_table` and `from_grid` make them from your own data.
Results are frozen dataclasses of NumPy arrays.

A function of a trajectory takes a run: a path, a list of frames, or what those four functions
return. One that averages also takes a list of runs, and then finds its errors from their scatter.
Keywords such as `select`, `types` and `dt` say how the frames are read, and `as_frame` describes
them. `measure` applies several functions in one pass over the frames.

Many defaults are multiples of the particle spacing, which is 1/sqrt(density).

Example:
    >>> frame = sv.state.vortices(N=1000, K=0.3)
    >>> sorted(sv.analysis.find_defects(frame).charges.tolist())
    [-1.0, -1.0, 1.0, 1.0]
    >>> sv.analysis.classify(frame)
    'vortex'
"""

import sys

from ._averaging import (
    Curve,
    Estimate,
    FreeEnergy,
    Reweighting,
    TimeCurve,
    binder_cumulant,
    mean,
    measure,
    of_trajectory,
    reweight,
    susceptibility,
    time_average,
)
from ._correlations import (
    Correlation,
    SpatialCorrelation,
    Spectrum,
    dynamic_structure_factor,
    intermediate_scattering,
    mean_squared_displacement,
    mean_squared_rotation,
    radial_distribution,
    spatial_correlation,
    spin_correlation,
    structure_factor,
    time_correlation,
    velocity_correlation,
)
from ._defects import (
    Defects,
    Surroundings,
    Tracker,
    Tracks,
    around_defects,
    defect_correlation,
    defect_displacement,
    defect_survival,
    find_defects,
    track_defects,
)
from ._fields import Field, density_field, local_magnetization, magnetization_field, velocity_field
from ._frames import Frame, Frames, Trajectory, as_frame, from_arrays, from_grid, from_table, read
from ._geometry import Box
from ._phases import (
    Droplets,
    DropletTrack,
    NumberFluctuations,
    SlabProfile,
    classify,
    density_contrast,
    density_distribution,
    droplet_frame,
    find_droplets,
    largest_cluster,
    number_fluctuations,
    phase,
    slab_profile,
    smoothing_length,
    track_droplet,
    winding_numbers,
)
from ._solids import (
    Dislocations,
    find_dislocations,
    hexatic_correlation,
    hexatic_order,
    translational_correlation,
    translational_order,
)

# isort: split
# The report, the plots and the protocols use these names, which are not public.
from ._averaging import (  # noqa: F401
    FEWEST_SAMPLES,
    Configurations,
    CurveLike,
    Driver,
    Task,
    bath_kT,
    binder_cumulant_from,
    fluctuating_energy,
    has_bath,
    jackknife_error,
    observed_in,
    of_means,
    specific_heat_from,
    stiffness_samples,
    susceptibility_from,
    takes_trajectory,
    task_of,
    use_one_thread,
)
from ._defects import Following, Linking, Links, Search  # noqa: F401
from ._frames import (  # noqa: F401
    FrameLike,
    ReadOptions,
    center_of_mass_velocity,
    check_keywords,
    check_same_particles,
    directions,
    displacement,
    every_few_nodes,
    is_stored,
    one_run,
    phases,
    symmetry_of,
)

__all__ = [
    "Box",
    "Correlation",
    "Curve",
    "Defects",
    "Dislocations",
    "DropletTrack",
    "Droplets",
    "Estimate",
    "Field",
    "Frame",
    "Frames",
    "FreeEnergy",
    "NumberFluctuations",
    "Reweighting",
    "SlabProfile",
    "SpatialCorrelation",
    "Spectrum",
    "Surroundings",
    "TimeCurve",
    "Tracker",
    "Tracks",
    "Trajectory",
    "around_defects",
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
    "find_dislocations",
    "find_droplets",
    "from_arrays",
    "from_grid",
    "from_table",
    "hexatic_correlation",
    "hexatic_order",
    "intermediate_scattering",
    "largest_cluster",
    "local_magnetization",
    "magnetization_field",
    "mean",
    "mean_squared_displacement",
    "mean_squared_rotation",
    "measure",
    "number_fluctuations",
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
    "translational_correlation",
    "translational_order",
    "velocity_correlation",
    "velocity_field",
    "winding_numbers",
]


def __dir__() -> list[str]:
    return __all__


# A pickle names the module that defined its class or function. Earlier releases had these modules.
_RELEASED_MODULES = """
    _box _coexistence _convert _curves _defect_statistics _droplet_motion _dynamics _frame
    _neighbors _reader _reweight _scattering _signals _states _statistics _structure _tracks
"""
sys.modules["hoomd_spinvel._ensemble"] = sys.modules[__name__]
sys.modules[f"{__name__}._options"] = sys.modules[f"{__name__}._frames._options"]
sys.modules.update(
    {f"{__name__}.{old}": sys.modules[__name__] for old in _RELEASED_MODULES.split()}
)
