"""One pass over a file, into tables, a page and a movie."""

import os
import warnings
from collections.abc import Iterable
from contextlib import ExitStack
from pathlib import Path

from .. import analysis
from .._checks import Count, Number
from .._io import SceneWriter, TableWriter, locked, replacing, writing_to
from .._progress import progress_bar
from ._digest import Digest
from ._frames import Request, examine_all, spread
from ._movie import MOST_FRAMES, Movie
from ._ovito import add_to_scene
from ._page import PICTURED_FRAMES, write_page


def analyze(
    path: str | os.PathLike,
    out: str | os.PathLike,
    *,
    frames: slice = slice(None),
    angle: str = "orientation",
    types: Iterable[str] | None = None,
    periodic: bool = True,
    assume_aligned: bool = False,
    sigma: float | None = None,
    symmetry: int = 1,
    max_distance: float | None = None,
    movie: bool = False,
    ovito: bool = False,
    jobs: int = 1,
    progress: bool = False,
) -> list[Path]:
    """Write frames.csv, defects.csv and report.html for a trajectory, as `spinvel analyze` does.

    Each frame is read and measured once. After an error, earlier outputs are as they were.

    Args:
        path: The trajectory, which is only read.
        out: The folder for the results.
        frames: The frames to use.
        angle: As in `analysis.read`.
        types: As in `analysis.read`.
        periodic: As in `analysis.read`.
        assume_aligned: As in `analysis.read`.
        sigma: As in `analysis.find_defects`.
        symmetry: As in `analysis.find_defects`.
        max_distance: As in `analysis.track_defects`.
        movie: Whether to write movie.gif too, with at most 200 frames.
        ovito: Whether to write ovito.gsd too, with arrows and defects.
        jobs: The number of processes. With more than one, a script must call this under
            ``if __name__ == "__main__":``.
        progress: Whether to show a progress bar.

    Returns:
        The files that were written.

    Example:
        >>> [path.name for path in sv.report.analyze(trajectory_path, "report", sigma=1.0)]
        ['frames.csv', 'defects.csv', 'report.html']
    """
    path, out, jobs = Path(path), Path(out), Count("jobs")(jobs)
    request = Request(
        path,
        angle,
        None if types is None else [types] if isinstance(types, str) else list(types),
        periodic,
        None if sigma is None else Number("sigma", above=0)(sigma),
        Count("symmetry")(symmetry),
    )
    tracker = analysis.Tracker(max_distance)
    optional = {"movie.gif": movie, "ovito.gsd": ovito}
    names = ["frames.csv", "defects.csv", "report.html", *(n for n in optional if optional[n])]
    if any((out / name).exists() and (out / name).samefile(path) for name in names):
        raise ValueError(f"An output would replace the input, {path}. Choose another folder.")

    options = dict(
        angle=angle, types=request.types, periodic=periodic, assume_aligned=assume_aligned
    )
    with analysis.read(path, **options) as whole, ExitStack() as stack:  # type: ignore[arg-type]
        if len(trajectory := whole[frames]) == 0:
            raise ValueError(f"The chosen range has none of the {len(whole)} frames of {path}.")
        trajectory[0]  # refuse a bad file before making the folder
        stack.enter_context(locked(out))
        stack.enter_context(writing_to(out))
        partial = {name: stack.enter_context(replacing(out / name)) for name in names}
        _write(request, trajectory, tracker, partial, jobs, progress)
    for name in optional:
        if name not in names and (out / name).exists():
            warnings.warn(f"{out / name} is left from an earlier analysis.", stacklevel=2)
    return [out / name for name in names]


def _write(
    request: Request,
    trajectory: analysis.Trajectory,
    tracker: analysis.Tracker,
    paths: dict[str, Path],
    jobs: int,
    progress: bool,
) -> None:
    count, digest = len(trajectory), Digest()
    on_page = spread(count, PICTURED_FRAMES)
    in_movie = spread(count, MOST_FRAMES) if "movie.gif" in paths else set()
    with ExitStack() as stack:
        frames = stack.enter_context(TableWriter(paths["frames.csv"]))
        defects = stack.enter_context(TableWriter(paths["defects.csv"]))
        scene = (
            stack.enter_context(SceneWriter(paths["ovito.gsd"])) if "ovito.gsd" in paths else None
        )
        movie = Movie(paths["movie.gif"], request) if in_movie else None

        results = examine_all(request, trajectory, on_page | in_movie, jobs)
        bar = progress_bar(results, total=count, unit="frame", disable=not progress)
        for k, (frame, result) in enumerate(bar):
            found = result.defects
            tracks, born, gone = tracker.advance(found)
            row = result.row | dict(births=len(born), annihilations=len(gone))
            if k == 0:
                frames.write([row])
                defects.write([("frame", "step", "x", "y", "charge", "track")])
            frames.write([row.values()])
            columns = (*found.positions.T.tolist(), found.charges.tolist(), tracks.tolist())
            defects.write((frame.index, frame.step, *r) for r in zip(*columns, strict=True))
            digest.add(frame, row, result, tracks, pictured=k in on_page)
            if scene:
                add_to_scene(scene, frame, found, tracks)
            if movie and k in in_movie:
                movie.add(frame, result)
    if movie:
        movie.finish()
    write_page(paths["report.html"], request, digest)
