"""What earlier releases stored still opens. The files in tests/stored must never be rewritten."""

import shutil
from pathlib import Path

import numpy as np
import pytest
from command import contents, spinvel, table

import hoomd_spinvel as sv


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
