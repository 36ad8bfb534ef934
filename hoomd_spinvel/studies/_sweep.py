"""Runs a study in a signac project."""

import os
import time
import warnings
from collections import Counter
from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path
from typing import Any

from .._base.checks import Choice, Count, Number
from .._base.launch import OVERRIDE_HINT, launch
from .._base.memory import runs_that_fit
from .._base.pool import InProcess, pool
from .._base.signals import Interrupted, Signals
from .._run import DEVICES, available_cards
from ._distribute import Resources, Workers
from ._pooling import TOO_FEW_SAMPLES
from ._project import Project
from ._results import Results
from ._study import Study
from ._target import checked_target
from ._work import Work

_SECONDS_FOR_TABLES = 5


def sweep(
    study: Study,
    out: str | os.PathLike | None = None,
    *,
    jobs: int = 1,
    threads: int = 1,
    mpi: bool = False,
    wall_time: float | None = None,
    progress: bool = False,
    device: str = "auto",
    target_error: float | Mapping[str, float] | None = None,
    target_samples: float | None = None,
    max_sample_steps: int | None = None,
    folder: str | os.PathLike | None = None,
) -> Results:
    """Run the points of a study that are not done yet, and write the tables and the plots.

    A point that asks for a longer run than the folder has carries on from that. One that adds an
    observable measures it in the stored frames, and says why if it has to simulate instead.

    A point that fails does not stop the others, and is tried again by the next call. Sweeps that
    run in one folder at the same time share the work.

    Args:
        study: The state points, from `grid` or `load`.
        out: The folder of the signac project. Other studies may share it.
        jobs: The number of worker processes. It is lowered if the runs would not fit in memory.
        threads: The number of threads of each worker. More workers gain more than more threads, so
            raise this only when there are fewer points than cores.
        mpi: Whether the other ranks of mpirun are the workers. Import ``mpi4py.MPI`` first, and
            call `sweep` on all ranks.
        wall_time: A time limit in seconds. All runs save themselves and stop before that.
        progress: Whether to show a progress bar, and failures as they happen.
        device: "cpu", "gpu" or "auto". With "gpu" there is one worker for each card, whatever
            `jobs` is; under MPI, the ranks of a node take its cards in turn. With "auto", parallel
            workers stay on the CPU, and a single one chooses as `protocols.anneal` does. The GPU
            code has never run on a GPU.
        target_error: The largest acceptable error of the polar order, averaged over seeds. Runs are
            made longer until it is met. A dict names other columns, as ``{"susceptibility": 0.1}``.
        target_samples: The fewest independent samples that all seeds of a point must have together.
            Runs are made longer until they do.
        max_sample_steps: The length at which a target is given up, and the point flagged. By
            default it is 16 times the study's `sample_steps`.
        folder: Another name for `out`, as the protocols call it.

    Returns:
        A row for each point, whose "status" is "done", "failed" or "unfinished". MPI workers
        return no rows.

    Raises:
        Interrupted: A signal stopped the sweep. The tables are written first.

    Example:
        >>> study = sv.studies.grid(N=64, K=[0.05, 0.6])  # without a kT, each point is annealed
        >>> results = sv.studies.sweep(study, "ground_states")
        >>> [(row["K"], row["status"]) for row in results]
        [(0.05, 'done'), (0.6, 'done')]
    """
    given = [Path(path) for path in (out, folder) if path is not None]
    if len(given) != 1:
        raise TypeError("Give the folder of the sweep once: as the second argument, or as folder=.")
    deadline = None
    if wall_time is not None:
        limit = Number("wall_time", 0)(wall_time)
        deadline = time.time() + limit - min(_SECONDS_FOR_TABLES, limit / 5)
    jobs, device = Count("jobs")(jobs), Choice("device", DEVICES)(device)
    resources = Resources(device, None, Count("threads", 1, 4096)(threads), deadline)
    target = checked_target(study.points, target_error, target_samples, max_sample_steps)
    fitting, notes = _jobs_that_fit(study, jobs)

    with ExitStack() as stack:
        workers = (
            _mpi_workers(stack, resources) if mpi else _local_workers(stack, fitting, resources)
        )
        if not workers:
            return Results(Study(()), given[0], [])
        work = Work(study, Project(given[0]), target, notes)
        with Signals() as signals:
            results = work.do(workers, signals, progress)
            if signals.received:
                raise Interrupted(
                    "Stopped by a signal. Run it again to carry on.", signals.received
                )
    _warn_of_flags(results)
    return results


def _warn_of_flags(results: Results) -> None:
    flags = Counter(flag for row in results.averages for flag in row["flags"].split("; ") if flag)
    if flags:
        rows = len(results.averages)
        counted = "; ".join(f"{flag} (in {n} of {rows})" for flag, n in flags.items())
        is_short = flags.keys() & {TOO_FEW_SAMPLES, "seeds disagree", "starts disagree"}
        advice = ""
        if is_short:
            has_moves = all(row.get("moves") for row in results)
            advice = " Raise sample_steps to carry on"
            advice += "." if has_moves else ", or use moves = true."
        warnings.warn(
            f"Of the rows of averages.csv, some are flagged: {counted}.{advice}",
            stacklevel=3,
        )


def _jobs_that_fit(study: Study, jobs: int) -> tuple[int, list[str]]:
    """Lower the number of workers for the largest N that can run at all."""
    sizes = {point["N"] for point in study.points if isinstance(point.get("N"), int)}
    largest = max(filter(runs_that_fit, sizes), default=1)
    if (fitting := runs_that_fit(largest)) >= jobs:
        return jobs, []
    return fitting, [
        f"The memory holds only {fitting} runs of N = {largest} at a time, not {jobs}."
    ]


def _local_workers(stack: ExitStack, jobs: int, resources: Resources) -> Workers:
    if launch().has_copies:
        raise RuntimeError(
            f"Under mpirun, every rank would run the whole sweep. Pass mpi=True. {OVERRIDE_HINT}"
        )
    cards: Sequence[int | None] = available_cards() if resources.device == "gpu" else [None] * jobs
    if len(cards) == 1:
        return [(InProcess(), replace(resources, card=cards[0]))]
    shares = [replace(_side_by_side(resources), card=card) for card in cards]
    return list(zip(stack.enter_context(pool(len(shares))), shares, strict=True))


def _side_by_side(resources: Resources) -> Resources:
    """Return the resources of parallel workers, which must not all take the same card."""
    return replace(resources, device="cpu") if resources.device == "auto" else resources


def _mpi_workers(stack: ExitStack, resources: Resources) -> Workers:
    """Return an MPIPoolExecutor, once for each worker. A worker rank works, and returns none."""
    from mpi4py import MPI
    from mpi4py.futures import MPICommExecutor

    if MPI.COMM_WORLD.size < 2:
        raise RuntimeError(
            "An MPI sweep needs one rank to hand out points and others to run them. "
            "Start it with `mpirun -n 3` or more, using the MPI that mpi4py was built for."
        )
    ranks: Any = stack.enter_context(MPICommExecutor())
    return [] if ranks is None else [(ranks, _side_by_side(resources))] * (MPI.COMM_WORLD.size - 1)
