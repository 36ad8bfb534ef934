"""One pass over a file, into tables, a page and a movie."""

import inspect
import itertools
import os
import warnings
from collections.abc import Iterable, Iterator, Sequence
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any, Unpack

from .. import analysis
from .._base.errors import Error, tell
from .._base.progress import progress_bar
from ..analysis import Driver, Frame, Frames, Linking, ReadOptions, Search, Task, Trajectory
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
    path: Any,
    out: str | os.PathLike,
    *,
    frames: slice = slice(None),
    sigma: float | None = None,
    symmetry: int = 1,
    void_density: float | None = None,
    max_distance: float | None = None,
    memory: int = 0,
    dislocations: bool = False,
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
        path: The trajectory's file, which is only read. Or its frames, such as those of
            `analysis.from_grid`.
        out: The folder for the results.
        frames: The frames to use.
        sigma: The length over which the spins are smoothed before defects are found. By default
            they are found at the scale of the particles.
        symmetry: How many times a particle looks the same in one turn: 1 for spins, and 2 for rods.
        void_density: The density below which a region is a void. By default it is estimated from
            each frame.
        max_distance: The farthest that a defect may move between frames and keep its track. By
            default it is 5 particle spacings, or 3 sigma.
        memory: For how many frames a defect may be missing and yet keep its track.
        dislocations: Whether to find the dislocations of a solid, for the player and for
            dislocations.csv. With `dynamics`, the other functions of a solid are added too.
        dynamics: Whether to add functions of time and of distance, to the page and as dynamics.csv.
        fields: Whether to write fields.npz, with the density and the magnetization of each frame.
        movie: Whether to write movie.gif, of at most 200 frames, and movie.mp4 if there is ffmpeg.
        ovito: Whether to write ovito.gsd, with arrows and defects.
        jobs: The number of processes, or None for the usable cores if that pays.
        progress: Whether to show a progress bar.
        **options: How the frames are read, such as `types` or `periodic`. `analysis.read` lists
            them.

    Returns:
        The files that were written, with the page last.

    Example:
        >>> sv.report.analyze("coarsening", "report", sigma=1.0, frames=slice(0, 60, 10))[-1].name
        'report.html'
    """
    analysis.check_keywords(options, inspect.signature(analyze).parameters)
    out = Path(out)
    search, linking = Search(sigma, symmetry, void_density), Linking(max_distance, memory)
    request = Request(search, linking, with_field=fields, with_dislocations=dislocations)
    wanted = {"dynamics.csv": dynamics, "fields.npz": fields, "ovito.gsd": ovito}
    wanted["dislocations.csv"] = dislocations
    wanted |= dict.fromkeys(movie_names(), movie)
    names = [*REQUIRED, *(name for name in wanted if wanted[name]), "report.html"]

    with _noted_warnings() as notes, analysis.one_run(path, options) as (whole, to_apply):
        paths = whole.paths if isinstance(whole, Trajectory) else []
        _refuse_to_replace(paths, (out / name for name in names))
        if not (chosen := whole[frames]):
            raise Error(f"The chosen range has none of the {len(whole)} frames of {whole._name}.")
        angle = options.get("angle", "orientation")
        if symmetry == 1 and angle == "orientation" and isinstance(whole, Trajectory):
            _suggest_symmetry(whole)
        report = _Report(request, chosen, angle, dynamics, movie)
        with closing(Driver(report.tasks, jobs).feed(chosen, to_apply)) as fed:
            first = next(fed)  # which refuses a bad file before the folder is made
            bar: Any = dict(total=len(chosen), unit="frame", disable=not progress)
            with Outputs(out, names, report.in_movie) as outputs:
                for frame in progress_bar(itertools.chain([first], fed), **bar):
                    report.add(frame, outputs)
                missing = report.finish(outputs, _title(paths) if paths else "Report", notes)

    for sentence in missing:
        tell(sentence)
    for old in (out / name for name in OPTIONAL):
        if old not in outputs.written and old.exists():
            tell(f"{old} is left from an earlier analysis.")
    return outputs.written


class _Report:
    """Says what is to be measured, and hands the findings to the outputs and the page."""

    def __init__(
        self, request: Request, chosen: Frames, angle: str | None, dynamics: bool, movie: bool
    ) -> None:
        is_of_file, indices = isinstance(chosen, Trajectory), chosen._indices
        self._request, self._indices = request, indices
        self._angle = "the data" if angle == "orientation" and not is_of_file else angle
        self.in_movie = in_movie = spread(indices, MOST_MOVIE_FRAMES) if movie else set()
        self._examination = Examination(request, lambda f: with_room(indices, f.N) | in_movie)
        self._dynamics = None
        self.tasks = [Task(self._examination)]
        if dynamics:
            is_grid = not is_of_file and chosen[0]._nodes is not None
            self._dynamics = Dynamics(request, len(indices), is_grid)
            self.tasks += self._dynamics.tasks.values()
        self._reel, self._digest = Reel(len(indices)), Digest()
        self._expects_directions = angle is not None and is_of_file

    def add(self, frame: Frame, outputs: Outputs) -> None:
        if not self._digest.rows:
            self._in_player = with_room(self._indices, frame.N)
        if frame.angle is None and self._expects_directions:
            tell(f"{frame._why_no_angle} The order and the defects are left out.")
            self._expects_directions = False
        found = self._examination.latest
        self._digest.add(frame, found)
        outputs.add(frame, found)
        if frame.index in self._in_player:
            self._reel.add(frame, found)

    def finish(self, outputs: Outputs, title: str, notes: Iterable[str]) -> list[str]:
        """Write the means and the page. Return the sentences that tell of missing curves."""
        digest, dynamics = self._digest, self._dynamics
        has_directions = digest.paths.frames > 0
        curves, missing = dynamics.results(has_directions) if dynamics else ([], [])
        outputs.finish(digest.correlations(), curves)
        page = report_page(title, str(self._angle), self._request, digest, self._reel, list(notes))
        if dynamics:
            add_curves(page, curves, missing, dynamics.stride)
        outputs.write_page(page)
        return missing


def _suggest_symmetry(trajectory: Trajectory) -> None:
    if (hint := trajectory.symmetry) > 1:
        tell(
            f"The stored shapes look the same after 1/{hint} of a turn. If the particles have no "
            f"head, give --symmetry {hint} (symmetry={hint})."
        )


def _title(paths: Sequence[Path]) -> str:
    name = paths[0].name
    if name == "trajectory.gsd":  # as it is for every run of a protocol
        name = f"{paths[0].absolute().parent.name}/{name}"
    return name if len(paths) == 1 else f"{name} and {len(paths) - 1} more files"


def _refuse_to_replace(inputs: Sequence[Path], outputs: Iterable[Path]) -> None:
    for output in filter(Path.exists, outputs):
        if any(map(output.samefile, inputs)):
            raise Error(f"An output would replace the input, {output}. Choose another folder.")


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
