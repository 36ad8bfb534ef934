"""One pass over a file, into tables, a page and a movie."""

import math
import os
import warnings
from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

from .. import analysis
from .._checks import Count, Number
from .._io import SceneWriter, TableWriter, locked, replacing, writing_to
from .._progress import progress_bar
from . import _tables
from ._digest import Digest
from ._dynamics import curve_rows, measure_dynamics
from ._frames import Request, examine_all, spread
from ._movie import MOST_FRAMES, Movie, movie_names
from ._ovito import add_to_scene
from ._page import add_curves, report_page
from ._reel import Reel

_OPTIONAL = ("movie.gif", "movie.mp4", "ovito.gsd", "fields.npz", "dynamics.csv")


def analyze(
    path: str | os.PathLike | Sequence[str | os.PathLike],
    out: str | os.PathLike,
    *,
    frames: slice = slice(None),
    sigma: float | None = None,
    symmetry: int = 1,
    void_density: float | None = None,
    max_distance: float | None = None,
    dynamics: bool = False,
    fields: bool = False,
    movie: bool = False,
    ovito: bool = False,
    jobs: int | None = 1,
    progress: bool = False,
    **options: Any,
) -> list[Path]:
    """Write report.html and its tables for a trajectory, as `spinvel analyze` does.

    After an error, earlier outputs are as they were.

    Args:
        path: The trajectory, which is only read.
        out: The folder for the results.
        frames: The frames to use.
        sigma: As in `analysis.find_defects`.
        symmetry: As in `analysis.find_defects`.
        void_density: As in `analysis.find_defects`.
        max_distance: As in `analysis.track_defects`.
        dynamics: Whether to add functions of time and of distance, to the page and as dynamics.csv.
            Each of those reads the file again.
        fields: Whether to write fields.npz, with the density and the magnetization of each frame.
        movie: Whether to write movie.gif, of at most 200 frames, and movie.mp4 if there is ffmpeg.
        ovito: Whether to write ovito.gsd, with arrows and defects.
        jobs: The number of processes, or None for the usable cores if that pays. With any other
            than 1, a script must call this under ``if __name__ == "__main__":``.
        progress: Whether to show a progress bar.
        **options: As in `analysis.read`.

    Returns:
        The files that were written, with the page last.

    Example:
        >>> sv.report.analyze(trajectory_path, "report", sigma=1.0)[-1].name
        'report.html'
    """
    out, jobs = Path(out), None if jobs is None else Count("jobs")(jobs)
    sigma = None if sigma is None else Number("sigma", above=0)(sigma)
    request = Request(sigma, Count("symmetry")(symmetry), void_density, with_field=fields)
    tracker = analysis.Tracker(max_distance)
    optional = {"dynamics.csv": dynamics, "fields.npz": fields, "ovito.gsd": ovito}
    names = [*_tables.NAMES, *filter(optional.get, optional), *movie_names() * movie, "report.html"]

    with ExitStack() as stack:
        notes = stack.enter_context(_noted_warnings())
        whole = stack.enter_context(analysis.read(path, **options))
        _refuse_to_replace(whole.paths, (out / name for name in names))
        if len(trajectory := whole[frames]) == 0:
            raise ValueError(
                f"The chosen range has none of the {len(whole)} frames of {whole.paths[0]}."
            )
        first = trajectory[0]  # which refuses a bad file before the folder is made
        angle = options.get("angle", "orientation")
        if symmetry == 1 and angle == "orientation" and (hint := whole.symmetry) > 1:
            warnings.warn(
                f"The stored shapes look the same after 1/{hint} of a turn. If the particles have "
                f"no head, give --symmetry {hint} (symmetry={hint}).",
                stacklevel=2,
            )
        stack.enter_context(locked(out))
        stack.enter_context(writing_to(out))
        partial = {name: stack.enter_context(replacing(out / name)) for name in names}

        reel = Reel(len(trajectory), first.N)
        digest = _measure(request, trajectory, tracker, reel, partial, jobs, progress)
        curves, reasons = measure_dynamics(trajectory, request) if dynamics else ([], {})
        title = whole.paths[0].name + f" and {len(whole.paths) - 1} more files" * (
            len(whole.paths) > 1
        )
        page = report_page(title, angle, request, digest, reel, list(notes))
        if dynamics:
            add_curves(page, curves, reasons)
            with TableWriter(partial["dynamics.csv"]) as table:
                table.write(curve_rows(curves))
        partial["report.html"].write_bytes(page._whole())
    for name, reason in reasons.items():
        warnings.warn(f"The {name} is left out. {reason}", stacklevel=2)
    for name in _OPTIONAL:
        if name not in names and (out / name).exists():
            warnings.warn(f"{out / name} is left from an earlier analysis.", stacklevel=2)
    return [out / name for name in names]


def _measure(
    request: Request,
    trajectory: analysis.Trajectory,
    tracker: analysis.Tracker,
    reel: Reel,
    paths: dict[str, Path],
    jobs: int | None,
    progress: bool,
) -> Digest:
    count, digest = len(trajectory), Digest()
    movies = [path for name, path in paths.items() if name.startswith("movie")]
    in_movie = spread(count, MOST_FRAMES) if movies else set()
    with ExitStack() as stack:
        tables, movie = _tables.Tables(paths, stack), stack.enter_context(Movie(movies))
        scene = (
            stack.enter_context(SceneWriter(paths["ovito.gsd"])) if "ovito.gsd" in paths else None
        )
        results = examine_all(request, trajectory, reel.wanted | in_movie, jobs)
        bar = progress_bar(results, total=count, unit="frame", disable=not progress)
        for k, (frame, result) in enumerate(bar):
            found = result.defects
            tracks, born, gone = tracker.advance(found)
            row = result.row | dict(births=len(born), annihilations=len(gone), time=frame.time)
            polar_order = math.hypot(*frame.magnetization) if found.symmetry == 1 else None
            row |= dict(polar_order=polar_order, void_fraction=found.void_fraction)
            tables.add(frame, row, result, tracks, tracker.unwrapped)
            digest.add(frame, row, result, tracks)
            if scene:
                add_to_scene(scene, frame, found, tracks)
            if k in reel.wanted:
                reel.add(frame, result, tracks)
            if k in in_movie:
                movie.add(frame, result)
        tables.finish(digest.correlations())
    return digest


def _refuse_to_replace(inputs: Sequence[Path], outputs: Iterable[Path]) -> None:
    for output in filter(Path.exists, outputs):
        if any(map(output.samefile, inputs)):
            raise ValueError(f"An output would replace the input, {output}. Choose another folder.")


@contextmanager
def _noted_warnings() -> Iterator[dict[str, None]]:
    """Show each warning once, and keep its text."""
    notes: dict[str, None] = {}
    show = warnings.showwarning

    def note(message: Any, *rest: Any) -> None:
        if str(message) not in notes:
            notes[str(message)] = None
            show(message, *rest)

    warnings.showwarning = note  # type: ignore[assignment]
    try:
        yield notes
    finally:
        warnings.showwarning = show
