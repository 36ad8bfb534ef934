"""The baths against the distributions that they should sample."""

import hoomd
import numpy as np
import pytest
from cases import LENGTHS
from scipy import stats
from support import ALL, assert_mean, distance, exchange, mixture, read, series, simulate

import hoomd_spinvel as sv
from hoomd_spinvel.methods import SpinVelocity, SpinVelocityLangevin

pytestmark = pytest.mark.filterwarnings("ignore:With damping")  # which some tests make huge

BATHS = [None, (0.3, -0.1)]


def fully_connected(N, K, kT, length, p=0.0, h=0.0, **bath):
    """Return series of m_x, m^2 and E/N."""
    start = sv.state.polar(
        N, K, density=0.5, kT=kT, momentum_per_particle=(p, 0), eta=bath.get("eta", 0)
    )
    forces = [sv.force.MeanField(), sv.force.ExternalField((h, 0))]
    method = SpinVelocityLangevin(ALL, K, kT, damping=1.0, spin_damping=0.5, **bath)
    simulation = simulate(start, method, forces, dt=0.05 if length == 1 else 0.02)
    simulation.run(2000)
    thermo = simulation.thermo
    mx, my, energy = series(
        simulation, 1200 * length, 40, lambda: [*thermo.magnetization, thermo.energy / N]
    ).T
    return mx, mx**2 + my**2, energy


@pytest.mark.serial
@pytest.mark.parametrize("length", LENGTHS)
@pytest.mark.parametrize(
    ("eta", "kT", "h"), [(0, 0.3, 0), (0, 0.6, 0), (0.5, 0.6, 0), (1, 0.6, 0.05), (1, 0.5, 0)]
)
def test_fully_connected_model_in_a_reservoir(long_run, length, eta, kT, h):
    m, square, energy = fully_connected(128, 1.0, kT, length, h=h, bath_velocity=(0.2, 0), eta=eta)
    exact = sv.theory.finite_size(128, kT, 1.0, alpha=0.2, h=h, eta=eta)
    assert_mean(square, exact.rms_magnetization**2)
    assert_mean(energy, exact.energy_per_particle)
    if exact.magnetization:
        assert_mean(m, exact.magnetization)


@pytest.mark.serial
@pytest.mark.parametrize("length", LENGTHS)
@pytest.mark.parametrize(
    ("kT", "p", "eta"), [(0.25, 0, 0), (0.375, 0, 0), (0.45, 0, 0), (0.4, 0.3, 0), (0.4, 0.3, 0.5)]
)
def test_fully_connected_model_at_fixed_momentum(long_run, length, kT, p, eta):
    _, square, energy = fully_connected(128, 0.5, kT, length, p=p, eta=eta)
    exact = sv.theory.finite_size(128, kT, 0.5, momentum_per_particle=p, eta=eta)
    assert_mean(square, exact.rms_magnetization**2)
    assert_mean(energy, exact.energy_per_particle)


@pytest.mark.serial
@pytest.mark.parametrize("length", LENGTHS)
@pytest.mark.parametrize("eta", [0, 0.5])
def test_moments_in_a_reservoir(long_run, length, eta):
    K, kT, alpha, start = 0.8, 0.3, np.array([0.3, -0.1]), mixture().but(mass=1.7)
    bath = SpinVelocityLangevin(ALL, K, kT, bath_velocity=alpha, eta=eta)
    simulation = simulate(start, bath, [exchange()], dt=0.005)
    simulation.run(4000)
    states = series(simulation, 300 * length, 100, lambda: read(simulation))
    theta, v, L = (np.array([getattr(s, name) for s in states]) for name in ("theta", "v", "L"))
    s, p = sv.spin.vector(theta), sv.spin.momentum(v, theta, K, 1.7, eta)

    assert_mean((L**2 / start.inertia).mean(axis=1), kT)
    assert_mean(L.mean(axis=1), 0)
    for axis in (0, 1):
        assert_mean((p - K * (1 - eta) * s)[..., axis].mean(axis=1), 1.7 * alpha[axis])
    if eta == 0:
        var_p, var_s = (((a - a.mean(axis=(0, 1))) ** 2).sum(axis=2).mean(axis=1) for a in (p, s))
        assert_mean(var_p - K**2 * var_s, 2 * 1.7 * kT)


