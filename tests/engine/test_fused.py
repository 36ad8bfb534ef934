"""No one can tell the fused step from HOOMD's loop, except by the clock."""

import re
import signal
import threading

import gsd.hoomd
import hoomd
import numpy as np
import pytest
import reference
import support
from cases import each_pair
from support import (
    ALL,
    ISAS,
    Particles,
    arrays,
    distance,
    exchange,
    mixture,
    read,
    series,
    simulate,
    under_both,
)

import hoomd_spinvel as sv
from hoomd_spinvel.methods import SpinVelocity, SpinVelocityLangevin

pytestmark = pytest.mark.filterwarnings("ignore:sv.Integrator was given")

METHODS = {
    "plain": lambda: SpinVelocity(ALL, 0.6),
    "eta": lambda: SpinVelocity(ALL, 0.6, 0.5),
    "co-moving": lambda: SpinVelocityLangevin(ALL, 0.6, hoomd.variant.Ramp(0.3, 0.1, 0, 50)),
    "co-moving, eta": lambda: SpinVelocityLangevin(ALL, 0.6, 0.2, eta=0.5),
    "reservoir": lambda: SpinVelocityLangevin(ALL, 0.6, 0.2, bath_velocity=(0.5, 0)),
    "reservoir, eta": lambda: SpinVelocityLangevin(ALL, 0.6, 0.2, bath_velocity=(0.5, 0), eta=1),
}
TILTED, CLUMP = mixture(1500, (22, 19, -0.7), types=2), mixture(300, (3, 3, 0), types=2)
STARTS = {
    "tilted": TILTED.but(v=TILTED.v + 3.0, L=4 * TILTED.L),
    "clump in a corner": CLUMP.but(r=CLUMP.r + 500, box=(1000, 1000, 0.0)),
    "narrow": mixture(500, (3.2, 60, 0), types=2),
    "flat": mixture(500, (70, 3.2, 0.9), types=2),
    "one particle": mixture(1, (4, 4, 0.3), kT=20, types=2).but(typeid=np.array([1])),
}


def all_forces():
    nlist = sv.nlist.Cell2D(0.15)
    table, pair = sv.pair.SpinTable(nlist, 1.2), exchange(nlist)
    table.params.default = dict(j=np.linspace(1, 0, 9) ** 3, U=np.linspace(1, 0, 9) ** 2)
    pair.params[("A", "B")] = dict(J=-0.5, epsilon=3, exchange_power=2.5)
    pair.r_cut[("B", "B")] = 0
    return [pair, table, sv.force.ExternalField((0.1, 0.2)), sv.force.MeanField(0.7)]


def assert_alike(a, b, atol=1e-9):
    np.testing.assert_allclose(a, b, rtol=0, atol=atol)


def fluid(method=None, N=151):
    side = (N / 3.55) ** 0.5
    return simulate(mixture(N, (side, side, 0.2)), method or SpinVelocity(ALL, 0.6), [exchange()])


@pytest.mark.serial
@each_pair(["isa"], isa=ISAS, method=METHODS, start=STARTS)
def test_it_takes_the_same_path(isa, method, start):
    assert_same_path(method, start)


@pytest.mark.serial
@pytest.mark.parametrize(
    ("method", "start"),
    [
        *zip(METHODS, 2 * ["tilted", "narrow", "flat"], strict=True),
        *((method, "one particle") for method in METHODS),
    ],
)
def test_it_takes_the_same_path_on_a_grid(grid, method, start):
    """HOOMD's cell list has no memory for a clump in a huge box."""
    assert_same_path(method, start)


def assert_same_path(method, start):
    def run(simulation):
        simulation.run(60)
        heat = getattr(simulation.operations.integrator.methods[0], "reservoir_energy", 0)
        return np.append(arrays(simulation.state), heat)

    plain, fused = under_both(lambda: simulate(STARTS[start], METHODS[method](), all_forces()), run)
    assert_alike(plain, fused, atol=1e-6 if "clump" in start else 1e-9)


