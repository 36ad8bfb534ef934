"""The theory against quadrature, brute force, limits and an ODE solver."""

import numpy as np
import pytest
from scipy import integrate, special

from hoomd_spinvel import theory


def R(x):
    return special.i1e(x) / special.i0e(x)


def random_parameters(n=300):
    rng = np.random.default_rng(0)
    K, imposed = rng.uniform(-1.4, 1.4, n), rng.choice([0, 0.03, -0.2, 1], n)
    return K, imposed, rng.choice([0, 0, 0.05, -0.4], n), rng.choice([0, 0, 0.5, 1], n), rng


@pytest.mark.parametrize("ensemble", ["reservoir", "momentum", "energy"])
def test_all_solutions_are_found(ensemble):
    K, imposed, h, eta, rng = random_parameters()
    control = (
        rng.uniform(-0.6, 0.9, len(K)) if ensemble == "energy" else rng.uniform(0.02, 0.7, len(K))
    )
    if ensemble == "reservoir":
        found = theory.in_reservoir(control, K, alpha=imposed, h=h, eta=eta)
    else:
        solve = theory.at_energy if ensemble == "energy" else theory.at_momentum
        found = solve(control, K, momentum_per_particle=imposed, h=h, eta=eta)

    m = np.linspace(-1, 1, 4000)[:, None]
    alpha = imposed - K * (1 - eta) * m * (ensemble != "reservoir")
    kT = (
        (control - (alpha**2 - m**2) / 2 + h * m) / 1.5 if ensemble == "energy" else control + 0 * m
    )
    residual = m - R((m + h + K * (1 - eta) * alpha) / np.maximum(kT, 1e-12))
    crossed = (residual[1:] * residual[:-1] < 0) & ((kT[1:] > 0) | (kT[:-1] > 0))
    assert crossed.sum(axis=0).max() == 3
    for k, solutions in enumerate(found.magnetization):
        expected = m[1:, 0][crossed[:, k]]
        np.testing.assert_allclose(np.sort(solutions[np.isfinite(solutions)]), expected, atol=6e-4)

    field = found.magnetization + (h + K * (1 - eta) * found.alpha.T).T
    np.testing.assert_allclose(found.magnetization, R(field / found.kT), atol=1e-12)


@pytest.mark.parametrize("fixed_momentum", [False, True])
def test_stability_is_the_curvature_of_the_free_energy(fixed_momentum):
    K, imposed, h, eta, rng = random_parameters(100)
    kT, net = rng.uniform(0.1, 0.7, 100), K * (1 - eta)
    if fixed_momentum:
        found = theory.at_momentum(kT, K, momentum_per_particle=imposed, h=h, eta=eta)
    else:
        found = theory.in_reservoir(kT, K, alpha=imposed, h=h, eta=eta)
    m = found.magnetization.T
    x = (m + h + net * found.alpha.T) / kT

    def trial(x, y):  # the free energy of spins that are independent in the field (x, y) kT
        size = np.hypot(x, y) + 1e-300
        mx, my = R(size) * x / size, R(size) * y / size
        drift = (
            ((imposed - net * mx) ** 2 + (net * my) ** 2) / 2
            if fixed_momentum
            else -net * imposed * mx
        )
        return (
            drift
            - (mx**2 + my**2) / 2
            - h * mx
            + kT * (size * R(size) - size - np.log(special.i0e(size)))
        )

    along = trial(x + 1e-3, 0) + trial(x - 1e-3, 0) - 2 * trial(x, 0) > 0
    across = trial(x, 1e-3) - trial(x, 0) > -1e-12
    np.testing.assert_array_equal(found.stable_along_axis.T, along)
    np.testing.assert_array_equal(found.stable.T, along & across)
    assert found.stable[:, 0].all()
    assert (
        found.free_energy_per_particle[:, 0]
        <= np.nanmin(found.free_energy_per_particle, axis=1) + 1e-12
    ).all()


def test_isolated_states_are_stable_where_entropy_is_largest():
    K, p, energy = 0.4, 0.1, np.linspace(-0.35, 0.3, 60)[:, None]
    found = theory.at_energy(energy[:, 0], K, momentum_per_particle=p)
    x = (found.magnetization + K * found.alpha) / found.kT

    def entropy(x):
        return (
            1.5 * np.log(energy - ((p - K * R(x)) ** 2 - R(x) ** 2) / 2)
            + np.log(special.i0e(x))
            + abs(x)
            - x * R(x)
        )

    np.testing.assert_array_equal(
        found.stable_along_axis, entropy(x + 1e-3) + entropy(x - 1e-3) < 2 * entropy(x)
    )
    assert np.isfinite(found.kT[:, 2]).any()


def test_derivatives_of_the_free_energy():
    def f(kT=0.25, alpha=0.1, h=0.02):
        return theory.in_reservoir(kT, 0.8, alpha=alpha, h=h, eta=0.3).free_energy_per_particle

    def g(p):
        return theory.at_momentum(0.2, 0.5, momentum_per_particle=p).free_energy_per_particle

    found, d = theory.in_reservoir(0.25, 0.8, alpha=0.1, h=0.02, eta=0.3), 1e-6
    np.testing.assert_allclose(
        (f(h=0.02 - d) - f(h=0.02 + d)) / (2 * d), found.magnetization, atol=1e-7
    )
    np.testing.assert_allclose(
        (f(alpha=0.1 - d) - f(alpha=0.1 + d)) / (2 * d), found.momentum_per_particle, atol=1e-7
    )
    entropy = (f(kT=0.25 - d) - f(kT=0.25 + d)) / (2 * d)
    np.testing.assert_allclose(
        f() + 0.25 * entropy + 0.1 * found.momentum_per_particle,
        found.energy_per_particle,
        atol=1e-7,
    )
    alpha = theory.at_momentum(0.2, 0.5, momentum_per_particle=0.1).alpha
    np.testing.assert_allclose((g(0.1 + d) - g(0.1 - d)) / (2 * d), alpha, atol=1e-7)