@pytest.mark.serial
@pytest.mark.parametrize("length", LENGTHS)
@pytest.mark.parametrize("alpha", BATHS)
def test_kinetic_energy_has_the_canonical_distribution(long_run, length, alpha):
    N, kT, start = 12, 0.3, mixture(N=12, box=(2.8, 2.8, 0))
    bath = SpinVelocityLangevin(ALL, 0.8, kT, 3.0, 3.0, bath_velocity=alpha)
    simulation = simulate(start, bath, [exchange()])
    simulation.run(1000)

    def energies():
        now = read(simulation)
        drift = np.average(now.v, axis=0, weights=now.mass) if alpha is None else alpha
        return now.mass @ ((now.v - drift) ** 2).sum(axis=1) / 2, np.sum(now.L**2 / now.inertia) / 2

    translation, rotation = series(simulation, 1500 * length, 150, energies).T
    assert stats.kstest(translation, stats.gamma(N - (alpha is None), scale=kT).cdf).pvalue > 1e-3
    assert stats.kstest(rotation, stats.gamma(N / 2, scale=kT).cdf).pvalue > 1e-3


def test_one_step_draws_independent_normal_numbers(backend):
    start = mixture(N=20_001, box=(150, 150, 0)).but(v=0, L=0)
    simulation = simulate(start, SpinVelocityLangevin(ALL, 0, 1.0, 1e9, 1e9, bath_velocity=(0, 0)))
    draws = []
    for _ in range(2):
        simulation.run(1)
        end = read(simulation)
        draws += [*(end.v.T * np.sqrt(end.mass)), end.L / np.sqrt(end.inertia)]
    assert min(stats.kstest(draw, "norm").pvalue for draw in draws) > 1e-3
    for values in (draws, np.square(draws)):
        assert np.abs(np.corrcoef(values) - np.eye(6)).max() < 4 / np.sqrt(20_001)


@pytest.mark.parametrize("eta", [0, 0.5])
def test_the_comoving_bath_keeps_momentum(backend, eta):
    start = mixture()
    simulation = simulate(
        start.but(v=start.v + 0.4), SpinVelocityLangevin(ALL, 0.8, 0.3, eta=eta), [exchange()]
    )
    before = simulation.thermo.momentum
    simulation.run(1000)
    assert np.abs(simulation.thermo.momentum - before).max() < 1e-12 * 151


@pytest.mark.parametrize("eta", [0, 0.5])
@pytest.mark.parametrize("alpha", BATHS)
def test_energy_plus_reservoir_energy_is_conserved(backend, alpha, eta):
    bath = SpinVelocityLangevin(ALL, 0.8, hoomd.variant.Ramp(0.3, 0.02, 0, 500), 3, 3, alpha, eta)
    simulation = simulate(mixture(), bath, [exchange()], dt=0.002)
    before = simulation.thermo.energy
    simulation.run(1000)
    assert bath.reservoir_energy > 50
    assert simulation.thermo.energy + bath.reservoir_energy == pytest.approx(before, abs=0.005)


@pytest.mark.parametrize("alpha", BATHS)
def test_without_damping_it_is_the_plain_method(device, alpha):
    ends = []
    for method in (
        SpinVelocity(ALL, 0.6, 0.3),
        SpinVelocityLangevin(ALL, 0.6, 1, 0, 0, alpha, 0.3),
    ):
        simulation = simulate(mixture(), method, [exchange()])
        simulation.run(100)
        ends.append(read(simulation).motion)
    assert distance(*ends) < 1e-10