@pytest.mark.serial
def test_writers_updaters_and_tuners_see_the_present_state(fusing_device, tmp_path):
    def run(simulation):
        seen, stock = [], hoomd.md.compute.ThermodynamicQuantities(ALL)
        watcher = hoomd.md.pair.Gaussian(hoomd.md.nlist.Cell(0.2), default_r_cut=1.1)
        watcher.params.default = dict(epsilon=1, sigma=0.4)
        (pair,) = simulation.operations.integrator.forces

        class Look(hoomd.custom.Action):
            flags = (hoomd.custom.Action.Flags.PRESSURE_TENSOR,)

            def act(self, timestep):
                energies = watcher.energy, pair.energy, stock.potential_energy, stock.kinetic_energy
                seen.append([timestep, *energies, *stock.pressure_tensor, *pair.virials.ravel()])
                seen[-1].extend(arrays(self._state).ravel())

        logger, path = hoomd.logging.Logger(), tmp_path / f"{support.INTEGRATOR}.gsd"
        logger.add(stock, ["pressure"])
        every = hoomd.trigger.Periodic
        writer = hoomd.write.GSD(19, path, logger=logger, dynamic=["property", "momentum"])
        simulation.operations.computes.extend([stock, watcher])
        simulation.operations.tuners[0].trigger = 7  # the sorter
        simulation.operations += hoomd.write.CustomWriter(every(23), Look())
        simulation.operations += hoomd.update.CustomUpdater(every(29, 3), Look())
        simulation.operations += hoomd.tune.CustomTuner(hoomd.trigger.On(50), Look())
        simulation.operations += writer
        simulation.run(100)
        writer.flush()
        with gsd.hoomd.open(path) as file:
            written = [[*f.particles.position.ravel(), *f.log.values()] for f in file]
        return seen, [np.hstack(frame) for frame in written]

    (plain, plain_file), (fused, fused_file) = under_both(fluid, run)
    assert len(fused) == 9 and len(fused_file) == 5
    assert_alike(plain, fused)
    assert_alike(plain_file, fused_file, atol=1e-6)


def test_a_list_that_is_built_on_a_fixed_schedule(fusing_device):
    def make():
        nlist = sv.nlist.Cell2D(0.6, rebuild_check_delay=5, check_dist=False)
        return simulate(mixture(), SpinVelocity(ALL, 0.6), [exchange(nlist)])

    assert_alike(*under_both(make, lambda s: series(s, 3, 33, lambda: s.thermo.energy)))


@pytest.mark.serial
def test_the_list_counts_the_builds(fusing_device):
    def run(simulation):
        simulation.run(500)
        nlist = simulation.operations.integrator.forces[0].nlist
        return nlist.num_builds, nlist.shortest_rebuild

    plain, fused = under_both(fluid, run)
    np.testing.assert_allclose(fused, plain, rtol=0.2)


def state_at(step):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(support, "INTEGRATOR", "hoomd")
        simulation = fluid(N=20_000)
        simulation.run(step)
        return arrays(simulation.state)


@pytest.mark.serial
@pytest.mark.parametrize("handler", ["ctrl-c", "looks", "edits"])
def test_a_signal_at_any_moment_sees_the_present_state(fusing_device, handler):
    simulation, seen = fluid(N=20_000), []

    class Arm(hoomd.custom.Action):
        def act(self, timestep):
            signal.setitimer(signal.ITIMER_VIRTUAL, 0.015)  # some steps from now

    def look(*_):
        seen.append((simulation.timestep, arrays(simulation.state)))
        if handler == "edits":
            simulation.operations.integrator.dt = 0.0  # from here on, nothing moves
            signal.signal(signal.SIGVTALRM, signal.default_int_handler)
            signal.setitimer(signal.ITIMER_VIRTUAL, 0.02)
        else:
            raise KeyboardInterrupt

    simulation.operations += hoomd.update.CustomUpdater(hoomd.trigger.On(0), Arm())
    previous = signal.signal(
        signal.SIGVTALRM, signal.default_int_handler if handler == "ctrl-c" else look
    )
    try:
        with pytest.raises(KeyboardInterrupt):
            simulation.run(10**6)
    finally:
        signal.signal(signal.SIGVTALRM, previous)
    last = arrays(simulation.state)
    step, state = seen[0] if seen else (simulation.timestep, last)
    assert step > 0 and simulation.operations.integrator._cpp_obj.fused_steps == simulation.timestep
    assert_alike(state, state_at(step), atol=1e-7)
    assert_alike(last, state)


