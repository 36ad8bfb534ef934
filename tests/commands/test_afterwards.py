"""Stored sweeps: opened, measured again, and kept whole."""

import pickle
import subprocess
import sys
import time
from collections import deque
from dataclasses import replace
from functools import partial

import numpy as np
import pytest
from command import finish, fork, table
from common import BRIEF
from scipy.interpolate import CubicSpline

import hoomd_spinvel as sv
from hoomd_spinvel.protocols import Cooling, Fluid, Quenching
from hoomd_spinvel.protocols._simulation import Simulated

pytestmark = [
    pytest.mark.usefixtures("no_pictures"),
    pytest.mark.filterwarnings("ignore:Of .* some are flagged", "ignore:The polar order"),
]
THERMO = "hoomd_spinvel/compute/SpinThermodynamics/"
OBSERVE = dict(
    fastest=lambda frame: np.abs(frame.velocity).max(),
    spins=lambda frame: frame.magnetization,
    near=sv.analysis.spin_correlation,
    g=sv.analysis.radial_distribution,
)
SCHEDULES = {
    "anneal": (Cooling(steps=250, frame_period=100), {}),
    "sample": (replace(BRIEF, frame_period=100), dict(kT=0.2)),
    "quench": (
        Quenching(prepare_steps=50, steps=250, trajectory=True),
        dict(kT=0.2, to=dict(kT=0.1)),
    ),
}


def study_of(protocol, observe=None, seed=(0, 1), **axes):
    schedule, target = SCHEDULES[protocol]
    return sv.studies.grid(schedule, observe=observe, N=64, K=0.1, seed=seed, **target, **axes)


def forbid_steps(monkeypatch):
    monkeypatch.setattr(Simulated, "run", lambda *_: pytest.fail("It simulated."))


def assert_same_numbers(found, expected):
    for a, b in zip(found.averages, expected.averages, strict=True):
        assert a.keys() | {"observe"} == b.keys()
        for name in a:
            assert a[name] == pytest.approx(b[name], rel=1e-9, nan_ok=True), name
    rows = (sorted(r.series, key=lambda row: row["name"]) for r in (found, expected))
    for a, b in zip(*rows, strict=True):
        assert a == pytest.approx(b, rel=1e-9, nan_ok=True)


@pytest.mark.parametrize("protocol", SCHEDULES)
def test_measuring_afterwards_gives_what_the_run_would_have(tmp_path, monkeypatch, protocol):
    expected = sv.studies.sweep(study_of(protocol, OBSERVE), tmp_path / "during")
    assert {"fastest", "near.length"} <= expected.averages[0].keys()
    for name in ("called", "added"):
        sv.studies.sweep(study_of(protocol), tmp_path / name)
    forbid_steps(monkeypatch)
    assert_same_numbers(sv.studies.open(tmp_path / "called").measure(**OBSERVE), expected)
    assert_same_numbers(sv.studies.open(tmp_path / "called"), expected)
    assert "fastest" in table(tmp_path / "called/averages.csv")[0]
    assert_same_numbers(sv.studies.sweep(study_of(protocol, OBSERVE), tmp_path / "added"), expected)
    assert len(list((tmp_path / "added/workspace").iterdir())) == 2
    assert "fastest" not in sv.studies.sweep(study_of(protocol), tmp_path / "during")[0]


def test_measuring_carries_on_and_follows_the_code(tmp_path):
    results, seen = (
        sv.studies.sweep(study_of("anneal", seed=range(3)), tmp_path),
        deque(),
    )  # no part of the code

    def count(frame):
        seen.append(frame.step)
        if len(seen) == 6:
            raise KeyboardInterrupt
        return frame.N

    with pytest.raises(KeyboardInterrupt):
        results.measure(n=count, jobs=1)
    assert [row["n"] for row in results.measure(n=count, jobs=1)] == [64] * 3
    assert len(seen) == 6 + 2 * 4
    doubled = pickle.loads(pickle.dumps(results)).measure(n=lambda frame: 2 * frame.N, jobs=1)
    assert [row["n"] for row in doubled] == [128] * 3

    with pytest.warns(UserWarning, match="n has not been measured in 3 of the runs"):
        longer = sv.studies.sweep(study_of("anneal", seed=range(3), steps=400), tmp_path)
    assert "n" not in longer[0]


