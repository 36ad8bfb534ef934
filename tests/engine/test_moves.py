"""The Monte Carlo moves against direct integration of the weight, and against the bath alone."""

import hoomd
import numpy as np
import pytest
import reference
from support import (
    ALL,
    RANKS,
    Particles,
    assert_mean,
    distance,
    exchange,
    mixture,
    read,
    series,
    simulate,
)

import hoomd_spinvel as sv
from hoomd_spinvel.methods import SpinVelocity, SpinVelocityLangevin
from hoomd_spinvel.update import Wind, Wolff

# Three spins, one of them across the edge of a tilted box.
FRACTIONS = np.array([(0.4, 0.0), (0.6, 0.1), (0.3, 0.2)])
FEW = Particles(
    (3.0, 3.2, 0.2),
    FRACTIONS @ [(3.0, 0), (0.2 * 3.2, 3.2)],
    np.array([0.3, 1.0, -2.0]),
    v=np.array([(0.9, 0.0), (0.3, -0.2), (0.5, 0.4)]),
    mass=np.array([1.0, 2.0, 0.5]),
    typeid=np.array([0, 1, 0]),
)
J = np.array([[1.0, 2.0], [2.0, 0.0]])
KT, K, H, MEAN_FIELD = 0.4, 1.2, (0.1, -0.2), 0.6


def forces(table=False):
    pair = exchange(sv.nlist.Cell2D(0.1))
    pair.params[("A", "B")] = dict(J=J[0, 1], epsilon=4)
    if table:
        pair, u = sv.pair.SpinTable(sv.nlist.Cell2D(0.1), 1.0), np.linspace(1, 0, 5)
        pair.params.default = dict(j=u**2, U=0 * u)
        pair.params[("A", "B")] = dict(j=J[0, 1] * u**2, U=0 * u)
    return [pair, sv.force.ExternalField(H), sv.force.MeanField(MEAN_FIELD)]


def weight(theta, alpha, eta):
    """Of the angles (..., 3), as the manual states it."""
    r = reference.Model(FEW.box).separations(FEW.r)[1]
    j = J[np.ix_(FEW.typeid, FEW.typeid)] * np.maximum(1 - r, 0) ** 2 + MEAN_FIELD / 3
    S = np.stack([np.cos(theta).sum(-1), np.sin(theta).sum(-1)], axis=-1)
    energy = -(j * np.cos(theta[..., None] - theta[..., None, :])).sum((-1, -2)) / 2 - S @ H
    coupling = K * (1 - eta)
    P = FEW.mass @ FEW.v + coupling * reference.spins(FEW.theta).sum(axis=0)
    if alpha is None:
        energy = energy + ((P - coupling * S) ** 2).sum(-1) / (2 * FEW.mass.sum())
    else:
        energy = energy - coupling * S @ alpha
    return np.exp(-energy / KT)


def functions(theta):
    pairs = theta - np.roll(theta, 1, axis=-1)
    return np.concatenate([np.cos(theta), np.sin(theta), np.cos(pairs)], axis=-1)


@pytest.mark.serial
@pytest.mark.parametrize("move", [Wolff, Wind])
@pytest.mark.parametrize(
    ("alpha", "eta", "table"), [(None, 0, False), (None, 0.4, True), ((-0.3, 0.4), 0.4, False)]
)
def test_a_few_spins_follow_the_weight(move, alpha, eta, table):
    """With dt = 0 the move alone acts. The velocity shift matters, since the move reads P."""
    bath = SpinVelocityLangevin(ALL, K, KT, bath_velocity=alpha, eta=eta)
    simulation = simulate(FEW, bath, forces(table), dt=0)
    simulation.operations += move(1, bath, tries=10 if move is Wolff else 1000)
    if move is Wolff:
        theta = np.moveaxis(np.indices((40, 40, 40)), 0, -1).reshape(-1, 3) * 2 * np.pi / 40
    else:  # these fractions of the box repeat after 10 windings
        windings = np.indices((10, 10)).reshape(2, -1).T
        theta = FEW.theta + 2 * np.pi * windings @ FRACTIONS.T
    expected = np.average(functions(theta), axis=0, weights=weight(theta, alpha, eta))
    sampled = functions(series(simulation, 4000, 1, lambda: read(simulation).theta))
    for values, mean in zip(sampled.T, expected, strict=True):
        assert_mean(values, mean)


@pytest.mark.parametrize("alpha", [None, (0.2, 0)])
@pytest.mark.parametrize("move", [Wolff, Wind])
def test_a_move_keeps_what_it_should_and_books_its_energy(backend, move, alpha):
    bath = SpinVelocityLangevin(ALL, 0.3, 30, bath_velocity=alpha, eta=0.4)
    simulation = simulate(mixture(types=2), bath, forces(), dt=0)
    thermo, before = simulation.thermo, read(simulation)
    energy, momentum = thermo.energy, thermo.momentum
    simulation.operations += (updater := move(1, bath))
    simulation.run(10)
    after = read(simulation)
    assert updater.acceptance > 0 and abs(thermo.energy - energy) > 1e-3
    assert thermo.energy + bath.reservoir_energy == pytest.approx(energy, abs=1e-11)
    np.testing.assert_allclose(after.L, before.L, atol=1e-14)
    np.testing.assert_allclose(np.ptp(after.v - before.v, axis=0), 0, atol=1e-14)
    if alpha is None:
        np.testing.assert_allclose(thermo.momentum, momentum, atol=1e-12)
    else:
        np.testing.assert_allclose(after.v, before.v, atol=1e-14)


