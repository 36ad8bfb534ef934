"""What this installation has."""

import platform
import re
from importlib import import_module, util
from pathlib import Path

from .. import __version__
from .._base.launch import usable_cores

_PACKAGES = ("numpy", "scipy", "freud", "gsd", "matplotlib")


def describe_python() -> dict[str, str]:
    """Return what does not depend on HOOMD, by topic."""
    packages = [f"{name} {_version_of(name)}" for name in _PACKAGES]
    return {
        "hoomd_spinvel": __version__,
        "Python": f"{platform.python_version()} on {platform.platform()}",
        "Packages": ", ".join(packages),
        "Triangulation": "PythonCDT" if util.find_spec("pythoncdt") else "SciPy",
        "Processor": f"{_processor()}, usable cores: {usable_cores()}",
    }


def describe_hoomd() -> dict[str, str]:
    """Return what HOOMD and the compiled part offer. It is an ImportError if they do not fit."""
    from .._hoomd.extension import cpp, hoomd

    version, ranks = hoomd.version, hoomd.communicator.Communicator().num_ranks
    if version.gpu_enabled:
        cards = hoomd.device.GPU.get_available_devices()
        reasons = hoomd.device.GPU.get_unavailable_device_reasons()
        found = " ".join("; ".join(cards or ["no card", *reasons]).split())
        gpu = f"{version.gpu_platform} {version.gpu_api_version}; {found}"
    else:
        gpu = "not in this HOOMD"
    return {
        "HOOMD": f"{version.version}, built by {version.cxx_compiler}",
        "Instructions": f"{cpp.selected_isa()}, of {', '.join(cpp.available_isas())}",
        "Threads": "oneTBB" if cpp.has_threads else "none: built without oneTBB",
        "MPI": f"yes, ranks: {ranks}" if version.mpi_enabled else "not in this HOOMD",
        "GPU": gpu,
    }


def _version_of(package: str) -> str:
    try:
        module = import_module(package)
    except ImportError:  # the check that needs it will give the reason
        return "does not import"
    return module.version.version if package == "gsd" else module.__version__


def _processor() -> str:
    listing = Path("/proc/cpuinfo")
    text = listing.read_text() if listing.exists() else ""
    model = re.search(r"model name\s*: (.*)", text)
    return model[1] if model else platform.machine()
