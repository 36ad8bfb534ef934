"""Random scripts give the same under both integrators and in NumPy, and the same bits each time."""

import hoomd
import numpy as np
import pytest
import support
from scripts import STEPS, Call, Script
from support import ACCELERATION, NET_FORCE, NET_TORQUE, RANKS, alone, arrays, everywhere, read

from hoomd_spinvel._hoomd.extension import cpp

pytestmark = pytest.mark.filterwarnings("ignore:sv.Integrator was given")

MANY = [pytest.param(seed, marks=pytest.mark.validate) for seed in range(100, 1100)]


@pytest.fixture
def any_isa(seed):
    """The seed also draws the instruction set."""
    best = cpp.selected_isa()
    cpp.select_isa(np.random.default_rng([seed, 0]).choice(cpp.available_isas()))
    yield
    cpp.select_isa(best)


def run_to(script, end, stops=()):
    """Edits at odd steps are made by an updater, and the others between two runs."""
    simulation = script.simulation
    for step in (step for step in script.edits if step % 2):
        simulation.operations += hoomd.update.CustomUpdater(
            hoomd.trigger.On(step), Call(script.edit)
        )
    between = {step for step in script.edits if step % 2 == 0}
    for stop in sorted({*between, *stops, end}):
        if simulation.timestep <= stop <= end:
            simulation.run(stop - simulation.timestep)
            if stop in between and stop < end:
                script.edit()


def assert_close(found, expected, tolerance):
    scale = 1 + np.abs(expected).max()
    np.testing.assert_allclose(found, expected, rtol=0, atol=tolerance * scale)


def history(script, end=STEPS):
    """Return what some writers see. One of them compares the forces with those of all pairs."""
    simulation, seen = script.simulation, []
    simulation.operations += (stock := hoomd.md.compute.ThermodynamicQuantities(support.ALL))

    def compare():
        energy, forces, torques = script.all_pairs()
        stored = arrays(simulation.state)
        assert_close(stored[:, NET_FORCE], forces, 1e-11)
        assert_close(stored[:, NET_TORQUE], torques, 1e-11)
        assert_close(sum(force.energy for force in script.integrator.forces), energy, 1e-11)
        assert_close(stock.potential_energy, energy, 1e-11)

    def state():
        stored = arrays(simulation.state)
        if RANKS > 1:  # those of pinned particles are never used, and a snapshot there drops them
            stored[np.setdiff1d(range(script.N), script.moving), ACCELERATION] = 0
        return stored

    def record():
        seen.extend([state(), np.array(stock.pressure_tensor)])
        seen.extend(everywhere(force.forces) for force in script.integrator.forces)

    if isinstance(script.integrator, support.sv.Integrator):
        period = 23 if script.N < 400 else 83  # the sum over all pairs is slow
        simulation.operations += hoomd.write.CustomWriter(period, Call(compare))
    simulation.operations += hoomd.write.CustomWriter(57, Call(record, with_pressure=True))
    try:
        run_to(script, end)
    except RuntimeError as error:
        if "A bond is longer" in str(error):
            pytest.skip("draws a bond that is too long for so many ranks")
        raise
    heat = getattr(script.integrator.methods[0], "reservoir_energy", 0.0)
    return [*seen, state(), np.array(heat)]


@pytest.mark.parametrize("seed", [*range(48), *MANY])
def test_both_integrators_and_numpy_agree(monkeypatch, any_isa, seed):
    """Under mpirun, the fused step is split over the ranks, and HOOMD's loop is in one process."""
    N = 900 if seed % 16 == 0 else 120  # which makes several bands
    fused = history(script := Script(seed, N).set_up())
    assert script.integrator._cpp_obj.fused_steps == STEPS
    monkeypatch.setattr(support, "INTEGRATOR", "hoomd")
    plain = history(Script(seed, N).set_up(communicator=alone() if RANKS > 1 else None))
    for found, expected in zip(fused, plain, strict=True):
        assert_close(found, expected, 1e-7)  # round-off grows with each collision of two cores


@pytest.mark.serial
@pytest.mark.parametrize("seed", [*range(1, 17), *MANY[:300]])
@pytest.mark.parametrize("name", support.GRID_DEVICES)
def test_a_grid_agrees_with_the_cpu_and_numpy(monkeypatch, name, seed):
    plain = history(Script(seed).set_up())
    support.use_device(monkeypatch, name)
    fused = history(script := Script(seed).set_up())
    assert script.integrator._cpp_obj.fused_steps == STEPS
    for found, expected in zip(fused, plain, strict=True):
        assert_close(found, expected, 1e-7)


@pytest.mark.parametrize("seed", [*range(6), *MANY[:50]])
def test_mixed_precision_stays_near_and_reports_in_double(isa, seed):
    """What it reports is compared with NumPy on the way."""
    mixed = history(Script(seed).set_up(precision="mixed"))
    double = history(Script(seed).set_up(), end=57)
    assert_close(mixed[0], double[0], 1e-4)  # the state at the first record


@pytest.mark.serial
@pytest.mark.parametrize("seed", [*range(24), *MANY[:200]])
def test_threads_readers_and_restarts_change_no_bit(any_isa, seed):
    options = dict(precision="mixed" if seed % 3 == 0 else "double")

    def end_of(script):
        return np.column_stack(read(script.simulation).motion)

    run_to(plain := Script(seed, 1700).set_up(**options), STEPS)

    def watch(script):
        forces = script.integrator.forces
        look = Call(lambda: [force.energy for force in forces], with_pressure=seed % 2)
        script.simulation.operations += hoomd.write.CustomWriter(13, look)
        return script

    restarted = Script(seed, 1700).set_up(threads=3, **options)
    run_to(watch(restarted), 200, stops=(1, 2, 50, 171))
    snapshot, dt = restarted.simulation.state.get_snapshot(), restarted.integrator.dt
    run_to(watch(restarted.set_up(snapshot, 200, dt, threads=2, **options)), STEPS)
    np.testing.assert_array_equal(end_of(restarted), end_of(plain))