@pytest.mark.parametrize("K", [0, 0.5, 0.75])
def test_cold_and_critical_limits(K):
    c = 1 - K**2
    assert theory.critical_kT(K) == c / 2
    assert 1 - theory.at_momentum(1e-6, K).magnetization[0] == pytest.approx(
        1e-6 / (2 * c), rel=1e-5
    )
    below = 2.0 ** -np.array([20, 30, 45])
    m = theory.at_momentum(c / 2 * (1 - below), K).magnetization[:, 0]
    np.testing.assert_allclose(m, np.sqrt(2 * below), rtol=1e-5)
    np.testing.assert_array_equal(
        theory.at_momentum(c / 2 * (1 + np.append(below, 0)), K).magnetization[:, 0], 0
    )


def test_a_value_from_a_separate_simulation():
    assert theory.in_reservoir(0.6, 1, alpha=0.2, eta=0.5).magnetization[0] == pytest.approx(
        0.353, abs=1e-3
    )


@pytest.mark.parametrize(
    ("K", "options"),
    [
        (0.8, dict(alpha=0.3)),
        (0.6, dict(momentum_per_particle=-0.3)),
        (1, dict(momentum_per_particle=0.2)),
    ],
)
def test_three_spins_by_direct_integration(K, options):
    kT, h, (imposed,) = 0.4, 0.1, options.values()
    m = np.exp(2j * np.pi / 40 * np.indices((40, 40, 40))).mean(axis=0)
    potential = -(3 * np.abs(m) ** 2 - 1) / 2 - 3 * h * m.real
    if "alpha" in options:
        weight, energy = (
            np.exp((3 * K * imposed * m.real - potential) / kT),
            potential + 4.5 * kT + 1.5 * imposed**2,
        )
    else:
        drift = 1.5 * np.abs(imposed - K * m) ** 2
        weight, energy = np.exp(-(potential + drift) / kT), potential + drift + 3.5 * kT
    exact = theory.finite_size(3, kT, K, h=h, **options)
    found = exact.magnetization, exact.rms_magnetization**2, 3 * exact.energy_per_particle
    np.testing.assert_allclose(
        found, [np.average(a, weights=weight) for a in (m.real, np.abs(m) ** 2, energy)], rtol=1e-9
    )


def test_large_systems_approach_mean_field_theory():
    kT = np.array([1e-6, 0.1, 0.5, 2.0])
    exact, limit = theory.finite_size(1e7, kT, 1, alpha=0.1), theory.in_reservoir(kT, 1, alpha=0.1)
    np.testing.assert_allclose(exact.magnetization, limit.magnetization[:, 0], atol=1e-5)
    np.testing.assert_allclose(
        exact.energy_per_particle, limit.energy_per_particle[:, 0], atol=1e-5
    )


@pytest.mark.parametrize(
    ("K", "p0", "theta0", "omega0"),
    [
        *[
            (1, 0.5, 1, 0),
            (1, 0.5, -3, 0.05),
            (0.3, 2, 7, -0.5),
            (-1, 0.5, 1, 0.2),
            (1, -2, 0.2, 0),
        ],
        *[
            (1, 0.5, 1, 2),
            (1, 0.5, -2, -1),
            (1, 1e-6, 1, 1),
            (1, 0, 1, 0.7),
            (0, 1, 1, 0),
            (1, 1, 0, 2),
            (1, 1, 0, 0),
        ],
    ],
)
def test_free_particle(K, p0, theta0, omega0):
    def rates(_, y):
        return p0 - K * np.cos(y[2]), -K * np.sin(y[2]), y[3], -K * p0 * np.sin(y[2])

    t = np.linspace(0, 8 if omega0 == 2 * p0 else 30, 50)
    expected = integrate.solve_ivp(
        rates, t[[0, -1]], (0, 0, theta0, omega0), "DOP853", t, rtol=1e-13, atol=1e-13
    ).y
    motion = theory.free_particle(t, K, p0, theta0, omega0)
    np.testing.assert_allclose(
        [*motion.position.T, motion.theta, motion.omega], expected, atol=1e-8
    )
    if np.isfinite(motion.period):
        later = theory.free_particle(motion.period, K, p0, theta0, omega0)
        assert (abs(later.theta - theta0), later.omega) == pytest.approx(
            (2 * np.pi * motion.rotating, omega0), abs=1e-9
        )


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: theory.in_reservoir([0.1, 0], 1), "kT must be"),
        (lambda: theory.at_momentum(0.1, np.nan), "K must be"),
        (lambda: theory.at_energy(0.1, 1, eta=2), "eta must be"),
        (lambda: theory.finite_size(10, 0.1, 1), "either alpha"),
        (lambda: theory.finite_size(10, 0.1, 2, momentum_per_particle=0), "at_momentum"),
    ],
)
def test_bad_arguments(call, message):
    with pytest.raises(ValueError, match=message):
        call()