def test_without_frames_it_says_why(tmp_path):
    study = partial(sv.studies.grid, BRIEF, N=32, K=0.1, kT=0.2)
    results = sv.studies.sweep(study(), tmp_path)
    with pytest.raises(sv.Error, match="no frames were kept .* frame_period"):
        results.measure(n=lambda frame: frame.N)
    with pytest.warns(UserWarning, match="simulated anew: no frames were kept .* measure n"):
        (row,) = results = sv.studies.sweep(study(observe=dict(n=lambda frame: frame.N)), tmp_path)
    assert row["n"] == 32 and "simulated anew" in (tmp_path / "report.html").read_text()
    for name, message in dict(
        n="observable n already", K="another use", speed="another use"
    ).items():
        with pytest.raises(sv.Error, match=message):
            results.measure({name: len})


def test_an_observable_that_fails_afterwards_loses_nothing(tmp_path):
    (first,) = results = sv.studies.sweep(study_of("anneal", seed=0), tmp_path)
    with pytest.raises(sv.Error, match="test_afterwards.py, line .*: AttributeError"):
        results.measure(x=lambda frame: frame.cut)
    (row,) = sv.studies.sweep(study_of("anneal", dict(x=lambda frame: frame.cut), 0), tmp_path)
    assert row["status"] == "failed" and "AttributeError" in row["message"]
    assert list(sv.studies.sweep(study_of("anneal", seed=0), tmp_path)) == [first]


def test_a_sweep_is_opened_without_hoomd_and_nothing_is_written(tmp_path):
    results = sv.studies.sweep(study_of("sample", dict(g=OBSERVE["g"])), tmp_path)
    script = f"""
import sys
sys.modules["hoomd"] = None
import pathlib
import hoomd_spinvel as sv
folder = pathlib.Path(__file__).parent
def contents():
    return {{p: (p.read_bytes(), p.stat().st_mtime_ns) for p in folder.rglob("*") if p.is_file()}}
before = contents()
results = sv.studies.open(folder)
assert results.averages[0]["polar_order"] == {results.averages[0]["polar_order"]!r}
assert len(results.plot("g").lines) == 1
assert contents() == before
assert results.measure(n=lambda frame: frame.N, jobs=2)[0]["n"] == 64
"""
    (tmp_path / "unguarded.py").write_text(script)
    subprocess.run([sys.executable, tmp_path / "unguarded.py"], check=True)
    with pytest.raises(sv.Error, match="lack the code"):
        sv.studies.open(tmp_path).runs()
    with pytest.raises(sv.Error, match="not the folder of a sweep"):
        sv.studies.open(tmp_path / "workspace")


def test_a_sweep_is_opened_while_it_runs(tmp_path):
    text = "[grid]\nN = 32\nK = 0.1\nfinal_kT = 0\nsteps = [10, 1e9]"
    (tmp_path / "s.toml").write_text(text)
    process = fork("sweep", tmp_path / "s.toml", "--jobs", 1)
    try:
        while len(list(tmp_path.glob("s/workspace/*/checkpoint.gsd"))) < 2:
            assert process.poll() is None
            time.sleep(0.01)
        results = sv.studies.open(tmp_path / "s")
    finally:
        process.terminate()
        finish(process)
    assert [row["status"] for row in results] == ["done", "unfinished"]
    assert [row["steps"] for row in results.averages] == [10]


