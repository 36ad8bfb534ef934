"""What the environment tells of how this process was started."""

import os


def launched_copies() -> int:
    """Return the number of copies that mpirun or srun started, without initializing MPI."""
    return _first_of("OMPI_COMM_WORLD_SIZE", "PMI_SIZE", "SLURM_STEP_NUM_TASKS") or 1


def launched_rank() -> int:
    """Return this process's place among them."""
    return (
        _first_of("OMPI_COMM_WORLD_RANK", "PMI_RANK", "SLURM_PROCID")
        if launched_copies() > 1
        else 0
    )


def usable_cores() -> int:
    """Return the number of cores that this process may use."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _first_of(*names: str) -> int:
    values = (os.environ.get(name, "") for name in names)
    return next((int(value) for value in values if value.isdigit()), 0)
