"""What release 1.2 stored still opens. The files in tests/stored must never be rewritten."""

import pickle
import shutil
from pathlib import Path

import numpy as np
import pytest
from command import contents, spinvel, table
from matplotlib.figure import Figure

import hoomd_spinvel as sv

pytestmark = [
    pytest.mark.usefixtures("no_pictures"),
    pytest.mark.filterwarnings("ignore:.*(independent samples|too few samples|thermal noise)"),
]


@pytest.fixture
def stored(tmp_path):
    return shutil.copytree(Path(__file__).parents[1] / "stored/v3", tmp_path / "v3")


def test_a_study_with_disorder_opens_with_its_curves_and_what_was_measured_afterwards(stored):
    results = sv.studies.open(stored / "disorder")
    assert [row["disorder_seed"] for row in results.disorder] == [0, 1]
    for row, written in zip(results, table(stored / "disorder/disorder.csv"), strict=True):
        frames = sv.analysis.read(stored / "disorder/workspace" / row["job"])
        order = np.mean([np.linalg.norm(frame.magnetization) for frame in frames[1:]])
        assert frames[0].N == 28  # without the pinned particles
        assert row["polar_order"] == pytest.approx(order)
        assert float(written["polar_order"]) == pytest.approx(order)
        assert row["texture"] == pytest.approx(sv.analysis.smoothing_length(frames[0]), rel=0.2)
    runs = list((stored / "disorder/workspace").iterdir())
    expected = np.mean([sv.analysis.mean_squared_displacement(run).values for run in runs], axis=0)
    assert [r["value"] for r in results.series if r["name"] == "msd"] == pytest.approx(expected)
    assert {"spin_correlation", "spatial_correlation"} <= {row["name"] for row in results.series}


@pytest.mark.parametrize("name", ["disorder", "stopped"])
def test_a_finished_study_is_not_run_again(stored, name):
    before, rows = contents(stored / name / "workspace"), table(stored / name / "results.csv")
    assert spinvel("sweep", stored / f"{name}.toml", "--jobs", 1) == 0
    assert contents(stored / name / "workspace") == before
    for old, new in zip(rows, table(stored / name / "results.csv"), strict=True):
        assert set(old) <= set(new) and (new["status"], new["job"]) == ("done", old["job"])


def test_a_quench_keeps_the_time_at_which_it_stopped(stored):
    (row,) = sv.studies.open(stored / "stopped")
    assert row["stopped"] and row["stop_time"] == pytest.approx(200 * 0.01)


def test_a_study_that_was_made_longer_grows_again(stored):
    paths = sorted(stored.glob("disorder/workspace/*/series.npy"))
    before, study = [np.load(path) for path in paths], stored / "disorder.toml"
    study.write_text(study.read_text().replace("sample_steps = 500", "sample_steps = 800"))
    assert spinvel("sweep", study, "--jobs", 1) == 0
    for path, earlier in zip(paths, before, strict=True):
        after = np.load(path)
        assert (len(earlier), len(after)) == (5, 8)
        for column in earlier.dtype.names:
            np.testing.assert_array_equal(after[column][:5], earlier[column])


def test_an_unfinished_overdamped_run_at_constant_pressure_carries_on(stored):
    before = np.load(stored / "pressure/series.npy")
    brief = dict(relax_steps=200, tolerance=5, sample_steps=1000, frame_period=200)
    sampling = sv.protocols.Sampling(dt=0.001, damping=1, overdamped=True, **brief)
    where = dict(kT=0.1, pressure=2.0, start="polar", folder=stored / "pressure")
    series = sv.protocols.sample(sv.protocols.Fluid(30, 0.1), sampling, **where).series
    assert (len(before), len(series["step"])) == (4, 10)
    for column in before.dtype.names:
        np.testing.assert_array_equal(series[column][:4], before[column])
    np.testing.assert_allclose(series["density"], 30 / series["box_lengths"].prod(axis=1))


def test_fields_without_directions_are_those_of_their_frame(stored):
    field = sv.analysis.density_field(sv.analysis.read(stored / "pressure")[0], sigma=1.0)
    with np.load(stored / "fields.npz") as fields:
        assert fields["format_version"] == 1 and "0/magnetization" not in fields
        np.testing.assert_allclose(fields["0/density"], field.values, rtol=1e-3)


def test_pickled_results_can_be_worked_on(stored):
    results = pickle.loads((stored / "results.pickle").read_bytes())
    for name, result in results.items():
        package = sv.studies if name in sv.studies.__all__ else sv.analysis
        assert isinstance(result, getattr(package, name)) and repr(result)
    shifted = sv.analysis.mean_squared_displacement(results["Frames"], remove_drift=False)
    assert shifted.values[-1] == pytest.approx(2 * 0.1**2) and len(results["Dislocations"]) == 0
    for name in ("Crossings", "Collapse"):  # of the fully connected model at K = 0
        found = results[name].critical_point
        assert abs(found.value - 0.5) < 3 * found.error
    assert results["Collapse"].plot(Figure().subplots()).has_data()
    assert sv.plot.surroundings(results["Surroundings"], Figure().subplots()).has_data()
    assert sv.plot.curve(results["NumberFluctuations"], Figure().subplots()).has_data()


def test_pickled_operations_keep_their_parameters(stored):
    operations = pickle.loads((stored / "operations.pickle").read_bytes())
    method, barostat, field, walls = operations.values()
    assert (method.K, method.kT.value, method.damping, method.spin_damping) == (0.2, 0.3, 2, 3)
    assert (barostat.pressure, barostat.sides, barostat.trigger.period) == (1.5, "x", 20)
    assert field.h.ravel().tolist() == list(range(8))
    assert (walls.strength, walls.r_cut, walls.direction) == (0.2, 1.5, "across")
    assert tuple(walls.walls[0].origin) == (0, -4, 0)
