"""Random terms of a potential energy, each as a force of HOOMD's or ours and in plain NumPy.

A term has `make(nlist)`, which returns its force, and `assign(force)`, which gives that its present
parameters. `on(particles, excluded)` returns the energy, and the force and torque on each particle.
Its `strength` may be changed.
"""

import hoomd
import numpy as np
import reference
from support import ALL

import hoomd_spinvel as sv

TYPES = "ABC"


def symmetric(rng, n, low, high):
    """Return a value for each pair of types. Half the time they are all alike."""
    values = rng.uniform(low, high, (n, n))
    return np.full((n, n), values[0, 0]) if rng.random() < 0.5 else (values + values.T) / 2


class Pair:
    """A subclass has `law(r, pairs)`, which returns j and U. `pairs` indexes tables of types."""

    strength = 1.0

    def __init__(self, rng, n_types, spacing):
        self.r_cut = symmetric(rng, n_types, 0.9, 1.4)
        if n_types > 1 and rng.random() < 0.3:
            self.r_cut[-1, -1] = 0
        self.draw(rng, n_types, spacing)

    def assign(self, force):
        for a, b in np.ndindex(self.r_cut.shape):
            force.r_cut[TYPES[a], TYPES[b]] = self.r_cut[a, b]
            force.params[TYPES[a], TYPES[b]] = self.params((a, b))
        return force

    def on(self, particles, excluded):
        pairs = particles.typeid[:, None], particles.typeid

        def law(r):
            near = r.real < self.r_cut[pairs]
            j, U = np.zeros((2, *r.shape), r.dtype)
            j[near], U[near] = self.law(r[near], tuple(particles.typeid[np.argwhere(near).T]))
            return j, U

        model = reference.Model(particles.box, law=law, excluded=excluded)
        state = particles.r, particles.theta
        return model.energies(*state).sum(), *model.forces(*state)


class Exchange(Pair):
    def draw(self, rng, n, spacing):
        self.J, self.epsilon = symmetric(rng, n, -0.5, 1.5), symmetric(rng, n, 2, 5)
        self.powers = [(2, 4), (2, 4), (1, 3), (2.5, 3.5)][rng.integers(4)]

    def make(self, nlist):
        return self.assign(sv.pair.SpinExchange(nlist))

    def params(self, pair):
        powers = dict(zip(("exchange_power", "repulsion_power"), self.powers, strict=True))
        return dict(J=self.strength * self.J[pair], epsilon=self.epsilon[pair], **powers)

    def law(self, r, pairs):
        J, epsilon = self.strength * self.J[pairs], self.epsilon[pairs]
        return reference.power_law(J, epsilon, *self.powers, self.r_cut[pairs])(r)


class Table(Pair):
    """Its splines go through straight lines, which they hold exactly."""

    def draw(self, rng, n, spacing):
        self.J = symmetric(rng, n, -0.5, 1)

    def make(self, nlist):
        return self.assign(sv.pair.SpinTable(nlist, 1.0))

    def params(self, pair):
        u = np.linspace(1, 0, 5 + sum(pair))
        return dict(j=self.strength * self.J[pair] * u, U=2 * u)

    def law(self, r, pairs):
        return reference.power_law(self.strength * self.J[pairs], 2, 1, 1, self.r_cut[pairs])(r)


class LennardJones(Pair):
    def draw(self, rng, n, spacing):
        self.sigma = spacing * symmetric(rng, n, 0.35, 0.45)
        self.r_on = symmetric(rng, n, 0.5, 1.3)
        self.mode = str(rng.choice(["none", "shift", "xplor"]))

    def make(self, nlist):
        force = hoomd.md.pair.LJ(nlist, mode=self.mode)
        for a, b in np.ndindex(self.r_on.shape):
            force.r_on[TYPES[a], TYPES[b]] = self.r_on[a, b]
        return self.assign(force)

    def params(self, pair):
        return dict(epsilon=0.4 * self.strength, sigma=self.sigma[pair])

    def law(self, r, pairs):
        def bare(r):
            return (
                1.6 * self.strength * ((self.sigma[pairs] / r) ** 12 - (self.sigma[pairs] / r) ** 6)
            )

        cut, on = np.where(self.r_cut > 0, self.r_cut, 2.0)[pairs], self.r_on[pairs]
        shifted = bare(r) - bare(cut)
        switch = (cut**2 - r**2) ** 2 * (cut**2 + 2 * r**2 - 3 * on**2) / (cut**2 - on**2) ** 3
        xplor = np.where(on > cut, shifted, bare(r) * np.where(r.real > on, switch, 1))
        return 0 * r, dict(none=bare(r), shift=shifted, xplor=xplor)[self.mode]


