"""What earlier releases stored still opens. The files in tests/stored must never be rewritten."""

import json
import shutil
from dataclasses import dataclass
from pathlib import Path

import gsd.fl
import numpy as np
import pytest
import signac
from command import contents, spinvel, table

import hoomd_spinvel as sv
from hoomd_spinvel.protocols import Cooling, Fluid, Sampling, Tempering, anneal, sample, temper

pytestmark = pytest.mark.usefixtures("no_pictures")


@pytest.fixture
def stored(tmp_path):
    return shutil.copytree(Path(__file__).parents[1] / "stored/v1", tmp_path / "v1")


@pytest.fixture
def second(tmp_path):
    return shutil.copytree(Path(__file__).parents[1] / "stored/v2", tmp_path / "v2")


def test_an_unfinished_run_carries_on(stored):
    path = stored / "anneal/trajectory.gsd"
    before = sv.analysis.read(path)[-1]
    options = ["--N", "20", "--K", "0.3", "--steps", "400", "--frame-period", "100"]
    assert spinvel("anneal", *options, "--out", stored / "anneal") == 0
    after = sv.analysis.read(path)
    assert before.step < 400 and [frame.step for frame in after] == [0, 100, 200, 300, 400]
    np.testing.assert_array_equal(after[before.index].position, before.position)


def test_a_finished_study_is_not_run_again(stored):
    before = contents(stored / "study/workspace")
    assert spinvel("sweep", stored / "study.toml", "--jobs", 1) == 0
    assert [row["status"] for row in table(stored / "study/results.csv")] == ["done", "done"]
    assert contents(stored / "study/workspace") == before


def test_an_unfinished_sample_keeps_its_samples(stored):
    with gsd.fl.open(str(stored / "sample/checkpoint.gsd"), "r") as file:
        record = json.loads(file.read_chunk(0, "hoomd_spinvel/checkpoint").tobytes())
    earlier = [energy for energy, *_ in record["progress"]["samples"]]
    sampling = Sampling(zeta=0.5, relax_steps=200, tolerance=5, sample_steps=1000)
    series = sample(Fluid(20, 0.3), sampling, kT=0.1, folder=stored / "sample").series
    assert 0 < len(earlier) < len(series["energy_per_particle"]) == 10
    assert series["energy_per_particle"][: len(earlier)].tolist() == earlier


def test_a_checkpoint_without_its_bonds_takes_those_of_the_start(stored):
    start = sv.state.polar(20, 0.3, kT=0.1)
    start.bonds.N, start.bonds.types = 1, ["b"]
    start.bonds.group[0] = (0, 4)
    cooling = Cooling(steps=400, frame_period=100)
    result = anneal(Fluid(20, 0.3), cooling, start=start, folder=stored / "bonded")
    assert result.steps == 400 and result.snapshot.bonds.group.tolist() == [[0, 4]]


@pytest.mark.parametrize(
    ("target", "name"),
    [
        ({}, "09669b338cb5821e87637b990d5efb3c"),
        (dict(kT=0.1), "43ea25b046f0e1f5e66fe8a61593c870"),
        (dict(energy_per_particle=0.1), "ef68ef08cc6e6f80a8eba0dc67fdd547"),
    ],
)
def test_points_keep_the_job_ids_of_version_1(target, name):
    (point,) = sv.studies.grid(N=32, K=0.1, **target).points
    assert signac.job.calc_id(point) == name


def test_a_later_field_counts_only_where_it_is_set(stored, tmp_path):
    @dataclass(frozen=True, kw_only=True)
    class Later(Cooling):
        novelty: int = 0

    def run(folder, **novelty):
        return anneal(Fluid(20, 0.3), Later(steps=400, frame_period=100, **novelty), folder=folder)

    assert sv.studies.grid(Later(), N=32, K=0.1) == sv.studies.grid(N=32, K=0.1)
    with pytest.raises(ValueError, match="novelty was not set, and is now 1"):
        run(stored / "anneal", novelty=1)
    assert run(stored / "anneal").steps == 400
    run(tmp_path / "new", novelty=1)
    with pytest.raises(ValueError, match="novelty was 1, and is now not set"):
        run(tmp_path / "new")


@pytest.mark.filterwarnings("ignore:.*(independent samples|round trip)")
def test_runs_of_version_2_carry_on_with_their_series(second):
    before = {name: np.load(second / name / "series.npy") for name in ("sample", "temper")}
    sampling = Sampling(
        moves=True, relax_steps=200, tolerance=5, sample_steps=1000, frame_period=200
    )
    observe, fluid = dict(texture=sv.analysis.classify), Fluid(20, 0.3)
    tempering, ladder = Tempering(relax_steps=0, sample_steps=1000), [(0.1, 0.3), (0.11, 0.3)]
    after = dict(
        sample=sample(
            fluid, sampling, kT=0.1, start="polar", observe=observe, folder=second / "sample"
        ),
        temper=temper(
            fluid, tempering, ladder=ladder, start="polar", jobs=1, folder=second / "temper"
        ),
    )
    for name, rows in before.items():
        assert (len(rows), len(after[name].series["step"])) == (3, 10)
        for column in rows.dtype.names:
            np.testing.assert_array_equal(after[name].series[column][:3], rows[column])
    frames = sv.analysis.read(second / "sample")
    assert [frame.time for frame in frames] == [2, 4, 6, 8, 10, 12]


def test_a_study_of_version_2_gives_its_curves_without_running(second):
    before = contents(second / "study/workspace")
    assert spinvel("sweep", second / "study.toml", "--jobs", 1) == 0
    assert contents(second / "study/workspace") == before
    rows = [row for row in table(second / "study/series.csv") if row["name"].startswith("mean_")]
    (job,) = (second / "study/workspace").iterdir()
    expected = sv.analysis.mean_squared_displacement(job).values
    assert [float(row["value"]) for row in rows] == pytest.approx(expected)


def test_stored_fields_are_those_of_their_frame(second):
    field = sv.analysis.magnetization_field(sv.analysis.read(second / "sample")[0], sigma=2)
    with np.load(second / "fields.npz") as stored:
        assert stored["format_version"] == 1
        np.testing.assert_allclose(stored["0/magnetization"], field.values, atol=0.01)


@pytest.mark.filterwarnings("error:The code of the system")
def test_a_sweep_of_a_users_system_carries_on_with_no_warning_of_changed_code(second):
    folder = second / "walled"
    paths = sorted((folder / "study/workspace").glob("*/series.npy"))
    before = [np.load(path) for path in paths]
    assert sorted(map(len, before)) == [3, 4]
    rows = sv.studies.sweep(sv.studies.load(folder / "study.toml"), folder / "study")
    assert [(row["status"], row["steps"]) for row in rows] == [("done", 600)] * 2
    assert not any("code" in row["message"] for row in rows)
    for path, earlier in zip(paths, before, strict=True):
        np.testing.assert_array_equal(np.load(path)[: len(earlier)], earlier)


def test_a_true_change_of_that_code_is_still_noticed(second):
    folder = second / "walled"
    code = folder / "walled.py"
    code.write_text(code.read_text().replace("RANGE = 1.5", "RANGE = 1.6"))
    with pytest.warns(UserWarning, match="has changed since points"):
        rows = sv.studies.sweep(sv.studies.load(folder / "study.toml"), folder / "study")
    assert "has changed since the run" in rows[1]["message"]
