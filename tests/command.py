"""Runs `spinvel` and reads what it writes."""

import csv
import subprocess
import sys

from hoomd_spinvel.cli import main

SPINVEL = [sys.executable, "-m", "hoomd_spinvel"]


def spinvel(*arguments):
    """Run it in this process, and return its exit status."""
    return main([str(argument) for argument in arguments])


def launch(*arguments, ranks=None, **options):
    """Start it in a process of its own, or in several under mpirun."""
    command = (
        (["mpirun", "-n", str(ranks)] if ranks else []) + SPINVEL + [str(a) for a in arguments]
    )
    return subprocess.Popen(
        command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True, **options
    )


def finish(process):
    """Return the exit status and standard error."""
    try:
        errors = process.communicate(timeout=200)[1]
    finally:
        process.kill()
    assert "Traceback" not in errors, errors
    return process.returncode, errors


def table(path):
    with path.open(newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


def contents(folder):
    return {
        path: (path.read_bytes(), path.stat().st_mtime_ns)
        for path in folder.rglob("*")
        if path.is_file()
    }
