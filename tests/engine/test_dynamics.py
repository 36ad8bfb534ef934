"""The integrator against an independent RK4, conservation laws and symmetries."""

import functools

import hoomd
import numpy as np
import pytest
import reference
from support import ALL, Particles, distance, exchange, mixture, read, series, simulate

import hoomd_spinvel as sv
from hoomd_spinvel.methods import SpinVelocity

SMALL = mixture(N=53, box=(5.6, 5.4, 0.1))
H = (0.2, -0.1)


@functools.cache
def rk4_result(eta):
    model = reference.Model(SMALL.box, 0.7, eta, SMALL.mass, SMALL.inertia, h=H, mean_field=0.5)
    return model.rk4(*SMALL.motion, time=0.48, dt=0.002)


@pytest.mark.parametrize("eta", [0, 0.4, 1])
def test_converges_to_rk4_as_dt_squared(backend, eta):
    errors = []
    for dt in (0.004, 0.002, 0.001):
        forces = [exchange(), sv.force.ExternalField(H), sv.force.MeanField(0.5)]
        simulation = simulate(SMALL, SpinVelocity(ALL, 0.7, eta), forces, dt)
        simulation.run(round(0.48 / dt))
        errors.append(distance(read(simulation).motion, rk4_result(eta)))
    assert errors[-1] < 2e-5
    np.testing.assert_allclose(np.divide(errors[:-1], errors[1:]), 4, rtol=0.03)


@pytest.mark.parametrize("eta", [0, 0.4])
def test_momentum_is_conserved(backend, eta):
    simulation = simulate(mixture(), SpinVelocity(ALL, 0.8, eta), [exchange()])
    before = simulation.thermo.momentum
    simulation.run(3000)
    assert np.abs(simulation.thermo.momentum - before).max() < 1e-12 * 151


# The largest |dE|/N in 200 time units, from a separate implementation. It is one random draw.
@pytest.mark.serial
@pytest.mark.parametrize(
    ("kT", "dt", "expected"),
    [
        (0.004, 0.01, 1.6e-7),
        (0.004, 0.02, 8.5e-7),
        (0.16, 0.01, 1.2e-5),
        (0.16, 0.02, 4.5e-5),
        (None, 0.01, 7e-4),
        (None, 0.02, 6e-3),
    ],
)
def test_energy_error(long_run, kT, dt, expected):
    start = sv.state.random(1000, 0.3) if kT is None else sv.state.twist(1000, 0.3, kT=kT)
    method = SpinVelocity(ALL, 0.3)
    simulation = simulate(start, method, [exchange()], dt)
    if kT is not None:
        simulation.operations.integrator.methods = [sv.methods.SpinVelocityLangevin(ALL, 0.3, kT)]
        simulation.run(5000)
        simulation.operations.integrator.methods = [method]
    before = simulation.thermo.energy
    energies = series(simulation, 200, round(1 / dt), lambda: simulation.thermo.energy)
    error = np.abs(energies - before).max() / 1000
    print(f"kT = {kT}, dt = {dt}: {error:.1e}")
    assert expected / 4 < error < expected * 3


@pytest.mark.parametrize("eta", [0, 0.6])
def test_isolated_cluster_conserves_angular_momentum(backend, eta):
    cluster = mixture(N=40, box=(3.5, 3.5, 0), kT=0.05).but(box=(200, 200, 0))
    simulation = simulate(cluster, SpinVelocity(ALL, 0.5, eta), [exchange()])
    p = cluster.mass[:, None] * cluster.v + reference.Model(None, 0.5, eta).spin_momentum(
        cluster.theta
    )
    expected = np.sum(cluster.r[:, 0] * p[:, 1] - cluster.r[:, 1] * p[:, 0] + cluster.L)
    simulation.run(1500)
    assert simulation.thermo.angular_momentum == pytest.approx(expected, abs=1e-10)


@pytest.mark.parametrize(("turn", "retraces"), [(np.pi, True), (0, False)])
def test_only_the_generalized_reversal_retraces(device, turn, retraces):
    def run(start, h):
        simulation = simulate(
            start, SpinVelocity(ALL, 0.5), [exchange(), sv.force.ExternalField(h)]
        )
        simulation.run(150)
        end = read(simulation)
        return end.but(v=-end.v, L=-end.L, theta=end.theta + turn)

    back = run(run(SMALL, H), np.cos(turn) * np.array(H))
    missed_by = distance(back.motion, SMALL.motion)
    assert missed_by < 1e-10 if retraces else missed_by > 0.1


def test_without_coupling_it_is_constant_volume(backend):
    def run(method):
        simulation = simulate(SMALL, method, [exchange()])
        simulation.run(100)
        return read(simulation).motion

    stock = run(hoomd.md.methods.ConstantVolume(ALL))
    assert distance(run(SpinVelocity(ALL, 0)), stock) < 1e-10


def test_at_eta_1_a_boosted_run_is_the_same_run(backend):
    ends = []
    for boost in ((0, 0), (0.7, -0.3)):
        simulation = simulate(SMALL.but(v=SMALL.v + boost), SpinVelocity(ALL, 0.6, 1), [exchange()])
        simulation.run(100)
        end = read(simulation)
        ends.append(end.but(r=end.r - boost, v=end.v - boost).motion)
    assert distance(*ends) < 1e-10


