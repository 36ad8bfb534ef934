"""Run a grid of state points, as a TOML file describes it.

The command writes results.csv, averages.csv and report.html into a signac project. Run it again to
carry on, also after adding points or observables, or making the runs longer. The exit status is 1
if a point failed.

The manual's page on studies describes the file. If the file names Python code, that code is run,
even with --check.
"""

import argparse
import importlib
import os
from pathlib import Path

from .._base.checks import Count
from .._base.launch import launch, usable_cores
from .._base.memory import check_memory
from ._options import add_wall_time, add_workers, jobs, whole_number

EXAMPLE = "study.toml --jobs 8 --wall-time 12h"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Define the options."""
    add = parser.add_argument
    add("study", type=Path, help="the TOML file that describes the study")
    add(
        "--out",
        type=Path,
        metavar="DIR",
        help="folder of the project (default: the file's name without .toml)",
    )
    add(
        "--check",
        action="store_true",
        help="check the file, see that each run fits in memory, and count the points, but run "
        "nothing",
    )
    add(
        "--mpi",
        action="store_true",
        help="work under mpirun, with rank 0 handing out points to the other ranks (needs mpi4py)",
    )
    add_workers(parser)
    add(
        "--threads",
        type=whole_number,
        default=1,
        help="number of threads of each worker, which divides the default of --jobs (default: 1)",
    )
    add_wall_time(parser)
    add = parser.add_argument_group("making the samples longer until a target is met").add_argument
    add(
        "--target-error",
        type=named_error,
        action="append",
        metavar="[NAME=]ERROR",
        help="largest acceptable error of the average NAME, by default of polar_order; repeat the "
        "option for several averages",
    )
    add(
        "--target-samples",
        type=whole_number,
        metavar="COUNT",
        help="fewest independent samples that each point must have, over all its seeds",
    )
    add(
        "--max-sample-steps",
        type=whole_number,
        metavar="STEPS",
        help="length at which to give up the target and flag the point (default: 16 times the "
        "study's sample_steps)",
    )


def named_error(text: str) -> tuple[str, float]:
    """Read a target error, such as 0.01 or susceptibility=0.1."""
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
    if count["failed"]:
        return 1
    return os.EX_TEMPFAIL if count["unfinished"] else 0
