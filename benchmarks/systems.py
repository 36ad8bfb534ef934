"""What walls, obstacles, other forces and readers add to the cost of the fused step."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import hoomd
import numpy as np

import hoomd_spinvel as sv

from . import contenders
from .contenders import DT, K

SIZES = (1024, 16384)
_KT = 0.15
_WCA_DENSITY, _WCA_KT, _WCA_DT = 0.8, 1.0, 0.005
_ROUNDS = 25


@dataclass
class Script:
    """The parts of a simulation. It starts as the bare fluid, and each case changes something."""

    snapshot: hoomd.Snapshot
    forces: list[Any] = field(default_factory=lambda: [contenders.spin_force(sv.nlist.Cell2D())])
    moving: hoomd.filter.ParticleFilter = field(default_factory=hoomd.filter.All)
    operations: Callable[[Any], list[Any]] = lambda method: []
    kT: float = _KT
    dt: float = DT
    last_method: Callable[[Any], Any] = lambda moving: sv.methods.SpinVelocity(moving, K)

    def started(self, kind: type = sv.Integrator) -> hoomd.Simulation:
        """Return the simulation, brought to its temperature and then by default left isolated."""
        simulation = hoomd.Simulation(hoomd.device.CPU(notice_level=1), seed=1)
        simulation.create_state_from_snapshot(self.snapshot)
        bath = sv.methods.SpinVelocityLangevin(self.moving, K, self.kT, 1.0, 1.0)
        simulation.operations.integrator = integrator = kind(
            self.dt, methods=[bath], forces=self.forces, integrate_rotational_dof=True
        )
        simulation.run(1500)
        integrator.methods = [method := self.last_method(self.moving)]
        for operation in self.operations(method):
            simulation.operations += operation
        simulation.run(100)
        return simulation


def _wall(script: Script, walls: list[hoomd.wall.WallGeometry]) -> None:
    force = hoomd.md.external.wall.LJ(walls)
    force.params.default = dict(epsilon=1.0, sigma=0.5, r_cut=0.5 * 2 ** (1 / 6))
    script.forces.append(force)


def channel(script: Script) -> None:
    """Two flat walls, with a gap between the fluid and its image."""
    Lx, Ly = script.snapshot.configuration.box[:2]
    script.snapshot.configuration.box = [Lx, Ly + 3, 0, 0, 0, 0]
    _wall(script, [hoomd.wall.Plane((0, s * (Ly / 2 + 0.5), 0), (0, -s, 0)) for s in (1, -1)])


def container(script: Script) -> None:
    """A round wall, with the fluid at its usual density inside."""
    particles = script.snapshot.particles
    radius = script.snapshot.configuration.box[0] / np.sqrt(np.pi)
    k = np.arange(particles.N)  # the seeds of a sunflower fill a disc evenly
    place = radius * np.sqrt((k + 0.5) / particles.N) * np.exp(1j * np.pi * (3 - np.sqrt(5)) * k)
    particles.position[:, :2] = np.column_stack([place.real, place.imag])
    particles.orientation[:] = (1, 0, 0, 0)
    particles.angmom[:] = 0
    script.snapshot.configuration.box = [2 * radius + 3, 2 * radius + 3, 0, 0, 0, 0]
    _wall(script, [hoomd.wall.Sphere(radius + 0.5)])


def pinned(script: Script) -> None:
    """One particle in fifty stays where it is."""
    tags = np.arange(script.snapshot.particles.N)
    script.moving = hoomd.filter.Tags(tags[tags % 50 > 0].tolist())


def constant(script: Script) -> None:
    """A force that HOOMD computes. It is too weak to change the flow."""
    force = hoomd.md.force.Constant(hoomd.filter.All())
    force.constant_force.default = (1e-6, 0, 0)
    script.forces.append(force)


class _Nothing(hoomd.md.force.Custom):
    def set_forces(self, timestep: int) -> None:
        pass


def custom(script: Script) -> None:
    """A force in Python that does nothing, which leaves the cost of having one."""
    script.forces.append(_Nothing())


class _ReadOrder(hoomd.custom.Action):
    def __init__(self, thermo: sv.compute.SpinThermodynamics) -> None:
        self._thermo, self.values = thermo, list[float]()

    def act(self, timestep: int) -> None:
        self.values.append(self._thermo.polar_order)


def reader(script: Script) -> None:
    """A writer in Python that reads the polar order every 10 steps."""

    def operations(method: Any) -> list[Any]:
        thermo = sv.compute.SpinThermodynamics(method)
        return [thermo, hoomd.write.CustomWriter(10, _ReadOrder(thermo))]

    script.operations = operations


def table(script: Script) -> None:
    """The same law from a table."""
    force, u = sv.pair.SpinTable(sv.nlist.Cell2D(), 1.0), np.linspace(1, 0, 101)
    force.params.default = dict(j=u**2, U=4 * u**4)
    script.forces = [force]


def two_types(script: Script) -> None:
    """Each pair of types has its own coefficients."""
    script.snapshot.particles.types = ["A", "B"]
    script.snapshot.particles.typeid[::2] = 1
    script.forces[0].params["A", "B"] = dict(J=0.98, epsilon=3.9)
    script.forces[0].params["B", "B"] = dict(J=1.02, epsilon=4.1)


def updater(script: Script) -> None:
    """An updater that edits the state every 5 steps, so that the engine is loaded again."""
    script.operations = lambda method: [sv.update.Anneal(5, 1 - 1e-9)]


def local_field(script: Script) -> None:
    """A weak field for each particle."""
    h = np.random.default_rng(0).normal(0, 1e-3, (script.snapshot.particles.N, 2))
    script.forces.append(sv.force.LocalField(h))


def anchoring(script: Script) -> None:
    """Two flat walls that also anchor the spins."""
    channel(script)
    script.forces.append(sv.force.Anchoring(script.forces[-1].walls, strength=0.1, r_cut=1.5))


def bath(script: Script) -> None:
    """The co-moving bath."""
    script.last_method = lambda moving: sv.methods.SpinVelocityLangevin(moving, K, _KT)


def overdamped(script: Script) -> None:
    """No inertia, with the longest time step that the manual advises."""
    rate = DT / 0.002
    script.last_method = lambda moving: sv.methods.SpinVelocityBrownian(moving, K, _KT, rate, rate)


def barostat(script: Script) -> None:
    """The bath, and a barostat as the protocols set it, near the fluid's own pressure."""
    bath(script)
    script.operations = lambda method: [sv.update.Barostat(20, method, 2.05)]


