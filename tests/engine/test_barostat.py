"""The barostat against the ideal gas, the virial and direct integration."""

import hoomd
import numpy as np
import pytest
import reference
from cases import LENGTHS
from support import (
    ALL,
    RANKS,
    Particles,
    alone,
    assert_mean,
    distance,
    exchange,
    mixture,
    read,
    series,
    simulate,
)

import hoomd_spinvel as sv
from hoomd_spinvel.methods import SpinVelocity, SpinVelocityBrownian, SpinVelocityLangevin
from hoomd_spinvel.update import Barostat


def core(mode="shift"):
    force = hoomd.md.pair.LJ(sv.nlist.Cell2D(), default_r_cut=0.3 * 2 ** (1 / 6), mode=mode)
    force.params.default = dict(epsilon=0.2, sigma=0.3)
    return force


def soft_core():
    """Return a force that HOOMD computes, with a list of its own."""
    force = hoomd.md.pair.Gaussian(hoomd.md.nlist.Cell(0.2), default_r_cut=0.8, mode="shift")
    force.params.default = dict(epsilon=0.5, sigma=0.3)
    return force


@pytest.mark.serial
@pytest.mark.parametrize("sides", ["together", "x"])
def test_the_area_of_an_ideal_gas(device, sides):
    """It has a gamma distribution. For 3 particles, N + 1 differs from N by 17 standard errors."""
    bath = SpinVelocityLangevin(ALL, 0.3, 0.5)
    simulation = simulate(mixture(3), bath, dt=0)
    simulation.operations += Barostat(1, bath, 0.1, sides, tries=15)
    areas = series(simulation, 2000, 1, lambda: simulation.state.box.volume)
    assert_mean(areas, 4 * 0.5 / 0.1)
    assert_mean((areas - 20) ** 2, 4 * (0.5 / 0.1) ** 2)


@pytest.mark.serial
def test_the_sides_of_a_frozen_lattice_follow_the_weight():
    """With dt = 0 the positions only scale, so the weight is a function of Lx and Ly."""
    kT, p, fractions = 0.3, 1.0, np.array(list(np.ndindex(6, 5))) / (6, 5) - 0.5
    start = Particles((3.3, 2.9, 0.0), fractions * (3.3, 2.9), np.zeros(30))
    bath = SpinVelocityLangevin(ALL, 0, kT)
    simulation = simulate(start, bath, [exchange(sv.nlist.Cell2D(0.0), epsilon=8)], dt=0)
    simulation.operations += Barostat(5, bath, p, "apart", tries=25)
    sampled = series(simulation, 1000, 5, lambda: simulation.state.box.L[:2])

    sides = np.moveaxis(np.meshgrid(np.linspace(2.1, 7, 60), np.linspace(2.1, 7, 60)), 0, -1)
    apart = (fractions[1:] - fractions[0] + 0.5) % 1 - 0.5
    j, U = reference.power_law(epsilon=8)(np.linalg.norm(apart * sides[:, :, None], axis=-1))
    area = sides.prod(axis=-1)
    weight = np.exp(-(15 * (U - j).sum(axis=-1) + p * area) / kT + 30 * np.log(area))
    for axis in (0, 1):
        assert_mean(sampled[:, axis], np.average(sides[..., axis], weights=weight))


@pytest.mark.serial
@pytest.mark.parametrize("length", LENGTHS)
@pytest.mark.parametrize("overdamped", [False, True])
def test_the_measured_pressure_is_the_one_set(length, overdamped):
    """The centre of mass has the share kT / A of it, which the measured one leaves out."""
    kT, p = 0.3, 1.2
    kind, dt = (SpinVelocityBrownian, 0.001) if overdamped else (SpinVelocityLangevin, 0.005)
    bath = kind(ALL, 0.5, kT, damping=2.0)
    simulation = simulate(mixture(64, (5.0, 5.0, 0.2)), bath, [exchange(), soft_core()], dt)
    simulation.operations += Barostat(10, bath, p)
    simulation.run(4000)

    def measure():
        return simulation.thermo.pressure + kT / simulation.state.box.volume

    values = series(simulation, 800 * length, 50, measure)
    assert_mean(values, p)
    assert sv.analysis.mean(values).error < 0.01 * p


