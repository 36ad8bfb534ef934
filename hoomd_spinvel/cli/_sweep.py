"""Run a grid of state points, as a TOML file describes it.

Writes results.csv, averages.csv and report.html into a signac project. Run it again to carry on,
also after adding points or observables, or making the runs longer. The manual's page on studies
describes the file. If the file names Python code, that is run, even with --check.
"""

import argparse
import importlib
import os
from pathlib import Path

from .._base.checks import Count
from .._base.launch import launch, usable_cores
from .._base.memory import check_memory
from ._options import add_wall_time, add_workers, jobs, whole_number


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Define the options."""
    add = parser.add_argument
    add("study", type=Path, help="the TOML file")
    add(
        "--out",
        type=Path,
        metavar="DIR",
        help="folder of the project (default: the file's name without .toml)",
    )
    add(
        "--check",
        action="store_true",
        help="check the file and the memory and count the points, but run nothing",
    )
    add(
        "--mpi",
        action="store_true",
        help="under mpirun: rank 0 hands out points to the other ranks",
    )
    add_workers(parser)
    add(
        "--threads",
        type=whole_number,
        default=1,
        help="threads for each worker, which the default of --jobs makes room for (default: 1)",
    )
    add_wall_time(parser)
    add = parser.add_argument_group("making the samples longer until a target is met").add_argument
    add(
        "--target-error",
        type=named_error,
        action="append",
        metavar="[NAME=]ERROR",
        help="largest error of an average, by default of polar_order; may be repeated",
    )
    add(
        "--target-samples",
        type=whole_number,
        metavar="COUNT",
        help="least independent samples of each point, over all its seeds",
    )
    add(
        "--max-sample-steps",
        type=whole_number,
        metavar="STEPS",
        help="where to give up (default: 16 times the study's sample_steps)",
    )


def named_error(text: str) -> tuple[str, float]:
    """Read 0.01 or susceptibility=0.1."""
    name, _, number = text.rpartition("=")
    try:
        return name or "polar_order", float(number)
    except ValueError:
        raise argparse.ArgumentTypeError(
            f"{text!r} is no error. Write 0.01 or speed=0.01."
        ) from None


def run(options: argparse.Namespace) -> int:
    """Run the study. The status is 1 if a point failed, and 75 if time ran out."""
    if options.mpi:
        importlib.import_module("mpi4py.MPI")  # before HOOMD, which would start MPI without threads
    from .. import studies

    study = studies.load(options.study)
    errors = dict(options.target_error) if options.target_error else None
    if options.check:
        studies.checked_target(
            study.points, errors, options.target_samples, options.max_sample_steps
        )
        for N in {point["N"] for point in study.points if isinstance(point.get("N"), int)}:
            check_memory(N)
        if launch().rank == 0:
            print(f"{options.study} is valid. Points: {len(study.points)}.")
        return 0
    out = options.out or options.study.with_suffix("")
    threads = Count("--threads")(options.threads)
    workers = 1 if options.mpi else jobs(options) or max(1, usable_cores() // threads)
    rows = studies.sweep(
        study,
        out,
        jobs=workers,
        threads=threads,
        mpi=options.mpi,
        wall_time=options.wall_time,
        progress=True,
        device=options.device,
        target_error=errors,
        target_samples=options.target_samples,
        max_sample_steps=options.max_sample_steps,
    )
    if not rows:  # a worker rank
        return 0
    count = {
        status: sum(row["status"] == status for row in rows)
        for status in ("done", "failed", "unfinished")
    }
    tally = ", ".join(f"{n} {status}" for status, n in count.items() if n)
    print(f"{tally}. See {out / 'results.csv'} and {out / 'report.html'}")
    if doubtful := sum(row.get("converged") is False for row in rows):
        print(f"Of those that are done, {doubtful} did not converge.")
    return 1 if count["failed"] else os.EX_TEMPFAIL if count["unfinished"] else 0