class Gaussian(Pair):
    """A pair force that the engine leaves to HOOMD."""

    def draw(self, rng, n, spacing):
        self.sigma = symmetric(rng, n, 0.3, 0.6)

    def make(self, nlist):
        return self.assign(hoomd.md.pair.Gaussian(nlist))

    def params(self, pair):
        return dict(epsilon=self.strength, sigma=self.sigma[pair])

    def law(self, r, pairs):
        return 0 * r, self.strength * np.exp(-(r**2) / (2 * self.sigma[pairs] ** 2))


class OneBody:
    """A subclass has `energies(x, y, theta, typeid)`, which takes complex numbers."""

    strength = 1.0

    def on(self, particles, excluded):
        state = np.array([*particles.wrapped.T, particles.theta], complex)
        steps = 1e-30j * np.eye(3)[:, :, None]
        pushes = [-1e30 * self.energies(*state + step, particles.typeid).imag for step in steps]
        energy = self.energies(*state, particles.typeid).real.sum()
        return energy, np.column_stack(pushes[:2]), pushes[2]


def _mie(r, n, m):
    return n / (n - m) * (n / m) ** (m / (n - m)) * ((0.4 / r) ** n - (0.4 / r) ** m)


# The name of the strength, the other parameters, and the potential at a strength of 1.
WALL_POTENTIALS = dict(
    LJ=("epsilon", dict(sigma=0.4), lambda r: _mie(r, 12, 6)),
    ForceShiftedLJ=("epsilon", dict(sigma=0.4), lambda r: _mie(r, 12, 6)),
    Mie=("epsilon", dict(sigma=0.4, n=9, m=3), lambda r: _mie(r, 9, 3)),
    Yukawa=("epsilon", dict(kappa=2), lambda r: np.exp(-2 * r) / r),
    Gaussian=("epsilon", dict(sigma=0.4), lambda r: np.exp(-(r**2) / 0.32)),
    Morse=("D0", dict(alpha=2, r0=0.5), lambda r: np.exp(2 - 4 * r) - 2 * np.exp(1 - 2 * r)),
)


class Walls(OneBody):
    """A plane and a disc or a rod, anywhere. Those that diverge go on as straight lines."""

    def __init__(self, rng, n_types, box):
        self.kind = str(rng.choice(list(WALL_POTENTIALS)))
        is_soft = self.kind in ("Gaussian", "Morse")
        self.r_extrap = 0.0 if is_soft and rng.random() < 0.8 else 0.42
        self.r_cut = rng.uniform(0.5, 1.2, n_types)
        self.origins = rng.uniform(-0.5, 0.5, (2, 2)) * box[:2]
        self.normal = reference.spins([rng.uniform(0, 7)])[0]
        self.radius, self.inside = rng.uniform(0.2, 0.6) * min(box[:2]), bool(rng.random() < 0.5)
        self.is_rod = rng.random() < 0.3

    def make(self, nlist):
        wall, (first, second) = hoomd.wall, [(*origin, 0) for origin in self.origins]
        round_one = wall.Sphere(self.radius, second, self.inside)
        if self.is_rod:
            round_one = wall.Cylinder(self.radius, (0, 0, 1), second, self.inside)
        kind = getattr(hoomd.md.external.wall, self.kind)
        return self.assign(kind([wall.Plane(first, (*self.normal, 0)), round_one]))

    def assign(self, force):
        name, others, _ = WALL_POTENTIALS[self.kind]
        for letter, r_cut in zip(TYPES, self.r_cut, strict=False):
            own = {name: 0.3 * self.strength, "r_cut": r_cut, "r_extrap": self.r_extrap}
            force.params[letter] = others | own
        return force

    def energies(self, x, y, theta, typeid):
        (x0, y0), (x1, y1) = self.origins
        to_plane = (x - x0) * self.normal[0] + (y - y0) * self.normal[1]
        beyond = np.sqrt((x - x1) ** 2 + (y - y1) ** 2) - self.radius
        distances = to_plane, -beyond if self.inside else beyond
        return 0.3 * self.strength * sum(self._at(d, self.r_cut[typeid]) for d in distances)

    def _at(self, distance, r_cut):
        bare = WALL_POTENTIALS[self.kind][2]

        def slope(r):
            return 1e30 * bare(r + 1e-30j).imag

        r = np.where(distance.real > self.r_extrap, distance, self.r_extrap or 1.0)
        energy = bare(r) - bare(r_cut) + slope(r.real) * (distance - r)
        if self.kind == "ForceShiftedLJ":
            energy -= slope(r_cut) * (distance - r_cut)
        return energy * (distance.real < r_cut) * ((distance.real > 0) | (self.r_extrap > 0))


class Field(OneBody):
    def make(self, nlist):
        return self.assign(sv.force.ExternalField((0, 0)))

    def assign(self, force):
        force.h = (0.3 * self.strength, -0.2)
        return force

    def energies(self, x, y, theta, typeid):
        return -0.3 * self.strength * np.cos(theta) + 0.2 * np.sin(theta)


