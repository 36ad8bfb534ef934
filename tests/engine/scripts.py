"""Random scripts, such as a user might write. A seed decides all of one."""

import hoomd
import numpy as np
import support
import terms
from support import ALL, GRIDS, Particles, on_rank_0, read, simulate

import hoomd_spinvel as sv

STEPS = 250


class Call(hoomd.custom.Action):
    def __init__(self, function, with_pressure=False):
        self.function = function
        self.flags = [hoomd.custom.Action.Flags.PRESSURE_TENSOR] if with_pressure else []

    def act(self, timestep):
        self.function()


def jittered_lattice(rng, N, spacing, n_types, grid):
    """Return a hot fluid, which may drift, in a box that may be narrow or tilted."""
    least = int(np.ceil(4.2 / spacing))  # wider than twice any cutoff and buffer
    columns = max(grid[0] * (least + 2), round(N**0.5 * rng.choice([0.3, 1, 1, 3])))
    rows = max(grid[1] * least, N // columns)
    Lx, Ly, xy = columns * spacing, rows * spacing, rng.choice([0, 0, 0.25, -0.7])
    cells = np.array(list(np.ndindex(columns, rows)))
    if rng.random() < 0.3:  # half of the box is empty
        cells = cells[: len(cells) // 2]
    N = len(cells)
    fractions = (cells + rng.uniform(0.35, 0.65, (N, 2))) / (columns, rows) - 0.5
    mass, inertia = rng.uniform(0.5, 2, (2, N)) if rng.random() < 0.6 else np.ones((2, N))
    v = 0.7 * rng.normal(size=(N, 2)) + rng.choice([0, 0, 2]) * rng.normal(size=2)
    typeid = rng.permutation(N) % n_types
    r, theta = fractions @ [[Lx, 0], [xy * Ly, Ly]], rng.uniform(-np.pi, np.pi, N)
    return Particles((Lx, Ly, xy), r, theta, v, rng.normal(size=N), mass, inertia, typeid), rows


class Script:
    """A system with its forces and method, and the edits that it meets at some steps."""

    def __init__(self, seed, N=120):
        rng, self.grid = np.random.default_rng(seed), GRIDS[seed % len(GRIDS)]
        self.seed, self.n_types, spacing = seed, int(rng.integers(1, 4)), rng.uniform(0.55, 0.9)
        self.start, rows = jittered_lattice(rng, N, spacing, self.n_types, self.grid)
        self.N = len(self.start.r)

        # Two lists, which may leave out different pairs.
        self.lists = [self._draw_list(rng) for _ in range(2)]
        chances = {terms.Exchange: 0.8, terms.Table: 0.3, terms.LennardJones: 0.6}
        pairs = [kind for kind, p in (chances | {terms.Gaussian: 0.2}).items() if rng.random() < p]
        self.terms = [kind(rng, self.n_types, spacing) for kind in pairs]
        self.terms += [
            terms.Walls(rng, self.n_types, self.start.box) for _ in range(rng.integers(3))
        ]
        others = (terms.Field, terms.MeanField, terms.Washboard, terms.Constant)
        self.terms += [kind() for kind in others if rng.random() < 0.15]
        self.bonds = []
        if rng.random() < 0.4:
            self.bonds = [(i, i + 1) for i in range(2, self.N - 1, 3) if (i + 1) % rows]
            self.terms += [terms.Bonds(self.bonds)] if rng.random() < 0.5 else []
        self.terms = self.terms or [terms.Field()]
        self.list_of = rng.integers(2, size=len(self.terms))
        # HOOMD takes the largest numbers for bodies that are not rigid.
        self.body = np.where(np.arange(self.N) % 7 < 3, -2 - np.arange(self.N) // 7, -1)

        self.moving = self._draw_moving(rng)
        self.K, self.eta = rng.uniform(-1, 1), rng.choice([0, 0, 0.6])
        self.bath = [None, {}, dict(bath_velocity=(0.5, -0.2))][rng.integers(3)]
        self.sort_period = int(rng.choice([7, 200]))
        steps = rng.choice(np.arange(1, STEPS), rng.integers(5), replace=False)
        self.edits = {int(step): EDITS[rng.integers(len(EDITS))] for step in steps}

        own = [terms.LocalField(rng, self.N), terms.Anchoring(rng, self.start.box)]
        self.terms += [term for term in own if rng.random() < 0.3]
        self.list_of = np.resize(self.list_of, len(self.terms))
        self.is_overdamped = rng.random() < 0.15

    @staticmethod
    def _draw_list(rng):
        exclusions = [(), ("bond",), ("bond",), ("bond", "body")][rng.integers(4)]
        if rng.random() < 0.25:
            return hoomd.md.nlist.Cell, 0.3, exclusions
        return sv.nlist.Cell2D, [None, None, 0.0, 0.05, 0.35][rng.integers(5)], exclusions

    def _draw_moving(self, rng):
        return np.flatnonzero(rng.random(self.N) < rng.choice([1, 1, 0.9, 0.3]))

    def method(self):
        moving = ALL if len(self.moving) == self.N else hoomd.filter.Tags(self.moving.tolist())
        if self.is_overdamped:
            return sv.methods.SpinVelocityBrownian(moving, self.K, 0.4, 20, 5, **(self.bath or {}))
        if self.bath is None:
            return sv.methods.SpinVelocity(moving, self.K, self.eta)
        return sv.methods.SpinVelocityLangevin(moving, self.K, 0.4, eta=self.eta, **self.bath)

    def _add_topology(self, snapshot):
        if snapshot.communicator.rank > 0:
            return
        snapshot.particles.body[:] = self.body
        snapshot.bonds.types, snapshot.bonds.N = ["bond"], len(self.bonds)
        snapshot.bonds.group[:] = np.reshape(self.bonds, (-1, 2))

    def set_up(self, snapshot=None, step=0, dt=0.002, communicator=None, **options):
        """Make `simulation`, from the start or from where another one has stopped."""
        lists = [kind(buffer, exclusions=excluded) for kind, buffer, excluded in self.lists]
        forces = [term.make(lists[k]) for term, k in zip(self.terms, self.list_of, strict=True)]
        start = snapshot or self.start.snapshot(self._add_topology, communicator)
        options |= dict(communicator=communicator, grid=self.grid)
        self.simulation = simulate(
            start, self.method(), forces, dt, step=step, run=False, **options
        )
        self.integrator = self.simulation.operations.integrator
        self.simulation.run(0)
        self.simulation.operations.tuners[0].trigger = self.sort_period
        return self

    def edit(self):
        """Make the edit of the present step."""
        step = self.simulation.timestep
        self.edits[step](self, np.random.default_rng([self.seed, step]))

    def excluded(self, exclusions):
        pairs = list(self.bonds) if "bond" in exclusions else []
        if "body" in exclusions:
            pairs += np.argwhere((self.body[:, None] == self.body) & (self.body != -1)).tolist()
        return pairs

    def all_pairs(self):
        """Return the energy, forces and torques of the present state, from NumPy alone."""
        now = read(self.simulation)
        excluded = [self.excluded(exclusions) for _, _, exclusions in self.lists]
        terms_and_lists = list(zip(self.terms, self.list_of, strict=True))
        parts = on_rank_0(lambda: [term.on(now, excluded[k]) for term, k in terms_and_lists])
        return [sum(part) for part in zip(*parts, strict=True)]


def _scale_in_place(name, choose):
    def edit(script, rng):
        factors = choose(rng, script.N)
        with script.simulation.state.cpu_local_snapshot as local:
            array, tag = getattr(local.particles, name), np.array(local.particles.tag)
            array[:] = (np.array(array).T * factors[tag]).T

    return edit


def nudge(script, rng):
    with script.simulation.state.cpu_local_snapshot as local:
        for i in np.flatnonzero(np.array(local.particles.tag) == 9):
            local.particles.position[i] = np.add(local.particles.position[i], (2e-3, 1e-3, 0))


def turn_a_spin(script, rng):
    with script.simulation.state.cpu_local_snapshot as local:
        for i in np.flatnonzero(np.array(local.particles.tag) == rng.integers(script.N)):
            local.particles.orientation[i], local.particles.angmom[i] = sv.spin.quaternion(1.0), 0


def retype(script, rng):
    with script.simulation.state.cpu_local_snapshot as local:
        for i in np.flatnonzero(np.array(local.particles.tag) == rng.integers(script.N)):
            local.particles.typeid[i] = 1 % script.n_types


def add_bond(script, rng):
    if (0, 1) not in script.bonds:
        script.bonds.append((0, 1))
    snapshot = script.simulation.state.get_snapshot()
    script._add_topology(snapshot)
    script.simulation.state.set_snapshot(snapshot)


def expand_box(script, rng):
    box = script.simulation.state.box
    box.Lx *= 1.02
    script.simulation.state.set_box(box)


def change_parameter(script, rng):
    k = rng.integers(len(script.terms))
    script.terms[k].strength *= 1.3
    script.terms[k].assign(script.integrator.forces[k])
    # HOOMD keeps a stock force of this step, unless the state is replaced. The engine needs no such
    # help with those that it evaluates itself.
    is_native = isinstance(script.terms[k], terms.LennardJones | terms.Walls)
    if not (is_native and isinstance(script.integrator, sv.Integrator) and support.DEVICE == "cpu"):
        script.simulation.state.set_snapshot(script.simulation.state.get_snapshot())


def change_dt(script, rng):
    script.integrator.dt = 0.0015


def change_filter(script, rng):
    script.moving = script._draw_moving(rng)
    script.integrator.methods[0] = script.method()


EDITS = [
    _scale_in_place("velocity", lambda rng, N: rng.uniform(0.5, 1.5, N)),
    _scale_in_place("velocity", lambda rng, N: np.where(np.arange(N) == 5, -1.0, 1.0)),
    _scale_in_place("angmom", lambda rng, N: np.where(np.arange(N) == 7, 2.0, 1.0)),
    nudge,
    _scale_in_place("mass", lambda rng, N: rng.uniform(1, 2, N)),
    _scale_in_place("moment_inertia", lambda rng, N: np.where(np.arange(N) == 3, 2.0, 1.0)),
    *(turn_a_spin, retype, add_bond, expand_box, change_dt, change_filter),
    *(change_parameter, change_parameter),
]
