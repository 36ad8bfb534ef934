"""The magnetization field and its defects, as an animated GIF."""

from pathlib import Path

from matplotlib.animation import PillowWriter
from matplotlib.figure import Figure

from .._progress import progress_bar
from ..analysis import Trajectory
from .frames import Request
from .page import draw_texture, spread

MOST_FRAMES = 200  # a GIF is put together in memory


def write_movie(path: Path, request: Request, trajectory: Trajectory) -> None:
    """Draw frames that are spread evenly over the trajectory."""
    figure, writer = Figure(figsize=(5.6, 5)), PillowWriter(fps=10)
    with writer.saving(figure, path, dpi=90):
        for k in progress_bar(spread(len(trajectory), MOST_FRAMES), desc="movie", unit="frame"):
            figure.clear()
            draw_texture(request, trajectory[k], figure.subplots(), colorbar=True)
            writer.grab_frame()