@pytest.mark.parametrize("sides", ["together", "apart", "x", "y"])
def test_a_move_only_scales_and_books_its_energy(any_device, sides):
    start, bath = mixture(types=2), SpinVelocityLangevin(ALL, 0.4, 0.3, eta=0.3)
    simulation = simulate(start, bath, [exchange(), soft_core(), sv.force.MeanField()], dt=0)
    energy = simulation.thermo.energy
    simulation.operations += (barostat := Barostat(1, bath, 1.0, sides, tries=6))
    simulation.run(4)

    end = read(simulation)
    along_x, along_y = factors = np.divide(end.box[:2], start.box[:2])
    assert 0 < barostat.acceptance < 1
    assert (along_x != 1, along_y != 1) == (sides != "y", sides != "x")
    assert np.isclose(along_x, along_y, rtol=1e-12) == (sides == "together")
    assert end.box[2] == pytest.approx(start.box[2] * along_x / along_y)
    assert distance(end.motion, start.but(r=start.r * factors).motion) < 1e-12
    assert simulation.thermo.energy + bath.reservoir_energy == pytest.approx(energy, abs=1e-10)


@pytest.mark.parametrize(
    "forces", [lambda: [exchange(), core()], lambda: [exchange(), soft_core()]]
)
def test_a_run_keeps_momentum_and_is_that_of_hoomds_loop(fusing_device, monkeypatch, forces):
    def end(**options):
        bath = SpinVelocityLangevin(ALL, 0.4, 0.3)
        start = mixture(400, (11.0, 11.0, 0.2))
        simulation = simulate(start.but(v=start.v + 1), bath, forces(), 0.002, **options)
        momentum = simulation.thermo.momentum
        simulation.operations += Barostat(10, bath, hoomd.variant.Ramp(0.5, 9, 0, 150), "apart")
        simulation.run(210)
        np.testing.assert_allclose(simulation.thermo.momentum, momentum, atol=1e-10)
        return read(simulation), getattr(
            simulation.operations.integrator._cpp_obj, "fused_steps", 0
        )

    fused, fused_steps = end()
    monkeypatch.setattr("support.INTEGRATOR", "hoomd")
    plain, _ = end(communicator=alone() if RANKS > 1 else None)
    assert fused_steps == 210 and fused.box != (11.0, 11.0, 0.2)
    assert distance(fused.motion, plain.motion) < 1e-8


def channel_walls():
    return [hoomd.wall.Plane((0, 3.2 * side, 0), (0, -side, 0)) for side in (1, -1)]


REFUSED = {
    'mode="shift"': lambda: core("none"),
    "the force Constant": lambda: hoomd.md.force.Constant(ALL),
    "cannot move the wall": lambda: sv.force.Anchoring(channel_walls()),
}


@pytest.mark.parametrize("message", REFUSED)
def test_what_would_be_inexact_is_refused(message):
    simulation = simulate(mixture(), bath := SpinVelocityLangevin(ALL, 0, 1), [REFUSED[message]()])
    simulation.operations += (barostat := Barostat(1, bath, 1.0))
    with pytest.raises(RuntimeError, match=message):
        simulation.run(1)
    if "wall" in message:
        barostat.sides = "x"
        simulation.run(3)
        assert simulation.state.box.Lx != 7 and simulation.state.box.Ly == 6.5


def test_a_box_that_gets_too_narrow_is_an_error():
    bath = SpinVelocityLangevin(ALL, 0, 1)
    (simulation := simulate(mixture(), bath, [exchange()])).operations += Barostat(1, bath, 1e6)
    with pytest.raises(RuntimeError, match="shrunk to twice the range"):
        simulation.run(2000)


def test_it_needs_a_bath_on_all_particles_and_a_pressure_that_holds_them():
    with pytest.raises(TypeError, match="temperature from"):
        Barostat(1, SpinVelocity(ALL, 0), 1.0)
    bath = SpinVelocityLangevin(hoomd.filter.Type(["A"]), 0, 1)
    (simulation := simulate(mixture(types=2), bath)).operations += Barostat(1, bath, 1.0)
    with pytest.raises(RuntimeError, match="pinned particles"):
        simulation.run(1)
    bath = SpinVelocityLangevin(ALL, 0, 1)
    (simulation := simulate(mixture(), bath)).operations += Barostat(1, bath, 0.0, tries=50)
    with pytest.raises(RuntimeError, match="grows without end"):
        simulation.run(100)
