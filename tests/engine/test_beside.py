"""HOOMD's forces and the user's own, in the fused step and beside it."""

import re

import hoomd
import numpy as np
import pytest
import support
from scripts import Call
from support import (
    ALL,
    NET_FORCE,
    Particles,
    arrays,
    everywhere,
    exchange,
    mixture,
    read,
    series,
    simulate,
    under_both,
)

import hoomd_spinvel as sv
from hoomd_spinvel.methods import SpinVelocity


def after(steps):
    def run(simulation):
        simulation.run(steps)
        return arrays(simulation.state)

    return run


def assert_alike(a, b):
    np.testing.assert_allclose(a, b, rtol=0, atol=1e-8)


class Custom(hoomd.md.force.Custom):
    """A drag, which reads the velocities. It also calls a function at each step."""

    def __init__(self, function=lambda timestep: None):
        super().__init__()
        self.function, self.steps = function, []

    def set_forces(self, timestep):
        self.steps.append(timestep)
        self.function(timestep)
        with self._state.cpu_local_snapshot as local, self.cpu_local_force_arrays as out:
            out.force[:] = -0.5 * np.array(local.particles.velocity)


def chain(snapshot):
    for group, size in ((snapshot.bonds, 2), (snapshot.angles, 3)):
        group.types, group.N = ["link"], snapshot.particles.N + 1 - size
        group.group[:] = np.arange(group.N)[:, None] + np.arange(size)


def dpd():
    force = hoomd.md.pair.DPD(hoomd.md.nlist.Cell(0.3), kT=0.2, default_r_cut=1.0)
    force.params.default = dict(A=2.0, gamma=1.5)
    return force


def active():
    force = hoomd.md.force.Active(ALL)
    force.active_force.default, force.active_torque.default = (0.7, 0, 0), (0, 0, 0.1)
    return force


class Swing(hoomd.variant.Variant):
    def __call__(self, timestep):
        return np.sin(0.05 * timestep)

    _min = _max = lambda self: 1.0


@pytest.mark.parametrize(
    "other", [Custom, dpd, active, lambda: sv.force.ExternalField((Swing(), 0))]
)
def test_forces_that_read_velocities_spins_or_the_time(fusing_device, other):
    def make():
        simulation = simulate(mixture(), SpinVelocity(ALL, 0.6), [exchange(), other()], 0.005)
        simulation.operations.tuners[0].trigger = 200
        simulation.operations += sv.update.Anneal(50, 0.9)  # also just after the sorter
        simulation.operations += hoomd.write.CustomWriter(
            25, Call(lambda: simulation.thermo.pressure)
        )
        return simulation

    assert_alike(*under_both(make, after(230)))


def test_a_chain_with_angles_and_their_exclusions(fusing_device):
    def make():
        x = 0.6 * np.arange(-8, 8)
        start = Particles((12, 6, 0), np.column_stack([x, 0.2 * np.cos(5 * x)]), x)
        bond, angle = hoomd.md.bond.Harmonic(), hoomd.md.angle.Harmonic()
        bond.params.default, angle.params.default = dict(k=30, r0=0.4), dict(k=3, t0=2.0)
        pair = exchange(sv.nlist.Cell2D(exclusions=("angle",)))
        return simulate(start.snapshot(chain), SpinVelocity(ALL, 0.6), [pair, bond, angle])

    assert_alike(*under_both(make, after(250)))


def test_a_custom_force_is_called_once_for_each_step(fusing_device):
    simulation = simulate(mixture(), SpinVelocity(ALL, 0.6), [exchange(), custom := Custom()])
    simulation.run(250)
    assert [step for step in custom.steps if step > 0] == list(range(1, 251))


def test_a_custom_force_may_change_a_parameter_and_read_another_force(fusing_device):
    def make():
        def meddle(timestep):
            if timestep == 12:
                pair.params["A", "A"] = dict(J=0.2, exchange_power=3)
            if timestep in (13, 20):
                assert pair.energy != 0

        pair = exchange()
        custom = Custom()
        custom.set_forces = meddle
        return simulate(mixture(), SpinVelocity(ALL, 0.6), [custom, pair])

    assert_alike(*under_both(make, after(40)))


