"""Measures observables in all finished runs of a stored sweep."""

import time
from collections.abc import Iterator, Sequence

from .. import analysis
from .._base.checks import Count
from .._base.errors import Error, tell
from .._base.fingerprint import fingerprint
from .._base.launch import usable_cores
from .._base.pool import SECONDS_WORTH_SHARING, InProcess, pool
from .._base.progress import progress_bar
from .._base.signals import Signals
from ._afterwards import Functions, Measuring, obstacle, still_to_measure
from ._distribute import Resources, distribute
from ._job import Job
from ._outcome import Outcome


def measure_in(
    jobs: Sequence[Job], functions: Functions, processes: int | None, progress: bool
) -> dict[str, str]:
    """Store what is missing, and return the fingerprints of the functions.

    Trouble with some runs is a warning, and with all of them an error.
    """
    processes = None if processes is None else Count("jobs")(processes)
    done = [job for job in jobs if job.is_done]
    if not functions:
        raise Error("There is nothing to measure. Name a function, as measure(name=function).")
    if not done:
        raise Error("No run has finished yet, so there is nothing to measure.")

    codes = {name: fingerprint(function, with_state=True) for name, function in functions.items()}
    tasks, troubles = [], []
    for job in done:
        if task := still_to_measure(job, functions, codes):
            if reason := obstacle(job, task.functions):
                troubles.append(f"In {job.folder}, {reason}. A sweep with it simulates anew.")
            else:
                tasks.append(task)
    outcomes = _outcomes(tasks, processes)
    for _, outcome in progress_bar(outcomes, total=len(tasks), unit="run", disable=not progress):
        if outcome.status != "done":
            troubles.append(outcome.message)
    if len(troubles) == len(done):
        raise Error(troubles[0])
    if troubles:
        tell(f"{len(troubles)} of {len(done)} runs could not be measured. {troubles[0]}")
    return codes


def _outcomes(tasks: list[Measuring], processes: int | None) -> Iterator[tuple[Measuring, Outcome]]:
    here, signals = [(InProcess(), Resources())], Signals()  # not entered: Ctrl-C stops at once
    if processes is None:
        clock = time.perf_counter()
        yield from distribute(tasks[:1], here, signals)
        tasks = tasks[1:]
        seconds_left = (time.perf_counter() - clock) * len(tasks)
        processes = usable_cores() if seconds_left > SECONDS_WORTH_SHARING else 1
    if min(processes, len(tasks)) <= 1:
        yield from distribute(tasks, here, signals)
        return
    with pool(min(processes, len(tasks)), analysis.use_one_thread) as workers:
        yield from distribute(tasks, [(worker, Resources()) for worker in workers], signals)
