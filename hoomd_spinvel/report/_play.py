"""A player from one call."""

import inspect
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
    text: str = "",
    captions: Mapping[str, str] | None = None,
    autoplay: bool = False,
    **options: Unpack[ReadOptions],
) -> Page:
    """Return a page on which frames can be watched. A notebook shows it below its cell.

    The page is below 20 MB. Of a long trajectory it holds only some frames, and says so. Only those
    are read, and defects are linked between them.

    Args:
        frames: A frame, a snapshot, a file's name, or any sequence of frames, such as those of
            `analysis.from_grid`. A protocol's result shows its last state. A dict of any of these
            gives players side by side, each under its key.
        sigma: The length over which the field is smoothed before it is drawn and its defects are
            found. By default it is `analysis.smoothing_length`.
        symmetry: How many times a particle looks the same in one turn: 1 for spins, and 2 for rods.
        title: The title of the page.
        memory: For how many frames a defect may be missing and yet keep its track.
        dislocations: Whether to show the dislocations of a solid, as `analysis.find_dislocations`
            finds them.
        text: A paragraph below the title.
        captions: If `frames` is a dict, a paragraph to put below the heading of any of its keys.
        autoplay: Whether the players start when the page is opened.
        **options: How the frames are read, such as `types` or `periodic`. `analysis.read` lists
            them.

    Example:
        >>> page = sv.report.play({"A quench": "coarsening", "A droplet": "droplet"})
        >>> page.save("watch.html").name
        'watch.html'
    """
    analysis.check_keywords(options, inspect.signature(play).parameters)
    sources = frames if isinstance(frames, Mapping) else {"": frames}
    captions = captions or {}
    if "job" in sources and "status" in sources:
        raise TypeError(
            "This is a row of a sweep's results. To watch its run, give the folder "
            f"workspace/{sources['job']} of the sweep."
        )
    if unknown := [key for key in captions if key not in sources]:
        raise Error(f"captions has the key {unknown[0]!r}, which is no key of the dict of frames.")
    search, room = Search(sigma, symmetry), MOST_BYTES // max(len(sources), 1)
    request = Request(search, Linking(None, memory), brief=True, with_dislocations=dislocations)
    page = Page(title)._add_text(text)
    with page._within("div", "grid" if len(sources) > 1 else ""):
        for key, source in sources.items():
            if analysis.is_stored(source):
                with analysis.one_run(source, options) as (run, to_apply):
                    reel = _reel_of(run, to_apply, request, room)
            else:
                reel = _reel_of(_listed(source), options, request, room)
            with page._within("section"):
                with page._within("header"):
                    page._add_text(captions.get(key, ""), str(key))
                reel.add_to(page, autoplay)
    return page


def _listed(source: Any) -> Sequence[Any]:
    source = getattr(source, "snapshot", source)
    if isinstance(source, analysis.Frame) or hasattr(source, "particles"):
        return [source]
    if hasattr(source, "columns"):
        raise TypeError("Make frames of a table first, with analysis.from_table.")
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
