"""Options that several commands share."""

import argparse
import re
from typing import Any

from .._base.checks import Count
from .._base.errors import Error
from .._base.launch import OVERRIDE_HINT, launch


def add_jobs(parser: argparse.ArgumentParser, default: int | None, meaning: str) -> None:
    """Add --jobs."""
    parser.add_argument(
        "--jobs",
        type=whole_number,
        default=default,
        help=f"number of worker processes (default: {meaning})",
    )


def jobs(options: argparse.Namespace) -> Any:
    """Return --jobs, for a command that is one process and starts its own workers."""
    if launch().has_copies:
        raise RuntimeError(
            "under mpirun or srun, every rank would write the same files. Start one copy, and use "
            f"--jobs{' or --mpi' if options.command == 'sweep' else ''} to work in parallel. "
            + OVERRIDE_HINT
        )
    return None if options.jobs is None else Count("--jobs")(options.jobs)


def add_device(parser: argparse.ArgumentParser, meaning: str) -> None:
    """Add --device."""
    parser.add_argument(
        "--device",
        choices=["auto", "cpu", "gpu"],
        default="auto",
        help=f"where to run: {meaning}; the GPU code has never run on a GPU (default: auto)",
    )


def add_workers(parser: argparse.ArgumentParser) -> None:
    """Add --jobs and --device, for a command that runs many simulations."""
    add_jobs(parser, None, "the usable cores")
    add_device(
        parser, "gpu runs one worker for each card, and auto keeps parallel workers on the CPU"
    )


def add_wall_time(parser: argparse.ArgumentParser) -> None:
    """Add --wall-time."""
    parser.add_argument(
        "--wall-time",
        type=duration,
        metavar="TIME",
        help="save and stop, with exit status 75, before this much time has passed; write "
        "seconds, HH:MM:SS, or a number with s, m, h or d, such as 12h (default: no limit)",
    )


def whole_number(text: str) -> int:
    """Read a whole number, such as 500 or 1e5."""
    if not float(text).is_integer():
        raise Error(text)
    return int(float(text))


def duration(text: str) -> float:
    """Read a time, such as 90, 30m or 11:30:00, and return it in seconds."""
    if match := re.fullmatch(r"(\d+):(\d\d):(\d\d)", text):
        hours, minutes, seconds = map(int, match.groups())
        return 3600 * hours + 60 * minutes + seconds
    if match := re.fullmatch(r"(\d*\.?\d+)([smhd]?)", text):
        return float(match[1]) * dict(m=60, h=3600, d=86400).get(match[2], 1)
    raise argparse.ArgumentTypeError(f"{text!r} is no time. Write 90, 30m, 12h or 11:30:00.")
