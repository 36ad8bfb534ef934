"""The lines that a check prints, and whether any of them has failed."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from .._base.errors import in_words
from .._base.launch import launch


@dataclass(frozen=True)
class Deviation:
    """How far a result is from what it must be."""

    name: str
    found: float
    limit: float


class Verdicts:
    """Prints each line as soon as it is known. Of the ranks of MPI, only the first does."""

    def __init__(self) -> None:
        self.failures = 0

    def say(self, line: str = "") -> None:
        """Print a line."""
        if launch().speaks:
            print(line, flush=True)

    def fail(self, subject: str, reason: str) -> None:
        """Print and count a failure."""
        self.failures += 1
        self.say(f"FAILED  {subject}: {reason}")

    def judge(self, subject: str, deviations: Iterable[Deviation]) -> bool:
        """Print a verdict on each deviation, and return whether all pass. NaN does not pass."""
        before = self.failures
        for deviation in deviations:
            text = f"{deviation.name}: {deviation.found:.1e} (limit {deviation.limit:.0e})"
            if deviation.found <= deviation.limit:
                self.say(f"ok      {subject}: {text}")
            else:
                self.fail(subject, text)
        return self.failures == before

    @contextmanager
    def catching_errors(self, subject: str) -> Iterator[None]:
        """Count an error as a failure, so that the other checks still run."""
        try:
            yield
        except Exception as error:
            self.fail(subject, f"{type(error).__name__}: {in_words(error)}")
