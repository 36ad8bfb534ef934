"""A sweep's results as tables."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from ._disorder import over_disorder
from ._findings import Array
from ._outcome import Row
from ._pooling import DISORDER_SEED, flag_starts, over_seeds
from ._replica import Replica

Item = TypeVar("Item")


def varying(rows: Sequence[Row]) -> list[str]:
    """Return the columns in which the rows differ."""
    names = dict.fromkeys(name for row in rows for name in row)
    return [name for name in names if len({row.get(name) for row in rows}) > 1]


def grouped(
    items: Sequence[Item], names: Sequence[str], row_of: Callable[[Any], Row] = lambda row: row
) -> dict[tuple, list[Item]]:
    """Sort rows, or items that have one, by their values in some columns."""
    groups = defaultdict(list)
    for item in items:
        groups[tuple(map(row_of(item).get, names))].append(item)
    return groups


def names_in(replicas: Sequence[Replica]) -> list[str]:
    """Return the settings that tell points apart: all but the seed."""
    names = dict.fromkeys(name for replica in replicas for name in replica.settings)
    return [name for name in names if name != "seed"]


def seeds_of(replicas: Sequence[Replica], names: Sequence[str]) -> dict[tuple, list[Replica]]:
    """Return the seeds of each point, which these settings tell apart."""
    return grouped(replicas, names, lambda replica: replica.settings)


def average_rows(replicas: Sequence[Replica], names: Sequence[str]) -> list[Row]:
    """Return a row for all seeds of each point."""
    averages = []
    for key, seeds in seeds_of(replicas, names).items():
        row = dict(zip(names, key, strict=True))
        if seeds[0].outcome.moments:  # a target may have made it longer
            row["sample_steps"] = min(seed.job.run["sample_steps"] for seed in seeds)
        averages.append(row | over_seeds([seed.outcome for seed in seeds], row))
    apart_from_start = [name for name in names if name not in ("start", "start_digest")]
    asked = zip(averages, seeds_of(replicas, names).values(), strict=True)
    for starts in grouped(list(asked), apart_from_start, lambda pair: pair[1][0].settings).values():
        flag_starts([row for row, _ in starts])
    return averages


def rows_over_disorder(
    rows: Sequence[Row], replicas: Sequence[Replica], names: Sequence[str]
) -> list[Row]:
    """Return a row for all samples of each point, from the `average_rows` of these replicas."""
    with_seeds = zip(rows, seeds_of(replicas, [*names, DISORDER_SEED]).values(), strict=True)
    averages = []
    for samples in grouped(list(with_seeds), names, lambda pair: pair[1][0].settings).values():
        own = [row for row, _ in samples]
        stops = [seed.outcome.stop for _, seeds in samples for seed in seeds if seed.outcome.stop]
        averages.append(own[0] if own[0][DISORDER_SEED] is None else over_disorder(own, stops))
    return averages


def series_rows(replicas: Sequence[Replica], names: Sequence[str]) -> Iterator[Row]:
    """Yield what does not fit into a cell, averaged over seeds, with a row for each number.

    That is the series of a quench, a curve, the mean of a sampled array, and the last value of an
    annealed one.
    """
    for key, seeds in seeds_of(replicas, names).items():
        setting = dict(zip(names, key, strict=True))
        for name, (pooled, counts) in _over_samples(seeds).items():
            for index in np.ndindex(pooled.values.shape):
                own = index[1:] if pooled.variable else index
                yield setting | dict(
                    name=name,
                    variable=pooled.variable,
                    x=None if pooled.x is None else float(pooled.x[index[0]]),
                    index=" ".join(map(str, own)),
                    value=pooled.values[index].item(),
                    error=pooled.errors[index].item(),
                    curve_label=pooled.labels[own[-1]] if pooled.labels and own else "",
                    replicas=int(counts[index]),
                )


def _over_samples(replicas: Sequence[Replica]) -> dict[str, tuple[Array, NDArray]]:
    """Average each array over the seeds of each sample of any disorder, and then over those."""
    by_name = defaultdict(list)
    for seeds in seeds_of(replicas, [DISORDER_SEED]).values():
        found = [seed.arrays() for seed in seeds]
        for name in dict.fromkeys(name for arrays in found for name in arrays):
            by_name[name].append(_over_seeds([arrays[name] for arrays in found if name in arrays]))

    averages = {}
    for name, samples in by_name.items():
        pooled, _ = _over_seeds([array for array, _ in samples])
        counts = sum(np.nan_to_num(_at(pooled, array, n)) for array, n in samples)
        averages[name] = pooled, np.rint(counts)
    return averages


def _over_seeds(arrays: Sequence[Array]) -> tuple[Array, NDArray]:
    """Return the mean of the seeds that have a value at each place, and how many do."""
    longest = max(arrays, key=lambda array: len(array.values))
    values = np.array([_at(longest, array, array.values) for array in arrays])
    errors = np.array([_at(longest, array, np.abs(array.errors)) for array in arrays])
    known = ~np.isnan(values)
    n = known.sum(axis=0)
    with np.errstate(invalid="ignore", divide="ignore"):  # a length may be infinite
        mean = values.sum(axis=0, where=known) / n
        scatter = np.sqrt(np.sum(np.abs(values - mean) ** 2, axis=0, where=known) / (n * (n - 1)))
        own = np.sqrt(np.sum(errors**2, axis=0, where=known)) / n
    return Array(mean, np.fmax(own, scatter), longest.variable, longest.x, longest.labels), n


def _at(wanted: Array, array: Array, values: NDArray) -> NDArray:
    """Put a curve onto another's abscissae, since each run may choose its own bins or end."""
    places, x = wanted.x, array.x
    if places is None or x is None or np.array_equal(places, x):
        return values
    return np.apply_along_axis(lambda y: np.interp(places, x, y, np.nan, np.nan), 0, values)
