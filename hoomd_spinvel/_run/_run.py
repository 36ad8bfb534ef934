"""Drives a simulation in blocks of steps, between which it can save itself and stop."""

import os
import signal
import time
from collections.abc import Callable, Mapping
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self

from .._checks import Number
from .._extension import hoomd
from .._io import fingerprints, locked
from .._progress import progress_bar
from ._devices import choose_device
from ._folder import Folder
from ._ranks import on_any, on_root, refuse_copies
from ._signals import Interrupted, Signals

_CHECKPOINT_SECONDS = 60.0


@dataclass(frozen=True)
class Started:
    """A simulation that is ready to run.

    Attributes:
        simulation: It, with its state and operations.
        measure: Returns the numbers and short lists that are logged with each frame.
        log_prefix: Goes before their names in the files.
        before_block: Is called before each block of steps, and may tune the simulation.
    """

    simulation: hoomd.Simulation
    measure: Callable[[], dict[str, Any]] = dict
    log_prefix: str = ""
    before_block: Callable[[], None] = lambda: None


class Run:
    """A simulation with a `record` of its protocol's progress. Both are saved together.

    Protocols keep all their state in the record, so a resumed run needs no path of its own.
    """

    def __init__(
        self,
        folder: str | os.PathLike | None,
        wall_time: float | None,
        progress: bool,
        device: hoomd.device.Device | str | None,
        N: int,
    ) -> None:
        if wall_time is not None and folder is None:
            raise ValueError("A wall_time needs a folder, or the run would be lost when it stops.")
        self._now = self._saved = time.monotonic()
        limit = float("inf") if wall_time is None else Number("wall_time", 0)(wall_time)
        self._deadline, self._longest_block = self._now + limit, 0.0
        if isinstance(device, str | None):
            refuse_copies()
            device = choose_device(device or "auto", N)
        self.device: hoomd.device.Device = device
        self._path = None if folder is None else Path(folder)
        self._folder: Folder | None = None
        self._show_progress = progress and self.device.communicator.rank == 0
        self._signals = Signals()
        self._cleanup = ExitStack()

    def __enter__(self) -> Self:
        if self._path:
            self._cleanup.enter_context(self._signals)
        return self

    def __exit__(self, *exception: Any) -> None:
        self._cleanup.__exit__(*exception)

    def begin(
        self,
        parameters: Mapping[str, Any],
        start: hoomd.Snapshot | Callable[[], hoomd.Snapshot],
        set_up: Callable[[hoomd.Snapshot, int], Started],
    ) -> None:
        """Set up the simulation, from the folder's checkpoint if there is one.

        Args:
            parameters: All that defines the run. It is refused if the checkpoint has others.
            start: The first state, or a function that makes it from those parameters.
            set_up: Makes the simulation from a state and its time step.
        """
        device, self.parameters = self.device, dict(parameters)
        if not callable(start):
            particles, topology = on_root(device, lambda: fingerprints(start))
            self.parameters["start"] = f"snapshot {particles}"
            self.parameters |= dict(start_topology=topology) if topology else {}
        snapshot, record = hoomd.Snapshot(device.communicator), None
        if self._path:
            folder = self._folder = Folder(self._path, self.parameters)
            on_root(device, lambda: self._cleanup.enter_context(locked(folder.path)))
            record = on_root(device, lambda: folder.resume(snapshot, start))
        if not record:
            snapshot = start() if callable(start) else start
        self.record: dict[str, Any] = record or dict(step=0, frames=0, finished=False)

        self._started = set_up(snapshot, self.record["step"])
        self.simulation, self.measure = self._started.simulation, self._started.measure
        if not record:
            self.save()
        layout = "{desc} {percentage:3.0f}%|{bar}| {elapsed}"
        hidden = self.finished or not self._show_progress
        self._bar = self._cleanup.enter_context(
            progress_bar(total=1.0, bar_format=layout, disable=hidden)
        )

    @property
    def step(self) -> int:
        """The present time step."""
        return self.simulation.timestep

    @property
    def finished(self) -> bool:
        """Whether the protocol has come to its end."""
        return self.record["finished"]

    def advance(self, period: int, limit: int | None = None) -> None:
        """Run to the next multiple of the period, or to the limit if that comes first."""
        end = (self.step // period + 1) * period
        end = end if limit is None else min(end, limit)
        block = self._block_length()
        while self.step < end:
            if self._folder:
                self._pause()
            self._started.before_block()
            self.simulation.run(min(block - self.step % block, end - self.step))

    def show(self, text: str, fraction: float) -> None:
        """Update the progress bar."""
        self._bar.set_description_str(text, refresh=False)
        self._bar.update(min(max(fraction, 0.0), 1.0) - self._bar.n)

    def save(self, with_frame: bool = False) -> None:
        """Write a checkpoint, and before it a frame of the trajectory if asked."""
        self.record["step"] = self.step
        self.record["frames"] += with_frame
        if not (folder := self._folder):
            return
        snapshot = self.simulation.state.get_snapshot()
        log = {self._started.log_prefix + name: value for name, value in self.measure().items()}
        on_root(self.device, lambda: folder.save(snapshot, log, self.record, with_frame))
        self._saved = time.monotonic()

    def _block_length(self) -> int:
        """Return the steps of about a second, or enough to make up for the cost of a block."""
        per_rank = -(-self.simulation.state.N_particles // self.device.communicator.num_ranks)
        if isinstance(self.device, hoomd.device.CPU):
            return max(100, 10_000_000 // per_rank)
        return min(10_000, max(500, 1_000_000_000 // per_rank))

    def _pause(self) -> None:
        """Save if it is time to, and stop if another block might not end before the deadline."""
        last, self._now = self._now, time.monotonic()
        self._longest_block = max(self._longest_block, self._now - last)
        late = self._now + 2 * self._longest_block > self._deadline
        due = self._now - self._saved > _CHECKPOINT_SECONDS
        if not on_any(self.device, late or due or self._signals.received is not None):
            return
        self.save()
        advice = f"at step {self.step}. Run it again to carry on."
        if on_any(self.device, self._signals.received is not None):
            number = self._signals.received or signal.SIGTERM
            raise Interrupted(f"Stopped by {signal.Signals(number).name} {advice}", number)
        if on_any(self.device, late):
            raise Interrupted(f"Stopped before the wall time, {advice}")
