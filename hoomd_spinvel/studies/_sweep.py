"""Runs a study in a signac project."""

import os
import sys
import time
from concurrent.futures import Executor
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import signac

from .._checks import Count, Number
from .._launch import launched_copies
from .._progress import progress_bar
from ..protocols._signals import Interrupted, Signals
from ._study import FORMAT_VERSION, Study
from ._tables import columns_of, varying, write_tables
from ._workers import InProcess, Process, distribute

_SECONDS_FOR_TABLES = 5


def sweep(
    study: Study,
    out: str | os.PathLike,
    *,
    jobs: int = 1,
    mpi: bool = False,
    wall_time: float | None = None,
    progress: bool = False,
) -> list[dict[str, Any]]:
    """Run the points that are not done yet, then write results.csv, averages.csv and plots.

    A point that fails does not stop the others, and is tried again by the next call.

    Args:
        study: The points.
        out: The folder of the signac project. Other studies may share it.
        jobs: Worker processes. With more than one, a script must call this under
            ``if __name__ == "__main__":``.
        mpi: Use the other ranks of mpirun as workers, through mpi4py. Import ``mpi4py.MPI`` first,
            and call this on all ranks.
        wall_time: The seconds before whose end all runs save themselves and stop.
        progress: Whether to show a progress bar, and failures as they happen.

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

    with ExitStack() as stack:
        workers = _mpi_workers(stack) if mpi else _local_workers(stack, Count("jobs")(jobs))
        if not workers:
            return []
        project = _open_project(Path(out))
        by_folder = {job.path: job for job in (project.open_job(p).init() for p in study.points)}
        tasks = [
            (point, job.path)
            for point, job in zip(study.points, by_folder.values(), strict=True)
            if job.doc.get("status") != "done"
        ]
        tasks.sort(key=lambda task: -task[0]["N"])  # long ones first, so that workers end together
        named = varying(list(map(columns_of, study.points))) or ["N", "K"]

        with Signals() as signals:
            total, done = len(study.points), len(study.points) - len(tasks)
            outcomes = distribute(tasks, workers, deadline, signals)
            bar = progress_bar(
                outcomes, initial=done, total=total, unit="point", disable=not progress
            )
            for (point, folder), outcome in bar:
                outcome.pop("signal", None)
                by_folder[folder].doc = outcome
                if progress and outcome["status"] == "failed":
                    label = ", ".join(f"{name} = {columns_of(point).get(name)}" for name in named)
                    bar.write(f"Failed at {label}: {outcome['message']}", file=sys.stderr)
            results = [
                dict(status="unfinished", message="", job=job.id) | job.doc()
                for job in by_folder.values()
            ]
            rows = write_tables(Path(out), study.points, results)
            if signals.received:
                raise Interrupted(
                    "Stopped by a signal. Run it again to carry on.", signals.received
                )
        return rows


def _open_project(out: Path) -> signac.Project:
    ours = ("results.csv", "averages.csv")
    if not (out / ".signac").exists() and (found := [n for n in ours if (out / n).exists()]):
        raise FileExistsError(f"{out} holds {found[0]}, but no study. Choose another folder.")
    out.mkdir(parents=True, exist_ok=True)
    project = signac.init_project(out)
    if project.doc.setdefault("hoomd_spinvel_format_version", FORMAT_VERSION) > FORMAT_VERSION:
        raise ValueError(f"{out} was made by a newer hoomd_spinvel. Update this one.")
    return project


def _local_workers(stack: ExitStack, jobs: int) -> list[Executor]:
    if launched_copies() > 1:
        raise RuntimeError("Under mpirun, every rank would run the whole sweep. Pass mpi=True.")
    return [InProcess()] if jobs == 1 else [stack.enter_context(Process()) for _ in range(jobs)]


def _mpi_workers(stack: ExitStack) -> list[Executor]:
    """Return an MPIPoolExecutor, once for each of its workers. On those, work and return none."""
    from mpi4py import MPI
    from mpi4py.futures import MPICommExecutor

    if MPI.COMM_WORLD.size < 2:
        raise RuntimeError(
            "An MPI sweep needs one rank to hand out points and others to run them. "
            "Start it with `mpirun -n 3` or more, using the MPI that mpi4py was built for."
        )
    pool: Any = stack.enter_context(MPICommExecutor())
    return [] if pool is None else [pool] * (MPI.COMM_WORLD.size - 1)
