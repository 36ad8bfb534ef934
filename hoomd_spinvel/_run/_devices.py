"""Chooses between the CPU and a GPU."""

import re
import sys

from .._base.checks import Choice
from .._hoomd.extension import hoomd

DEVICES = ("auto", "cpu", "gpu")

# A GPU needs tens of microseconds for any step, in which a core moves about a thousand particles.
# This leaves a margin, and is an estimate: it has not been measured.
_FEWEST_FOR_GPU = 10_000


def available_cards() -> list[int]:
    """Return the numbers of the GPUs that HOOMD can use. It is an error if there are none."""
    if not hoomd.version.gpu_enabled:
        raise RuntimeError(
            "This HOOMD was built without GPU support. Use the CPU, or install a GPU build of "
            "HOOMD and then hoomd_spinvel again. In a checkout, SPINVEL_GPU=1 ./run does both."
        )
    # is_available() tells only how HOOMD was built, and with MPI a missing card is a crash.
    if not (described := hoomd.device.GPU.get_available_devices()):
        reasons = " ".join(hoomd.device.GPU.get_unavailable_device_reasons()).strip()
        raise RuntimeError(f"HOOMD finds no GPU that it can use. {reasons}".strip())
    return [int(re.findall(r"\d+", text)[0]) for text in described]


def choose_device(
    name: str,
    N: int,
    communicator: hoomd.communicator.Communicator | None = None,
    card: int | None = None,
) -> hoomd.device.Device:
    """Return the device of that name. "auto" takes a GPU if there is one and N is large."""
    communicator = communicator or hoomd.communicator.Communicator()
    if Choice("device", DEVICES)(name) == "auto":
        large = N / communicator.num_ranks >= _FEWEST_FOR_GPU
        name = "gpu" if large and hoomd.device.GPU.get_available_devices() else "cpu"
    if name == "cpu":
        return hoomd.device.CPU(communicator=communicator, notice_level=1)
    available_cards()
    return hoomd.device.GPU(communicator=communicator, notice_level=1, gpu_id=card)


def single_rank() -> hoomd.communicator.Communicator | None:
    """Return a communicator that this process has to itself, even as a rank of mpi4py."""
    if hoomd.version.mpi_enabled and (MPI := sys.modules.get("mpi4py.MPI")):
        return hoomd.communicator.Communicator(mpi_comm=MPI.COMM_SELF)
    return None
