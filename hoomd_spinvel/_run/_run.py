"""Drives a simulation in blocks of steps, between which it can save itself and stop."""

import os
import signal
import time
from collections.abc import Callable, Mapping, Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import Any, Generic, Protocol, Self, TypeVar, cast

from numpy.typing import NDArray

from .._base.checks import Number
from .._base.errors import Error, tell
from .._base.fingerprint import Fingerprints, change_in_words, changed_parts
from .._base.progress import progress_bar
from .._base.signals import Interrupted, Signals
from .._hoomd.extension import cpp, hoomd
from .._io import Series, fingerprints, locked, log_of, restore
from ._devices import choose_device
from ._folder import AnyProgress, Folder
from ._progress import Length
from ._ranks import on_any, on_root, refuse_copies

_CHECKPOINT_SECONDS = 60.0
_RUNNING_PER_SAVING = 20  # the least ratio of their times, for a system that is slow to save
_MOST_WAITING_BYTES = 2**20


class Subject(Protocol):
    """What a run drives: a simulation, or several that keep in step."""

    @property
    def timestep(self) -> int:
        """The present step."""

    @property
    def N(self) -> int:
        """The number of particles that a step moves."""

    def run(self, steps: int) -> None:
        """Take a block of steps."""

    def snapshots(self) -> Sequence[hoomd.Snapshot]:
        """Return the states."""

    def log(self) -> Mapping[str, Any]:
        """Return the numbers and short lists that are stored with them."""


AnySubject = TypeVar("AnySubject", bound=Subject)