@pytest.mark.serial
def test_it_runs_outside_the_main_thread(fusing_device):
    def run(simulation):
        thread = threading.Thread(target=simulation.run, args=(50,))
        thread.start()
        thread.join()
        return arrays(simulation.state)

    assert_alike(*under_both(fluid, run))


def test_an_error_leaves_the_state_of_its_step(fusing_device):
    def run(simulation):
        with pytest.raises(ValueError, match="kT is .* at step 31"):
            simulation.run(100)
        return arrays(simulation.state)

    cooling = hoomd.variant.Ramp(0.3, -0.3, 0, 60)
    assert_alike(*under_both(lambda: fluid(SpinVelocityLangevin(ALL, 0.6, cooling)), run))


def test_a_fault_between_write_backs_is_named_with_the_state_before_it(fusing_device):
    """Two particles fly into a core so hard that the step cannot follow."""
    r, v = np.array([[-2.0, 0], [2, 0], [0, 3]]), np.array([[1.0, 0], [-1, 0], [0.5, 0]])
    start = Particles((10, 10, 0), r[::-1], np.zeros(3), v[::-1])
    simulation = simulate(
        start, SpinVelocity(ALL, 0), [exchange(epsilon=1e9, repulsion_power=1)], 0.007
    )
    with pytest.raises(RuntimeError, match="at step 215, particle 1 would cross half the box"):
        simulation.run(1000)
    assert simulation.timestep == 215
    assert_alike(read(simulation).r, start.r + 215 * 0.007 * start.v, atol=1e-4)


def test_a_long_run_keeps_momentum_across_write_backs():
    start = sv.state.polar(100, 0.7, kT=0.01, momentum_per_particle=(0.3, 0.1))
    simulation = simulate(start, SpinVelocity(ALL, 0.7), [exchange()])
    simulation.operations += sv.update.Anneal(3, 1.0)
    simulation.run(30_000)
    assert_alike(simulation.thermo.momentum / 100, (0.3, 0.1), atol=1e-13)


@pytest.mark.serial
@pytest.mark.parametrize("precision", ["double", "mixed"])
@pytest.mark.parametrize("method", ["plain", "co-moving, eta"])
def test_any_threads_and_any_order_give_the_same_bits(method, precision):
    def run(threads, sort_period):
        start, options = mixture(9000, (55, 47, 0.3), types=2), dict(precision=precision)
        simulation = simulate(start, METHODS[method](), all_forces(), threads=threads, **options)
        simulation.operations.tuners[0].trigger = sort_period
        simulation.run(25)
        simulation.run(25)
        return np.column_stack(read(simulation).motion)

    alone = run(1, hoomd.trigger.On(10**6))
    for threads, sort_period in ((2, 200), (3, 7), (64, 20)):
        np.testing.assert_array_equal(run(threads, sort_period), alone)


@pytest.mark.serial
@pytest.mark.parametrize("bands", range(1, 10))
def test_threads_share_any_number_of_bands(bands):
    def run(threads):
        N = 430 * bands - 100
        start = mixture(N, (12, N / 40, 0.1), types=2)
        simulation = simulate(start, SpinVelocity(ALL, 0.6), all_forces(), threads=threads)
        simulation.run(12)
        return np.column_stack(read(simulation).motion)

    alone = run(1)
    for threads in (2, 3, 4):
        np.testing.assert_array_equal(run(threads), alone)


