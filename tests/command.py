"""Runs `spinvel` and reads what it writes."""

import csv
import multiprocessing
import os
import resource
import runpy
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


class Fork:
    """Calls a function in a process of its own, and has the methods of Popen that tests need.

    The process is a copy of one that has only imported the package, which spares it two seconds.
    """

    def __init__(self, function, *arguments):
        import hoomd

        # HOOMD starts MPI when it is imported, and MPI does not survive a fork.
        modules = ["analysis", "report", "cli"]
        modules += [] if hoomd.version.mpi_enabled else ["protocols"]
        context = multiprocessing.get_context("forkserver")
        context.set_forkserver_preload([f"hoomd_spinvel.{name}" for name in modules])
        self._errors, errors = context.Pipe(duplex=False)
        self._process = context.Process(target=_call, args=(errors, function, arguments))
        with errors:
            self._process.start()
        self.terminate, self.kill = self._process.terminate, self._process.kill

    def poll(self):
        return self._process.exitcode

    returncode = property(poll)

    def send_signal(self, number):
        os.kill(self._process.pid, number)

    def communicate(self, timeout=200):
        errors = b""
        while self._errors.poll(timeout) and (more := os.read(self._errors.fileno(), 2**16)):
            errors += more
        self._process.join(timeout)
        return None, errors.decode()


def _call(errors, function, arguments):
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
    os.dup2(errors.fileno(), 2)
    errors.close()
    function(*arguments)


def _as_a_program(arguments, limits):
    for kind, limit in limits.items():
        resource.setrlimit(kind, (limit, limit))
    sys.argv[1:] = arguments
    runpy.run_module("hoomd_spinvel", run_name="__main__")


def fork(*arguments, limits=None):
    """Start it as `launch` does, but sooner. `limits` maps resources to their limits."""
    return Fork(_as_a_program, [str(argument) for argument in arguments], limits or {})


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
