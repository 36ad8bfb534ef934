"""Runs and sweeps that are made longer, or stop on a condition."""

import json
import shutil
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import hoomd
import numpy as np
import pytest
from command import contents, spinvel, table
from common import BRIEF, Paramagnet, same_bits

import hoomd_spinvel as sv
from hoomd_spinvel.protocols import (
    Cooling,
    Fluid,
    Interrupted,
    Quenching,
    Sampling,
    Tempering,
    anneal,
    quench,
    sample,
    temper,
)
from hoomd_spinvel.studies._outcome import Stop
from hoomd_spinvel.studies._pooling import censored_times

pytestmark = [
    pytest.mark.usefixtures("no_pictures"),
    pytest.mark.filterwarnings(
        "ignore:The polar order has only", "ignore:No replica", "ignore:Of .* some are flagged"
    ),
]
F = Fluid(100, 0.2)
LADDER = dict(ladder=[(0.2, 0.2), (0.21, 0.22)], jobs=1)
RUNS = {
    "anneal": lambda n, **o: anneal(F, Cooling(steps=n, frame_period=150, final_kT=0), **o),
    "energy": lambda n, **o: sample(
        F, replace(BRIEF, sample_steps=n, period=50), energy_per_particle=0.5, **o
    ),
    "moves": lambda n, **o: sample(
        F, replace(BRIEF, sample_steps=n, moves=True, frame_period=300), kT=0.2, **o
    ),
    "isolated": lambda n, **o: sample(
        F, replace(BRIEF, sample_steps=n, period=30, constant_energy=True), kT=0.2, **o
    ),
    "quench": lambda n, **o: quench(
        F,
        Quenching(prepare_steps=130, steps=n, period=10, per_decade=3, trajectory=True),
        kT=0.4,
        to=dict(K=0.4, J=2),
        **o,
    ),
    "temper": lambda n, **o: temper(
        F, Tempering(relax_steps=100, period=50, sample_steps=n), **LADDER, **o
    ),
}


def same_run(a, b):
    same_bits(a, b)
    if (a / "trajectory.gsd").exists():
        for one, other in zip(sv.analysis.read(a), sv.analysis.read(b), strict=True):
            assert one.step == other.step
            np.testing.assert_array_equal(one.position, other.position)


@pytest.mark.parametrize("name", RUNS)
def test_a_longer_run_has_the_bits_of_an_unbroken_one(tmp_path, name, monkeypatch):
    """The shorter ones end on and off the steps of restarts, and on and off those of records."""
    from hoomd_spinvel.protocols._simulation import Simulated

    RUNS[name](3000, folder=tmp_path / "unbroken")
    for steps in (470, 600, 800, 1111, 2700):
        RUNS[name](steps, folder=tmp_path / "longer")
    taken, run = [], Simulated.run
    monkeypatch.setattr(Simulated, "run", lambda s, n: run(s, taken.append(n) or n))
    RUNS[name](3000, folder=tmp_path / "longer")
    same_run(tmp_path / "unbroken", tmp_path / "longer")
    assert sum(taken) <= (300 + 200) * (2 if name == "temper" else 1)
    with pytest.raises(ValueError, match="can only be made longer"):
        RUNS[name](2000, folder=tmp_path / "longer")
    same_run(tmp_path / "unbroken", tmp_path / "longer")


def test_a_lower_final_temperature_carries_on(tmp_path):
    def run(final_kT, folder):
        cooling = Cooling(zeta=0.8, period=70, final_kT=final_kT)
        return anneal(F, cooling, folder=tmp_path / folder)

    warm = run(0.05, "longer")
    sv.report.summarize(warm, tmp_path / "longer")
    assert run(0.005, "longer").steps == run(0.005, "unbroken").steps > warm.steps
    same_run(tmp_path / "unbroken", tmp_path / "longer")
    assert not (tmp_path / "longer/state.png").exists()
    with pytest.raises(ValueError, match="final_kT was 0.005, and is now 0.05"):
        run(0.05, "longer")


