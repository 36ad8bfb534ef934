"""Drives a simulation in short stretches, between which it can save itself and stop."""

import math
import os
import signal
import time
import warnings
from collections.abc import Mapping
from contextlib import ExitStack
from pathlib import Path
from typing import Any, Self

from .. import spin
from .._checks import Number
from .._extension import hoomd
from .._progress import progress_bar
from ..analysis import Box, as_frame
from ..methods import SpinVelocity
from ._folder import Folder, fingerprint, frame_chunks
from ._ranks import default_device, on_any, on_root
from ._settings import Fluid
from ._signals import Interrupted, Signals
from ._simulation import assemble, forces_of, starting_state

_CHECKPOINT_SECONDS = 60.0
_PARTICLE_STEPS_PER_STRETCH = 5_000_000  # a fraction of a second


class Run:
    """A simulation with a `record` of its protocol's progress. Both are saved together.

    Protocols keep all their state in the record, so a resumed run needs no path of its own.
    """

    def __init__(
        self,
        folder: str | os.PathLike | None,
        wall_time: float | None,
        progress: bool,
        device: hoomd.device.Device | None,
    ) -> None:
        if wall_time is not None and folder is None:
            raise ValueError("A wall_time needs a folder, or the run would be lost when it stops.")
        self._now = self._saved = time.monotonic()
        limit = float("inf") if wall_time is None else Number("wall_time", 0)(wall_time)
        self._deadline, self._longest_stretch = self._now + limit, 0.0
        self.device = device or default_device()
        self._folder = None if folder is None else Folder(Path(folder))
        self._show_progress = progress and self.device.communicator.rank == 0
        self._signals = Signals()
        self._cleanup = ExitStack()

    def __enter__(self) -> Self:
        if self._folder:
            self._cleanup.callback(self._folder.close)
            self._cleanup.enter_context(self._signals)
        return self

    def __exit__(self, *exception: Any) -> None:
        self._cleanup.__exit__(*exception)

    def begin(
        self,
        fluid: Fluid,
        method: SpinVelocity,
        start: hoomd.Snapshot | str,
        parameters: Mapping[str, Any],
        start_kT: float = 0.0,
    ) -> None:
        """Set up the simulation, from the folder's checkpoint if there is one."""
        device, folder = self.device, self._folder
        origin = (
            dict(start=start)
            if isinstance(start, str)
            else on_root(device, lambda: _identify(start, fluid))
        )
        self.parameters = {**parameters, **origin}
        snapshot = hoomd.Snapshot(device.communicator)
        record = folder and on_root(device, lambda: folder.open(self.parameters, snapshot))
        if not record:
            snapshot = (
                starting_state(fluid, device, start, start_kT) if isinstance(start, str) else start
            )
        self.record: dict[str, Any] = record or dict(step=0, frames=0, finished=False)

        Lx, Ly, _, xy, _, _ = on_root(device, lambda: list(snapshot.configuration.box))
        forces, dt = forces_of(fluid, Box(Lx, Ly, xy)), parameters["dt"]
        self.simulation, self.thermo = assemble(
            snapshot, method, forces, dt, device, fluid.seed, self.record["step"]
        )
        if not record:
            self.save()
        elif folder and not self.finished:
            on_root(device, lambda: folder.rewind(self.record["frames"]))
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

    def measure(self) -> dict[str, Any]:
        """Return everything that SpinThermodynamics logs."""
        thermo, energy = self.thermo, self.thermo.energy
        per_particle = energy / self.simulation.state.N_particles
        values = dict(K=thermo.K, eta=thermo.eta, energy=energy, energy_per_particle=per_particle)
        values |= thermo._measure()
        return values | dict(polar_order=math.hypot(*values["magnetization"]))

    def advance(self, period: int, limit: int | None = None) -> None:
        """Run to the next multiple of the period, or to the limit if that comes first."""
        end = (self.step // period + 1) * period
        end = end if limit is None else min(end, limit)
        stretch = max(10, _PARTICLE_STEPS_PER_STRETCH // self.simulation.state.N_particles)
        while self.step < end:
            if self._folder:
                self._pause()
            self.simulation.run(min(stretch, end - self.step))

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
        snapshot, logged = self.simulation.state.get_snapshot(), self.measure()

        def write() -> None:
            chunks = frame_chunks(snapshot, self.step, logged)
            if with_frame:
                folder.append(chunks)
            folder.save(chunks, self.parameters, self.record)

        on_root(self.device, write)
        self._saved = time.monotonic()

    def _pause(self) -> None:
        """Save if it is time to, and stop if another stretch might not end before the deadline."""
        last, self._now = self._now, time.monotonic()
        self._longest_stretch = max(self._longest_stretch, self._now - last)
        late = self._now + 2 * self._longest_stretch > self._deadline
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


def _identify(start: hoomd.Snapshot, fluid: Fluid) -> dict[str, Any]:
    """Return the parameters that a starting state decides."""
    if not isinstance(start, hoomd.Snapshot):
        raise TypeError("start must be a name or a hoomd.Snapshot. For a file, use state.from_gsd.")
    if start.particles.N != fluid.N:
        raise ValueError(f"The start has {start.particles.N} particles, but N is {fluid.N}.")
    frame = as_frame(start)
    p = spin.momentum(start.particles.velocity, frame.angle, fluid.K, frame.mass, fluid.eta)
    momentum = (p.mean(axis=0).round(10) + 0.0).tolist()
    if any(fluid.momentum_per_particle) and math.dist(momentum, fluid.momentum_per_particle) > 1e-9:
        raise ValueError(
            f"The start has P/N = {momentum}, not the fluid's {fluid.momentum_per_particle}. "
            "Set it with state.thermalize."
        )
    if len(set(frame.typeid)) > 1:
        warnings.warn("The start has several types. All interact alike in this run.", stacklevel=2)
    density = frame.N / frame.box.area
    return dict(
        start=f"snapshot {fingerprint(start)}", density=density, momentum_per_particle=momentum
    )