@pytest.mark.parametrize(("damping", "spin_damping"), [(0.7, 0), (0, 1.3)])
def test_each_damping_is_a_rate(device, damping, spin_damping):
    start = mixture()
    simulation = simulate(start, SpinVelocityLangevin(ALL, 0, 0, damping, spin_damping, (0, 0)))
    simulation.run(100)
    end = read(simulation)
    np.testing.assert_allclose(end.v, start.v * np.exp(-damping), atol=1e-13)
    np.testing.assert_allclose(end.L, start.L * np.exp(-spin_damping), atol=1e-13)


def test_noise_depends_on_seed_step_and_tag_alone(backend):
    def velocities(seed=1, filter=ALL, sort=False, skip=0):
        bath = SpinVelocityLangevin(filter, 0, 1.0, 1e9, bath_velocity=(0, 0))
        simulation = simulate(mixture(types=2), bath, seed=seed)
        simulation.operations.tuners[0].trigger = 1 if sort else 1000
        simulation.run(3 + skip)
        return read(simulation).v[1::2]

    plain = velocities()
    np.testing.assert_allclose(velocities(sort=True), plain, atol=1e-13)
    np.testing.assert_allclose(velocities(filter=hoomd.filter.Type(["B"])), plain, atol=1e-13)
    assert not np.isclose(velocities(seed=2), plain).any()
    assert not np.isclose(velocities(skip=1), plain).any()


@pytest.mark.serial
@pytest.mark.parametrize("length", LENGTHS)
def test_in_a_reservoir_at_rest_the_statics_do_not_depend_on_K(long_run, length):
    def averages(K):
        pair = exchange()
        simulation = simulate(
            sv.state.polar(64, K, kT=0.2),
            SpinVelocityLangevin(ALL, K, 0.2, bath_velocity=(0, 0)),
            [pair],
            0.02,
        )
        simulation.run(3000)
        values = series(
            simulation,
            1500 * length,
            100,
            lambda: (pair.energy, np.hypot(*simulation.thermo.magnetization)),
        )
        return map(sv.analysis.mean, values.T)

    for a, b in zip(averages(0), averages(1.0), strict=True):
        assert abs(a.value - b.value) < 4 * np.hypot(a.error, b.error)


@pytest.mark.serial
@pytest.mark.parametrize("K", [0, 1.5])
def test_diffusion_does_not_depend_on_K(long_run, K):
    N, kT, mass, damping, time = 3000, 0.5, 2.0, 1.5, 60
    start = mixture(N, (50, 50, 0)).but(mass=mass, inertia=1.0)
    simulation = simulate(
        start, SpinVelocityLangevin(ALL, K, kT, damping, bath_velocity=(0, 0)), dt=0.05
    )
    r = series(simulation, 3, round(time / 0.05), lambda: read(simulation).r)
    # The growth of the squared displacement leaves out its ballistic beginning.
    growth = ((r[2] - r[0]) ** 2 - (r[1] - r[0]) ** 2).sum(axis=1) / (4 * time)
    assert_mean(growth, kT / (mass * damping))


@pytest.mark.serial
@pytest.mark.validate
def test_the_bias_of_the_temperature_falls_as_dt_squared():
    biases = []
    for dt in (0.04, 0.02):
        simulation = simulate(
            sv.state.polar(2000, 0.3, kT=0.15),
            SpinVelocityLangevin(ALL, 0.3, 0.15),
            [exchange()],
            dt,
        )
        simulation.run(3000)
        thermo = simulation.thermo
        values = series(
            simulation,
            10_000,
            round(0.8 / dt),
            lambda t=thermo: (t.translational_temperature, t.spin_temperature),
        )
        biases.append(sv.analysis.mean(values[:, 0] / 0.15 - 1))
        print(f"dt = {dt}: {biases[-1]}; for spins {sv.analysis.mean(values[:, 1] / 0.15 - 1)}")
    coarse, fine = biases
    assert coarse.value < -10 * coarse.error
    assert abs(coarse.value - 4 * fine.value) < 4 * np.hypot(coarse.error, 4 * fine.error)