def test_a_curve_keeps_its_errors_labels_and_fitted_values(tmp_path):
    observe = dict(
        c=sv.analysis.spatial_correlation,
        waves=partial(sv.analysis.dynamic_structure_factor, modes=2),
        near=sv.analysis.spin_correlation,
    )
    study = study_of("sample", observe, 0, frame_period=10, sample_steps=3000)
    (row,) = results = sv.studies.sweep(study, tmp_path)
    (run,) = results.runs()
    series = results.to_pandas("series").set_index("name")
    c, waves = run.curves["c"], run.curves["waves"]
    np.testing.assert_allclose(series.loc["c", "error"], c.errors)
    assert row["c.integral_length"] == results.averages[0]["c.integral_length"] == c.integral_length
    assert tuple(series.loc["waves", "curve_label"][:2]) == waves.labels
    np.testing.assert_allclose(series.loc["waves.frequency", "x"], waves.q)
    np.testing.assert_allclose(series.loc["waves.frequency", "value"], waves.frequency)
    np.testing.assert_allclose(series.loc["waves.frequency", "error"], waves.fit_errors[0])
    np.testing.assert_allclose(
        series.loc["near", "x"], sv.analysis.spin_correlation(run.snapshot).r
    )


@pytest.mark.parametrize("damage", [lambda path: path.unlink(), lambda path: path.write_text("?")])
def test_a_lost_curve_is_named_or_made_again(tmp_path, monkeypatch, damage):
    study = study_of("quench", dict(g=OBSERVE["g"]))
    whole = sv.studies.sweep(study, tmp_path)
    job = tmp_path / "workspace" / whole[0]["job"]
    damage(job / "curves.npz")
    with pytest.warns(UserWarning, match="curves.npz is missing or damaged"):
        opened = sv.studies.open(tmp_path)
    assert {row["replicas"] for row in opened.series if row["name"] == "g"} == {1}
    forbid_steps(monkeypatch)
    np.testing.assert_equal(sv.studies.sweep(study, tmp_path).series, whole.series)
    damage(job / "series.npy")
    with pytest.warns(UserWarning, match="series.npy is missing or damaged"):
        sv.studies.sweep(study, tmp_path)
    assert "series.npy is missing" in (tmp_path / "report.html").read_text()


def test_any_setting_is_an_axis(tmp_path):
    """Free spins in a bath at kT = 0 lose their heat as exp(-2 damping t)."""
    axes = dict(damping=[0.5, 2], dt=[0.01, 0.02], trajectory=[False, True])
    quenching = Quenching(prepare_steps=100, steps=100)
    study = sv.studies.grid(quenching, N=32, K=0, J=0, kT=1, to=dict(kT=0), **axes)
    results = sv.studies.sweep(study, tmp_path)
    assert set(results.axes) == set(axes) and results[0]["trajectory"] is False
    heat = results.to_xarray()["spin_temperature_series"].sel(trajectory=False)
    for damping in axes["damping"]:
        for dt in axes["dt"]:
            first, last = heat.sel(damping=damping, dt=dt).dropna("time").values
            assert last / first == pytest.approx(np.exp(-200 * damping * dt))


@pytest.mark.filterwarnings("ignore:The polar order", "ignore:No replica")
@pytest.mark.parametrize("protocol", ["anneal", "sample", "quench", "temper"])
def test_a_file_is_a_start_in_every_protocol(tmp_path, protocol):
    old = sv.protocols.anneal(Fluid(50, 0.1, density=3), Cooling(steps=10), folder=tmp_path)
    tempering = sv.protocols.Tempering(relax_steps=0, sample_steps=200)
    schedule, options = SCHEDULES.get(protocol, (tempering, dict(ladder=[(1, 0), (2, 0)], jobs=1)))
    run = partial(getattr(sv.protocols, protocol), Fluid(50, 0.1), schedule, **options)
    expected = run(start=old.snapshot).series["energy_per_particle"][:2]
    for start in (str(tmp_path / "trajectory.gsd"), tmp_path):
        found = run(start=start).series["energy_per_particle"][:2]
        np.testing.assert_allclose(found, expected, 1e-8)
    with pytest.raises(sv.Error, match="no file other.gsd"):
        run(start="other.gsd")


