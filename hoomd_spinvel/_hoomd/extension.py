"""Loads HOOMD and the compiled extension, once it is clear that they fit each other.

Modules that need HOOMD import it from here, so that its absence has one explanation.
"""

from importlib import import_module
from typing import Any

_REBUILD = (
    "Rebuild it in this environment, from its source folder: "
    "pip install --force-reinstall --no-deps --no-cache-dir ."
)

try:
    import hoomd
    import hoomd.md  # registers the base classes of the extension
except ModuleNotFoundError as error:
    if error.name != "hoomd":
        raise
    raise ImportError(
        "Simulations need HOOMD-blue, which is not installed and is not on PyPI. Get it with "
        "`conda install -c conda-forge hoomd`, then install hoomd_spinvel again in that "
        "environment. hoomd_spinvel.analysis, .plot, .report, .spin and .theory work without it."
    ) from None

__all__ = ["cpp", "create", "hoomd", "is_on_gpu", "watch"]


def _describe(version: str, precision: tuple[int, int], mpi: bool, gpu: bool) -> str:
    return f"HOOMD {version} (precision {precision}, MPI {mpi}, GPU {gpu})"


def _load() -> Any:
    try:
        built = import_module("hoomd_spinvel._built_against")
    except ModuleNotFoundError:
        raise ImportError(
            f"hoomd_spinvel was installed without HOOMD, so it has no compiled part. {_REBUILD}"
        ) from None
    here: Any = getattr(hoomd, "version", None)
    if not hasattr(here, "floating_point_precision"):  # before version 4
        raise ImportError(
            f"This HOOMD is too old for hoomd_spinvel. Install HOOMD {built.VERSION}, for which it "
            "was built."
        )
    expected = _describe(built.VERSION, built.PRECISION, built.MPI, built.GPU)
    found = _describe(
        here.version, tuple(here.floating_point_precision), here.mpi_enabled, here.gpu_enabled
    )
    if found != expected:
        raise ImportError(f"hoomd_spinvel was built for {expected}, but found {found}. {_REBUILD}")
    try:
        return import_module("hoomd_spinvel._spinvel")
    except ImportError as error:
        raise ImportError(
            f"hoomd_spinvel does not fit this build of HOOMD ({error}). {_REBUILD}"
        ) from None


cpp = _load()


def create(name: str, simulation: hoomd.Simulation, *arguments: Any) -> Any:
    """Construct the C++ class of that name, in its form for the simulation's device."""
    watch(simulation)
    return _for_device(name, simulation)(simulation.state._cpp_sys_def, *arguments)


def watch(simulation: hoomd.Simulation) -> None:
    """Give a simulation the object that notices edits of its state, which all operations share."""
    state = simulation.state
    if not hasattr(state, "_spinvel_watch"):
        make = _for_device("StateWatch", simulation)
        state._spinvel_watch = make(state._cpp_sys_def, simulation._cpp_sys)


def is_on_gpu(simulation: hoomd.Simulation) -> bool:
    """Tell whether a simulation runs on a GPU."""
    return not isinstance(simulation.device, hoomd.device.CPU)


def _for_device(name: str, simulation: hoomd.Simulation) -> Any:
    return getattr(cpp, f"{name}GPU" if is_on_gpu(simulation) else name)
