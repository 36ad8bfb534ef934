"""What the environment tells of how this process was started."""

import os
import sys
from dataclasses import dataclass
from pathlib import Path

from .cgroups import cpu_quotas
from .checks import Count

OVERRIDE_HINT = "If each copy has a folder of its own, set SPINVEL_COPIES=1."

# The variables in which launchers give a copy its rank, and the number of copies if they do.
_LAUNCHERS = {
    "OMPI_COMM_WORLD_RANK": "OMPI_COMM_WORLD_SIZE",
    "PMI_RANK": "PMI_SIZE",
    "PALS_RANKID": "",
    "SLURM_PROCID": "SLURM_STEP_NUM_TASKS",
    "PMIX_RANK": "",
}
_LOCAL_RANKS = (
    "OMPI_COMM_WORLD_LOCAL_RANK",
    "MPI_LOCALRANKID",
    "PALS_LOCAL_RANKID",
    "SLURM_LOCALID",
)


@dataclass(frozen=True)
class Launch:
    """This process's place among the copies of its command.

    Attributes:
        rank: This copy's number, counted from 0.
        copies: The number of copies, or None if the launcher gives only a rank.
    """

    rank: int = 0
    copies: int | None = 1

    @property
    def has_copies(self) -> bool:
        """Whether others are known to run the same command."""
        return self.rank > 0 or (self.copies or 1) > 1

    @property
    def speaks(self) -> bool:
        """Whether this copy prints errors.

        Ranks that MPI has joined end together. Other copies all speak, because the launcher kills
        the rest as soon as one has failed.
        """
        version = getattr(sys.modules.get("hoomd"), "version", None)
        joined = "mpi4py.MPI" in sys.modules or (version is not None and version.mpi_enabled)
        return self.rank == 0 or not joined


def launch() -> Launch:
    """Tell how mpirun or srun started this process, without initializing MPI.

    A process that inherited its rank from a shell or a script is alone: that is an interactive
    allocation or a task farm. If such processes meet in one folder, its lock admits only one.
    """
    if override := os.environ.get("SPINVEL_COPIES"):
        copies = Count("SPINVEL_COPIES")(int(override) if override.isdigit() else override)
        return Launch(_first_of(*_LAUNCHERS) or 0, copies) if copies > 1 else Launch()
    found = []
    for rank_name, size_name in _LAUNCHERS.items():
        rank, size = _first_of(rank_name), _first_of(size_name)
        # A batch script has a rank and no step, and a shell from srun --pty has all its tasks.
        in_shell = rank_name == "SLURM_PROCID" and (not size or "SLURM_PTY_PORT" in os.environ)
        if not in_shell and (rank, size) != (None, None) and not _inherited(rank_name, size_name):
            found.append(Launch(rank or 0, size))
    return next((seen for seen in found if seen.has_copies), Launch())


def local_rank() -> int:
    """Return this process's place among the ranks on its node."""
    return _first_of(*_LOCAL_RANKS, *_LAUNCHERS) or 0


def usable_cores() -> int:
    """Return the cores that this process may use, by its affinity, its cgroups and Slurm."""
    visible = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    allocated = _first_of("SLURM_CPUS_PER_TASK", "SLURM_CPUS_ON_NODE")
    return min((cores for cores in (visible, allocated, *cpu_quotas()) if cores), default=1)


def _first_of(*names: str) -> int | None:
    values = (os.environ.get(name, "") for name in names)
    return next((int(value) for value in values if value.isdigit()), None)


def _inherited(*names: str) -> bool:
    try:
        parent = Path(f"/proc/{os.getppid()}/environ").read_bytes().split(b"\0")
    except OSError:  # a launcher's daemon, or a system without /proc
        return False
    return all(os.fsencode(f"{n}={os.environ[n]}") in parent for n in names if n in os.environ)
