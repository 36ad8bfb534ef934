"""Run a grid of state points, as a TOML file describes it.

Writes results.csv, averages.csv and report.html into a signac project. Run it again to carry on, or
to add points after extending the grid. The manual's page on studies describes the file. If the file
names a system or observables, their Python code is run, even with --check.
"""

import argparse
import importlib
import os
from pathlib import Path

from .._base.checks import Count
from .._base.launch import launch, usable_cores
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
    add("--check", action="store_true", help="check the file and count its points, but run nothing")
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


def run(options: argparse.Namespace) -> int:
    """Run the study. The status is 1 if a point failed, and 75 if time ran out."""
    if options.mpi:
        importlib.import_module("mpi4py.MPI")  # before HOOMD, which would start MPI without threads
    from .. import studies

    study = studies.load(options.study)
    if options.check:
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