class LocalField(OneBody):
    def __init__(self, rng, N):
        self.h = rng.normal(size=(N, 2))

    def make(self, nlist):
        return self.assign(sv.force.LocalField(self.h))

    def assign(self, force):
        force.h = self.strength * self.h
        return force

    def energies(self, x, y, theta, typeid):
        return -self.strength * (self.h[:, 0] * np.cos(theta) + self.h[:, 1] * np.sin(theta))


class Anchoring(OneBody):
    """A plane and a circle, anywhere."""

    def __init__(self, rng, box):
        self.origins = rng.uniform(-0.5, 0.5, (2, 2)) * box[:2]
        self.facing, self.angle = rng.uniform(0, 2 * np.pi, 2)
        self.radius, self.r_cut = rng.uniform(1.6, 3), rng.uniform(0.5, 1.5)
        self.inside, self.symmetry = bool(rng.integers(2)), int(rng.integers(1, 3))

    def make(self, nlist):
        first, second = [(*origin, 0) for origin in self.origins]
        plane = hoomd.wall.Plane(first, (np.cos(self.facing), np.sin(self.facing), 0))
        walls = [plane, hoomd.wall.Sphere(self.radius, second, self.inside)]
        return self.assign(sv.force.Anchoring(walls, 1.0, self.r_cut, self.angle, self.symmetry))

    def assign(self, force):
        force.strength = self.strength
        return force

    def energies(self, x, y, theta, typeid):
        (x0, y0), (x1, y1) = self.origins
        to_plane = (x - x0) * np.cos(self.facing) + (y - y0) * np.sin(self.facing)
        length, sign = np.sqrt((x - x1) ** 2 + (y - y1) ** 2), -1 if self.inside else 1
        turned = theta - self.angle
        radial = sign * ((x - x1) * np.cos(turned) + (y - y1) * np.sin(turned)) / length
        flat = self._at(to_plane, np.cos(turned - self.facing))
        return -self.strength * (flat + self._at(length - self.radius, radial))

    def _at(self, distance, cosine):
        near = (1 - (distance / self.r_cut) ** 2) ** 2 * (abs(distance.real) < self.r_cut)
        return near * (cosine if self.symmetry == 1 else 2 * cosine**2 - 1)


class _WashboardForce(hoomd.md.force.Custom):
    strength = 1.0

    def set_forces(self, timestep):
        with self._state.cpu_local_snapshot as local, self.cpu_local_force_arrays as out:
            # Under MPI a particle may be a little outside the box.
            edges, r = (
                local.global_box.to_matrix()[:2, :2].T,
                np.array(local.particles.position)[:, :2],
            )
            x = (r - np.round(r @ np.linalg.inv(edges)) @ edges)[:, 0]
            phase = 2 * x - sv.spin.angle(np.array(local.particles.orientation))
            out.potential_energy[:] = self.strength * np.cos(phase)
            out.force[:, 0] = 2 * self.strength * np.sin(phase)
            out.torque[:, 2] = -self.strength * np.sin(phase)


class Washboard(OneBody):
    """A force in Python, which reads the positions and the spins."""

    def make(self, nlist):
        return self.assign(_WashboardForce(aniso=True))

    def assign(self, force):
        force.strength = self.strength
        return force

    def energies(self, x, y, theta, typeid):
        return self.strength * np.cos(2 * x - theta)


class Constant:
    """It pulls on the first type, and has no energy."""

    strength = 1.0

    def make(self, nlist):
        return self.assign(hoomd.md.force.Constant(ALL))

    def assign(self, force):
        force.constant_force["A"] = (0.5 * self.strength, -0.3, 0)
        force.constant_torque["A"] = (0, 0, 0.2)
        return force

    def on(self, particles, excluded):
        pulled = particles.typeid == 0
        return 0.0, np.outer(pulled, (0.5 * self.strength, -0.3)), 0.2 * pulled


class MeanField:
    strength = 1.0

    def make(self, nlist):
        return self.assign(sv.force.MeanField())

    def assign(self, force):
        force.J = self.strength
        return force

    def on(self, particles, excluded):
        model = reference.Model(particles.box, law=lambda r: (0 * r, 0 * r))
        model.mean_field, state = self.strength, (particles.r, particles.theta)
        return model.energies(*state).sum(), *model.forces(*state)


class Bonds:
    strength = 1.0

    def __init__(self, bonds):
        self.bonds = bonds

    def make(self, nlist):
        return self.assign(hoomd.md.bond.Harmonic())

    def assign(self, force):
        force.params["bond"] = dict(k=20 * self.strength, r0=0.6)
        return force

    def on(self, particles, excluded):
        is_bonded = np.zeros((len(particles.r),) * 2)
        is_bonded[*np.transpose(self.bonds)] = 1

        def law(r):
            return 0 * r, (is_bonded + is_bonded.T) * 10 * self.strength * (r - 0.6) ** 2

        model, state = reference.Model(particles.box, law=law), (particles.r, particles.theta)
        return model.energies(*state).sum(), *model.forces(*state)
