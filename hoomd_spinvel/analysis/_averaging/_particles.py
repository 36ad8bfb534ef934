"""A signal for each particle of a run, although particles may come and go."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from ._clock import Clock
from ._signals import Signals

_AT_ONCE = 2**17  # slots of latecomers

Block = tuple[int, NDArray, NDArray]


class ParticleSignals:
    """The signal of each particle in each frame of a run.

    The particles of the first frame have a signal in all frames, which is NaN while they are
    absent. A particle that comes later has one only in the frames that hold it, since there may be
    many that stay briefly.
    """

    def __init__(self) -> None:
        self._first, self._late = Signals(), list[tuple[NDArray, NDArray]]()
        self.has_gaps = False

    def append(self, ids: NDArray, values: NDArray) -> None:
        """Add (particles, components) for the next frame. The first frame's ids must rise."""
        if not self._late:
            self._ids = ids
        if np.array_equal(ids, self._ids):
            self._first.append(values)
            self._late.append((np.zeros(0, dtype=int), values[:0].copy()))
            return
        is_first = np.isin(ids, self._ids)
        spread = np.full((len(self._ids), values.shape[1]), np.nan, values.dtype)
        spread[np.searchsorted(self._ids, ids[is_first])] = values[is_first]
        self._first.append(spread)
        self._late.append((ids[~is_first], values[~is_first]))
        self.has_gaps = True

    def blocks(self, clock: Clock, parts: int) -> Iterator[Block]:
        """Yield the number of a part, the signals of some of its particles, and where they exist.

        The signals are (particles, components, slots), and 0 in the gaps. The last array is 1 where
        a particle is present and 0 elsewhere. It is (particles, 1, slots), or (1, 1, slots) if it
        is the same for all particles.
        """
        bounds = np.linspace(0, len(self._ids), parts + 1).astype(int).tolist()
        for part in range(parts):
            for x in self._first.blocks(bounds[part], bounds[part + 1]):
                if self.has_gaps:
                    present = clock.spread(1.0 - np.isnan(x[:, :1]))
                    yield part, clock.spread(np.nan_to_num(x)), present
                else:
                    yield part, clock.spread(x), clock.present[None, None]
        if self.has_gaps and clock.is_even:  # otherwise the first frame is the only origin
            yield from self._of_latecomers(clock, parts)

    def _of_latecomers(self, clock: Clock, parts: int) -> Iterator[Block]:
        """Yield the later particles, grouped by length of stay and timed from their arrival."""
        ids, values = zip(*(self._late[k] for k in clock.frames), strict=True)
        slots, rows = np.repeat(clock.slots, list(map(len, ids))), np.concatenate(values)
        _, first, particle = np.unique(np.concatenate(ids), return_index=True, return_inverse=True)
        slots = slots - slots[first][particle]
        last = np.zeros(len(first), dtype=int)
        np.maximum.at(last, particle, slots)
        lengths = np.minimum(2 ** np.ceil(np.log2(last + 1)).astype(int), len(clock.lags))
        number = np.arange(len(first))
        kinds = np.stack([lengths, number % parts, number * lengths // (parts * _AT_ONCE)])
        kinds, block = np.unique(kinds, axis=1, return_inverse=True)
        order = np.argsort(block[particle], kind="stable")
        groups = np.split(order, np.cumsum(np.bincount(block[particle]))[:-1])
        for (length, part, _), own in zip(kinds.T.tolist(), groups, strict=False):
            members, item = np.unique(particle[own], return_inverse=True)
            x = np.zeros((len(members), rows.shape[1], length), rows.dtype)
            present = np.zeros((len(members), 1, length))
            x[item, :, slots[own]], present[item, 0, slots[own]] = rows[own], 1
            yield part, x, present
