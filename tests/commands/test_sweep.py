"""`spinvel sweep` and `spinvel reproduce`."""

import itertools
import multiprocessing
import os
import signal
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import pytest
import signac
from command import contents, finish, fork, spinvel, table

import hoomd_spinvel as sv
from hoomd_spinvel._io import locked, write_csv

STUDY = """# Ångström
[grid]
N = 32
K = [0.1, 0.4]
kT = { start = 0.1, stop = 0.2, num = 2 }
seed = [0, 1]

[schedule]
zeta = 0.5
relax_steps = 500
tolerance = 0.5
sample_steps = 2000
"""
SLOW = STUDY.replace("sample_steps = 2000", "sample_steps = 40_000")
SLOW = SLOW.replace("[0.1, 0.4]", "0.1")  # four points, with no maps to draw


@pytest.fixture
def study(tmp_path):
    (path := tmp_path / "study.toml").write_text(STUDY)
    return path


def statuses(study):
    return [row["status"] for row in table(study.with_suffix("") / "results.csv")]


def started(study):
    while not list(study.with_suffix("").glob("workspace/*/checkpoint.gsd")):
        time.sleep(0.01)


def test_a_sweep_and_its_extension(study, save_only):
    out = study.with_suffix("")
    assert spinvel("sweep", study, "--jobs", 1) == 0
    rows, averages = table(out / "results.csv"), table(out / "averages.csv")
    assert len({row["magnetization"] for row in rows}) == len(signac.get_project(out)) == 8
    assert [(row["K"], row["kT"], row["replicas"]) for row in averages] == [
        (K, kT, "2") for K in ("0.1", "0.4") for kT in ("0.1", "0.2")
    ]
    assert float(averages[0]["speed"]) == pytest.approx(
        (float(rows[0]["speed"]) + float(rows[1]["speed"])) / 2
    )
    assert all(float(row["magnetization_error"]) > 0 for row in rows + averages)
    assert (out / "magnetization.png").exists()

    save_only("magnetization")
    before = contents(out / "workspace")
    study.write_text(
        STUDY.replace("seed = [0, 1]", "seed = [0, 1, 2]").replace("N = 32", "N = 32.0")
    )
    assert spinvel("sweep", study, "--jobs", 1) == 0
    assert statuses(study) == ["done"] * 12
    assert contents(out / "workspace").items() > before.items()


def test_a_failed_point_does_not_stop_the_rest(study, capsys, no_pictures):
    study.write_text("[grid]\nN = 32\nK = 0.1\nepsilon = [1e9, 4]\n[schedule]\nsteps = 200")
    assert spinvel("sweep", study, "--jobs", 1) == 1
    assert statuses(study) == ["failed", "done"]
    assert "Failed at epsilon = 1000000000.0: " in capsys.readouterr().err


def test_a_killed_worker_does_not_stop_the_rest(study, no_pictures):
    def kill_one():
        started(study)
        os.kill(multiprocessing.active_children()[0].pid, signal.SIGKILL)

    study.write_text(SLOW)
    threading.Thread(target=kill_one).start()
    assert spinvel("sweep", study, "--jobs", 2) == 1
    assert sorted(statuses(study)) == ["done"] * 3 + ["failed"]
    assert spinvel("sweep", study, "--jobs", 1) == 0


@pytest.mark.parametrize("jobs", [1, 2])
def test_a_sweep_stops_and_carries_on(study, jobs, no_pictures):
    study.write_text(SLOW)
    process = fork("sweep", study, "--jobs", jobs)
    started(study)
    process.terminate()
    assert finish(process)[0] == 128 + signal.SIGTERM
    assert set(statuses(study)) <= {"unfinished", "done"}
    assert spinvel("sweep", study, "--jobs", 1, "--wall-time", 0) == os.EX_TEMPFAIL
    assert spinvel("sweep", study, "--jobs", 1) == 0


def test_two_sweeps_share_a_folder(study):
    study.write_text(SLOW)
    for status, errors in map(finish, [fork("sweep", study, "--jobs", 1) for _ in range(2)]):
        assert status == 0 and "Failed" not in errors
    assert statuses(study) == ["done"] * 4


