"""The magnetization field and its defects, as an animated GIF."""

from pathlib import Path

from matplotlib.animation import PillowWriter
from matplotlib.figure import Figure

from ..analysis import Frame
from ._frames import Request, Result
from ._page import draw_texture

MOST_FRAMES = 200  # a GIF is put together in memory


class Movie:
    """Takes frames as they pass."""

    def __init__(self, path: Path, request: Request) -> None:
        self._request, self._figure = request, Figure(figsize=(5.6, 5))
        self._writer = PillowWriter(fps=10)
        self._writer.setup(self._figure, path, dpi=90)

    def add(self, frame: Frame, result: Result) -> None:
        """Draw a frame."""
        self._figure.clear()
        draw_texture(self._request, frame, result, self._figure.subplots(), colorbar=True)
        self._writer.grab_frame()

    def finish(self) -> None:
        """Write the file."""
        self._writer.finish()
