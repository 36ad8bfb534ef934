"""The fused step on any grid of ranks is the fused step in one process."""

import os
import signal
import time

import hoomd
import numpy as np
import pytest
from scripts import Call
from support import (
    ALL,
    GRIDS,
    NET_TORQUE,
    RANKS,
    alone,
    arrays,
    distance,
    exchange,
    from_all_ranks,
    mixture,
    read,
    simulate,
)

import hoomd_spinvel as sv
from hoomd_spinvel._hoomd.extension import cpp
from hoomd_spinvel.methods import SpinVelocity, SpinVelocityLangevin

if RANKS == 1:
    pytest.skip("needs mpirun and a HOOMD with MPI", allow_module_level=True)

pytestmark = pytest.mark.filterwarnings("ignore:sv.Integrator was given")
IS_LAST_RANK = hoomd.communicator.Communicator().rank == RANKS - 1

FLUID, CLUMP = mixture(1500, (23, 21, -0.4), types=2), mixture(80, (4.5, 4.5, 0), kT=0.01, types=2)
FLOCK = FLUID.but(v=np.add(FLUID.v, (3.0, -2.5)))
DROPLET = CLUMP.but(box=(30, 28, 0.3), r=CLUMP.r + 9, v=np.add(CLUMP.v, (11.0, 13.0)))
METHODS = {
    "plain": lambda: SpinVelocity(ALL, 0.6),
    "eta, ramp of K": lambda: SpinVelocity(ALL, hoomd.variant.Ramp(0.6, 0.2, 20, 50), 0.5),
    "co-moving": lambda: SpinVelocityLangevin(ALL, 0.6, 0.2),
    "co-moving, eta": lambda: SpinVelocityLangevin(ALL, 0.6, 0.2, eta=0.5),
    "reservoir": lambda: SpinVelocityLangevin(ALL, 0.6, 0.2, bath_velocity=(2.5, 0)),
}


def forces():
    pair = exchange(sv.nlist.Cell2D())
    pair.params["A", "B"] = dict(J=-0.5, epsilon=3)
    return [pair, sv.force.MeanField(0.7)]


def whole_and_split(make, run):
    """Return what `run` does with a simulation in one process, and with the same on all ranks."""
    results = []
    for communicator in (alone(), None):
        results.append(run(simulation := make(communicator=communicator)))
        assert simulation.operations.integrator._cpp_obj.fused_steps == simulation.timestep
    return results


def motion_after(steps):
    def run(simulation):
        simulation.run(steps)
        return read(simulation).motion

    return run


@pytest.mark.parametrize("grid", GRIDS, ids=str)
@pytest.mark.parametrize("method", METHODS)
def test_a_flock_crosses_the_domains(method, grid):
    def make(**options):
        field = sv.force.ExternalField((hoomd.variant.Ramp(0, 0.3, 0, 80), 0.1))
        return simulate(FLOCK, METHODS[method](), [*forces(), field], grid=grid, **options)

    def run(simulation):
        motion, integrator = motion_after(120)(simulation), simulation.operations.integrator
        own = integrator.methods[0]
        heat = getattr(own, "reservoir_energy", 0)
        return motion, [simulation.thermo.energy, heat, own.work, integrator.forces[-1].work]

    (whole, expected), (split, energies) = whole_and_split(make, run)
    assert distance(whole, split) < 1e-10
    np.testing.assert_allclose(energies, expected, rtol=1e-12, atol=1e-9)


@pytest.mark.parametrize("method", ["plain", "co-moving, eta"])
@pytest.mark.parametrize("sort_period", [200, 10**6])
def test_momentum_holds_over_many_migrations(method, sort_period):
    simulation = simulate(FLOCK, METHODS[method](), forces())
    simulation.operations.tuners[0].trigger = sort_period
    before = simulation.thermo.momentum
    simulation.run(1100)
    assert np.abs(simulation.thermo.momentum - before).max() / 1500 < 1e-12


