"""The magnetization field and its defects, as an animated GIF and as an MP4."""

import subprocess
from collections.abc import Iterable
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Any, Self

from matplotlib.animation import FFMpegWriter, PillowWriter
from matplotlib.figure import Figure

from .. import plot
from ..analysis import Frame
from ._frames import Result

MOST_FRAMES = 200  # a GIF is put together in memory


def movie_names() -> list[str]:
    """Return the movies that can be made here."""
    return ["movie.gif", *["movie.mp4"] * FFMpegWriter.isAvailable()]


class Movie:
    """Takes frames as they pass, and writes its files on leaving."""

    def __init__(self, paths: Iterable[Path]) -> None:
        self._figure = Figure(figsize=(5.6, 5))
        self._writers: list[Any] = []
        for path in paths:
            self._writers.append((PillowWriter if path.suffix == ".gif" else FFMpegWriter)(fps=10))
            self._writers[-1].setup(self._figure, path.absolute(), dpi=90)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: type | None, *_: object) -> None:
        for writer in self._writers:
            with suppress(Exception) if kind else ExitStack():
                try:
                    writer.finish()
                except subprocess.CalledProcessError as error:
                    raise RuntimeError(
                        f"ffmpeg could not write the movie: {error.stderr}"
                    ) from None

    def add(self, frame: Frame, result: Result) -> None:
        """Draw a frame."""
        assert result.field is not None
        self._figure.clear()
        ax = plot.defects(result.defects, plot.field(result.field, self._figure.subplots()))
        ax.set_title(f"frame {frame.index}, step {frame.step}")
        for writer in self._writers:
            writer.grab_frame()