CASES = (
    *(channel, container, anchoring, pinned, local_field, constant, custom, reader, table),
    *(two_types, updater, bath, overdamped, barostat),
)


def _wca(nlist: hoomd.md.nlist.NeighborList) -> hoomd.md.pair.LJ:
    core = hoomd.md.pair.LJ(nlist, default_r_cut=2 ** (1 / 6), mode="shift")
    core.params.default = dict(epsilon=1.0, sigma=1.0)
    return core


def hard_cores(N: int) -> dict[str, hoomd.Simulation]:
    """Return WCA with exchange, and HOOMD's WCA alone for each of some buffers."""
    exchange = sv.pair.SpinExchange(nlist := sv.nlist.Cell2D(), default_r_cut=1.5)
    exchange.params.default = dict(J=1.0, epsilon=0.0)
    start = sv.state.polar(N, K, density=_WCA_DENSITY, kT=_WCA_KT)
    ours = Script(start, [_wca(nlist), exchange], kT=_WCA_KT, dt=_WCA_DT).started()
    all_of_them = dict(wca_exchange=ours)
    for buffer in (0.3, 0.4, 0.5, 0.6):
        core, method = _wca(hoomd.md.nlist.Cell(buffer)), hoomd.md.methods.ConstantVolume
        stock = contenders.simulate(ours.state.get_snapshot(), core, method(hoomd.filter.All()))
        stock.operations.integrator.dt = _WCA_DT
        all_of_them[f"stock_wca_{buffer}"] = stock
    return all_of_them


def _in_turns(simulations: dict[str, hoomd.Simulation], N: int) -> dict[str, np.ndarray]:
    """Return each one's nanoseconds for a particle and step, in each round."""
    steps = 200 * max(2, 2**14 // N)
    seconds = [
        [contenders.timed(simulation.run)(steps) for simulation in simulations.values()]
        for _ in range(_ROUNDS)
    ]
    return dict(zip(simulations, np.transpose(seconds) * 1e9 / (steps * N), strict=True))


def _row(name: str, N: int, cost: np.ndarray, base: str, base_cost: np.ndarray) -> dict[str, Any]:
    best, ratio = round(cost.min(), 1), round(np.median(cost / base_cost), 2)
    return dict(contender=name, N=N, best_ns=best, relative_to=base, ratio=ratio)


def measure() -> list[dict[str, Any]]:
    """Return a row for each case and size."""
    rows = []
    for N in SIZES:
        simulations = dict(bare=Script(contenders.fluid(N, _KT, spins=True)).started())
        for change in CASES:
            change(script := Script(contenders.fluid(N, _KT, spins=True)))
            simulations[change.__name__] = script.started()
        assert all(simulation.operations.integrator.fused for simulation in simulations.values())
        costs = _in_turns(simulations, N)
        rows += [_row(name, N, cost, "bare", costs["bare"]) for name, cost in costs.items()]

        costs = _in_turns(hard_cores(N), N)
        ours = costs.pop("wca_exchange")
        fastest = min(costs, key=lambda name: np.median(costs[name]))
        rows.append(_row("wca_exchange", N, ours, "wca_exchange", ours))
        rows.append(_row(fastest, N, costs[fastest], "wca_exchange", ours))
    return rows