def test_a_length_that_was_mistyped_can_be_taken_back(tmp_path, ticking_clock):
    RUNS["moves"](500, folder=tmp_path / "longer")
    with pytest.raises(Interrupted):
        RUNS["moves"](10**9, folder=tmp_path / "longer", wall_time=0)
    for name in ("longer", "unbroken"):
        RUNS["moves"](1000, folder=tmp_path / name)
    same_run(tmp_path / "unbroken", tmp_path / "longer")


def sampled(steps, **axes):
    return sv.studies.grid(replace(BRIEF, sample_steps=steps), N=32, K=0.1, kT=0.2, **axes)


def without_job(rows):
    return [{name: x for name, x in row.items() if name != "job"} for row in rows]


def test_a_longer_sweep_carries_on_in_the_same_jobs(tmp_path):
    short = sv.studies.sweep(sampled(500, seed=[0, 1]), tmp_path / "longer")
    longer = sv.studies.sweep(sampled(2000, seed=[0, 1]), folder=tmp_path / "longer")
    unbroken = sv.studies.sweep(sampled(2000, seed=[0, 1]), tmp_path / "unbroken")
    assert [row["job"] for row in longer] == [row["job"] for row in short]
    np.testing.assert_equal(without_job(longer), without_job(unbroken))
    assert [len(run.series["step"]) for run in longer.runs()] == [20, 20]

    with pytest.warns(UserWarning, match="2 of the points .* longer than is now asked for"):
        again = sv.studies.sweep(sampled(500, seed=[0, 1]), tmp_path / "longer")
    np.testing.assert_equal(without_job(again), without_job(short))
    before = contents(tmp_path / "longer/workspace")
    both = sv.studies.sweep(sampled(500, seed=0, sample_steps=[500, 2000]), tmp_path / "longer")
    assert [row["polar_order"] for row in both] == [r[0]["polar_order"] for r in (short, longer)]
    assert contents(tmp_path / "longer/workspace") == before


@pytest.mark.parametrize(
    ("release", "old", "new", "steps"),
    [("v1", "sample_steps = 500", "sample_steps = 900", 1900), ("v2", "= 200", "= 500", 600)],
)
def test_a_stored_study_grows_under_its_job_ids(tmp_path, capsys, release, old, new, steps):
    folder = shutil.copytree(Path(__file__).parents[1] / "stored" / release, tmp_path / release)
    ids = sorted(path.name for path in (folder / "study/workspace").iterdir())
    opened = sv.studies.open(folder / "study")
    assert [(row["job"], row["status"]) for row in opened] == [(name, "done") for name in ids]
    (folder / "study.toml").write_text((folder / "study.toml").read_text().replace(old, new))
    assert spinvel("sweep", folder / "study.toml", "--jobs", 1) == 0
    rows = table(folder / "study/results.csv")
    assert sorted((row["job"], int(row["steps"])) for row in rows) == [(n, steps) for n in ids]
    assert "changed" not in capsys.readouterr().err + "".join(row["message"] for row in rows)


def test_a_sweep_goes_on_until_its_target_is_met(tmp_path):
    sampling = Sampling(damping=1, dt=0.05, period=40, relax_steps=400, tolerance=5)
    axes = dict(system=Paramagnet, kT=0.5, h=[0.5, 20], sample_steps=4000, seed=[0, 1])
    study = sv.studies.grid(sampling, **axes)
    results = sv.studies.sweep(study, tmp_path, target_error=0.0025)
    noisy, quiet = results.averages
    assert noisy["sample_steps"] > 4000 == quiet["sample_steps"] and results.axes == ["h"]
    assert noisy["polar_order_error"] <= 0.0025 and noisy["flags"] == ""
    before = contents(tmp_path / "workspace")
    for target in (dict(target_error=0.0025), {}):
        np.testing.assert_equal(sv.studies.sweep(study, tmp_path, **target).averages[0], noisy)
    assert contents(tmp_path / "workspace") == before

    limited = sv.studies.sweep(study, tmp_path, target_samples=10**6, max_sample_steps=20_000)
    for row in (*limited.averages, *sv.studies.open(tmp_path).averages):
        assert (row["sample_steps"], row["flags"]) == (20_000, "target not met")


