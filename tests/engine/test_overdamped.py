"""Overdamped dynamics against its equations, its closed forms and the inertial bath."""

import hoomd
import numpy as np
import pytest
import reference
from scipy import special
from support import ALL, Particles, distance, exchange, mixture, read, simulate

import hoomd_spinvel as sv
from hoomd_spinvel.methods import SpinVelocityBrownian, SpinVelocityLangevin

K, FRICTION, SPIN_FRICTION, KT = 1.5, 1.0, 0.5, 0.4


def gas(N, mass=1.0, side=40.0):
    rng = np.random.default_rng(N)
    r, theta = rng.uniform(-side / 2, side / 2, (N, 2)), rng.uniform(-np.pi, np.pi, N)
    v, L = rng.normal(0, np.sqrt(KT / mass), (N, 2)), rng.normal(0, np.sqrt(KT * mass), N)
    return Particles((side, side, 0), r, theta, v, L, mass, mass)


def deviation(values, expected):
    """Return that of the mean over independent particles, in standard errors."""
    return abs(values.mean() - expected) / (values.std() / np.sqrt(len(values)))


def free_deviations(start, method, dt, time):
    simulation = simulate(start, method, dt=dt)
    simulation.run(round(time / dt))
    end = read(simulation)
    moved, first = end.r - start.r, reference.spins(start.theta)
    c = np.exp(-KT * time / (SPIN_FRICTION + K**2 / FRICTION))
    squared = 4 * KT * time / FRICTION - 2 * (K / FRICTION) ** 2 * (1 - c)
    return [
        deviation(np.cos(end.theta - start.theta), c),
        deviation((moved * first).sum(axis=1), K / FRICTION * (1 - c)),
        deviation((moved**2).sum(axis=1), squared),
    ]


def test_without_noise_it_solves_the_equations_of_motion(backend):
    """The reference inverts the matrix of frictions for each particle."""
    start, alpha, rates = mixture(), np.array([0.3, -0.2]), (2.0, 0.7)
    force, torque = reference.Model(start.box).forces(start.r, start.theta)
    e, frictions = reference.normals(start.theta), np.zeros((len(start.r), 3, 3))
    frictions[:, 0, 0] = frictions[:, 1, 1] = rates[0] * start.mass
    frictions[:, 2, 2] = rates[1] * start.inertia
    frictions[:, :2, 2], frictions[:, 2, :2] = K * e, -K * e
    pushes = np.column_stack([force + rates[0] * np.outer(start.mass, alpha), torque])
    expected = np.linalg.solve(frictions, pushes[..., None])[..., 0]

    dt = 1e-7
    simulation = simulate(start, SpinVelocityBrownian(ALL, K, 0, *rates, alpha), [exchange()], dt)
    simulation.run(1)
    end = read(simulation)
    found = np.column_stack([end.r - start.r, end.theta - start.theta]) / dt
    np.testing.assert_allclose(found, expected, atol=1e-5)


def test_a_free_particle_has_the_three_closed_forms(device):
    """Without the drift term, the displacement along the first spin would be zero."""
    method = SpinVelocityBrownian(ALL, K, KT, FRICTION / 2, SPIN_FRICTION / 2)
    assert max(free_deviations(gas(20_000, mass=2.0), method, 0.02, 5.0)) < 4


@pytest.mark.serial
def test_the_inertial_bath_approaches_them_as_the_mass_falls():
    worst = []
    for mass in (1.0, 0.2, 0.01):
        rates = FRICTION / mass, SPIN_FRICTION / mass
        method = SpinVelocityLangevin(ALL, K, KT, *rates, bath_velocity=(0, 0))
        worst.append(max(free_deviations(gas(10_000, mass), method, 0.1 * mass, 1.0)))
    assert worst[0] > worst[1] > 4 > worst[2]


class Trap(hoomd.md.force.Custom):
    def set_forces(self, timestep):
        with self._state.cpu_local_snapshot as local, self.cpu_local_force_arrays as out:
            out.force[:] = -np.array(local.particles.position)


@pytest.mark.serial
def test_boltzmanns_distribution_in_a_trap_with_a_field():
    """Without the drift term, the particles would sit behind their spins."""
    h, start = 0.6, gas(5000)
    method = SpinVelocityBrownian(ALL, K, KT, FRICTION, SPIN_FRICTION)
    forces = [Trap(), sv.force.ExternalField((h, 0))]
    simulation = simulate(start.but(r=start.r / 20), method, forces, dt=0.015)
    simulation.run(1600)
    end = read(simulation)
    s = reference.spins(end.theta)
    assert deviation(s[:, 0], special.i1(h / KT) / special.i0(h / KT)) < 4
    assert deviation((end.r**2).sum(axis=1), 2 * KT) < 4
    assert deviation(end.r[:, 0], 0) < 4
    assert deviation((end.r * s).sum(axis=1), 0) < 4


def test_the_stored_velocities_are_thermal_and_move_nothing(any_device):
    def end(start):
        method = SpinVelocityBrownian(ALL, K, KT, 20, 30, bath_velocity=(0.5, 0))
        simulation = simulate(start, method, [exchange()], dt=0.01)
        simulation.run(3)
        return read(simulation)

    start = mixture(900, (16.0, 16.0, 0.2))
    found = end(start)
    assert distance(found.motion, end(start.but(v=1e4 * start.v, L=0.0)).motion) < 1e-12
    assert deviation(found.mass * ((found.v - (0.5, 0)) ** 2).sum(axis=1), 2 * KT) < 4
    assert deviation(found.L**2 / found.inertia, KT) < 4


def test_the_stored_velocities_are_independent_of_the_motion(any_device):
    start = gas(3000)
    simulation = simulate(start, SpinVelocityBrownian(ALL, K, KT), dt=0.05)
    simulation.run(1)
    end = read(simulation)
    assert deviation((end.v * (end.r - start.r)).sum(axis=1), 0) < 4
    assert deviation(end.L * np.sin(end.theta - start.theta), 0) < 4


def test_updaters_of_the_velocities_refuse_it():
    simulation = simulate(gas(9), method := SpinVelocityBrownian(ALL, K, KT))
    with pytest.raises(TypeError, match="bath_velocity instead"):
        sv.update.SetMomentum(1, method)
    with pytest.raises(TypeError, match="Lower its kT"):
        simulation.operations += sv.update.Anneal(1, 0.5)


def test_a_change_of_the_coupling_shifts_each_particle_against_its_spin(any_device):
    """The impulse is the one that keeps p."""
    start, ramp = mixture(), hoomd.variant.Ramp(0.2, 0.5, 0, 7)
    simulation = simulate(start, SpinVelocityBrownian(ALL, ramp, 0, damping=2))
    simulation.run(10)
    expected = -0.3 * reference.spins(start.theta) / (2 * start.mass[:, None])
    np.testing.assert_allclose(read(simulation).r - start.r, expected, atol=1e-13)


def test_a_step_across_the_box_is_an_error(any_device):
    method = SpinVelocityBrownian(ALL, K, KT, damping=1e-6)
    with pytest.raises(RuntimeError, match="Reduce dt.*times the damping"):
        simulate(mixture(), method, [exchange()]).run(5)
    with pytest.raises(ValueError, match="damping must be a finite number, above 0"):
        SpinVelocityBrownian(ALL, K, KT, damping=0)
