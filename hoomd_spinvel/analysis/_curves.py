"""What is averaged over frames and runs: the results, and the runs that go in."""

import itertools
import os
import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from .._ensemble import jackknife_error
from .._io import opened_by_gsd
from .._optional import data_frame
from ._convert import as_frame
from ._frame import Frame
from ._reader import read

Function = TypeVar("Function", bound=Callable[..., Any])
_MOST_BLOCKS = 32


@dataclass(frozen=True, eq=False, repr=False)
class Curve:
    """A function of one variable, with errors. `plot.curve` draws it.

    Attributes:
        x: (n,) the variable.
        values: (n,) the function, or (n, k) for several.
        errors: Its standard errors. They come from the scatter between runs if there are several,
            and else from parts of the one run. They are NaN where there are too few data.
        names: The names of the variable and of the function.
        labels: The name of each of several functions.
    """

    x: NDArray
    values: NDArray
    errors: NDArray
    names: tuple[str, str]
    labels: tuple[str, ...] = ()

    def to_pandas(self) -> Any:
        """Return it as a `pandas.DataFrame`."""
        return data_frame(
            dict(zip(self.names, (self.x, self.values), strict=True), error=self.errors)
        )

    def __repr__(self) -> str:
        span = f", from {self.x[0]:.4g} to {self.x[-1]:.4g}" if len(self.x) else ""
        return f"{self.names[1]} at {len(self.x)} values of {self.names[0]}{span}"


def of_trajectory(function: Function) -> Function:
    """Mark a function as one that takes a whole trajectory, and returns a `Curve` or a number.

    As an observable of a protocol, it is then called once at the end, and not for each frame.
    """
    function.takes_trajectory = True  # type: ignore[attr-defined]
    return function


def runs_of(source: Any, options: Mapping[str, Any]) -> Iterator[Iterator[Frame]]:
    """Yield the frames of each run. The source is a frame, a run, or several, or their files."""
    if isinstance(source, str | os.PathLike):
        with read(source, **options) as trajectory:
            yield iter(trajectory)
        return
    if opened := opened_by_gsd(source):  # which would pass frame 0's arrays off as later ones
        with read(opened[0], **options) as trajectory:
            yield map(trajectory.__getitem__, opened[1])
        return
    if not (_is_frame(source) or isinstance(source, Iterable)):
        raise TypeError(
            f"Expected frames or a file, not {type(source).__name__}. Of a protocol's result, give "
            "its snapshot, or the folder of its trajectory."
        )
    items = iter([source] if _is_frame(source) else source)
    if (first := next(items, None)) is None:
        raise ValueError("There are no frames to average over.")
    if _is_frame(first):
        yield (as_frame(frame, **options) for frame in itertools.chain([first], items))
    else:
        for run in itertools.chain([first], items):
            yield from runs_of(run, options)


def _is_frame(item: Any) -> bool:
    return isinstance(item, Frame) or hasattr(item, "particles")


def ratio_with_errors(sums: NDArray, counts: NDArray) -> tuple[NDArray, NDArray]:
    """Return the total of some parts' sums over that of their counts, with a jackknife's error."""
    total, count = sums.sum(axis=0), counts.sum(axis=0)
    with np.errstate(invalid="ignore", divide="ignore"):
        errors = jackknife_error((total - sums) / (count - counts))
        return total / count, errors if len(sums) > 1 else np.full(total.shape, np.nan)


def average(
    runs: Iterable[Iterable[Any]], measure: Callable[[Any], tuple[NDArray, NDArray]]
) -> tuple[NDArray, NDArray]:
    """Return the ratio of the sums and the counts that each item gives, with its errors.

    Those come from the runs, or from 16 to 32 blocks of the one run. So memory stays bounded.
    """
    totals: list[Any] = []
    blocks: list[NDArray] = []
    for run in runs:
        blocks, length = [], 1
        for k, item in enumerate(run):
            found = np.array(np.broadcast_arrays(*measure(item)), dtype=float)
            if len(blocks) == _MOST_BLOCKS and k == _MOST_BLOCKS * length:
                blocks = [a + b for a, b in zip(blocks[::2], blocks[1::2], strict=True)]
                length *= 2
            if k % length:
                blocks[-1] = blocks[-1] + found
            else:
                blocks.append(found)
        if not blocks:
            raise ValueError("A run has too few frames. Give more, or a smaller lag.")
        totals.append(sum(blocks))
    parts = np.array(totals if len(totals) > 1 else blocks)
    return ratio_with_errors(parts[:, 0], parts[:, 1])


def tell(message: str) -> None:
    """Warn of something that was handled, but that the user should know."""
    warnings.warn(message, stacklevel=4)
