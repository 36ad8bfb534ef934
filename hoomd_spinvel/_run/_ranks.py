"""Keeps MPI ranks in agreement, with HOOMD's own communicator."""

import base64
import pickle
from collections.abc import Callable
from typing import Any

from .._base.errors import Error, in_words
from .._base.launch import OVERRIDE_HINT, launch
from .._hoomd.extension import hoomd

_KINDS = (FileExistsError, FileNotFoundError, OSError, MemoryError, TypeError, ValueError)


def refuse_copies() -> None:
    """Refuse to run as one of several copies that know nothing of each other."""
    if not hoomd.version.mpi_enabled and launch().has_copies:
        raise RuntimeError(
            "This HOOMD was built without MPI, so every rank would run its own copy into the same "
            f"files. Run without mpirun, or build HOOMD with MPI. {OVERRIDE_HINT}"
        )


def on_root(device: hoomd.device.Device, call: Callable[[], Any]) -> Any:
    """Call on rank 0. All ranks get the result, which must pickle, or raise the error."""
    if device.communicator.num_ranks == 1:
        return call()
    outcome: dict[str, Any] = {}
    failure = None
    if device.communicator.rank == 0:
        try:
            outcome = {"result": call()}
        except Exception as error:
            kinds = (kind for kind in (Error, *_KINDS) if isinstance(error, kind))
            failure, outcome = error, {"error": next(kinds, RuntimeError)(in_words(error))}
    text = base64.b64encode(pickle.dumps(outcome)).decode()
    text = hoomd._hoomd.mpi_bcast_str(text, device._cpp_exec_conf)
    outcome = pickle.loads(base64.b64decode(text))
    if "error" in outcome:
        raise failure or outcome["error"]
    return outcome["result"]


def on_any(device: hoomd.device.Device, flag: bool) -> bool:
    """Tell all ranks whether any has the flag set."""
    if device.communicator.num_ranks == 1:
        return flag
    return not hoomd._hoomd.mpi_allreduce_bcast_and(not flag, device._cpp_exec_conf)
