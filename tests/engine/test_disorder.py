"""Local fields, anchoring and pinned spins. The random scripts compare their forces with NumPy."""

import copy

import hoomd
import numpy as np
import pytest
import reference
from support import ALL, Particles, assert_mean, exchange, mixture, read, series, simulate

import hoomd_spinvel as sv
from hoomd_spinvel.force import Anchoring, LocalField
from hoomd_spinvel.methods import SpinVelocity, SpinVelocityBrownian, SpinVelocityLangevin
from hoomd_spinvel.update import Wind, Wolff

# Three spins that turn, between two that are pinned, above a wall and beside a pillar.
FRACTIONS = np.array([(0.1, 0.0), (0.0, 0.1), (0.2, 0.2), (-0.1, -0.1), (0.3, 0.1)])
FEW = Particles(
    (3.0, 3.2, 0.0),
    FRACTIONS * (3.0, 3.2),
    np.array([0.3, 0.7, -2.0, 1.0, 2.5]),
    v=np.array([(0.9, 0.0), (5, 5), (0.3, -0.2), (0.5, 0.4), (5, 5)]),
    mass=np.array([1.0, 7.0, 2.0, 0.5, 7.0]),
)
MOVING, PINNED = [0, 2, 3], [1, 4]
FIELDS = np.array([(0.3, 0.1), (9, 9), (-0.2, 0.4), (0.0, -0.3), (9, 9)])
KT, K, MEAN_FIELD, WALL_Y, PILLAR = 0.4, 1.2, 0.6, -0.6, np.array([1.3, 1.0])


def forces():
    wall = hoomd.wall.Plane((0, WALL_Y, 0), (0, 1, 0))
    pillar = hoomd.wall.Sphere(0.3, (*PILLAR, 0), inside=False)
    along, around = Anchoring([wall], 0.5, 1.0), Anchoring([pillar], 0.7, 1.2, 1.0, symmetry=1)
    pair = exchange(sv.nlist.Cell2D(0.1), J=2.0)
    return [pair, LocalField(FIELDS), along, around, sv.force.MeanField(MEAN_FIELD)]


def weight(moving_angles, alpha):
    """Of the angles (n, 3), as the manual states it."""
    theta = np.tile(FEW.theta, (len(moving_angles), 1))
    theta[:, MOVING] = moving_angles
    s, r = np.stack([np.cos(theta), np.sin(theta)], axis=-1), FEW.r
    j = 2 * np.maximum(1 - reference.Model(FEW.box).separations(r)[1], 0) ** 2 + MEAN_FIELD / 5
    energy = -np.einsum("ik,nia,nka->n", j, s, s) / 2 - (s * FIELDS).sum((1, 2))

    near_wall = np.maximum(1 - (r[:, 1] - WALL_Y) ** 2, 0) ** 2
    energy -= 0.5 * np.cos(2 * theta) @ near_wall
    z = (r - PILLAR) @ (1, 1j)
    near_pillar = np.maximum(1 - ((abs(z) - 0.3) / 1.2) ** 2, 0) ** 2
    energy -= 0.7 * np.cos(theta - np.angle(z) - 1.0) @ near_pillar

    S, mass = s[:, MOVING].sum(axis=1), FEW.mass[MOVING]
    if alpha is None:
        P = mass @ FEW.v[MOVING] + K * reference.spins(FEW.theta[MOVING]).sum(axis=0)
        energy += ((P - K * S) ** 2).sum(axis=1) / (2 * mass.sum())
    else:
        energy -= K * S @ alpha
    return np.exp(-(energy - energy.min()) / KT)


def functions(theta):
    pairs = theta - np.roll(theta, 1, axis=-1)
    return np.concatenate([np.cos(theta), np.sin(theta), np.cos(2 * theta), np.cos(pairs)], axis=-1)


@pytest.mark.serial
@pytest.mark.parametrize("move", [Wolff, Wind])
@pytest.mark.parametrize("alpha", [None, (-0.3, 0.4)])
def test_a_few_spins_follow_the_weight(move, alpha):
    """With dt = 0 the move alone acts. In the reservoir, the bath is the overdamped one."""
    kind = SpinVelocityLangevin if alpha is None else SpinVelocityBrownian
    bath = kind(hoomd.filter.Tags(MOVING), K, KT, bath_velocity=alpha)
    simulation = simulate(FEW, bath, forces(), dt=0)
    simulation.operations += move(1, bath, tries=30 if move is Wolff else 400)
    if move is Wolff:
        theta = np.indices((36, 36, 36)).reshape(3, -1).T * 2 * np.pi / 36
    else:  # these fractions of the box repeat after 10 windings
        windings = np.indices((10, 10)).reshape(2, -1).T
        theta = FEW.theta[MOVING] + 2 * np.pi * windings @ FRACTIONS[MOVING].T
    expected = np.average(functions(theta), axis=0, weights=weight(theta, alpha))

    sampled = series(simulation, 3000, 1, lambda: read(simulation).theta)
    np.testing.assert_allclose(sampled[:, PINNED] - FEW.theta[PINNED], 0, atol=1e-15)
    for values, mean in zip(functions(sampled[:, MOVING]).T, expected, strict=True):
        assert_mean(values, mean)


