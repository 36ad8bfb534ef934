"""A player from one call."""

import os
from collections.abc import Mapping, Sequence
from typing import Any

from .. import analysis
from .._checks import Count, Number
from ._frames import Request, examine
from ._html import Page
from ._reel import MOST_BYTES, Reel


def play(
    frames: Any,
    sigma: float | None = None,
    *,
    symmetry: int = 1,
    title: str = "Player",
    **options: Any,
) -> Page:
    """Return a page on which frames can be watched. A notebook shows it below its cell.

    The page is below 20 MB: of a long trajectory it holds some frames, and says so. Only those are
    read, and defects are linked between them.

    Args:
        frames: A frame, a snapshot, a trajectory, a list of frames, or a file's name. A
            protocol's result shows its last state. A dict of those gives a player for each, under
            its key.
        sigma: The scale of the defects and the field. By default it is `analysis.smoothing_length`.
        symmetry: As in `analysis.find_defects`.
        title: That of the page.
        **options: As in `analysis.read`.

    Example:
        >>> sv.report.play(trajectory_path).save("watch.html").name
        'watch.html'
    """
    page, sources = Page(title), frames if isinstance(frames, Mapping) else {"": frames}
    sigma = None if sigma is None else Number("sigma", above=0)(sigma)
    how = (sigma, Count("symmetry")(symmetry), MOST_BYTES // max(len(sources), 1))
    for heading, source in sources.items():
        if isinstance(source, str | os.PathLike):
            with analysis.read(source, **options) as trajectory:
                reel = _reel_of(trajectory, {}, *how)
        elif hasattr(source, "snapshot"):
            reel = _reel_of([source.snapshot], options, *how)
        else:
            is_frame = isinstance(source, analysis.Frame) or hasattr(source, "particles")
            sequence = (
                [source] if is_frame else source if hasattr(source, "__len__") else list(source)
            )
            reel = _reel_of(sequence, options, *how)
        reel.add_to(page, str(heading))
    return page


def _reel_of(
    frames: Sequence[Any], options: Any, sigma: float | None, symmetry: int, room: int
) -> Reel:
    if len(frames) == 0:
        raise ValueError("There are no frames to play.")
    if isinstance(frames[0], str | os.PathLike):
        raise TypeError('For several files, give a dict such as {"hot": path, "cold": other}.')
    first, tracker = analysis.as_frame(frames[0], **options), analysis.Tracker()
    request = Request(sigma or analysis.smoothing_length(first), symmetry, brief=True)
    reel = Reel(len(frames), first.N, room)
    for k in sorted(reel.wanted):
        frame = analysis.as_frame(frames[k], **options)
        result = examine(request, frame, drawn=True)
        reel.add(frame, result, tracker.advance(result.defects)[0])
    return reel