def test_a_point_that_another_sweep_holds_is_waited_for(tmp_path, no_pictures):
    study = sv.studies.grid(sv.protocols.Cooling(steps=10), N=20, K=[0.1, 0.2])
    first, second = (tmp_path / "workspace" / signac.job.calc_id(point) for point in study.points)
    with ThreadPoolExecutor() as other:
        with locked(first):
            sweep = other.submit(sv.studies.sweep, study, tmp_path)
            while not (second / "signac_job_document.json").exists():
                assert not sweep.done()
                time.sleep(0.01)
            assert not (first / "checkpoint.gsd").exists()
        assert [row["status"] for row in sweep.result()] == ["done", "done"]


def test_a_grid_past_the_limit_is_refused_before_it_is_made():
    with pytest.raises(ValueError, match="has 1000000000000000000 points"):
        sv.studies.grid(N=range(10**9), K=range(10**9))
    with pytest.raises(ValueError, match="more values than the limit"):
        sv.studies.grid(N=32, K=itertools.count())


def test_copies_of_a_sweep_are_told_of_mpi(study, monkeypatch, capsys):
    monkeypatch.setenv("SPINVEL_COPIES", "2")
    assert spinvel("sweep", study) == 1
    assert "--mpi" in capsys.readouterr().err


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_files_saved_on_windows(study, encoding):
    expected = sv.studies.load(study)
    study.write_bytes(STUDY.replace("\n", "\r\n").encode(encoding))
    assert sv.studies.load(study) == expected


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("seed", "seeds", "Did you mean 'seed'?"),
        ("kT", "kt", "Did you mean 'kT'?"),
        ("seed = [0, 1]", "P = 0", "Did you mean 'momentum_per_particle'?"),
        ("zeta", "final_kT", "no key 'final_kT'"),
        ("seed = [0, 1]", "zeta = 0.9", "both in [grid] and in [schedule]"),
        ("zeta = 0.5", "zeta = [0.5, 0.6]", "below the line [grid]"),
        ("zeta", "density", "below a line [grid]"),
        ("sample_steps", "steps", "Did you mean 'sample_steps'?"),
        ("seed = [0, 1]", "h = [0, 0]", "write [[x, y]]"),
        ("[grid]", "", "below a line [grid]"),
        ("N = 32", "", "needs N"),
        ("N = 32", "N = 32.5", "N must be a whole number"),
        ("N = 32", "N = 8", "twice the cutoff"),
        ("N = 32", "N = true", "N must be"),
        ("0.4]", '"0.4"]', "K must be a finite number, not '0.4'"),
        ("0.4]", "0.1]", "K has the value 0.1 twice"),
        ("[0.1, 0.4]", "[]", "K has no values"),
        ("[0, 1]", "[0, 65536]", "from 0 to 65535"),
        ("start = 0.1", "start = -0.1", "kT must be"),
        ("num", "step", "start, stop and num"),
        ("seed = [0, 1]", "energy_per_particle = 0", "Keep one"),
        ("seed = [0, 1]", "start = 'vortex'", "start must be one of"),
        ("0.4]", "0.4", "line 5"),
        ("[grid]", "format_version = 4\n[grid]", "newer"),
    ],
)
def test_a_mistake_is_named_before_anything_runs(study, capsys, old, new, message):
    study.write_text(STUDY.replace(old, new))
    assert spinvel("sweep", study) == 1
    assert message in capsys.readouterr().err
    assert not study.with_suffix("").exists()


def test_text_in_a_table_is_no_formula(tmp_path):
    write_csv(tmp_path / "a.csv", [dict(text="=1+1", number=-1.0)])
    assert table(tmp_path / "a.csv") == [dict(text="'=1+1", number="-1")]


# The paper's caption of figure 1, its local minima, its footnote, its "m = -K alpha" and its
# missing states at P = 0 are wrong. See the manual's page on the model.
VERDICTS = {1: "+++-", 2: "++--", 3: "++-+++", 4: "++", 5: "++++", 6: "++-"}


@pytest.mark.parametrize(
    "figure", [1, 2, 6, *(pytest.param(n, marks=pytest.mark.validate) for n in (3, 4, 5))]
)
def test_reproduce(tmp_path, capsys, figure):
    assert spinvel("reproduce", "--figure", figure, "--out", tmp_path) == 0
    claims = table(tmp_path / f"figure{figure}_claims.csv")
    assert "".join("+" if claim["holds"] == "True" else "-" for claim in claims) == VERDICTS[figure]
    assert claims[0]["measured"] in capsys.readouterr().out
    assert (tmp_path / f"figure{figure}.png").exists()