@pytest.mark.serial
@pytest.mark.parametrize("edit", ["velocity", "position", "typeid"])
def test_a_custom_force_may_edit_the_state(fusing_device, edit):
    def make():
        def meddle(timestep):
            with custom._state.cpu_local_snapshot as local:
                array = getattr(local.particles, edit)
                if timestep % 10 == 3:
                    array[:] = 1 - np.array(array) if edit == "typeid" else 0.99 * np.array(array)

        pair, custom = exchange(), Custom(meddle)
        pair.params["A", "A"] = dict(J=0.2)
        return simulate(mixture(types=2), SpinVelocity(ALL, 0.6), [custom, pair])

    assert_alike(*under_both(make, after(210)))


def test_a_custom_force_reads_the_net_forces_of_the_step_before(fusing_device):
    def run(simulation):
        def look(timestep):
            largest = np.abs(arrays(simulation.state)[:, NET_FORCE]).max()
            seen.append([largest, stock.potential_energy, forces[1].energy])

        seen, forces = [], simulation.operations.integrator.forces
        simulation.operations += (stock := hoomd.md.compute.ThermodynamicQuantities(ALL))
        forces[2].function = lambda timestep: timestep > 2 and look(timestep)
        simulation.run(212)
        return seen

    def make():
        return simulate(mixture(), SpinVelocity(ALL, 0.6), [exchange(), core(), Custom()], 0.002)

    assert_alike(*under_both(make, run))


@pytest.mark.serial
def test_a_reader_just_after_the_sorter_changes_no_bit():
    def run(with_reader):
        other = hoomd.md.pair.Gaussian(hoomd.md.nlist.Cell(0.3), default_r_cut=1.0)
        other.params.default = dict(epsilon=1, sigma=0.4)
        simulation = simulate(
            mixture(900, (16, 16, 0)), SpinVelocity(ALL, 0.6), [exchange(), other]
        )
        if with_reader:
            simulation.operations += hoomd.update.CustomUpdater(50, Call(lambda: other.energy))
        return after(290)(simulation)

    np.testing.assert_array_equal(run(True), run(False))


def test_reading_while_the_arrays_are_held(fusing_device):
    method = SpinVelocity(hoomd.filter.Tags(list(range(100))), 0.6)
    simulation = simulate(mixture(), method, [pair := exchange()])
    simulation.operations += sv.update.Anneal(hoomd.trigger.Before(11), 0.99)
    for _ in range(2):  # in HOOMD's loop, and then fused
        simulation.run(10)
        with simulation.state.cpu_local_snapshot as local:
            assert len(local.particles.position) == len(local.particles.tag)
            assert simulation.operations.integrator.fused
            energy = pair.energy
        assert energy == pair.energy


def test_an_error_in_a_custom_force_leaves_what_hoomd_would(fusing_device):
    def fail(timestep):
        if timestep == 17:
            raise KeyError("the user's")

    def run(simulation):
        with pytest.raises(KeyError, match="the user's"):
            simulation.run(30)
        return np.column_stack(read(simulation).motion)

    forces = lambda: [exchange(), Custom(fail)]  # noqa: E731
    assert_alike(*under_both(lambda: simulate(mixture(), SpinVelocity(ALL, 0.6), forces()), run))


@pytest.mark.serial
def test_an_error_in_a_stock_force_leaves_what_hoomd_would(fusing_device):
    """The bond is stretched beyond its table. It reads only positions, but all must be current."""

    def make():
        bond = hoomd.md.bond.Table(2)
        bond.params["link"] = dict(r_min=0.1, r_max=1.5, U=[0, 0], F=[-0.1, -0.1])
        r, v = np.array([[-0.3, 0], [0.3, 0.2]]), np.array([[-1.0, 0], [1, 0.3]])
        start = Particles((10, 10, 0), r, np.array([0.3, 1.5]), v).snapshot(chain)
        return simulate(start, SpinVelocity(ALL, 0.6), [exchange(), bond], 0.005)

    def run(simulation):
        with pytest.raises(RuntimeError, match="bond"):
            simulation.run(1000)
        return [simulation.timestep, *np.column_stack(read(simulation).motion).ravel()]

    assert_alike(*under_both(make, run))


def soft_pair():
    force = hoomd.md.pair.Gaussian(hoomd.md.nlist.Cell(0.1), default_r_cut=1.4)
    force.params.default = dict(epsilon=0.01, sigma=1.0)
    return force


