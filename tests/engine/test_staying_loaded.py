"""What the engine does by itself: it stays loaded, chooses its buffer and counts its threads."""

import os
import subprocess
import sys
import warnings

import freud
import hoomd
import numpy as np
import pytest
from scripts import Call
from support import ALL, Particles, exchange, mixture, read, series, simulate, under_both

import hoomd_spinvel as sv
from hoomd_spinvel._hoomd.extension import cpp
from hoomd_spinvel.methods import SpinVelocity

pytestmark = pytest.mark.serial
needs_two_cores = pytest.mark.skipif(
    not cpp.has_threads or len(os.sched_getaffinity(0)) < 2, reason="needs oneTBB and two cores"
)


def builds(simulation, steps):
    simulation.run(steps)
    return simulation.operations.integrator.forces[0].nlist.num_builds


def test_reading_builds_no_list(fusing_device):
    def make():
        core = hoomd.md.pair.LJ(nlist := sv.nlist.Cell2D(0.6), default_r_cut=0.3)
        core.params.default = dict(epsilon=0.5, sigma=0.25)
        return simulate(mixture(), SpinVelocity(ALL, 0.6), [exchange(nlist), core], 0.002)

    def look():
        assert watched.thermo.pressure != 0 and watched.state.get_snapshot().particles.N == 151
        assert all(force.forces.any() for force in watched.operations.integrator.forces)

    watched = make()
    watched.operations += hoomd.write.CustomWriter(1, Call(look))
    assert builds(watched, 190) == builds(make(), 190) < 10


def test_a_run_may_go_on_in_another_instruction_set(isa):
    def run(simulation):
        for name in cpp.available_isas():
            simulation.run(5)
            cpp.select_isa(name)
        simulation.run(5)
        return np.column_stack(read(simulation).motion)

    ends = under_both(lambda: simulate(mixture(), SpinVelocity(ALL, 0.6), [exchange()]), run)
    np.testing.assert_allclose(*ends, rtol=0, atol=1e-10)


def test_a_buffer_that_is_given_is_kept(fusing_device):
    """Two particles fly apart, each by 0.01 in a step, so a list lasts 50 buffers of steps."""
    start = mixture(2, (60, 60, 0)).but(v=np.array([[1.0, 0], [-1, 0]]), mass=1.0)
    pair = exchange(sv.nlist.Cell2D(0.09))
    simulation = simulate(start, SpinVelocity(ALL, 0), [pair])
    for buffer, lifetime in ((0.09, 5), (0.49, 25)):
        pair.nlist.buffer = buffer
        simulation.run(100)
        assert pair.nlist.shortest_rebuild == lifetime


@pytest.mark.parametrize("case", ["at rest", "in a drift", "one side pinned"])
def test_no_pair_that_meets_head_on_is_listed_late(fusing_device, case):
    """Such pairs use up the whole buffer. Each starts at its own distance, and feels a force that
    jumps at the cutoff."""
    n = 200
    left = np.column_stack([np.zeros(n), 3.0 * np.arange(n) - 1.5 * n])
    right = left + np.outer(np.linspace(1.001, 1.7, n), (1, 0))
    v = np.repeat([[1.0, 0], [-1, 0]], n, axis=0)
    if case == "in a drift":
        v[:, 0] += 5
    moving = ALL
    if case == "one side pinned":  # half of those that move carry the drift of all
        v[:n, 0], moving = 2.0 * (np.arange(n) % 2), hoomd.filter.Tags(list(range(n)))
    start = Particles((8, 3 * n, 0), np.vstack([left, right]), np.zeros(2 * n), v)

    def make():
        pair = exchange(sv.nlist.Cell2D(0.2), J=0, epsilon=1e-3, repulsion_power=1)
        return simulate(start, SpinVelocity(moving, 0), [pair], 0.002)

    plain, fused = under_both(make, lambda s: series(s, 1, 99, lambda: read(s).v - v))
    assert (np.abs(plain) > 1e-8).sum() > 50
    np.testing.assert_allclose(fused, plain, rtol=0, atol=1e-12)