@pytest.mark.parametrize("grid", GRIDS, ids=str)
@pytest.mark.parametrize("balanced", [False, True])
def test_a_droplet_travels_through_empty_ranks(balanced, grid):
    def make(**options):
        simulation = simulate(DROPLET, SpinVelocity(ALL, 0.6), forces(), grid=grid, **options)
        if balanced:
            simulation.operations += hoomd.tune.LoadBalancer(10, tolerance=1.0)
        return simulation

    assert distance(*whole_and_split(make, motion_after(250))) < 1e-8


@pytest.mark.parametrize("precision", ["double", "mixed"])
def test_threads_within_the_ranks_change_no_bit(precision):
    def run(threads):
        start = mixture(4000 * RANKS, (33 * RANKS**0.5, 34 * RANKS**0.5, 0.3), types=2)
        options = dict(threads=threads, precision=precision)
        return motion_after(25)(simulate(start, METHODS["co-moving"](), forces(), **options))

    assert distance(run(1), run(3)) == 0


@pytest.mark.parametrize("grid", GRIDS, ids=str)
def test_particles_that_are_put_far_from_their_ranks_are_found(grid):
    def mirror(simulation):
        with simulation.state.cpu_local_snapshot as local:
            moved = (np.array(local.particles.tag) % 2 == 0)[:, None]
            local.particles.position[:] = np.array(local.particles.position) * (1 - 2 * moved)
            local.particles.image[:] = np.array(local.particles.image) * (1 - 2 * moved)

    def make(**options):
        simulation = simulate(FLUID, SpinVelocity(ALL, 0.6), forces(), grid=grid, **options)
        edit = Call(lambda: mirror(simulation))
        simulation.operations += hoomd.update.CustomUpdater(hoomd.trigger.On(7), edit)
        return simulation

    assert distance(*whole_and_split(make, motion_after(30))) < 1e-10


@pytest.mark.parametrize("kind", [sv.nlist.Cell2D, hoomd.md.nlist.Cell, hoomd.md.nlist.Tree])
@pytest.mark.parametrize("period", [3, 45])
def test_a_force_that_only_measures_has_its_ghosts(kind, period):
    def run(simulation):
        seen, gauge = [], hoomd.md.pair.Gaussian(kind(0.2), default_r_cut=1.5)
        gauge.params.default = dict(epsilon=1, sigma=1)
        simulation.run(5)
        simulation.operations.computes.append(gauge)
        simulation.operations += hoomd.write.CustomWriter(
            period, Call(lambda: seen.append(gauge.energy))
        )
        simulation.run(100)
        return seen

    def make(**options):
        return simulate(FLOCK, SpinVelocity(ALL, 0.6), forces(), **options)

    np.testing.assert_allclose(*whole_and_split(make, run), rtol=1e-11)


@pytest.mark.parametrize("kind", [sv.nlist.Cell2D, hoomd.md.nlist.Cell])
def test_pair_forces_that_are_switched_off_leave_a_true_list(kind):
    def run(simulation):
        seen, nlist = [], kind(0.2)
        core, soft = hoomd.md.pair.LJ(nlist, 1.0), exchange(nlist)
        core.params.default, soft.r_cut.default = dict(epsilon=0, sigma=1), 0
        gauge = hoomd.md.pair.Gaussian(nlist, default_r_cut=1.5)
        gauge.params.default = dict(epsilon=1, sigma=1)
        simulation.operations.integrator.forces.extend([core, soft])
        simulation.operations.computes.append(gauge)
        look = Call(lambda: seen.append(gauge.energy))
        simulation.operations += hoomd.write.CustomWriter(7, look)
        simulation.run(60)
        return seen

    def make(**options):
        return simulate(FLOCK, SpinVelocity(ALL, 0.6), forces(), **options)

    np.testing.assert_allclose(*whole_and_split(make, run), rtol=1e-11)


