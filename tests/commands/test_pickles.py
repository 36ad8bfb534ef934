"""What a release pickled still loads, and works. The files in tests/stored are never rewritten."""

import inspect
import pickle
from pathlib import Path

import hoomd
import numpy as np
import pytest
import reference
from matplotlib.figure import Figure
from support import mixture, read

import hoomd_spinvel as sv
from hoomd_spinvel.protocols import Cooling, Fluid, Quenching, Sampling, Tempering

STORED = Path(__file__).parents[1] / "stored/v2"


@pytest.fixture(scope="module")
def results():
    return pickle.loads((STORED / "results.pickle").read_bytes())


@pytest.fixture
def operations():
    # HOOMD's part of the stored integrator names this module, which an older HOOMD lacks.
    pytest.importorskip("hoomd.md.deform", reason="this HOOMD has no box deformer")
    return pickle.loads((STORED / "operations.pickle").read_bytes())


def test_each_result_is_of_todays_class_and_has_all_its_attributes(results):
    assert len(results) == 31
    public = {
        name: getattr(package, name)
        for package in (sv.analysis, sv.protocols, sv.studies, sv.theory)
        for name in package.__all__
    }
    for name, result in results.items():
        assert type(result) is public[name] and repr(result)
        members = inspect.getmembers(type(result), inspect.isdatadescriptor)
        for attribute in (*getattr(result, "__dataclass_fields__", ()), *dict(members)):
            assert attribute.startswith("_") or hasattr(result, attribute), f"{name}.{attribute}"


def test_settings_equal_new_ones(results):
    assert results["Fluid"] == Fluid(20, 0.3)
    assert results["Cooling"] == Cooling(steps=200)
    assert results["Quenching"] == Quenching(steps=200)
    assert results["Tempering"] == Tempering(period=50)
    assert results["Sampling"] == Sampling(
        relax_steps=200, tolerance=5, sample_steps=15000, zeta=0.5, moves=True
    )
    assert results["Study"] == sv.studies.grid(Cooling(steps=100), N=20, K=[0.1, 0.3])


@pytest.mark.parametrize("name", ["Annealed", "Averages", "Quenched"])
def test_the_state_of_a_run_has_the_energy_that_ends_its_series(results, name):
    frame, particles = (
        sv.analysis.as_frame(results[name].snapshot),
        results[name].snapshot.particles,
    )
    potential = reference.Model((frame.box.Lx, frame.box.Ly, 0)).energies(
        frame.position, frame.angle
    )
    omega = sv.spin.omega(particles.orientation, particles.angmom)
    kinetic = ((particles.velocity**2).sum(axis=1) + omega**2) / 2
    last = results[name].to_pandas()["energy_per_particle"].iloc[-1]
    assert last == pytest.approx(np.mean(potential + kinetic), abs=1e-12)


def test_results_can_be_worked_on(results):
    assert [row["K"] for row in results["Results"]] == [0.1, 0.3]
    assert sorted(results["Defects"].charges) == [-1, -1, 1, 1]
    field = sv.analysis.magnetization_field(results["Frame"], sigma=2)
    np.testing.assert_allclose(results["Field"].values, field.values, atol=0.01)
    sampled = results["Averages"].polar_order.value
    for weighted in (results["Reweighting"], sv.analysis.reweight([results["Averages"]])):
        assert weighted.average("polar_order", kT=0.1, K=0.3).value == pytest.approx(sampled)


@pytest.mark.parametrize(
    "released",
    [
        *("analysis._dynamics.time_correlation", "analysis._states.classify"),
        *("analysis._defect_statistics.defect_survival", "analysis._convert.as_frame"),
        *("analysis._defects.find_defects", "analysis._fields.density_field"),
        *("analysis._correlations.spin_correlation", "analysis._reader.read"),
        *("report._html.Page", "report._analyze.analyze"),
    ],
)
def test_a_function_is_found_in_the_module_that_a_release_named(released):
    """A study holds its observables so."""
    package, module, name = released.split(".")
    stored = f"choomd_spinvel.{package}.{module}\n{name}\n.".encode()
    assert pickle.loads(stored) is getattr(getattr(sv, package), name)


@pytest.mark.parametrize("name", ["analysis._options\nOptions", "_io._gsd_read\nGSDReader"])
def test_the_parts_of_a_pickled_trajectory_are_found(name):
    assert pickle.loads(f"choomd_spinvel.{name}\n.".encode()).__name__ == name.split()[1]


def test_a_tracker_of_a_release_carries_on(results):
    found, tracker = results["Defects"], sv.analysis.Tracker.__new__(sv.analysis.Tracker)
    state = dict(_reach=None, _last=found, _tracks=np.array([7, 5, 3, 1]), _count=8)
    tracker.__setstate__(state | dict(unwrapped=found.positions + 100))
    assert tracker.advance(found)[0].tolist() == [7, 5, 3, 1]
    np.testing.assert_allclose(tracker.unwrapped, found.positions + 100)


def test_stored_curves_are_drawn_and_tabulated(results):
    curves = [name for name, result in results.items() if hasattr(result, "as_curve")]
    assert {"Correlation", "DropletTrack", "FreeEnergy", "Spectrum", "TimeCurve"} <= set(curves)
    for result in map(results.get, curves):
        (line, *_) = sv.plot.curve(result, Figure().subplots()).lines
        assert len(line.get_ydata()) == len(result.to_pandas()) == len(result.values)


def test_operations_keep_their_parameters(operations):
    integrator = operations["integrator"]
    (bath,), (anneal, set_momentum, wolff, wind) = integrator.methods, operations["updaters"]
    assert (integrator.dt, integrator.threads, integrator.precision) == (0.005, 2, "mixed")
    assert (bath.K, bath.eta, bath.kT.value, bath.damping) == (0.3, 0.25, 0.2, 0.5)
    assert integrator.forces[0].nlist.buffer == 0.25 and operations["plain"].K(10) == 0.1
    assert (anneal.zeta, anneal.target_energy_per_particle) == (0.9, -5.0)
    assert (tuple(set_momentum.momentum_per_particle), wolff.tries, wind.tries) == ((0.1, 0), 3, 2)


@pytest.mark.filterwarnings("ignore:.*threads")
def test_operations_run_with_the_forces_that_they_had(operations):
    simulation = hoomd.Simulation(hoomd.device.CPU(), 1)
    simulation.create_state_from_snapshot(mixture().snapshot())
    simulation.operations.integrator = integrator = operations["integrator"]
    for operation in (*operations["computes"], *operations["updaters"]):
        simulation.operations += operation
    simulation.run(20)
    now, thermo = read(simulation), operations["computes"][0]
    # The table adds 0.25 to J.
    model = reference.Model(now.box, law=reference.power_law(0.75, 3), h=(0.1, 0.2), mean_field=0.7)
    potential = sum(force.energy for force in integrator.forces)
    assert potential == pytest.approx(model.energies(now.r, now.theta).sum(), rel=1e-12)
    assert integrator.fused
    np.testing.assert_allclose(thermo.momentum / len(now.r), (0.1, 0), atol=1e-8)
