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
from hoomd_spinvel.protocols import Cooling, Fluid, Sampling, anneal, sample


@pytest.fixture
def stored(tmp_path):
    return shutil.copytree(Path(__file__).parents[1] / "stored/v1", tmp_path / "v1")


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
