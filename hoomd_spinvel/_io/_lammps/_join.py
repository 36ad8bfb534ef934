"""Puts the pieces of several files together into frames, with one clock."""

from collections import Counter, defaultdict
from collections.abc import Callable, Sequence
from contextlib import suppress
from itertools import takewhile
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from ..._base.errors import tell
from ._scan import Piece, first_text, is_dump
from ._text import ATOMS, Atoms, Header

Ids = Callable[[Piece], NDArray | None]


def are_of_processors(paths: Sequence[Path]) -> bool:
    """Tell whether files are dumps, of which two begin at one step with different atoms."""
    firsts: dict[int, Path] = {}
    with suppress(ValueError):  # which reading them will explain
        for path in takewhile(is_dump, paths):
            header = Header(first_text(path).partition(ATOMS)[0])
            if header.count and (other := firsts.setdefault(header.step, path)) != path:
                a, b = (Atoms([first_text(own)]).column("id") for own in (path, other))
                return not np.isin(a, b).any()
    return False


def frames_of(files: Sequence[list[Piece]], ids_of: Ids) -> list[list[Piece]]:
    """Return the pieces of each frame, which are those of one step that share no atom.

    The files of one run's processors begin at the same step. A restart repeats a step with the same
    atoms, and that is another frame. If it has appended to the same files, the last piece of a step
    in each belongs to the last in the others.
    """
    groups: dict[tuple[int, int, int], list[Piece]] = defaultdict(list)
    for pieces in files:
        later = Counter(piece.step for piece in pieces)
        for piece in pieces:
            later[piece.step] -= 1
            groups[pieces[0].step, piece.step, later[piece.step]].append(piece)

    # Reading the ids takes as long as the frame, so one group speaks for all of its size.
    frames, sizes_of_one_frame = [], {1}
    for group in groups.values():
        parts = [group] if len(group) in sizes_of_one_frame else _without_shared(group, ids_of)
        if len(parts) == 1 and sum(piece.count > 0 for piece in group) > 1:
            sizes_of_one_frame.add(len(group))
        frames += parts
    place = {piece: k for k, piece in enumerate(piece for pieces in files for piece in pieces)}
    return _complete(sorted(frames, key=lambda frame: place[frame[0]]))


def times_of(frames: Sequence[list[Piece]]) -> list[float | None]:
    """Return the times, which go on where those of the file start again at a restart."""
    times = [frame[0].time for frame in frames]
    if None in times:
        return times
    elapsed, steps = np.diff(np.array(times, float)), np.diff([frame[0].step for frame in frames])
    (advances,) = np.nonzero((elapsed > 0) & (steps > 0))
    if len(advances) == 0:
        return times
    # Where the time does not advance, the time step is taken to be what it was before.
    before = advances[np.maximum(np.searchsorted(advances, np.arange(len(steps)), "right") - 1, 0)]
    lost = steps * elapsed[before] / steps[before] - elapsed
    is_restart = (elapsed <= 0) & (lost > 1e-6 * elapsed[before])
    return (np.array(times, float) + np.cumsum([0, *np.where(is_restart, lost, 0)])).tolist()


def _without_shared(group: list[Piece], ids_of: Ids) -> list[list[Piece]]:
    """Put each piece into the first frame that has none of its atoms."""
    frames: list[list[Piece]] = []
    taken: list[NDArray] = []
    for piece in group:
        if (ids := ids_of(piece)) is None:
            tell(
                "Several files have the same steps, and no column id. If they are of several "
                "processors, they cannot be joined, and each is taken for a frame. Dump the id."
            )
            return [[piece] for piece in group]
        k = next((k for k, own in enumerate(taken) if not np.isin(ids, own).any()), len(frames))
        if k == len(frames):
            frames.append([])
            taken.append(np.zeros(0))
        frames[k].append(piece)
        taken[k] = np.append(taken[k], ids)
    return frames


def _complete(frames: list[list[Piece]]) -> list[list[Piece]]:
    """Leave out a frame that has fewer files than the one before it, and lacks their atoms."""
    kept: list[list[Piece]] = []
    for frame in frames:
        other = kept[-1] if kept else frames[min(1, len(frames) - 1)]
        fewest = min((piece.count for piece in other if piece.count), default=0)
        if len(frame) < len(other) and _count(frame) < _count(other) - fewest / 2:
            tell(
                f"Step {frame[0].step} is in {len(frame)} of the {len(other)} processors' files, "
                "and is left out."
            )
        else:
            kept.append(frame)
    return kept


def _count(frame: list[Piece]) -> int:
    return sum(piece.count for piece in frame)
