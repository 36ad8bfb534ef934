"""The files of a report. They replace earlier ones together, and an optional one may fail alone."""

from collections.abc import Callable, Container, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager, suppress
from functools import partial
from pathlib import Path
from typing import Any, Self

from ..._base.errors import in_words, tell
from ..._io import locked, replacing, writing_to
from ...analysis import Correlation, Curve, Frame
from .._measure import Findings
from . import _tables
from ._html import Page
from ._movie import Movie
from ._ovito import Scene

REQUIRED = _tables.NAMES
OPTIONAL = ("dynamics.csv", "fields.npz", "ovito.gsd", "movie.gif", "movie.mp4", "dislocations.csv")
_AFTER_A_FULL_DISK = "Earlier results are as they were."


class Outputs:
    """Takes the frames as they pass, and puts the files in place on leaving.

    Args:
        folder: The folder for the files.
        names: The names of the files.
        in_movie: The indices of the frames that a movie shows.
    """

    def __init__(self, folder: Path, names: Sequence[str], in_movie: Container[int]) -> None:
        self._folder, self._names, self._stack = folder, names, ExitStack()
        movie = partial(Movie, shown=in_movie)
        writers: dict[str, Callable[[Path], Any]] = {"movie.gif": movie, "movie.mp4": movie}
        writers |= {"fields.npz": _tables.Fields, "ovito.gsd": Scene}
        self._extras = {n: _Extra(folder / n, writers[n]) for n in names if n in writers}

    def __enter__(self) -> Self:
        with self._writing(), ExitStack() as stack:
            stack.enter_context(locked(self._folder))
            for extra in self._extras.values():
                stack.enter_context(extra)
            plain = [name for name in self._names if name not in self._extras]
            self._paths = {n: stack.enter_context(replacing(self._folder / n)) for n in plain}
            self._tables = _tables.Tables(self._paths, stack)
            self._stack = stack.pop_all()
        return self

    def __exit__(self, *error: Any) -> None:
        with self._writing():
            self._stack.__exit__(*error)

    @property
    def written(self) -> list[Path]:
        """The files, without those that have failed."""
        failed = [name for name, extra in self._extras.items() if extra.has_failed]
        return [self._folder / name for name in self._names if name not in failed]

    def add(self, frame: Frame, found: Findings) -> None:
        """Write a frame."""
        with self._writing():
            self._tables.add(frame, found)
        for extra in self._extras.values():
            extra.add(frame, found)

    def finish(self, correlations: Mapping[str, Correlation], curves: Sequence[Curve]) -> None:
        """Write all but the page, which can then tell of what has failed."""
        for extra in self._extras.values():
            extra.finish()
        with self._writing():
            self._tables.finish(correlations)
            if "dynamics.csv" in self._paths:
                _tables.write_curves(self._paths["dynamics.csv"], curves)

    def write_page(self, page: Page) -> None:
        """Write report.html."""
        with self._writing():
            self._paths["report.html"].write_bytes(page._whole())

    def _writing(self) -> Any:
        return writing_to(self._folder, _AFTER_A_FULL_DISK)


class _Extra:
    """A file whose failure is a warning. Its writer is a context that can `add` a frame."""

    def __init__(self, path: Path, open_writer: Callable[[Path], Any]) -> None:
        self._path, self._open_writer, self.has_failed = path, open_writer, False
        self._partial, self._open = ExitStack(), ExitStack()

    def __enter__(self) -> Self:
        with self._trying():
            partial_path = self._partial.enter_context(replacing(self._path))
            self._writer = self._open.enter_context(self._open_writer(partial_path))
        return self

    def __exit__(self, _: Any, error: BaseException | None, __: Any) -> None:
        if error is not None:
            self._discard(error)
        elif not self.has_failed:
            with self._trying():
                self._partial.close()

    def add(self, frame: Frame, found: Findings) -> None:
        if not self.has_failed:
            with self._trying():
                self._writer.add(frame, found)

    def finish(self) -> None:
        with self._trying():
            self._open.close()

    @contextmanager
    def _trying(self) -> Iterator[None]:
        try:
            with writing_to(self._path.parent, "The other files go on."):
                yield
        except Exception as error:  # it may be any that a library or a program of its own has
            self.has_failed = True
            self._discard(error)
            tell(f"{self._path.name} is left out. {in_words(error)}")

    def _discard(self, error: BaseException) -> None:
        for stack in (self._open, self._partial):
            with suppress(Exception):
                stack.__exit__(type(error), error, error.__traceback__)