@pytest.mark.parametrize("box", [(22, 19, -0.7), (1000, 1000, 0), (1e5, 1e5, 0)])
@pytest.mark.parametrize("forces", [all_forces, lambda: [exchange()]])
def test_mixed_precision_has_the_error_of_a_float_in_any_box(isa, box, forces):
    start = TILTED.but(box=box, r=TILTED.r + 0.49 * box[0])
    steps = []
    for precision in ("double", "mixed"):
        simulation = simulate(start, SpinVelocity(ALL, 0.6), forces(), precision=precision)
        simulation.run(1)
        steps.append(read(simulation).motion)
    # Forces of some tens, each rounded to 6e-8, act for a time of 0.01.
    assert 1e-12 < distance(*steps) < 2e-7


def test_mixed_precision_conserves_energy_and_momentum():
    start = sv.state.twist(1000, 0.3, kT=0.15)
    simulation = simulate(start, SpinVelocity(ALL, 0.3), [exchange()], precision="mixed")
    before = simulation.thermo.energy
    energies = series(simulation, 50, 400, lambda: simulation.thermo.energy)
    assert np.abs(energies - before).max() / 1000 < 4e-5  # as in double precision
    assert np.abs(simulation.thermo.momentum).max() / 1000 < 1e-7


@pytest.mark.serial
def test_energies_that_are_read_in_mixed_precision_are_exact(isa):
    simulation = simulate(
        mixture(), SpinVelocity(ALL, 0.3), [pair := exchange()], precision="mixed"
    )
    simulation.run(20)
    now = read(simulation)
    assert_alike(pair.energies, reference.Model(now.box).energies(now.r, now.theta), atol=1e-12)


class Even(hoomd.trigger.Trigger):
    def compute(self, timestep):
        return timestep % 20 == 0


class Warm(hoomd.variant.Variant):
    def __call__(self, timestep):
        return 0.1

    _min = _max = lambda self: 0.1


def set_methods(*methods):
    return lambda s: setattr(s.operations.integrator, "methods", [make() for make in methods])


OBSTACLES = {
    "moves no particle": set_methods(lambda: SpinVelocity(hoomd.filter.Null(), 1)),
    "every 4 steps or more often": lambda s: s.operations.add(sv.update.Anneal(4, 0.9)),
    "not a single SpinVelocity": set_methods(lambda: hoomd.md.methods.ConstantVolume(ALL)),
    "variant that is written in Python": set_methods(lambda: SpinVelocityLangevin(ALL, 1, Warm())),
    "trigger that is written in Python": lambda s: s.operations.add(
        sv.update.Anneal(hoomd.trigger.Or([hoomd.trigger.On(3), Even()]), 0.9)
    ),
}


@pytest.mark.parametrize("reason", OBSTACLES)
def test_it_tells_why_it_does_not_fuse(fusing_device, reason):
    simulation = simulate(mixture(), SpinVelocity(ALL, 0.3), [exchange()])
    integrator = simulation.operations.integrator
    simulation.run(12)
    assert integrator.fused and integrator.why_not_fused is None
    OBSTACLES[reason](simulation)
    simulation.run(10)
    assert not integrator.fused and integrator._cpp_obj.fused_steps == 12
    assert re.search(reason, integrator.why_not_fused)


@pytest.mark.parametrize("period", [1, 4, 5, 6])
def test_fused_tells_what_becomes_of_the_next_step(period):
    simulation = fluid()
    often = hoomd.trigger.And([hoomd.trigger.Periodic(period), hoomd.trigger.Before(21)])
    simulation.operations += sv.update.Anneal(often, 0.9)
    integrator = simulation.operations.integrator
    foretold = series(simulation, 29, 1, lambda: integrator.fused).sum() + (period > 4)
    simulation.run(1)
    assert integrator._cpp_obj.fused_steps == foretold == (30 if period > 4 else 10)


@pytest.mark.parametrize("option", [dict(threads=0), dict(threads=1.5), dict(precision="single")])
def test_a_bad_option_is_named(option):
    with pytest.raises(ValueError, match=f"{next(iter(option))} must be"):
        sv.Integrator(0.01, **option)
