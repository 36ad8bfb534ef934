"""Builds simulations from arrays, and reads arrays back, on every rank alike."""

from dataclasses import dataclass, replace

import hoomd
import numpy as np
import pytest

import hoomd_spinvel as sv
from hoomd_spinvel._hoomd.extension import cpp

# Where the GPU's classes can run. Only the build that ./run makes has them for the host.
GRID_DEVICES = ["host_grid"] if hasattr(cpp, "HostGridList") else []
GRID_DEVICES += ["gpu"] if hoomd.device.GPU.get_available_devices() else []
DEVICES = ["cpu", *GRID_DEVICES]
REAL_DEVICES = [name for name in DEVICES if name != "host_grid"]
ISAS = cpp.available_isas()
BACKENDS = [*ISAS, *GRID_DEVICES]
INTEGRATORS = ["hoomd", "fused"]
DEVICE, INTEGRATOR = "cpu", "fused"  # unless a fixture chooses
COMMUNICATOR = None  # that of all ranks, unless a test chooses
ALL = hoomd.filter.All()
RANKS = hoomd.communicator.Communicator().num_ranks
# The ways to split a box into columns and rows of domains.
GRIDS = [(n, RANKS // n) for n in range(1, 5) if RANKS % n == 0 and RANKS // n <= 4]


def alone():
    """Return a communicator with which each rank runs the whole system by itself."""
    from mpi4py import MPI

    return hoomd.communicator.Communicator(mpi_comm=MPI.COMM_SELF)


def from_all_ranks(value):
    from mpi4py import MPI

    return MPI.COMM_WORLD.allgather(value)


def everywhere(value):
    """Return rank 0's value on all ranks, so that all pass or fail together."""
    if RANKS == 1:
        return value
    from mpi4py import MPI

    return MPI.COMM_WORLD.bcast(value)


def on_rank_0(read):
    return everywhere(read() if hoomd.communicator.Communicator().rank == 0 else None)


@dataclass
class Particles:
    box: tuple  # Lx, Ly, xy
    r: np.ndarray  # unwrapped
    theta: np.ndarray
    v: np.ndarray = 0.0
    L: np.ndarray = 0.0
    mass: np.ndarray = 1.0
    inertia: np.ndarray = 1.0
    typeid: np.ndarray = 0

    def but(self, **changes):
        return replace(self, **changes)

    @property
    def motion(self):
        return self.r, self.theta, self.v, self.L

    @property
    def wrapped(self):
        Lx, Ly, xy = self.box
        edges = np.array([[Lx, 0], [xy * Ly, Ly]])
        return self.r - np.round(self.r @ np.linalg.inv(edges)) @ edges

    def snapshot(self, edit=None, communicator=None):
        snapshot = hoomd.Snapshot(communicator or COMMUNICATOR)
        if snapshot.communicator.rank == 0:
            (Lx, Ly, xy), p = self.box, snapshot.particles
            snapshot.configuration.box = [Lx, Ly, 0, xy, 0, 0]
            p.N, p.types = len(self.r), ["A", "B", "C"][: np.max(self.typeid) + 1]
            p.position[:, :2], p.velocity[:, :2] = self.r, self.v
            p.orientation[:] = sv.spin.quaternion(self.theta)
            p.angmom[:] = sv.spin.angmom(p.orientation, self.L)
            p.mass[:], p.moment_inertia[:, 2], p.typeid[:] = self.mass, self.inertia, self.typeid
            snapshot.wrap()
            if edit:
                edit(snapshot)
        return snapshot


def mixture(N=151, box=(7.0, 6.5, 0.2), kT=0.2, seed=0, types=1):
    """Return a fluid with nothing special about it: tilted, with unequal masses and inertias."""
    rng, (Lx, Ly, xy) = np.random.default_rng(seed), box
    side = int(np.ceil(N**0.5))
    cells = np.column_stack(np.divmod(rng.permutation(side**2)[:N], side))
    r = ((cells + rng.uniform(0.2, 0.8, (N, 2))) / side - 0.5) @ [[Lx, 0], [xy * Ly, Ly]]
    mass, inertia = rng.uniform(0.5, 2, (2, N))
    v = rng.normal(size=(N, 2)) * np.sqrt(kT / mass)[:, None]
    L = rng.normal(size=N) * np.sqrt(kT * inertia)
    return Particles(
        box, r, rng.uniform(-np.pi, np.pi, N), v, L, mass, inertia, np.arange(N) % types
    )


def read(simulation):
    snapshot = simulation.state.get_snapshot()
    if snapshot.communicator.rank != 0:
        return everywhere(None)
    (Lx, Ly, _, xy, _, _), p = snapshot.configuration.box, snapshot.particles
    r = p.position[:, :2] + p.image[:, :2] @ [[Lx, 0], [xy * Ly, Ly]]
    theta, L = sv.spin.angle(p.orientation), sv.spin.omega(p.orientation, p.angmom)
    arrays = p.velocity[:, :2], L, p.mass, p.moment_inertia[:, 2], p.typeid
    particles = Particles((Lx, Ly, xy), r, theta, *map(np.array, arrays))
    return everywhere(particles) if snapshot.communicator.num_ranks > 1 else particles


ACCELERATION, NET_FORCE, NET_TORQUE = slice(6, 9), slice(17, 19), 22  # columns of `arrays`


def arrays(state):
    """All that HOOMD stores of the particles, in the order of their tags.

    Under mpirun positions are unwrapped, since a particle is wrapped only once it migrates.
    """
    names = "position velocity acceleration orientation angmom net_force net_torque net_energy"
    with state.cpu_local_snapshot as local:
        columns = [np.array(getattr(local.particles, name)) for name in names.split()]
        columns.append(np.array(local.particles.image)[:, :2])
        rows, tags = np.column_stack(columns), np.array(local.particles.tag)
    if RANKS > 1:
        rows[:, :2] += rows[:, -2:] @ state.box.to_matrix()[:2, :2].T
        rows[:, -2:] = 0
    if state.domain_decomposition != (1, 1, 1):
        rows, tags = np.vstack(from_all_ranks(rows)), np.hstack(from_all_ranks(tags))
    return rows[np.argsort(tags)]


def distance(a, b):
    """The largest difference between two tuples (r, theta, v, L)."""
    differences = [x - y for x, y in zip(a, b, strict=True)]
    differences[1] = np.angle(np.exp(1j * differences[1]))
    return max(np.abs(difference).max() for difference in differences)


def exchange(nlist=None, **params):
    pair = sv.pair.SpinExchange(nlist or sv.nlist.Cell2D(0.3))
    pair.params.default = dict(J=1.0, epsilon=4.0) | params
    return pair


def simulate(
    start,
    methods,
    forces=(),
    dt=0.01,
    seed=1,
    communicator=None,
    run=True,
    step=0,
    grid=None,
    **options,
):
    """Return a started simulation. Its `thermo` observes the first method.

    `options` go to our integrator.
    """
    communicator = communicator or COMMUNICATOR
    kind = hoomd.device.GPU if DEVICE == "gpu" else hoomd.device.CPU
    simulation = hoomd.Simulation(kind(communicator=communicator, notice_level=1), seed)
    simulation.timestep = step
    snapshot = start.snapshot(communicator=communicator) if isinstance(start, Particles) else start
    # Small boxes have no room for 4 x 1.
    grid = {1: (1, 1), 4: grid or (2, 2)}.get(simulation.device.communicator.num_ranks, grid)
    simulation.create_state_from_snapshot(snapshot, (*grid, 1) if grid else (None, None, None))
    methods = methods if isinstance(methods, list) else [methods]
    kind = sv.Integrator if INTEGRATOR == "fused" else hoomd.md.Integrator
    simulation.operations.integrator = kind(
        dt, methods=methods, forces=list(forces), integrate_rotational_dof=True, **options
    )
    if isinstance(methods[0], sv.methods.SpinVelocity | sv.methods.SpinVelocityBrownian):
        simulation.thermo = sv.compute.SpinThermodynamics(methods[0])
        simulation.operations += simulation.thermo
    if run:
        simulation.run(0)
    return simulation


def under_both(make, run):
    """Return what `run` does with each of two simulations: the plain one, and the fused one.

    Under mpirun only the second is split over the ranks.
    """
    results = []
    for name in INTEGRATORS:
        with pytest.MonkeyPatch.context() as patch:
            patch.setitem(globals(), "INTEGRATOR", name)
            if name == "hoomd" and RANKS > 1:
                patch.setitem(globals(), "COMMUNICATOR", alone())
            results.append(run(simulation := make()))
    assert simulation.operations.integrator._cpp_obj.fused_steps == simulation.timestep
    return results


def series(simulation, samples, period, measure):
    values = []
    for _ in range(samples):
        simulation.run(period)
        values.append(measure())
    return np.array(values)


def assert_mean(values, expected, sigmas=4.0):
    estimate = sv.analysis.mean(values)
    assert estimate.independent_samples > 15, "too short to have an error bar"
    assert abs(estimate.value - expected) < sigmas * estimate.error, f"{estimate} is not {expected}"


def use_device(monkeypatch, name):
    monkeypatch.setitem(globals(), "DEVICE", name)
    if name == "host_grid":
        _use_host_grid(monkeypatch)


def _use_host_grid(monkeypatch):
    """Put the GPU's classes, with their kernels run on the host, in the place of the CPU's."""

    def with_full_list(cls):
        def make(sysdef, nlist):
            nlist.setStorageMode(hoomd.md._md.NeighborList.storageMode.full)
            return cls(sysdef, nlist)

        return make

    for name in (name for name in dir(cpp) if name.endswith("HostGrid")):
        cls, plain = getattr(cpp, name), name.removesuffix("HostGrid")
        monkeypatch.setattr(cpp, plain, with_full_list(cls) if hasattr(cls, "setRCut") else cls)
    for name in ("NeighborListBinned", "NeighborListGPUBinned"):
        monkeypatch.setattr(hoomd.md._md, name, cpp.HostGridList, raising=False)
    for module in (sv.nlist, sv.integrate):
        monkeypatch.setattr(module, "is_on_gpu", lambda simulation: True)
