"""The beginning that the protocols share: checks, the stored definition, and the first state."""

import os
import tempfile
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any, NoReturn, TypeAlias, TypeVar

from .. import state
from .._base.checks import Choice
from .._base.definitions import checked_observables, is_gsd_start, start_file
from .._base.errors import Error, tell
from .._base.fingerprint import Fingerprints, change_in_words, fingerprint, part_name
from .._base.memory import check_memory
from .._hoomd.extension import hoomd
from .._run import Length, Progress, Run, on_root
from ..analysis import measure, takes_trajectory
from ._bad_starts import warn_of_particles_behind_walls
from ._model import Model, check_model
from ._observe import Observables
from ._settings import Cooling, Quenching, Sampling, Tempering
from ._simulation import Simulated
from ._system_base import System, coupling_of, definition_of, pinned_types

Start: TypeAlias = hoomd.Snapshot | str | os.PathLike
AnyProgress = TypeVar("AnyProgress", bound=Progress)

OTHER_ENERGY = "the forces, which give the saved state another energy"

SCHEDULES = dict(anneal=Cooling, sample=Sampling, quench=Quenching, temper=Tempering)


def checked_schedule(protocol: str, schedule: Any) -> Any:
    """Return the schedule that a protocol was given, or else its default one."""
    schedule = schedule or SCHEDULES[protocol]()
    if not isinstance(schedule, SCHEDULES[protocol]):
        pairs = ", ".join(f"{name} takes a {kind.__name__}" for name, kind in SCHEDULES.items())
        raise TypeError(
            f"A {type(schedule).__name__} is not a schedule for {protocol}. Each protocol has its "
            f"own: {pairs}."
        )
    return schedule


