"""One pass over a file, into tables, a page and a movie."""

import itertools
import os
import warnings
from collections.abc import Iterable, Iterator, Sequence
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any, Unpack

from .. import analysis
from .._errors import tell
from .._progress import progress_bar
from ..analysis import Driver, Frame, ReadOptions, Search, Task, Trajectory
from ._measure import Digest, Dynamics, Examination, Request
from ._render import (
    MOST_MOVIE_FRAMES,
    OPTIONAL,
    REQUIRED,
    Outputs,
    Reel,
    add_curves,
    movie_names,
    report_page,
    spread,
    with_room,
)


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
    **options: Unpack[ReadOptions],
) -> list[Path]:
    """Write report.html and its tables for a trajectory, as `spinvel analyze` does.

    Each frame is read once. After an error, earlier outputs are as they were. If the fields, a
    movie or the file for OVITO cannot be written, only that one is left out, with a warning.

    Args:
        path: The trajectory, which is only read.
        out: The folder for the results.
        frames: The frames to use.
        sigma: As in `analysis.find_defects`.
        symmetry: As in `analysis.find_defects`.
        void_density: As in `analysis.find_defects`.
        max_distance: As in `analysis.track_defects`.
        dynamics: Whether to add functions of time and of distance, to the page and as dynamics.csv.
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
    out = Path(out)
    request = Request(Search(sigma, symmetry, void_density), max_distance, with_field=fields)
    wanted = {"dynamics.csv": dynamics, "fields.npz": fields, "ovito.gsd": ovito}
    wanted |= dict.fromkeys(movie_names(), movie)
    names = [*REQUIRED, *(name for name in wanted if wanted[name]), "report.html"]

    with _noted_warnings() as notes, analysis.read(path, **options) as whole:
        _refuse_to_replace(whole.paths, (out / name for name in names))
        indices = range(len(whole))[frames]
        if not indices:
            raise ValueError(
                f"The chosen range has none of the {len(whole)} frames of {whole.paths[0]}."
            )
        angle = str(options.get("angle", "orientation"))
        if symmetry == 1 and angle == "orientation":
            _suggest_symmetry(whole)
        in_movie = spread(indices, MOST_MOVIE_FRAMES) if movie else set()
        examination = Examination(request, lambda first: with_room(indices, first.N) | in_movie)
        functions = Dynamics(request, len(indices)) if dynamics else None
        driver = Driver([Task(examination), *(functions.tasks.values() if functions else ())], jobs)

        with closing(driver.feed(whole[frames], {})) as fed:
            first = next(fed)  # which refuses a bad file before the folder is made
            in_player, reel, digest = with_room(indices, first.N), Reel(len(indices)), Digest()
            bar: Any = dict(total=len(indices), unit="frame", disable=not progress)
            with Outputs(out, names, in_movie) as outputs:
                for frame in progress_bar(_checked(itertools.chain([first], fed), angle), **bar):
                    digest.add(frame, examination.latest)
                    outputs.add(frame, examination.latest)
                    if frame.index in in_player:
                        reel.add(frame, examination.latest)

                has_directions = digest.paths.frames > 0
                curves, missing = functions.results(has_directions) if functions else ([], [])
                outputs.finish(digest.correlations(), curves)
                page = report_page(_title(whole.paths), angle, request, digest, reel, list(notes))
                if functions:
                    add_curves(page, curves, missing, functions.stride)
                outputs.write_page(page)

    for sentence in missing:
        tell(sentence)
    for old in (out / name for name in OPTIONAL):
        if old not in outputs.written and old.exists():
            tell(f"{old} is left from an earlier analysis.")
    return outputs.written


def _checked(frames: Iterable[Frame], angle: str) -> Iterator[Frame]:
    """Yield the frames, and say once why they have no directions, unless none were asked for."""
    has_told = angle == "None"
    for frame in frames:
        if frame.angle is None and not has_told:
            tell(f"{frame._why_no_angle} The order and the defects are left out.")
            has_told = True
        yield frame


def _suggest_symmetry(trajectory: Trajectory) -> None:
    if (hint := trajectory.symmetry) > 1:
        tell(
            f"The stored shapes look the same after 1/{hint} of a turn. If the particles have no "
            f"head, give --symmetry {hint} (symmetry={hint})."
        )


def _title(paths: Sequence[Path]) -> str:
    return paths[0].name if len(paths) == 1 else f"{paths[0].name} and {len(paths) - 1} more files"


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

    with warnings.catch_warnings():  # which also forgets those that an earlier analysis has shown
        warnings.showwarning = note  # type: ignore[assignment]
        yield notes
