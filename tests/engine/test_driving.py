"""Parameters that change in time, the work that they do, and the pressure."""

import functools

import hoomd
import numpy as np
import pytest
import reference
from hoomd.variant import Ramp
from support import ALL, distance, exchange, mixture, read, series, simulate

import hoomd_spinvel as sv
from hoomd_spinvel.methods import SpinVelocity, SpinVelocityLangevin

FEW = mixture(N=40, box=(6.0, 6.5, 0.2))


@functools.cache
def rk4_result(eta, time):
    """The reference integrates p, under K(t) and h(t)."""
    model = reference.Model(FEW.box, 0.2, eta, FEW.mass, FEW.inertia)
    model.law, model.mean_field = reference.power_law(0, 0), 1.5  # smooth, unlike a cutoff

    def drive(t):
        model.K, model.h = 0.2 + 2 * t, (0.5 - 3 * t, 0.3)

    return model.rk4(*FEW.motion, time, 0.002, drive)


@pytest.mark.parametrize("eta", [0, 0.4])
def test_a_ramp_follows_hamiltons_equations(backend, eta):
    time, errors = 0.4, []
    for steps in (100, 200):
        field = sv.force.ExternalField((Ramp(0.5, 0.5 - 3 * time, 0, steps), 0.3))
        method = SpinVelocity(ALL, Ramp(0.2, 0.2 + 2 * time, 0, steps), eta)
        simulation = simulate(FEW, method, [sv.force.MeanField(1.5), field], dt=time / steps)
        simulation.run(steps)
        errors.append(distance(read(simulation).motion, rk4_result(eta, time)))
    assert errors[0] / errors[1] == pytest.approx(4, rel=0.01)
    assert pytest.approx(1.0) == simulation.thermo.K


@pytest.mark.parametrize("eta", [0, 0.4])
@pytest.mark.parametrize("bath", ["none", None, (Ramp(0, 1, 0, 300), 0.2)])
def test_the_work_balances_the_energy(backend, bath, eta):
    K, field = Ramp(0.1, 1.1, 20, 300), sv.force.ExternalField((0.1, Ramp(0, 2, 50, 200)))
    method = SpinVelocity(ALL, K, eta)
    if bath != "none":
        method = SpinVelocityLangevin(ALL, K, 0.2, bath_velocity=bath, eta=eta)
    simulation = simulate(mixture(), method, [exchange(), field], dt=0.004)
    thermo = simulation.thermo
    energy, momentum = thermo.energy, thermo.momentum

    def balance():
        return thermo.energy + getattr(method, "reservoir_energy", 0) - method.work - field.work

    assert np.abs(series(simulation, 4, 100, balance) - energy).max() < 0.01
    assert min(abs(method.work), abs(field.work)) > 0.5
    if not isinstance(bath, tuple):
        np.testing.assert_allclose(thermo.momentum, momentum, atol=1e-12)


def test_a_reservoir_carries_the_fluid_at_its_present_velocity(device):
    bath = SpinVelocityLangevin(ALL, 0, 0, 1e4, bath_velocity=(Ramp(0, 1, 0, 100), -0.5))
    simulation = simulate(mixture(), bath)
    simulation.run(41)
    np.testing.assert_allclose(simulation.thermo.center_of_mass_velocity, (0.4, -0.5), atol=1e-12)


def test_a_constant_variant_is_a_number(device):
    ends = []
    for wrap in (float, hoomd.variant.Constant):
        method, field = SpinVelocity(ALL, wrap(0.3)), sv.force.ExternalField((wrap(0.1), 0))
        simulation = simulate(mixture(), method, [exchange(), field])
        simulation.run(30)
        ends.append(read(simulation).motion)
        assert method.work == field.work == 0
    assert distance(*ends) < 1e-13


def test_a_number_stays_a_number(device):
    simulation = simulate(mixture(), method := SpinVelocity(ALL, 1))
    method.K += 0.5
    assert type(method.K) is float and method.K == simulation.thermo.K == 1.5


def test_a_variant_that_is_not_finite_is_named(device):
    simulation = simulate(mixture(), SpinVelocity(ALL, 0.3))
    simulation.operations.integrator.methods[0].K = Ramp(0, np.inf, 5, 10)
    with pytest.raises(ValueError, match=r"K is (inf|-?nan) at step"):
        simulation.run(20)


def test_the_pressure_is_the_response_to_a_strain(backend):
    start = mixture(box=(8.0, 7.5, 0.2))
    start = start.but(v=start.v + np.array([0.7, -0.4]))
    core = hoomd.md.pair.Gaussian(hoomd.md.nlist.Cell(0.3), default_r_cut=1.5)
    core.params.default = dict(epsilon=1, sigma=0.2)
    thermo = (_simulation := simulate(start, SpinVelocity(ALL, 0.5), [exchange(), core])).thermo
    (Lx, Ly, xy), area = start.box, start.box[0] * start.box[1]

    def energy(xx=0.0, shear=0.0, yy=0.0):
        box = Lx * (1 + xx), Ly * (1 + yy), (xy * (1 + xx) + shear) / (1 + yy)
        model, r = reference.Model(box), start.r @ [[1 + xx, 0], [shear, 1 + yy]]
        soft = np.exp(-(model.separations(r)[1] ** 2) / 0.08).sum() / 2
        return model.energies(r, start.theta).sum() + soft

    virial = [(energy(*-strain) - energy(*strain)) / 2e-6 for strain in 1e-6 * np.eye(3)]
    u = start.v - np.average(start.v, axis=0, weights=start.mass)
    expected = ((start.mass * u.T @ u)[[0, 0, 1], [0, 1, 1]] + virial) / area
    np.testing.assert_allclose(thermo.pressure_tensor, expected, atol=1e-7)
    assert thermo.pressure == pytest.approx((expected[0] + expected[2]) / 2)


def test_hoomds_pressure_counts_the_drift(device):
    simulation = simulate(sv.state.polar(256, K=0.3), SpinVelocity(ALL, 0.3), [exchange()])
    simulation.always_compute_pressure = True
    simulation.operations += (stock := hoomd.md.compute.ThermodynamicQuantities(ALL))
    simulation.run(0)
    assert stock.pressure - simulation.thermo.pressure == pytest.approx(3.55 * 0.3**2 / 2)