def test_values_of_another_function_never_pass_for_its_own(tmp_path):
    def fails_for_a_seed(frame):
        if frame.log[THERMO + "energy"] == energy:
            raise KeyboardInterrupt
        return 2.0

    results = sv.studies.sweep(study_of("anneal"), tmp_path).measure(x=lambda frame: 1.0)
    energy = sv.analysis.read(tmp_path / "workspace" / results[1]["job"])[-1].log[THERMO + "energy"]
    with pytest.raises(KeyboardInterrupt):
        results.measure(x=fails_for_a_seed, jobs=1)
    with pytest.warns(UserWarning, match="x has not been measured in 1 of"):
        (row,) = sv.studies.open(tmp_path).averages
    assert (row["x"], row["flags"]) == (1, "x is missing for some seeds")

    assert sv.studies.sweep(study_of("anneal", dict(x=lambda frame: 3.0)), tmp_path)[0]["x"] == 3
    rows = sv.studies.sweep(study_of("anneal", dict(x=lambda frame: 1 / 0)), tmp_path)
    assert [(row["status"], row.get("x")) for row in rows] == [("failed", None)] * 2


class Cut:
    def __init__(self, r):
        self.r = r

    def __call__(self, frame):
        return self.r

    def move(self, r):
        self.r = r


@pytest.mark.parametrize(
    "make",
    [
        Cut,
        lambda value: lambda frame, curve=np.polynomial.Polynomial([value]): curve(0),  # noqa: B008
        lambda value: lambda frame, curve=CubicSpline([0, 1], [value] * 2): curve(0),  # noqa: B008
    ],
)
def test_a_function_with_other_numbers_in_it_is_measured_again(tmp_path, make):
    results = sv.studies.sweep(study_of("anneal", seed=0), tmp_path)
    assert [results.measure(x=make(value))[0]["x"] for value in (1.0, 5.0)] == [1, 5]


def test_an_edited_observable_is_not_mixed_with_what_was_recorded(tmp_path):
    sv.studies.sweep(study_of("sample", dict(x=lambda frame: 1.0), 0), tmp_path / "frames")
    longer = study_of("sample", dict(x=lambda frame: 100.0), 0, sample_steps=2000)
    (row,) = results = sv.studies.sweep(longer, tmp_path / "frames")
    assert row["x"] == results.runs()[0].observed["x"].value == 100
    as_at_first = study_of("sample", dict(x=lambda frame: 1.0), 0, sample_steps=2000)
    assert sv.studies.sweep(as_at_first, tmp_path / "frames")[0]["x"] == 1

    study = partial(sv.studies.grid, BRIEF, N=32, K=0.1, kT=0.2)
    sv.studies.sweep(study(observe=dict(x=lambda frame: 1.0)), tmp_path / "none")
    longer = study(observe=dict(x=lambda frame: 100.0), sample_steps=2000)
    for _ in range(2):
        with pytest.warns(UserWarning, match="see the observable x"):
            sv.studies.sweep(longer, tmp_path / "none")


def test_the_runs_are_those_of_the_rows(tmp_path):
    first = sv.studies.sweep(study_of("sample", dict(x=OBSERVE["fastest"]), 0), tmp_path)
    (run,) = sv.studies.sweep(study_of("sample", OBSERVE, 0), tmp_path).runs(seed=[0, 1])
    assert run.observed["fastest"].value == pytest.approx(first.runs()[0].observed["x"].value)
    np.testing.assert_allclose(run.series["spins"], run.series["magnetization"], atol=1e-14)
    assert run.curves["g"].names == ("r", "radial_distribution")
    sv.studies.sweep(study_of("sample", dict(x=OBSERVE["fastest"]), 0, sample_steps=2000), tmp_path)
    with pytest.raises(sv.Error, match="has been made longer"):
        first.runs()
    (run,) = sv.studies.sweep(study_of("quench", seed=0, steps=[200, 250]), tmp_path).runs(
        steps=250
    )
    assert run.steps == 300


def test_points_that_form_no_grid_are_not_made_into_one(tmp_path):
    study = study_of("sample", seed=0, frame_period=[None, 100], damping=[0.1, 0.2])
    with pytest.raises(sv.Error, match="Not every point has a frame_period"):
        sv.studies.sweep(study, tmp_path).to_xarray()