@pytest.mark.parametrize(
    ("axes", "target", "message"),
    [
        ({}, dict(target_error=0.1), "needs time averages"),
        (dict(kT=0.1), dict(target_error=dict(order=0.1)), "no error of order"),
        (dict(kT=0.1), dict(target_error=dict(helicity_modulus=1)), "helicity = true"),
        (dict(kT=0.1), dict(target_samples=9, max_sample_steps=9), ">= 100000"),
        (dict(kT=0.1), dict(target_error=0), "above 0"),
        (dict(kT=0.1), dict(max_sample_steps=10**6), "limits a target"),
        (dict(kT=0.1, sample_steps=[500, 900]), dict(target_samples=9), "cannot be an axis"),
    ],
)
def test_a_bad_target_is_named(tmp_path, axes, target, message):
    with pytest.raises(sv.Error, match=message):
        sv.studies.sweep(sv.studies.grid(N=32, K=0.1, **axes), tmp_path, **target)


def test_a_sweep_takes_back_a_length_that_it_has_not_reached(tmp_path, ticking_clock, recwarn):
    (first,) = sv.studies.sweep(sampled(400), tmp_path)
    assert sv.studies.sweep(sampled(10**9), tmp_path, wall_time=12)[0]["status"] == "unfinished"
    (row,) = sv.studies.sweep(sampled(5000), tmp_path)
    assert (row["status"], row["job"]) == ("done", first["job"])
    assert not [warning for warning in recwarn if "anew" in str(warning.message)]


def test_a_run_that_a_target_made_longer_is_known_by_its_length(tmp_path):
    (row,) = sv.studies.sweep(sampled(400), tmp_path, target_samples=1e6, max_sample_steps=1600)
    both = sv.studies.sweep(sampled(400, sample_steps=[400, 1600]), tmp_path)
    assert [r["sample_steps"] for r in both] == [400, 1600] and both[1]["job"] == row["job"]
    (tmp_path / "workspace" / row["job"] / "signac_job_document.json").unlink()
    again = sv.studies.sweep(sampled(400, sample_steps=[400, 1600]), tmp_path)
    np.testing.assert_equal(list(again), list(both))


def test_a_target_on_the_command_line(tmp_path):
    text = "[grid]\nN = 32\nK = 0.1\nkT = 0.2\n[schedule]\nzeta = 0.5\nsample_steps = 500"
    (tmp_path / "s.toml").write_text(text)
    flags = ["--target-error", "speed=1e-9", "--target-samples", 50, "--max-sample-steps", 900]
    assert spinvel("sweep", tmp_path / "s.toml", "--jobs", 1, *flags) == 0
    (row,) = table(tmp_path / "s/averages.csv")
    assert row["sample_steps"] == "900" and "target not met" in row["flags"]
    assert json.loads((tmp_path / "s/study.json").read_text())["format_version"] == 3


def is_cold(frame):
    return np.mean(frame.angular_momentum**2) < 0.1


COOLING_OFF = Quenching(damping=0.5, prepare_steps=1000, steps=1000, period=1)


def test_a_quench_stops_on_its_condition(tmp_path):
    """Free spins in a bath at kT = 0 lose their heat as exp(-t)."""

    def run(steps, folder):
        quenching = replace(COOLING_OFF, steps=steps)
        options = dict(kT=1, to=dict(kT=0), until=is_cold, folder=tmp_path / folder)
        return quench(Paramagnet(h=0), quenching, **options)

    result = run(1000, "unbroken")
    exact = np.log(result.series["spin_temperature"][0] / 0.1)
    assert 0 <= result.stop_time - exact < 0.01 and result.stop_time == result.series["time"][-1]
    assert run(100, "longer").stop_time is None
    assert run(1000, "longer").stop_time == run(5000, "longer").stop_time == result.stop_time
    same_bits(tmp_path / "unbroken", tmp_path / "longer")
    with pytest.raises(TypeError, match="true or false"):
        quench(Paramagnet(), COOLING_OFF, kT=1, to={}, until=lambda frame: frame.N)