def test_at_eta_0_a_boost_is_a_field(backend):
    K, boost = 0.6, np.array([0.7, -0.3])
    moving = simulate(SMALL.but(v=SMALL.v + boost), SpinVelocity(ALL, K), [exchange()])
    resting = simulate(SMALL, SpinVelocity(ALL, K), [exchange(), sv.force.ExternalField(K * boost)])
    moving.run(100)
    resting.run(100)
    end = read(moving)
    assert distance(end.but(r=end.r - boost, v=end.v - boost).motion, read(resting).motion) < 1e-10


@functools.cache
def rk4_result_of_type_B():
    start = mixture(types=2)
    moved = start.typeid == 1
    model = reference.Model(
        start.box, 0.7, 0.5, start.mass[moved], start.inertia[moved], reference.power_law(0, 0)
    )
    return model.rk4(*(a[moved] for a in start.motion), time=0.5, dt=0.01)


def test_a_filter_moves_its_own_particles_alone(backend):
    start = mixture(types=2)
    moved = start.typeid == 1
    simulation = simulate(start, SpinVelocity(hoomd.filter.Type(["B"]), 0.7, 0.5), dt=0.001)
    simulation.run(500)
    end = read(simulation).motion
    assert distance([a[moved] for a in end], rk4_result_of_type_B()) < 1e-6
    assert distance([a[~moved] for a in end], [a[~moved] for a in start.motion]) < 1e-14


def test_two_methods_with_different_couplings(device):
    methods = [SpinVelocity(hoomd.filter.Type([name]), K) for name, K in (("A", 0.2), ("B", -0.9))]
    simulation = simulate(mixture(types=2), methods, [exchange()], dt=0.002)
    other = sv.compute.SpinThermodynamics(methods[1])
    simulation.operations += other
    energy, momentum = other.energy, simulation.thermo.momentum + other.momentum
    simulation.run(500)
    assert other.energy == pytest.approx(energy, abs=1e-4 * 151)
    np.testing.assert_allclose(simulation.thermo.momentum + other.momentum, momentum, atol=1e-11)


def test_quaternions_of_any_sign_and_norm_are_one_state(device):
    def rescale(snapshot):
        factor = np.random.default_rng(0).choice([-1.0, 1.0001, -0.999], (53, 1))
        snapshot.particles.orientation[:] *= factor
        snapshot.particles.angmom[:] *= factor

    ends = []
    for edit in (None, rescale):
        simulation = simulate(SMALL.snapshot(edit), SpinVelocity(ALL, 0.5), [exchange()])
        simulation.run(50)
        ends.append(read(simulation).motion)
    assert distance(*ends) < 1e-11


def test_a_fast_spin_turns_exactly(backend):
    omega = np.linspace(-900, 900, 19)
    start = mixture(N=19).but(v=0, L=omega, inertia=1.0)
    simulation = simulate(start, SpinVelocity(ALL, 0))
    simulation.run(10)
    turned = read(simulation).theta - start.theta
    np.testing.assert_allclose(np.exp(1j * turned), np.exp(0.1j * omega), atol=1e-12)


def free_run(K, p0, theta0, omega0, samples, period, dt):
    v = np.array([[p0 - K * np.cos(theta0), -K * np.sin(theta0)]])
    start = Particles((20, 20, 0), np.zeros((1, 2)), np.array([theta0]), v, omega0)
    simulation = simulate(start, SpinVelocity(ALL, K), dt=dt)
    x, y, theta, vx, _, omega = series(
        simulation, samples, period, lambda: np.column_stack(read(simulation).motion)[0]
    ).T
    return dt * period * np.arange(1, samples + 1), x, y, theta, vx, omega


@pytest.mark.parametrize(
    ("K", "p0", "theta0", "omega0"), [(1, 0.5, 1.3, 0), (0.5, 2, 0.3, 0.4), (1, 0.5, 0, 2.0)]
)
def test_free_particle(device, K, p0, theta0, omega0):
    t, x, y, theta, vx, omega = free_run(K, p0, theta0, omega0, 40, 250, 0.001)
    exact = sv.theory.free_particle(t, K, p0, theta0, omega0)
    assert (
        distance(
            (np.column_stack([x, y]), theta, omega), (exact.position, exact.theta, exact.omega)
        )
        < 2e-5
    )
    np.testing.assert_allclose(y, (omega - omega0) / p0, atol=1e-11)
    np.testing.assert_array_equal(vx < 0, np.cos(theta) > p0 / K)
    assert (vx < 0).any() == (p0 < K)


def test_small_swings_have_the_frequency_sqrt_K_p0(device):
    t, _, _, theta, _, _ = free_run(0.8, 3.0, 1e-3, 0, 30, 300, 0.001)
    np.testing.assert_allclose(theta, 1e-3 * np.cos(np.sqrt(0.8 * 3.0) * t), atol=1e-8)