def test_the_chosen_buffer_follows_the_speeds_in_any_units():
    def lifetime(speed, length):
        start = mixture(900, (16, 16, 0))
        start = start.but(box=(16 * length, 16 * length, 0), r=length * start.r)
        pair = exchange(sv.nlist.Cell2D(), J=0, epsilon=0)
        pair.r_cut.default = length
        simulation = simulate(start.but(v=speed * length * start.v), SpinVelocity(ALL, 0), [pair])
        simulation.run(99)
        assert pair.nlist.buffer is None
        return pair.nlist.shortest_rebuild

    assert lifetime(1, 1) == lifetime(1, 1024) == lifetime(1, 1 / 1024)
    # The best buffer grows about as the root of the speed, and a fixed one would give 16.
    assert 2 < lifetime(1 / 16, 1) / lifetime(1, 1) < 8


def test_a_chosen_buffer_fits_into_a_narrow_box(integrator):
    pair = exchange(sv.nlist.Cell2D())
    simulation = simulate(mixture(40, (2.05, 6, 0), kT=1), SpinVelocity(ALL, 0.3), [pair], 0.002)
    before = simulation.thermo.energy
    simulation.run(300)
    assert simulation.thermo.energy == pytest.approx(before, abs=1e-3)


def test_hoomds_loop_restarts_exactly_too():
    def run(start, step, steps):
        forces = [exchange(sv.nlist.Cell2D()), sv.force.MeanField()]
        simulation = simulate(start, SpinVelocity(ALL, 0.6), forces, step=step)
        simulation.operations += sv.update.Anneal(2, 0.999)
        simulation.run(steps)
        assert not simulation.operations.integrator.fused
        return simulation

    stopped = run(mixture(), 0, 200)
    restarted = run(stopped.state.get_snapshot(), 200, 250)
    ends = [np.column_stack(read(s).motion) for s in (restarted, run(mixture(), 0, 450))]
    np.testing.assert_array_equal(*ends)


def warnings_of(simulation):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        for _ in range(3):
            simulation.run(8)
    return [str(warning.message) for warning in caught]


@needs_two_cores
def test_threads_that_cannot_be_used_are_told_of_once():
    def make(threads):
        return simulate(mixture(), SpinVelocity(ALL, 0.6), [exchange()], threads=threads)

    simulation = make(2)
    assert warnings_of(simulation) == []
    simulation.operations += sv.update.Anneal(2, 0.9)
    (message,) = warnings_of(simulation)
    assert "given 2 threads, but runs on one" in message and "An updater runs" in message

    (message,) = warnings_of(make(4096))
    assert "no more cores" in message
    with freud.parallel.NumThreads(1):
        (message,) = warnings_of(make(2))
    assert "runs on 1" in message and "freud" in message


@needs_two_cores
@pytest.mark.skipif(sys.platform != "linux", reason="counts the threads in /proc")
def test_a_limit_that_freud_has_lifted_does_not_stick():
    script = """
import os, freud, hoomd, hoomd_spinvel as sv
simulation = hoomd.Simulation(hoomd.device.CPU(), seed=1)
simulation.create_state_from_snapshot(sv.state.random(6000, 0.3))
method = sv.methods.SpinVelocity(hoomd.filter.All(), 0.3)
forces = sv.protocols.Fluid(6000, 0.3).forces()
simulation.operations.integrator = sv.Integrator(0.01, methods=[method], forces=forces, threads=2)
before = len(os.listdir("/proc/self/task"))
with freud.parallel.NumThreads(1):
    simulation.run(30)
    print(len(os.listdir("/proc/self/task")) - before)
simulation.run(100)
print(len(os.listdir("/proc/self/task")) - before)
"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, check=True)
    limited, lifted = map(int, done.stdout.split())
    assert limited == 0 and lifted >= 1