def disordered(N=151):
    walls = [hoomd.wall.Plane((0, -1, 0), (0, 1, 0)), hoomd.wall.Sphere(1.5, (0.3, 0.5, 0))]
    h = np.random.default_rng(0).normal(size=(N, 2))
    return [
        exchange(),
        LocalField(h),
        Anchoring(walls[1:], 0.8, 1.0, "across"),
        Anchoring(walls[0]),
    ]


@pytest.mark.parametrize("move", [Wolff, Wind])
def test_a_move_keeps_momentum_and_books_its_energy(any_device, move):
    bath = SpinVelocityLangevin(hoomd.filter.Type(["A"]), 0.3, 30)
    simulation = simulate(start := mixture(types=2), bath, disordered(), dt=0)
    thermo = simulation.thermo
    energy, momentum = thermo.energy, thermo.momentum
    simulation.operations += move(1, bath)
    simulation.run(10)
    assert abs(thermo.energy - energy) > 1e-3
    assert thermo.energy + bath.reservoir_energy == pytest.approx(energy, abs=1e-11)
    np.testing.assert_allclose(thermo.momentum, momentum, atol=1e-12)
    np.testing.assert_array_equal(read(simulation).v[1::2], start.v[1::2])


def test_the_energy_error_beside_curved_walls_falls_as_dt_squared(any_device):
    def error(dt):
        simulation = simulate(mixture(), SpinVelocity(ALL, 0.5), disordered()[:3], dt)
        return np.ptp(series(simulation, 10, round(0.04 / dt), lambda: simulation.thermo.energy))

    assert error(0.004) / error(0.002) == pytest.approx(4, rel=0.15)


@pytest.mark.parametrize(
    ("direction", "symmetry", "angles"),
    [("along", 2, (0, np.pi)), ("across", 2, (np.pi / 2, -np.pi / 2)), ("along", 1, (np.pi,))],
)
def test_a_spin_settles_on_the_easy_axis(direction, symmetry, angles):
    start = Particles((9.0, 9.0, 0), np.array([(0.0, 0.3), (1, 0.2)]), np.array([0.5, -2.0]))
    wall = Anchoring([hoomd.wall.Plane((0, 0, 0), (0, 1, 0))], 1, 1, direction, symmetry)
    simulation = simulate(start, SpinVelocityBrownian(ALL, 0, 0, damping=1e6), [wall], dt=0.01)
    simulation.run(3000)
    for theta in read(simulation).theta:
        assert np.cos(theta - np.array(angles)).max() == pytest.approx(1, abs=1e-9)


CHANGES = dict(h=np.ones((151, 2)), strength=0.1, r_cut=1.3, direction=0.4, symmetry=1)


@pytest.mark.parametrize("name", CHANGES)
def test_each_parameter_acts_at_once_and_is_copied(name):
    force = disordered()[1 if name == "h" else 2]
    simulation = simulate(mixture(), SpinVelocity(ALL, 0.3), [force])
    before = force.energy
    setattr(force, name, CHANGES[name])
    twin = simulate(mixture(), SpinVelocity(ALL, 0.3), [copy.deepcopy(force)])
    assert force.energy != before
    simulation.run(5), twin.run(5)
    assert simulation.thermo.energy == pytest.approx(twin.thermo.energy, rel=1e-13)


REFUSED = {
    r"shape \(N, 2\)": lambda: LocalField((0.1, 0.0)),
    "real numbers": lambda: LocalField(np.ones((151, 2), complex)),
    "NaN": lambda: LocalField(np.full((151, 2), np.nan)),
    "masked": lambda: LocalField(np.ma.masked_less(np.eye(2), 1)),
    "150 fields for 151": lambda: LocalField(np.ones((150, 2))),
    "at least one wall": lambda: Anchoring([]),
    "must lie in the plane": lambda: Anchoring([hoomd.wall.Plane((0, 0, 0), (0, 1, 1))]),
    "axis": lambda: Anchoring([hoomd.wall.Cylinder(3, (1, 0, 0))]),
    "radians": lambda: Anchoring([hoomd.wall.Sphere(3)], direction=90),
    "reaches the centre": lambda: Anchoring([hoomd.wall.Sphere(0.5)]),
    "one of across, along": lambda: Anchoring([hoomd.wall.Sphere(3)], direction="planar"),
}


@pytest.mark.parametrize("message", REFUSED)
def test_bad_input_is_refused(message):
    with pytest.raises(ValueError, match=message):
        simulate(mixture(), SpinVelocity(ALL, 0.3), [REFUSED[message]()])


@pytest.mark.serial
def test_the_pressure_of_a_gas_between_walls_and_pinned_particles():
    """A wall's virial would cancel it across the channel, and pinned ones would add a drift."""
    start = mixture(types=2)
    wall = hoomd.md.external.wall.Gaussian([hoomd.wall.Plane((0, -3.25, 0), (0, 1, 0))])
    wall.params.default = dict(epsilon=5, sigma=0.5, r_cut=2)
    method = SpinVelocity(hoomd.filter.Type(["A"]), 0.3)
    simulation = simulate(start.but(v=start.v + 2), method, [wall])
    mass, v = start.mass[::2], start.v[::2] - np.average(start.v[::2], 0, start.mass[::2])
    expected = (mass * v.T) @ v / (7.0 * 6.5)
    np.testing.assert_allclose(
        simulation.thermo.pressure_tensor, expected[np.triu_indices(2)], atol=1e-12
    )