@pytest.mark.parametrize(("given", "period"), [(None, 2000), (50, 50)])
def test_only_the_default_sorter_is_slowed_down(given, period):
    simulation = simulate(FLUID, SpinVelocity(ALL, 0.6), forces(), run=False)
    (sorter,) = simulation.operations.tuners
    sorter.trigger = given or sorter.trigger
    simulation.run(0)
    assert sorter.trigger.period == period


def test_a_writer_on_one_rank_alone():
    def run(simulation):
        simulation.run(1)
        if IS_LAST_RANK:
            simulation.operations += hoomd.write.CustomWriter(7, Call(lambda: None))
        return motion_after(60)(simulation)

    def make(**options):
        return simulate(FLOCK, SpinVelocity(ALL, 0.6), forces(), **options)

    assert distance(*whole_and_split(make, run)) < 1e-10


def test_a_box_in_three_dimensions_is_left_to_hoomds_loop():
    snapshot, soft = hoomd.Snapshot(), hoomd.md.pair.Gaussian(hoomd.md.nlist.Cell(0.2), 1.0)
    soft.params.default = dict(epsilon=1, sigma=1)
    if snapshot.communicator.rank == 0:
        snapshot.configuration.box, snapshot.particles.types = [9, 9, 40, 0, 0, 0], ["A"]
        snapshot.particles.N = 1
    simulation = hoomd.Simulation(hoomd.device.CPU(), seed=1)
    simulation.create_state_from_snapshot(snapshot, (1, 1, RANKS))
    method = hoomd.md.methods.ConstantVolume(ALL)
    simulation.operations.integrator = sv.Integrator(0.01, methods=[method], forces=[soft])
    simulation.run(2)
    assert "not two-dimensional" in simulation.operations.integrator.why_not_fused


def test_a_bond_that_hoomd_cannot_follow_is_refused():
    """Its first particle is at the far side of its domain from the second."""

    def add_bond(snapshot):
        snapshot.bonds.types, snapshot.bonds.N = ["bond"], 1
        snapshot.bonds.group[0] = 0, 1

    if RANKS == 2:
        pytest.skip("needs three domains in a row")
    bottom = -5.0 * RANKS
    r = np.array([[0, bottom + 0.5], [0, bottom + 11]])
    start = mixture(2, (10, 10 * RANKS, 0)).but(r=r).snapshot(add_bond)
    with pytest.raises(RuntimeError, match="A bond is longer than half the domain"):
        simulate(start, SpinVelocity(ALL, 0.6), [exchange()], grid=(1, RANKS))


def test_a_force_that_acts_on_ghosts_is_left_to_hoomds_loop():
    dense = hoomd.md.many_body.SquareDensity(hoomd.md.nlist.Cell(0.2), default_r_cut=1.0)
    dense.params.default = dict(A=0.5, B=0.2)
    simulation = simulate(FLOCK, SpinVelocity(ALL, 0.6), [*forces(), dense])
    assert "many-body force" in simulation.operations.integrator.why_not_fused


@pytest.mark.parametrize(
    ("method", "each_step"), [("plain", 0), ("reservoir", 0), ("co-moving", 1)]
)
def test_the_reductions_that_a_step_waits_for(method, each_step):
    start = mixture(2000, (40, 40, 0), kT=0.01, types=2)
    simulation = simulate(start, METHODS[method](), forces(), 0.002)

    def reductions(steps):
        before = cpp.counts()["reductions"]
        simulation.run(steps)
        return cpp.counts()["reductions"] - before

    assert abs(reductions(150) - reductions(10) - 140 * each_step) < 15


