"""Finds the runs in what a user passes: a frame, a run or several, in memory or in files."""

import copy
import itertools
import os
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..._base.errors import Error
from ..._io import opened_by_gsd, runs_in
from ._convert import OTHER_SOURCES, converted
from ._frame import Frame
from ._options import Options, check_keywords
from ._reader import read
from ._sequence import Frames


@dataclass(frozen=True)
class Run:
    """Frames that are made as they are asked for, and their steps. An iterator has no steps."""

    frames: Iterable[Frame]
    steps: Sequence[int] | None


def runs_of(source: Any, options: Mapping[str, Any]) -> Iterator[Run]:
    """Yield each run, whose file stays open until the next is asked for."""
    check_keywords(options)
    is_list = isinstance(source, list | tuple) and len(source) > 0
    if _is_path(source) or (is_list and all(map(_is_path, source))):
        for files in runs_in(source):
            with read(files, **options) as trajectory:
                yield Run(trajectory, trajectory.steps)
    elif opened_by_gsd(source):
        with one_run(source, options) as (frames, _):
            yield Run(frames, frames.steps)
    else:
        yield from _runs_in_memory([source] if _is_frame(source) else source, options)


def _runs_in_memory(source: Any, options: Mapping[str, Any]) -> Iterator[Run]:
    _refuse_other_data(source)
    checked = Options.of(**options)
    if isinstance(source, Frames):
        yield Run((converted(frame, checked) for frame in source), source.steps)
        return
    rest = iter(source)
    if (first := next(rest, None)) is None:
        raise Error("There are no frames to average over.")
    items = itertools.chain([first], rest)
    if not _is_frame(first):
        for run in items:
            yield from runs_of(run, options)
        return
    steps = list(map(_step_of, source)) if isinstance(source, list | tuple) else None
    yield Run((converted(frame, checked) for frame in items), steps)


@contextmanager
def one_run(source: Any, options: Mapping[str, Any]) -> Iterator[tuple[Frames, Mapping[str, Any]]]:
    """Yield frames whose indices differ, and the options that are still to be applied to them."""
    check_keywords(options)
    if not (_is_path(source) or _is_frame(source) or isinstance(source, Frames)):
        _refuse_other_data(source)
        source = source if opened_by_gsd(source) else list(source)
    if isinstance(source, Frames):
        yield source, options
    elif opened := opened_by_gsd(source):  # which would pass frame 0's arrays off as later ones
        with read(opened[0], **options) as trajectory:
            trajectory._indices = opened[1]
            yield trajectory, {}
    elif _is_path(source) or (isinstance(source, list) and all(map(_is_path, source))):
        with read(source, **options) as trajectory:
            yield trajectory, {}
    else:
        frames, checked = [source] if _is_frame(source) else source, Options.of(**options)

        def numbered(index: int) -> Frame:
            frame = copy.copy(converted(frames[index], checked))
            vars(frame)["index"] = index
            return frame

        yield Frames(numbered, list(map(_step_of, frames)), "a list"), {}


def is_stored(source: Any) -> bool:
    """Tell whether the frames come from a file, or from the user's arrays."""
    return _is_path(source) or isinstance(source, Frames) or bool(opened_by_gsd(source))


def _refuse_other_data(source: Any) -> None:
    expected = f"Expected frames or a file, not {type(source).__name__}."
    is_array = isinstance(source, np.ndarray) and source.dtype.kind in "biufc"
    if is_array or isinstance(source, Mapping) or hasattr(source, "columns"):
        raise TypeError(f"{expected} {OTHER_SOURCES}")
    if not isinstance(source, Iterable):
        raise TypeError(f"{expected} For a protocol's result, give its snapshot, or its folder.")


def _is_path(item: Any) -> bool:
    return isinstance(item, str | os.PathLike)


def _is_frame(item: Any) -> bool:
    return isinstance(item, Frame) or hasattr(item, "particles")


def _step_of(frame: Any) -> int:
    if isinstance(frame, Frame):
        return frame.step
    return int(getattr(getattr(frame, "configuration", None), "step", None) or 0)