def test_at_a_low_temperature_a_cluster_is_the_whole_flock(device):
    bath = SpinVelocityLangevin(ALL, 0, 1e-9)
    simulation = simulate(sv.state.polar(200, K=0), bath, [exchange()], dt=0)
    simulation.operations += (wolff := Wolff(1, bath))
    simulation.run(3)
    assert (wolff.acceptance, wolff.cluster_size) == (1, 200)


def test_the_moves_depend_on_seed_step_and_tags_alone(device):
    def end(seed=1, sort=False, alone=False):
        bath = SpinVelocityLangevin(ALL, 0.1, 2.0)
        options = (
            dict(communicator=hoomd.communicator.Communicator(ranks_per_partition=1))
            if alone
            else {}
        )
        simulation = simulate(mixture(types=2), bath, forces(), seed=seed, dt=0, **options)
        simulation.operations.tuners[0].trigger = 1 if sort else hoomd.trigger.On(99)
        simulation.operations.updaters.extend([Wolff(1, bath), Wind(2, bath)])
        simulation.run(6)
        return read(simulation).motion

    assert distance(end(), end(sort=True)) < 1e-12
    assert distance(end(), end(alone=RANKS > 1)) < 1e-12
    assert distance(end(), end(seed=2)) > 0.1


@pytest.mark.serial
@pytest.mark.parametrize("length", [1, pytest.param(20, marks=pytest.mark.validate)])
@pytest.mark.parametrize("alpha", [None, (0.05, 0)])
def test_the_moves_leave_the_distributions_of_the_bath(alpha, length):
    def sampled(move):
        bath = SpinVelocityLangevin(ALL, 0.8, 1.2, bath_velocity=alpha, eta=0.2)
        start = mixture(36, (3.3, 3.3, 0.2), types=2)
        simulation = simulate(
            start.but(v=start.v + np.array([0.1, 0])), bath, forces()[:2], dt=0.01
        )
        if move:
            simulation.operations += move(10, bath)
        simulation.run(2000)
        thermo = simulation.thermo
        measure = lambda: (thermo.energy, *thermo.magnetization, thermo.polar_order)  # noqa: E731
        x = series(simulation, 1500 * length, 50, measure)
        assert not move or simulation.operations.updaters[0].acceptance > 0.005
        return [sv.analysis.mean(column) for column in np.hstack([x, x**2]).T]

    plain = sampled(None)
    for move in (Wolff, Wind):
        for a, b in zip(plain, sampled(move), strict=True):
            assert abs(a.value - b.value) < 4 * np.hypot(a.error, b.error), move


class Unknown(hoomd.md.force.Custom):
    def set_forces(self, timestep):
        pass


def with_force(force):
    return lambda simulation: simulation.operations.integrator.forces.append(force())


def bond_two(simulation):
    snapshot = simulation.state.get_snapshot()
    if snapshot.communicator.rank == 0:
        near = np.hypot(
            *(snapshot.particles.position[1:, :2] - snapshot.particles.position[0, :2]).T
        )
        snapshot.bonds.N = 1
        snapshot.bonds.group[:] = [(0, 1 + near.argmin())]
    simulation.state.set_snapshot(snapshot)


REFUSED = {
    "beside the force Unknown": with_force(Unknown),
    "beside the force Constant": with_force(lambda: hoomd.md.force.Constant(ALL)),
    "exclusions of the neighbour list of SpinExchange": bond_two,
    "kT > 0": lambda s: setattr(s.operations.integrator.methods[0], "kT", 0),
    "Two Wolff updaters": lambda s: s.operations.add(Wolff(7, s.operations.integrator.methods[0])),
}


@pytest.mark.parametrize("message", REFUSED)
def test_what_would_be_inexact_is_refused(device, message):
    start = mixture().snapshot(lambda snapshot: setattr(snapshot.bonds, "types", ["bond"]))
    simulation = simulate(start, bath := SpinVelocityLangevin(ALL, 0.3, 0.2), [exchange()])
    simulation.operations += Wolff(5, bath)
    simulation.run(10)
    REFUSED[message](simulation)
    with pytest.raises(RuntimeError, match=message):
        simulation.run(10)


def test_a_move_needs_a_bath():
    with pytest.raises(TypeError, match="temperature from a SpinVelocityLangevin"):
        Wind(1, SpinVelocity(ALL, 0.3))


def test_forces_that_are_blind_to_the_spins_are_allowed(device):
    core = hoomd.md.pair.Gaussian(hoomd.md.nlist.Cell(0.3), default_r_cut=1.0)
    core.params.default = dict(epsilon=1, sigma=0.2)
    declared = type("Declared", (Unknown,), dict(depends_on_spins=False))()
    bath = SpinVelocityLangevin(ALL, 0, 0.2)
    simulation = simulate(mixture(), bath, [exchange(), core, declared])
    simulation.operations += (wolff := Wolff(1, bath))
    simulation.run(2)
    assert wolff.acceptance == 1


def test_the_helicity_sums_are_derivatives_with_respect_to_a_twist(backend):
    start = mixture(types=2)
    simulation = simulate(start, SpinVelocity(ALL, 0), forces())
    simulation.operations += (helicity := sv.compute.HelicityModulus())
    simulation.run(0)
    d, r = reference.Model(start.box).separations(start.r)
    j = np.array([[1, 2], [2, 1]])[np.ix_(start.typeid, start.typeid)] * np.maximum(1 - r, 0) ** 2

    def energy(q):
        return -(j * np.cos(start.theta[:, None] - start.theta + d @ q)).sum() / 2

    for axis, q in enumerate(1e-3 * np.eye(2)):
        below, at, above = energy(-q), energy(0 * q), energy(q)
        assert helicity.current[axis] == pytest.approx((above - below) / 2e-3, abs=1e-5)
        assert helicity.curvature[axis] == pytest.approx((above - 2 * at + below) / 1e-6, abs=1e-5)