@pytest.mark.parametrize("others", [list, lambda: [hoomd.md.force.Constant(ALL)]])
def test_a_fault_after_migrations_is_named_on_all_ranks_with_the_state_before_it(others):
    """Two particles cross several domains before they meet in a core that is far too hard."""
    r, v = np.array([[-2.0, 0], [2, 0], [0, 3]]), np.array([[21.0, 15], [19, 15], [0.5, 0]])
    start = mixture(3, (20, 20, 0)).but(r=r, v=v, mass=1.0, theta=np.zeros(3), L=0.0)
    hard = exchange(epsilon=1e9, repulsion_power=1)
    simulation = simulate(start, SpinVelocity(ALL, 0), [hard, *others()], 0.007)
    with pytest.raises(RuntimeError, match="at step 215, particle 0 would cross half the box"):
        simulation.run(1000)
    np.testing.assert_allclose(read(simulation).r, r + 215 * 0.007 * v, rtol=0, atol=1e-4)


def signal_one_rank(simulation, number, seconds):
    """Have the last rank send itself a signal, at some moment after the run has begun."""

    def arm():
        if IS_LAST_RANK:
            os.spawnlp(
                os.P_NOWAIT, "sh", "sh", "-c", f"sleep {seconds}; kill -{number} {os.getpid()}"
            )

    simulation.operations += hoomd.write.CustomWriter(hoomd.trigger.On(1), Call(arm))


@pytest.fixture
def handle():
    """Set a signal's handler for one test."""
    before = {}
    yield lambda number, handler: before.setdefault(number, signal.signal(number, handler))
    for number, handler in before.items():
        signal.signal(number, handler)


def state_at(step, dt):
    simulation = simulate(FLUID, SpinVelocity(ALL, 0.6), forces(), dt, communicator=alone())
    simulation.run(step)
    return arrays(simulation.state)


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
@pytest.mark.parametrize("period", [1, 10**9], ids=["watched", "unwatched"])
def test_a_signal_to_one_rank_stops_all_at_one_step(handle, number, period):
    handle(number, signal.default_int_handler)
    simulation = simulate(FLUID, SpinVelocity(ALL, 0.6), forces(), 1e-4)
    simulation.operations += hoomd.write.CustomWriter(period, Call(lambda: sum(range(10**4))))
    signal_one_rank(simulation, number, 0.05)
    with pytest.raises(KeyboardInterrupt):
        simulation.run(10**9)
    (step,) = set(from_all_ranks(simulation.timestep))
    np.testing.assert_allclose(arrays(simulation.state), state_at(step, 1e-4), rtol=0, atol=1e-9)

    simulation.run(10)
    with pytest.raises(KeyboardInterrupt):  # between runs, the handler is the program's again
        signal.raise_signal(number)


def test_no_signal_is_lost_after_a_writer_has_ended_the_run(handle):
    handle(signal.SIGTERM, signal.default_int_handler)
    simulation = simulate(FLUID, SpinVelocity(ALL, 0.6), forces())
    simulation.operations += hoomd.write.CustomWriter(5, Call(lambda: {}["stop"]))
    with pytest.raises(KeyError):
        simulation.run(10)
    with pytest.raises(KeyboardInterrupt):
        signal.raise_signal(signal.SIGTERM)
        time.sleep(60)


def test_the_handler_of_another_signal_sees_its_own_rank_alone(handle):
    def look(*_):
        with simulation.state.cpu_local_snapshot as local:
            own = local.particles
            seen.append((simulation.timestep, np.array(own.tag), np.array(own.net_torque)[:, 2]))
        signal.raise_signal(signal.SIGINT)

    seen = []
    handle(signal.SIGUSR1, look)
    simulation = simulate(FLUID, SpinVelocity(ALL, 0.6), forces(), 1e-4)
    signal_one_rank(simulation, signal.SIGUSR1, 0.05)
    with pytest.raises(KeyboardInterrupt):
        simulation.run(10**9)
    ((step, tags, torques),) = from_all_ranks(seen)[-1]
    np.testing.assert_allclose(torques, state_at(step, 1e-4)[tags, NET_TORQUE], rtol=0, atol=1e-9)
    expected = state_at(simulation.timestep, 1e-4)
    np.testing.assert_allclose(arrays(simulation.state), expected, rtol=0, atol=1e-9)
