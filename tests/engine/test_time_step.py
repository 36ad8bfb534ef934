"""A time step that is too long gets a warning, whose figure is the error that the run then has."""

import re
import warnings

import hoomd
import numpy as np
import pytest
from support import ALL, Particles, exchange, mixture, read, series, simulate

import hoomd_spinvel as sv
from hoomd_spinvel.methods import SpinVelocity, SpinVelocityBrownian, SpinVelocityLangevin

pytestmark = pytest.mark.serial  # only rank 0 warns
KT = 0.2


def warned(start, method, forces, dt, steps=600):
    """Return the simulation, and the text of its warnings."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        simulation = simulate(start, method, forces, dt)
        simulation.run(steps // 2)
        simulation.run(steps // 2)
    return simulation, [str(warning.message) for warning in caught]


def percent(message):
    return float(re.search(r"(\d+)%", message)[1]) / 100


def advised(message):
    return float(re.search(r"dt below ([\d.e-]*\d)", message)[1])


def gas(N=3000, **traits):
    return Particles((200.0, 200.0, 0), np.zeros((N, 2)), np.zeros(N), **traits)


def test_strong_damping(device):
    def run(dt, steps):
        method = SpinVelocityLangevin(ALL, 0, KT, damping=200, bath_velocity=(0, 0))
        return warned(gas(), method, [], dt, steps)

    simulation, (message,) = run(0.02, 100)
    diffusion = np.mean(read(simulation).r ** 2) / (2 * 0.02 * 100)
    assert "damping * dt = 4" in message and "overdamped" in message
    stated = float(re.search(r"([\d.]+) times", message)[1])
    assert diffusion / (KT / 200) == pytest.approx(stated, rel=4 * np.sqrt(2 / 6000))
    assert run(0.99 * advised(message), 2)[1] == []


def test_strong_coupling(device):
    """The spins have the whole error if they are damped far more than the velocities."""

    def run(dt):
        method = SpinVelocityLangevin(ALL, 6, KT, 0.3, 5, bath_velocity=(0, 0))
        return warned(gas(mass=0.5, inertia=2.0), method, [], dt, steps=300)

    simulation, (message,) = run(0.1)
    found = series(simulation, 40, 20, lambda: simulation.thermo.spin_temperature)
    assert "K = 6" in message and "spin temperature" in message
    assert 1 - found.mean() / KT == pytest.approx(percent(message), abs=0.005 + 4 * 0.004)
    assert run(advised(message))[1] == []


def test_stiff_forces(any_device):
    def run(dt):
        start = sv.state.polar(300, 0.0, kT=KT)
        return warned(start, SpinVelocityLangevin(ALL, 0, KT, 3, 3), [exchange(epsilon=40)], dt)

    simulation, (message,) = run(0.05)
    found = series(simulation, 60, 10, lambda: simulation.thermo.translational_temperature)
    assert "forces as stiff" in message and "translational temperature" in message
    assert 1 - found.mean() / KT == pytest.approx(percent(message), rel=0.3)
    assert run(advised(message))[1] == []


def test_a_stiff_field_without_inertia(device):
    def run(dt):
        method = SpinVelocityBrownian(ALL, 0, KT, spin_damping=4)
        return warned(gas(inertia=0.5), method, [sv.force.ExternalField((40, 0))], dt)

    simulation, (message,) = run(0.01)
    found = series(simulation, 30, 20, lambda: np.mean(read(simulation).theta ** 2))
    assert "too hot" in message
    assert found.mean() * 40 / KT - 1 == pytest.approx(percent(message), abs=0.03)
    assert run(advised(message))[1] == []


def test_spins_that_turn_far_without_inertia():
    _, (message,) = warned(gas(9), SpinVelocityBrownian(ALL, 1, 1.0), [], 0.2, steps=2)
    assert "K = 1" in message and percent(message) == 0.1
    assert warned(gas(9), SpinVelocityBrownian(ALL, 0, 1.0), [], 0.2, steps=2)[1] == []


def pulled():
    force = hoomd.md.force.Constant(ALL)
    force.constant_force.default = (50, 0, 0)
    return mixture(), SpinVelocityLangevin(ALL, 0.3, 0, 20, bath_velocity=(0, 0)), [force], 0.02


SOUND = dict(
    hot=lambda: (sv.state.random(300, 0.3), SpinVelocity(ALL, 0.3), [exchange()], 0.02),
    frozen=lambda: (sv.state.crystal(256, 0.3), SpinVelocity(ALL, 0.3), [exchange()], 0.05),
    descent=lambda: (mixture(), SpinVelocityBrownian(ALL, 0.3, 0), [exchange()], 0.002),
    alone=lambda: (gas(1), SpinVelocityLangevin(ALL, 0.3, 1), [exchange()], 0.02),
    pulled=pulled,
)


@pytest.mark.parametrize("name", SOUND)
def test_a_sound_step_has_no_warning_far_from_equilibrium(name):
    assert warned(*SOUND[name]())[1] == []
