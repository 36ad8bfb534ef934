"""Copies of a system at several state points, shared among processes."""

import signal
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from .. import spin
from .._base.memory import check_memory
from .._base.pool import DIED, InProcess, pool
from .._hoomd.extension import hoomd
from .._run import choose_device, single_rank
from ._begin import Definition, first_state
from ._model import Model
from ._observe import row_of
from ._result import Packed
from ._simulation import Simulated, fixed_log

Rung = Sequence[float]  # kT and K


_local: Any = None  # the replicas of this process, if it is a worker


@contextmanager
def replicas_of(definition: Definition, model: Model, jobs: int) -> Iterator["Replicas"]:
    """Yield replicas in this process, or in so many others.

    With several jobs, this process only waits: its own steps would hold up the threads that feed
    the workers.
    """
    start = definition.start if isinstance(definition.start, str) else Packed(definition.start)
    recipe = (model, definition.schedule, start, definition.observe)
    shares = [_LocalReplicas(*recipe, slice(k, None, jobs)) for k in range(jobs)]
    if jobs == 1:
        yield Replicas(definition, [partial(InProcess().submit, shares[0].do)])
        return
    with pool(jobs, _ignore_termination) as workers:
        for worker, share in zip(workers, shares, strict=True):
            worker.submit(_keep, share)
        yield Replicas(definition, [partial(worker.submit, _do) for worker in workers])


def _ignore_termination() -> None:
    signal.signal(signal.SIGTERM, signal.SIG_IGN)  # the parent saves the run first


def _keep(share: "_LocalReplicas") -> None:
    global _local
    _local = share


def _do(*order: Any) -> list[Any]:
    if _local is None:  # this process has taken the place of another
        raise RuntimeError(DIED)
    return _local.do(*order)


class Replicas:
    """The subject of a tempering run. Lists are in the order of the replicas."""

    def __init__(self, definition: Definition, senders: Sequence[Callable[..., Future]]) -> None:
        self._definition, self._senders, self._jobs = definition, senders, len(senders)
        self._size = self.timestep = 0
        self._rows: list[dict[str, Any]] | None = None
        self._rungs: Sequence[Rung] | None = None  # to which they move with the next call

    def set_up(self, rungs: Sequence[Rung], stored: Sequence[hoomd.Snapshot], step: int) -> None:
        """Make a replica for each rung, from a stored state or from the start."""
        check_memory(self._definition.N * len(rungs), processes=self._jobs)
        self._size, self.timestep, self._rows = len(rungs), step, None
        self.sizes, self._types = self._call("set_up", rungs, list(map(Packed, stored)), step)[0]

    @property
    def N(self) -> int:
        """The particles that one process moves in a step."""
        return self.sizes["particles"] * -(-self._size // self._jobs)

    def run(self, steps: int) -> None:
        """Take a block of steps. If an exchange follows, its rows may come with the same reply."""
        definition, self.timestep = self._definition, self.timestep + steps
        with_rows = self.timestep % definition.schedule.period == 0 and not definition.observe
        rows = self._call("run", steps, with_rows)
        self._rows = rows if with_rows else None

    def measure(self, observe: bool) -> list[dict[str, Any]]:
        """Return a row of the series for each replica."""
        rows = self._rows or self._call("measure", observe)
        self._rows = None
        return rows

    def move_to(self, rungs: Sequence[Rung]) -> None:
        """Give each replica its new kT and K."""
        self._rungs = rungs

    def snapshots(self) -> list[hoomd.Snapshot]:
        """Return the states."""
        return [s.unpacked() if isinstance(s, Packed) else s for s in self._call("snapshots")]

    def log(self) -> dict[str, Any]:
        """Return the time step, the walls and the pins, which the replicas have in common."""
        return fixed_log(self._definition.system, self._definition.schedule, self._types)

    def _call(self, method: str, *arguments: Any) -> list[Any]:
        futures = [send(self._rungs, method, arguments) for send in self._senders]
        results, self._rungs = [None] * self._size, None
        for k, future in enumerate(futures):
            results[k :: self._jobs] = future.result()
        return results


class _LocalReplicas:
    """The replicas of one process. Each method returns a result for each of them."""

    def __init__(self, model: Model, schedule: Any, start: Any, observe: Any, own: slice) -> None:
        self._model, self._schedule, self._start = model, schedule, start
        self._observe, self._own = observe, own

    def do(self, rungs: Sequence[Rung] | None, method: str, arguments: Any) -> list[Any]:
        if rungs:
            self._move_to(rungs)
        return getattr(self, method)(*arguments)

    def set_up(self, rungs: Sequence[Rung], stored: Sequence[Any], step: int) -> list[Any]:
        device, schedule = choose_device("cpu", 0, single_rank()), self._schedule
        given: Any = self._model.system
        generator = np.random.default_rng(getattr(given, "seed", 0))
        seeds = generator.choice(2**16, len(rungs), replace=False).tolist()
        self._all, sizes = [], []
        for k in range(len(rungs))[self._own]:
            (kT, K), start = rungs[k], stored[k] if stored else self._start
            start = start.unpacked() if isinstance(start, Packed) else start
            # A start is made for the system's own K, so that all replicas have the same P.
            system = replace(given, K=K) if stored else given
            snapshot = first_state(system, start, kT, device.communicator)
            simulated = Simulated(device, schedule, threads=1)
            simulated.set_up(replace(self._model, system=system, kT=kT), snapshot, step, seeds[k])
            self._all.append(simulated)
            sizes.append((simulated.sizes, simulated.simulation.state.particle_types))
        self._move_to(rungs)
        return sizes

    def run(self, steps: int, with_rows: bool) -> list[Any]:
        for simulated in self._all:
            simulated.run(steps)
        return self.measure(observe=True) if with_rows else [None] * len(self._all)

    def measure(self, observe: bool) -> list[dict[str, Any]]:
        wanted = (self._observe, self._schedule.helicity) if observe else ({}, False)
        return [row_of(simulated, *wanted) for simulated in self._all]

    def _move_to(self, rungs: Sequence[Rung]) -> None:
        for simulated, rung in zip(self._all, rungs[self._own], strict=True):
            _move(simulated, *rung)

    def snapshots(self) -> list[Packed]:
        return [Packed(*simulated.snapshots()) for simulated in self._all]


def _move(simulated: Simulated, kT: float, K: float) -> None:
    """Scale the thermal motion to a new kT, and give the drift that keeps P at a new K."""
    method = simulated.method
    scale, change = np.sqrt(kT / method.kT.value), (K - method.K) * (1 - method.eta)
    if scale != 1 or method.K != K:
        with simulated.simulation.state.cpu_local_snapshot as local:
            particles = local.particles
            # In the order of the tags, the sums do not depend on how HOOMD has sorted them.
            order = np.array(particles.rtag)
            order = order[simulated.moving(particles.typeid)[order]]
            v, mass = np.array(particles.velocity)[order], np.array(particles.mass)[order]
            spins = spin.vector(spin.angle(np.array(particles.orientation)[order]))
            drift = (mass[:, None] * v).sum(axis=0) / mass.sum()
            v = drift + scale * (v - drift)
            v[:, :2] -= change * spins.sum(axis=0) / mass.sum()
            particles.velocity[order] = v
            particles.angmom[:] = scale * np.array(particles.angmom)
        method.kT, method.K = kT, K
