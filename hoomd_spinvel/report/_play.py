"""A player from one call."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, Unpack

from .. import analysis
from .._base.errors import Error
from ..analysis import Driver, Linking, ReadOptions, Search, Task
from ._measure import Examination, Request
from ._render import MOST_BYTES, Page, Reel, with_room


def play(
    frames: Any,
    sigma: float | None = None,
    *,
    symmetry: int = 1,
    title: str = "Player",
    memory: int = 0,
    dislocations: bool = False,
    **options: Unpack[ReadOptions],
) -> Page:
    """Return a page on which frames can be watched. A notebook shows it below its cell.

    The page is below 20 MB: of a long trajectory it holds some frames, and says so. Only those are
    read, and defects are linked between them.

    Args:
        frames: A frame, a snapshot, a file's name, or any sequence of frames, such as those of
            `analysis.from_grid`. A protocol's result shows its last state. A dict of those gives a
            player for each, under its key.
        sigma: The scale of the defects and the field. By default it is `analysis.smoothing_length`.
        symmetry: As in `analysis.find_defects`.
        title: The title of the page.
        memory: As in `analysis.track_defects`.
        dislocations: Whether to show those of a solid, as by `analysis.find_dislocations`.
        **options: As in `analysis.read`.

    Example:
        >>> sv.report.play(trajectory_path).save("watch.html").name
        'watch.html'
    """
    page, sources = Page(title), frames if isinstance(frames, Mapping) else {"": frames}
    search, room = Search(sigma, symmetry), MOST_BYTES // max(len(sources), 1)
    request = Request(search, Linking(None, memory), brief=True, with_dislocations=dislocations)
    for heading, source in sources.items():
        if analysis.is_stored(source):
            with analysis.one_run(source, options) as (run, to_apply):
                reel = _reel_of(run, to_apply, request, room)
        else:
            reel = _reel_of(_listed(source), options, request, room)
        reel.add_to(page, str(heading))
    return page


def _listed(source: Any) -> Sequence[Any]:
    source = getattr(source, "snapshot", source)
    if isinstance(source, analysis.Frame) or hasattr(source, "particles"):
        return [source]
    frames = source if hasattr(source, "__len__") else list(source)
    if len(frames) and isinstance(frames[0], str | os.PathLike):
        raise TypeError('For several files, give a dict such as {"hot": path, "cold": other}.')
    return frames


def _reel_of(frames: Sequence[Any], options: Any, request: Request, room: int) -> Reel:
    if not (indices := range(len(frames))):
        raise Error("There are no frames to play.")
    start = frames[0]  # which may be empty in a dump
    first = analysis.as_frame(start if getattr(start, "N", 1) else frames[-1], **options)
    if request.search.sigma is None:
        search = replace(request.search, sigma=analysis.smoothing_length(first))
        request = replace(request, search=search)
    wanted = sorted(with_room(indices, first.N, room))
    examination, reel = Examination(request), Reel(len(indices), room)
    examination.warns_of_gaps = len(wanted) == len(indices)  # otherwise the page tells of them
    for frame in Driver([Task(examination)]).feed((frames[k] for k in wanted), options):
        reel.add(frame, examination.latest)
    return reel
