"""The magnetization field and its defects, as an animated GIF or as an MP4."""

import subprocess
from collections.abc import Container
from pathlib import Path
from typing import Self

from matplotlib.animation import FFMpegWriter, PillowWriter
from matplotlib.figure import Figure

from ... import plot
from ...analysis import Frame
from .._measure import Findings

MOST_FRAMES = 200  # a GIF is put together in memory


def movie_names() -> list[str]:
    """Return the movies that can be tried here."""
    return ["movie.gif", "movie.mp4"] if FFMpegWriter.isAvailable() else ["movie.gif"]


class Movie:
    """Takes frames as they pass, draws those of some indices, and writes its file on leaving."""

    def __init__(self, path: Path, shown: Container[int]) -> None:
        self._figure, self._shown = Figure(figsize=(5.6, 5)), shown
        self._writer = PillowWriter(fps=10) if path.suffix == ".gif" else FFMpegWriter(fps=10)
        self._writer.setup(self._figure, path.absolute(), dpi=90)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._finish()

    def add(self, frame: Frame, found: Findings) -> None:
        """Draw a frame. Without directions, it shows the density."""
        if frame.index not in self._shown or found.field is None:
            return
        self._figure.clear()
        ax = plot.field(found.field, self._figure.subplots())
        if found.defects is not None:
            plot.defects(found.defects, ax)
        if found.dislocations is not None:
            plot.dislocations(found.dislocations, ax)
        ax.set_title(f"frame {frame.index}, step {frame.step}")
        try:
            self._writer.grab_frame()
        except BrokenPipeError:
            self._finish()  # which tells why ffmpeg has stopped
            raise

    def _finish(self) -> None:
        try:
            self._writer.finish()
        except subprocess.CalledProcessError as error:
            raise RuntimeError(f"ffmpeg could not write it: {error.stderr.strip()}") from None