class Run(Generic[AnyProgress]):
    """A subject with a `record` of its protocol's progress, and a series. All are saved together.

    Protocols keep all their state in the record, so a resumed run needs no path of its own.
    Unless it ends or fails, it is saved at the steps from which the integrator restarts exactly, so
    it also takes the same path to the bit. If it ends elsewhere, it keeps the checkpoint before the
    last as well, so that the same holds when it is made longer.

    Attributes:
        saved_log: What was logged with the state that the run was resumed from.
        has_other_code: Whether the user's code has changed since the run began.
    """

    def __init__(
        self,
        kind: type[AnyProgress],
        folder: str | os.PathLike | None,
        wall_time: float | None,
        progress: bool,
        device: hoomd.device.Device | str | None,
        N: int,
    ) -> None:
        if wall_time is not None and folder is None:
            raise Error("A wall_time needs a folder, or the run would be lost when it stops.")
        self._now = self._saved = time.monotonic()
        limit = float("inf") if wall_time is None else Number("wall_time", 0)(wall_time)
        self._deadline, self._longest_block = self._now + limit, 0.0
        self._saving_seconds = 0.0  # of the last checkpoint
        if isinstance(device, str | None):
            refuse_copies()
            device = choose_device(device or "auto", N)
        self.device = cast(Any, device)
        self._path = None if folder is None else Path(folder)
        self._kind = kind
        self._folder: Folder[AnyProgress] | None = None
        self._odd_end = self._save_at = -1
        self.saved_log: Mapping[str, Any] = {}
        self._show_progress = progress and self.device.communicator.rank == 0
        self._signals = Signals()
        self.cleanup = ExitStack()
        self.before_save: Callable[[], object] = lambda: None  # may complete the record

    def __enter__(self) -> Self:
        if self._path:
            self.cleanup.enter_context(self._signals)
        return self

    def __exit__(self, *exception: Any) -> None:
        self.cleanup.__exit__(*exception)

    def begin(
        self,
        parameters: Mapping[str, Any],
        length: Length,
        code: Fingerprints,
        start: hoomd.Snapshot | None,
        set_up: Callable[[list[hoomd.Snapshot]], AnySubject],
    ) -> AnySubject:
        """Set up the subject, from the folder's checkpoint if there is one.

        Args:
            parameters: All that defines the run. It is refused if the checkpoint has others.
            length: The parameters that say where the run ends, which alone may differ.
            code: The fingerprints of the user's code. If the checkpoint has others, it warns.
            start: The first state, unless it follows from the parameters.
            set_up: Makes the subject from the stored states, of which a new run has none.
        """
        device, self.parameters = self.device, dict(parameters)
        if start is not None:
            particles, topology = on_root(device, lambda: fingerprints(start))
            self.parameters["start"] = f"snapshot {particles}"
            self.parameters |= dict(start_topology=topology) if topology else {}
        record, snapshots = self._resume(start, length)
        self.record: AnyProgress = record or self._kind()
        changed = on_root(device, lambda: changed_parts(self.record.code, code))
        if changed:
            tell(change_in_words(changed, f"the run in {self._path} began"))
        self.has_other_code, self.record.code = bool(changed), code | self.record.code
        on_root(device, self._open_series)
        self._subject = subject = set_up(snapshots)
        if not record:
            self.save()
        layout = "{desc} {percentage:3.0f}%|{bar}| {elapsed}"
        hidden = self.finished or not self._show_progress
        self._bar = self.cleanup.enter_context(
            progress_bar(total=1.0, bar_format=layout, disable=hidden)
        )
        return subject

    @property
    def step(self) -> int:
        """The present time step."""
        return self._subject.timestep

    @property
    def finished(self) -> bool:
        """Whether the protocol has come to its end."""
        return self.record.finished

    def expect_end(self, end: int, is_regular: bool = True) -> None:
        """Note the step by which the run ends, and whether a longer run records there too."""
        if not is_regular or end % cpp.restart_period:
            self._odd_end = end
            self._save_at = (end - 1) // cpp.restart_period * cpp.restart_period

    def advance_to(self, end: int) -> None:
        """Run up to that step."""
        block = self._block_length()
        while self.step < end:
            if self._folder and self._is_at_restart_step():
                self._pause()
            stop = min(end, self.step + block - self.step % block)
            if self.step < self._save_at < stop:
                stop = self._save_at
            self._subject.run(stop - self.step)

    def add_row(self, measure: Callable[[], Mapping[str, Any]], step: int | None = None) -> None:
        """Add a row to the series. If it cannot be measured, the run is saved as it stands."""
        step = self.step if step is None else step
        try:
            values = measure()
            on_root(self.device, lambda: self._series.append(step, values))
        except Exception:
            self.save()
            raise
        self.record.row_at = step
        if self._folder:
            on_root(self.device, lambda: self._flush(_MOST_WAITING_BYTES))

    def series(self) -> dict[str, NDArray]:
        """Return all rows, by column."""
        return on_root(self.device, lambda: self._series.columns())

    def show(self, text: str, fraction: float) -> None:
        """Update the progress bar."""
        self._bar.set_description_str(text, refresh=False)
        self._bar.update(min(max(fraction, 0.0), 1.0) - self._bar.n)

    def save(self, with_frame: bool = False) -> None:
        """Write a checkpoint, and before it a frame of the trajectory if asked.

        A frame between two restart steps is written alone, unless the protocol has finished.
        """
        self.record.step = self.step
        if with_frame:
            self.record.frames += 1
            self.record.frame_at = self.step
        if not (folder := self._folder):
            return
        began = time.monotonic()
        self.before_save()
        snapshots, log = self._subject.snapshots(), self._subject.log()
        if with_frame:
            on_root(self.device, lambda: folder.add_frame(snapshots[0], log, self.record))
        if self.finished and (self.step == self._odd_end or not self._is_at_restart_step()):
            on_root(self.device, folder.keep_for_restart)
        if not with_frame or self.finished or self._is_at_restart_step():
            self.record.rows = on_root(self.device, self._flush)
            on_root(self.device, lambda: folder.save(snapshots, log, self.record))
            self._saved = time.monotonic()
            self._saving_seconds = self._saved - began

    def finish(self) -> None:
        """Note that the protocol has come to its end."""
        if not self.finished:
            self.record.finished = True
            self.save()

    def _resume(
        self, start: hoomd.Snapshot | None, length: Length
    ) -> tuple[AnyProgress | None, list[hoomd.Snapshot]]:
        if not self._path:
            return None, []
        folder = self._folder = Folder(self._path, self.parameters, self._kind)
        on_root(self.device, lambda: self.cleanup.enter_context(locked(folder.path)))
        record = on_root(self.device, lambda: folder.resume(start, length))
        count = on_root(self.device, lambda: len(folder.states))
        if count:
            self.saved_log = on_root(self.device, lambda: log_of(folder.states[0]))
        snapshots = [hoomd.Snapshot(self.device.communicator) for _ in range(count)]
        for snapshot in snapshots[: len(folder.states)]:
            restore(snapshot, folder.states.pop(0))
        return record, snapshots

    def _open_series(self) -> None:
        self._series = Series(self._folder.series if self._folder else None, self.record.rows)

    def _flush(self, least_bytes: int = 0) -> int:
        if len(self._series.waiting) >= least_bytes:
            self._series.flush()
        return len(self._series)

    def _is_at_restart_step(self) -> bool:
        return self.step % cpp.restart_period == 0

    def _block_length(self) -> int:
        """Return the steps of about a second, or enough to make up for the cost of a block."""
        per_rank = -(-self._subject.N // self.device.communicator.num_ranks)
        if isinstance(self.device, hoomd.device.CPU):
            steps = 10_000_000 // per_rank
        else:
            steps = min(10_000, max(500, 1_000_000_000 // per_rank))
        return cpp.restart_period * max(1, steps // cpp.restart_period)

    def _pause(self) -> None:
        """Save if it is time to, and stop if another block might not end before the deadline."""
        last, self._now = self._now, time.monotonic()
        self._longest_block = max(self._longest_block, self._now - last)
        late = self._now + 2 * (self._longest_block + self._saving_seconds) > self._deadline
        interval = max(_CHECKPOINT_SECONDS, _RUNNING_PER_SAVING * self._saving_seconds)
        due = self._now - self._saved > interval or self.step == self._save_at
        if not on_any(self.device, late or due or self._signals.received is not None):
            return
        self.save()
        advice = f"at step {self.step}. Run it again to carry on."
        if on_any(self.device, self._signals.received is not None):
            number = self._signals.received or signal.SIGTERM
            raise Interrupted(f"Stopped by {signal.Signals(number).name} {advice}", number)
        if on_any(self.device, late):
            raise Interrupted(f"Stopped before the wall time, {advice}")