@pytest.mark.parametrize("others", [list, lambda: [Custom()], lambda: [soft_pair()]])
@pytest.mark.parametrize("start_step", [0, 117, 150])
def test_a_fault_is_named_with_the_state_before_it(fusing_device, others, start_step):
    """The core is so hard that the step cannot follow. From 117, they meet at a restart step."""

    def make():
        r, v = np.array([[3.5, 0], [5.3, 0]]), np.array([[1.0, 0], [-1, 0]])  # one crosses the edge
        forces = [exchange(epsilon=1e9, repulsion_power=1), *others()]
        start = Particles((10, 10, 0), r, np.zeros(2), v)
        return simulate(start, SpinVelocity(ALL, 0), forces, 0.00485, step=start_step)

    results = []
    for name in ("hoomd", "fused"):
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr(support, "INTEGRATOR", name)
            with pytest.raises(RuntimeError, match="particle 0 would cross half the box") as error:
                (simulation := make()).run(1000)
        step = int(re.search(r"at step (\d+)", str(error.value))[1])
        if name == "fused" or support.DEVICE == "cpu":  # HOOMD's loop lets a GPU idle for a while
            assert simulation.timestep == step
        results.append([step, *np.ravel(read(simulation).motion[::2])])
    np.testing.assert_allclose(*results, rtol=1e-9, atol=1e-12)


def core(**options):
    force = hoomd.md.pair.LJ(sv.nlist.Cell2D(), default_r_cut=1.2, **options)
    force.params.default = dict(epsilon=0.5, sigma=0.25)
    return force


def test_the_tail_correction_of_lennard_jones(fusing_device):
    def run(simulation):
        simulation.operations += (stock := hoomd.md.compute.ThermodynamicQuantities(ALL))
        simulation.run(10)
        energies = stock.potential_energy, simulation.thermo.energy
        simulation.always_compute_pressure = True
        simulation.run(10)
        (force,) = simulation.operations.integrator.forces
        assert everywhere(force.additional_energy) < 0
        return *energies, stock.pressure, simulation.thermo.pressure, force.energy

    def make():
        return simulate(mixture(), SpinVelocity(ALL, 0.6), [core(tail_correction=True)], 0.002)

    assert_alike(*under_both(make, run))


def test_a_wall_that_is_moved_between_runs_acts_at_once():
    wall = hoomd.md.external.wall.Gaussian([hoomd.wall.Plane((-3, 0, 0), (1, 0, 0))])
    wall.params.default = dict(epsilon=1, sigma=1, r_cut=2)
    alone = Particles((10, 10, 0), np.zeros((1, 2)), np.zeros(1))
    simulation = simulate(alone, SpinVelocity(ALL, 0), [wall], 1e-4)
    simulation.run(3)
    wall.walls[0] = hoomd.wall.Plane((-1, 0, 0), (1, 0, 0))
    simulation.run(1)
    assert read(simulation).v[0, 0] == pytest.approx(1e-4 * np.exp(-0.5), rel=1e-7)


@pytest.mark.parametrize("obstacle", ["wall", "wall beyond the edge", "pinned"])
def test_a_flock_that_drifts_as_one_meets_what_stands_still(fusing_device, obstacle):
    """Its own list would never be outrun, since its particles keep their distances."""

    def make():
        r = np.array([[-1, 0], [-1, 2], [3.0, 0.1]])
        start = Particles((20, 9, 0), r, np.zeros(3), np.array([8.0, 0]))
        if obstacle == "pinned":
            return simulate(start, SpinVelocity(hoomd.filter.Tags([0, 1]), 0), [exchange()])
        x = 6 if obstacle == "wall" else -9.5
        wall = hoomd.md.external.wall.Gaussian([hoomd.wall.Plane((x, 0, 0), (-1, 0, 0))])
        wall.params.default = dict(epsilon=1, sigma=0.4, r_cut=0.8)
        return simulate(start, SpinVelocity(ALL, 0), [exchange(), wall])

    plain, fused = under_both(make, lambda s: series(s, 3, 60, lambda: read(s).v))
    assert np.abs(plain - (8, 0)).max() > 1e-4
    assert_alike(plain, fused)


def test_pinned_particles_need_no_mass_or_inertia(fusing_device):
    start = mixture()
    start.mass[:5] = start.inertia[:5] = 0
    moving = hoomd.filter.Tags(list(range(5, 151)))
    make = lambda: simulate(start, SpinVelocity(moving, 0.6, 0.5), [exchange()])  # noqa: E731
    plain, fused = under_both(make, lambda s: after(120)(s)[5:])
    assert_alike(plain, fused)
