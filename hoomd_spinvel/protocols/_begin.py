"""The beginning that the protocols share: checks, the stored definition, and the first state."""

import math
import tempfile
import warnings
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

from .. import spin
from .._base import fingerprint as _code
from .._base.definitions import NARROWEST_BOX
from .._base.errors import Error
from .._hoomd.extension import hoomd
from .._run import Run, on_root
from ..analysis import as_frame, measure, phases, takes_trajectory
from ._observe import Observables, checked_observables
from ._settings import Cooling, Quenching, Sampling, Tempering
from ._simulation import Simulated
from ._system import System, definition_of, first_state, has_own

_SCHEDULES = dict(anneal=Cooling, sample=Sampling, quench=Quenching, temper=Tempering)


class Definition:
    """All that the user says of a run, checked.

    Args:
        target: The protocol's name and its state point.
        system: What is simulated.
        schedule: How.
        start: A name or a snapshot.
        observe: The user's observables.
    """

    def __init__(
        self,
        target: Mapping[str, Any],
        system: System,
        schedule: Cooling | Sampling | Quenching | Tempering,
        start: hoomd.Snapshot | str,
        observe: Observables | None,
    ) -> None:
        if not isinstance(start, str | hoomd.Snapshot):
            raise TypeError(
                "start must be a name or a hoomd.Snapshot. For a file, use state.from_gsd."
            )
        if not isinstance(schedule, kind := _SCHEDULES[target["protocol"]]):
            raise TypeError(f"{target['protocol']} takes a {kind.__name__}, not {schedule!r:.40}.")
        self.system, self.schedule, self.start = system, schedule, start
        self.parameters = {**target, **definition_of(system, schedule, start)}
        self.observe = checked_observables(observe, self.parameters)
        self.parameters |= dict(observe=list(self.observe)) if self.observe else {}
        self.needs_trajectory = any(map(takes_trajectory, self.observe.values()))
        self.code = _code.fingerprint([type(system), *self.observe.values()])
        self.N = int(getattr(system, "N", 0))  # as far as it is known before there is a state

    @contextmanager
    def run_in(self, folder: Any, wall_time: Any, progress: bool, device: Any) -> Iterator[Run]:
        """Open the run. One whose trajectory is needed gets a temporary folder if it has none."""
        with ExitStack() as stack:
            if folder is None and wall_time is None and self.needs_trajectory:
                folder = stack.enter_context(tempfile.TemporaryDirectory())
            self._folder = folder
            yield stack.enter_context(Run(folder, wall_time, progress, device, self.N))

    def curves(self, run: Run) -> dict[str, Any]:
        """Return what the observables that take a trajectory make of it."""

        def evaluate() -> dict[str, Any]:
            functions = {name: f for name, f in self.observe.items() if takes_trajectory(f)}
            return measure(Path(self._folder, "trajectory.gsd"), functions)

        return on_root(run.device, evaluate) if self.needs_trajectory else {}

    def begin(self, run: Run, set_up: Any) -> Any:
        """Start the run, or resume it."""
        parameters, snapshot = self.parameters, None if isinstance(self.start, str) else self.start
        if snapshot is not None and not has_own(self.system, "snapshot"):
            decided = on_root(run.device, lambda: _decided_by(snapshot, self.system))
            parameters = parameters | decided
        elif snapshot is not None and self.N not in (
            0,
            N := on_root(run.device, lambda: snapshot.particles.N),
        ):
            warnings.warn(
                f"The start has {N} particles, but the system's N is {self.N}.", stacklevel=2
            )
        return run.begin(parameters, self.code, snapshot, set_up)

    def simulate(
        self, run: Run, method: Any, threads: int | None, kT: float = 0.0, moves: bool = False
    ) -> Simulated:
        """The same, for one simulation. The kT is that of a `Fluid`'s first velocities."""

        def set_up(stored: list[hoomd.Snapshot]) -> Simulated:
            communicator = run.device.communicator
            (snapshot,) = stored or [first_state(self.system, self.start, kT, communicator)]
            simulated = Simulated(run.device, self.schedule, threads)
            return simulated.set_up(self.system, method, snapshot, run.record["step"], moves)

        return self.begin(run, set_up)


def _decided_by(start: hoomd.Snapshot, fluid: Any) -> dict[str, Any]:
    """Check the starting state of a `Fluid`, and return the parameters that it decides."""
    if start.particles.N != fluid.N:
        raise Error(f"The start has {start.particles.N} particles, but N is {fluid.N}.")
    frame = as_frame(start, constituents=True)
    if frame.box.width < NARROWEST_BOX:
        raise Error(
            f"The start's box is {frame.box.width:.3g} wide, which is not wider than twice the "
            f"cutoff. It must be at least {NARROWEST_BOX}."
        )
    p = spin.momentum(start.particles.velocity, phases(frame, 1), fluid.K, frame.mass, fluid.eta)
    momentum = (p.mean(axis=0).round(10) + 0.0).tolist()
    if any(fluid.momentum_per_particle) and math.dist(momentum, fluid.momentum_per_particle) > 1e-9:
        raise Error(
            f"The start has P/N = {momentum}, not the fluid's {fluid.momentum_per_particle}. "
            "Set it with state.thermalize."
        )
    if len(set(frame.typeid)) > 1 and not has_own(fluid, "forces"):
        warnings.warn("The start has several types. All interact alike in this run.", stacklevel=2)
    return dict(density=frame.N / frame.box.area, momentum_per_particle=momentum)
