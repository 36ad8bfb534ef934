"""Runs a study in a signac project."""

import os
import sys
import time
import warnings
from collections import Counter
from collections.abc import Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import Any

from .._base import fingerprint as _code
from .._base.checks import Choice, Count, Number
from .._base.launch import OVERRIDE_HINT, launch
from .._base.progress import progress_bar
from .._base.signals import Interrupted, Signals
from .._run import DEVICES, available_cards
from ._point import fingerprint_of
from ._project import Project
from ._results import Results
from ._study import Study
from ._tables import columns_of, varying
from ._workers import InProcess, Process, Task, Worker, distribute

_SECONDS_FOR_TABLES = 5


def sweep(
    study: Study,
    out: str | os.PathLike,
    *,
    jobs: int = 1,
    threads: int = 1,
    mpi: bool = False,
    wall_time: float | None = None,
    progress: bool = False,
    device: str = "auto",
) -> Results:
    """Run the points that are not done yet, then write the tables and the plots.

    A point that fails does not stop the others, and is tried again by the next call. Sweeps that
    run in one folder at the same time share the work.

    Args:
        study: The points.
        out: The folder of the signac project. Other studies may share it.
        jobs: Worker processes. With more than one, a script must call this under
            ``if __name__ == "__main__":``.
        threads: The threads of each worker, as in `Integrator`. More workers gain more than more
            threads, so use these when there are fewer points than cores.
        mpi: Use the other ranks of mpirun as workers, through mpi4py. Import ``mpi4py.MPI`` first,
            and call this on all ranks.
        wall_time: A time limit in seconds. All runs save themselves and stop before that.
        progress: Whether to show a progress bar, and failures as they happen.
        device: "cpu", "gpu" or "auto". With "gpu" there is one worker for each card, whatever
            `jobs` is; under MPI, the ranks of a node take its cards in turn. With "auto", parallel
            workers stay on the CPU, and a single one chooses as `protocols.anneal` does.

    Returns:
        The rows of results.csv, whose "status" is "done", "failed" or "unfinished". MPI workers
        return no rows.

    Raises:
        Interrupted: A signal stopped the sweep. The tables are written first.
    """
    deadline = None
    if wall_time is not None:
        limit = Number("wall_time", 0)(wall_time)
        deadline = time.time() + limit - min(_SECONDS_FOR_TABLES, limit / 5)

    jobs, device = Count("jobs")(jobs), Choice("device", DEVICES)(device)
    threads = Count("threads", 1, 4096)(threads)
    with ExitStack() as stack:
        workers = _mpi_workers(stack, device) if mpi else _local_workers(stack, jobs, device)
        if not workers:
            return Results(Study(()), Path(out), [])
        workers = [worker._replace(threads=threads) for worker in workers]
        project = Project(Path(out), study.points)
        tasks = _tasks(study, project)
        named = varying(list(map(columns_of, study.points))) or ["K"]

        with Signals() as signals:
            total, done = len(study.points), len(study.points) - len(tasks)
            outcomes = distribute(tasks, workers, deadline, signals)
            bar = progress_bar(
                outcomes, initial=done, total=total, unit="point", disable=not progress
            )
            for (task, folder), outcome in bar:
                outcome.pop("signal", None)
                project.record(Path(folder), outcome)
                if progress and outcome["status"] == "failed":
                    columns = columns_of(*task.points)
                    label = ", ".join(f"{name} = {columns.get(name)}" for name in named)
                    bar.write(f"Failed at {label}: {outcome['message']}", file=sys.stderr)
            with project.writing():
                results = Results(study, project.out, list(map(project.outcome, project.folders)))
                results._write()
            if signals.received:
                raise Interrupted(
                    "Stopped by a signal. Run it again to carry on.", signals.received
                )
    flags = Counter(flag for row in results.averages for flag in row["flags"].split("; ") if flag)
    if flags:
        counted = "; ".join(f"{flag} at {n}" for flag, n in flags.items())
        warnings.warn(
            f"Of {len(results.averages)} points in averages.csv, some are flagged: {counted}. Run "
            "them for longer, or with moves = true.",
            stacklevel=2,
        )
    return results


def _tasks(study: Study, project: Project) -> list[Task]:
    """Return the points that are not done: long ones first, so that workers end together."""
    tasks, is_stale = [], False
    for point, folder in zip(study.points, project.folders, strict=True):
        if (outcome := project.outcome(folder))["status"] != "done":
            tasks.append((Study((point,), study.named), str(folder)))
        elif study.named and not is_stale:
            is_stale = _code.differ(outcome.get("code"), fingerprint_of(study, point))
    if is_stale:
        _code.warn_of_change(f"points in {project.out} were run")
    return sorted(tasks, key=lambda task: -task[0].points[0].get("N", 0))


def _local_workers(stack: ExitStack, jobs: int, device: str) -> list[Worker]:
    if launch().has_copies:
        raise RuntimeError(
            f"Under mpirun, every rank would run the whole sweep. Pass mpi=True. {OVERRIDE_HINT}"
        )
    cards: Sequence[int | None] = available_cards() if device == "gpu" else [None] * jobs
    if len(cards) == 1:
        return [Worker(InProcess(), device, cards[0])]
    return [Worker(stack.enter_context(Process()), _side_by_side(device), card) for card in cards]


def _side_by_side(device: str) -> str:
    """Return the device of parallel workers, which must not all take the same card."""
    return "cpu" if device == "auto" else device


def _mpi_workers(stack: ExitStack, device: str) -> list[Worker]:
    """Return an MPIPoolExecutor, once for each of its workers. On those, work and return none."""
    from mpi4py import MPI
    from mpi4py.futures import MPICommExecutor

    if MPI.COMM_WORLD.size < 2:
        raise RuntimeError(
            "An MPI sweep needs one rank to hand out points and others to run them. "
            "Start it with `mpirun -n 3` or more, using the MPI that mpi4py was built for."
        )
    pool: Any = stack.enter_context(MPICommExecutor())
    return [] if pool is None else [Worker(pool, _side_by_side(device))] * (MPI.COMM_WORLD.size - 1)