def test_the_times_of_a_sweep_are_averaged_as_censored_ones(tmp_path):
    axes = dict(system=Paramagnet, until=is_cold, h=0, kT=1, to=dict(kT=0), seed=range(6))
    axes |= dict(period=3)
    whole = sv.studies.sweep(sv.studies.grid(COOLING_OFF, **axes), tmp_path / "whole")
    times = np.array([row["stop_time"] for row in whole])
    assert whole.averages[0]["stop_time"] == pytest.approx(times.mean())
    counts = [row["replicas"] for row in whole.series if row["name"] == "polar_order"]
    assert counts[0] == 6 > counts[-1] > 0

    limit = np.sort(times)[3]
    cut = sv.studies.grid(COOLING_OFF, steps=round(100 * limit), **axes)
    (row,) = sv.studies.sweep(cut, tmp_path / "cut").averages
    assert row["fraction_stopped"] == np.mean(times <= limit) < 1
    assert row["stop_time_median"] == pytest.approx(np.median(times))
    assert row["flags"] == "not all seeds stopped"


def test_censored_exponential_times_give_their_mean():
    times = np.random.default_rng(0).exponential(2.0, (400, 100))
    rows = [censored_times([Stop(t < 1.5, min(t, 1.5)) for t in seeds]) for seeds in times]
    z = np.array([(row["stop_time"] - 2) / row["stop_time_error"] for row in rows])
    assert abs(z.mean()) < 4 / 20 and abs(z.std() - 1) < 4 / 800**0.5
    least = [row["stop_time_at_least"] for row in rows]
    assert abs(np.mean(least) - 2 * (1 - np.exp(-0.75))) < 4 * np.std(least) / 20


ON_RANKS = """
import sys, warnings
import hoomd_spinvel as sv
from hoomd_spinvel.protocols import *
warnings.filterwarnings("error", "The code")
F, observe = Fluid(400, 0.2), dict(near=sv.analysis.spin_correlation)
short = dict(dt=0.004, zeta=0.5, period=10, relax_steps=10, tolerance=5)
for n in map(int, sys.argv[2:]):
    def at(name):
        return dict(folder=f"{sys.argv[1]}/{name}", observe=observe, start="start")
    anneal(F, Cooling(dt=0.004, steps=n, frame_period=150, final_kT=0), **at("anneal"))
    sample(F, Sampling(sample_steps=n, **short), kT=0.2, **at("sample"))
    plan = Quenching(dt=0.004, prepare_steps=30, steps=n)
    quench(F, plan, kT=0.2, to=dict(J=2), until=lambda frame: frame.step > 400, **at("quench"))
"""


@pytest.mark.skipif(not hoomd.version.mpi_enabled, reason="needs a HOOMD with MPI")
def test_runs_are_made_longer_on_ranks(tmp_path):
    anneal(Fluid(400, 0.2), Cooling(steps=10), folder=tmp_path / "start")
    (tmp_path / "run.py").write_text(ON_RANKS)
    script, options = [sys.executable, "run.py"], dict(cwd=tmp_path, check=True, timeout=200)
    subprocess.run([*script, "unbroken", "500"], **options)
    subprocess.run(["mpirun", "-n", "2", *script, "longer", "270", "500", "500"], **options)
    for name in ("anneal", "sample", "quench"):
        one, two = (np.load(tmp_path / how / name / "series.npy") for how in ("unbroken", "longer"))
        for column in ("step", "energy_per_particle", "near"):
            np.testing.assert_allclose(two[column], one[column], rtol=0, atol=1e-10)