class Definition:
    """All that the user says of a run, checked.

    Args:
        target: The protocol's name and its state point.
        system: What is simulated.
        schedule: The time step and the lengths of the stages.
        start: The first state, as a name, a snapshot or a file.
        observe: The user's observables.
        until: The condition that ends a quench.
    """

    def __init__(
        self,
        target: Mapping[str, Any],
        system: Any,
        schedule: Cooling | Sampling | Quenching | Tempering,
        start: Start,
        observe: Observables | None,
        until: Any = None,
    ) -> None:
        if not isinstance(start, str | os.PathLike | hoomd.Snapshot):
            raise TypeError(
                f"start must be a name, a GSD file or a hoomd.Snapshot, not {start!r:.40}."
            )
        self.system, self.schedule, self.until = system, schedule, until
        self.parameters = {**target, **definition_of(system, schedule)}
        check_model(system, schedule, target)
        self.start: Any = start
        if is_gsd_start(start, system.start_names):
            self.start = start_file(Path(self.start))
        elif isinstance(start, str):
            self.parameters["start"] = Choice("start", system.start_names)(start)
            system.examine_start(start)
        self.observe = checked_observables(observe, self.parameters)
        if "pressure" in target and "box_lengths" in self.observe:
            raise Error("A barostat uses the name box_lengths. Rename that observable.")
        if self.observe:
            self.parameters["observe"] = list(self.observe)
        self.needs_trajectory = any(map(takes_trajectory, self.observe.values()))
        self.N = int(getattr(system, "N", 0))  # as far as it is known before there is a state

    @contextmanager
    def run_in(
        self, kind: type[AnyProgress], folder: Any, wall_time: Any, progress: bool, device: Any
    ) -> Iterator[Run[AnyProgress]]:
        """Open the run. One whose trajectory is needed gets a temporary folder if it has none."""
        with ExitStack() as stack:
            if folder is None and wall_time is None and self.needs_trajectory:
                folder = stack.enter_context(tempfile.TemporaryDirectory())
            self._folder = folder
            run = stack.enter_context(Run(kind, folder, wall_time, progress, device, self.N))
            _check_memory(run, lambda: self.N)
            if isinstance(self.start, Path):
                self.start = start_from(self.start, self.system, run.device.communicator)
            yield run

    def curves(self, run: Run) -> dict[str, Any]:
        """Return what the observables that take a trajectory make of it."""

        def evaluate() -> dict[str, Any]:
            functions = {name: f for name, f in self.observe.items() if takes_trajectory(f)}
            return measure(Path(self._folder, "trajectory.gsd"), functions)

        return on_root(run.device, evaluate) if self.needs_trajectory else {}

    def begin(self, run: Run, length: Length, set_up: Any) -> Any:
        """Start the run, or resume it."""
        parameters, snapshot = self.parameters, None if isinstance(self.start, str) else self.start
        if snapshot is not None:
            decided = on_root(run.device, lambda: self.system.examine_start(snapshot))
            parameters = parameters | decided
        code = _fingerprints(type(self.system), self.observe, self.until)
        return run.begin(parameters, length, code, snapshot, set_up)

    def simulate(
        self,
        run: Run,
        length: Length,
        threads: int | None,
        model_at: Callable[[int], Model],
        kT: float = 0.0,
        check: Callable[[Simulated], None] | None = None,
    ) -> Simulated:
        """Start or resume a run of one simulation.

        Args:
            run: The run, from `run_in`.
            length: The parameters that say where the run ends.
            threads: The number of threads, or None to choose it from the number of particles.
            model_at: Returns the model that has led up to a step.
            kT: The temperature of a start that is given by its name.
            check: May refuse the simulation once it is set up, before anything is saved.
        """

        def set_up(stored: list[hoomd.Snapshot]) -> Simulated:
            communicator, step = run.device.communicator, run.record.step
            (snapshot,) = stored or [first_state(self.system, self.start, kT, communicator)]
            _check_memory(run, lambda: snapshot.particles.N)
            simulated = Simulated(run.device, self.schedule, threads)
            simulated.set_up(model_at(step), snapshot, step)
            if not stored:
                forces = simulated.simulation.operations.integrator.forces
                warn_of_particles_behind_walls(run.device, snapshot, forces, simulated.pinned)
            if check:
                check(simulated)
            return simulated

        simulated = self.begin(run, length, set_up)
        # At a step of change, such as that of a quench, the saved energy may be of either side.
        is_steady = model_at(run.step).system == model_at(run.step + 1).system
        if is_steady and not run.has_other_code and simulated.contradicts(run.saved_log):
            tell(change_in_words([OTHER_ENERGY], f"the run in {self._folder} began"))
        return simulated


def not_at_hand(frame: Any) -> NoReturn:
    """Stand in for an observable of a finished run, which can be read without its code."""
    raise Error(
        "This run cannot go on without the observables that it began with. Give them again."
    )


def _fingerprints(kind: type, observe: Observables, until: Any = None) -> Fingerprints:
    """Return the fingerprint of each part of the user's code."""
    parts: dict[str, Any] = {part_name("system"): kind}
    parts |= {part_name("observe", name): function for name, function in observe.items()}
    if until is not None:
        parts[part_name("until")] = until
    return {words: fingerprint(part) for words, part in parts.items() if part is not not_at_hand}


def first_state(system: System, start: Any, kT: float, communicator: Any) -> hoomd.Snapshot:
    """Return a snapshot as it is, or the state that a start names."""
    return system.start_named(start, kT, communicator) if isinstance(start, str) else start


def start_from(path: Path, system: System, communicator: Any) -> hoomd.Snapshot:
    """Return the last frame of a file, with the system's momentum if it has a field for that."""
    (K, eta), momentum = coupling_of(system), getattr(system, "momentum_per_particle", None)
    options = dict[str, Any](eta=eta, topology=True, pinned=pinned_types(system))
    return state.from_gsd(
        path, K, momentum_per_particle=momentum, communicator=communicator, **options
    )


def _check_memory(run: Run, count: Callable[[], int]) -> None:
    on_root(run.device, lambda: check_memory(count(), run.device.communicator.num_ranks))
