"""Sweeps of the user's own systems, and averages over seeds."""

import pickle
import shutil
import time
from pathlib import Path

import numpy as np
import pytest
from command import finish, fork, launch, spinvel, table
from common import BRIEF, Paramagnet
from scipy import signal

import hoomd_spinvel as sv
from hoomd_spinvel.protocols import Cooling, Fluid, Quenching
from hoomd_spinvel.studies import _pooling
from hoomd_spinvel.studies._outcome import outcome_from

pytestmark = pytest.mark.filterwarnings("ignore:Of .* some are flagged")
POINT = dict(N=1000, kT=0.2)
SCHEDULE = "[schedule]\ndt = 0.02\nrelax_steps = 4000\ntolerance = 1\nsample_steps = 4000\n"


@pytest.fixture
def study(tmp_path):
    folder = shutil.copytree(Path(__file__).parents[2] / "examples/mixture", tmp_path / "mine")
    path = folder / "study.toml"
    path.write_text(path.read_text().replace("0.5, ", "").replace("200", "100") + SCHEDULE)
    return path


def edit(path, old, new):
    assert old in path.read_text()
    path.write_text(path.read_text().replace(old, new))


def test_the_tutorials_mixture_is_swept_on_the_fused_step_with_threads(
    study, monkeypatch, no_pictures
):
    from hoomd_spinvel.protocols._simulation import Simulated

    seen, run = set(), Simulated.run

    def run_and_note(simulated, steps):
        integrator = simulated.simulation.operations.integrator
        before = integrator._cpp_obj.fused_steps
        run(simulated, steps)
        fused = integrator._cpp_obj.fused_steps - before == steps
        seen.add((fused, integrator.threads, integrator.precision))

    monkeypatch.setattr(Simulated, "run", run_and_note)
    top = study.read_text().partition("[grid]")[0]
    grid = "[grid]\nN = 2000\nK = 0.1\nJ_AB = [0.0, 1.0]\nkT = 0.1\n"
    schedule = (
        '[schedule]\nprecision = "mixed"\nrelax_steps = 500\nsample_steps = 500\ntolerance = 1'
    )
    study.write_text(top + grid + schedule)
    tables = []
    for threads in (1, 2):
        out = study.with_name(f"on {threads}")
        assert spinvel("sweep", study, "--jobs", 1, "--threads", threads, "--out", out) == 0
        tables.append([row["demixing"] for row in table(out / "results.csv")])
    assert seen == {(True, 1, "mixed"), (True, 2, "mixed")}
    assert tables[0] == tables[1] and float(tables[0][0]) > float(tables[0][1]) + 0.02


def test_the_tutorials_mixture_is_swept_killed_and_resumed(study, capsys, save_only):
    save_only("demixing")
    out, process = study.with_suffix(""), fork("sweep", study, "--jobs", 2)
    while not list(out.glob("workspace/*/signac_job_document.json")):
        assert process.poll() is None, process.communicate()[1]
        time.sleep(0.005)
    process.kill()
    finish(process)
    assert spinvel("sweep", study, "--jobs", 1) == 0
    apart, alike = (float(row["demixing"]) for row in table(out / "averages.csv"))
    assert apart > 0.7 and alike == pytest.approx(0.5, abs=0.03)  # identical kinds mix
    assert (out / "demixing.png").exists() and "changed" not in capsys.readouterr().err

    edit(study.with_name("mixture.py"), "sigma=0.4", "sigma=0.5")
    assert spinvel("sweep", study, "--jobs", 1) == 0
    assert "code of the system or of an observable has changed" in capsys.readouterr().err


def test_a_system_of_ones_own_on_two_mpi_workers(study):
    edit(study, "4000", "200")
    assert finish(launch("sweep", study, "--mpi", ranks=3))[0] == 0
    rows = table(study.with_suffix("") / "results.csv")
    assert [row["status"] for row in rows] == ["done"] * len(sv.studies.load(study).points)
    assert all(float(row["demixing"]) > 0.3 for row in rows)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("import numpy", "import nmupy", "mixture.py, line 6: ModuleNotFoundError"),
        ("def forces(self):", "def forces(self)", "mixture.py, line 35: SyntaxError"),
        ("J=self.J_AB", "J=self.JAB", "mixture.py, line 38: AttributeError"),
        ("(0.7,", "(frame.cut,", "mixture.py, line 46: AttributeError"),
        ("class Mixture", "class Blend", "does not define Mixture"),
        ("(sv.protocols.System)", "", "derived from protocols.System"),
    ],
)
def test_a_mistake_in_the_users_code_is_placed(study, capsys, old, new, message):
    edit(study, "4000", "200")
    edit(study.with_name("mixture.py"), old, new)
    assert spinvel("sweep", study, "--jobs", 1) == 1
    assert message in capsys.readouterr().err


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("J_AB", "J_ab", "Did you mean 'J_AB'?"),
        ("0.0, 1.0", "'0.0'", "J_AB must be a finite number"),
        ("mixture.py:Mixture", "Mixture", '"file.py:name"'),
        ("mixture.py:demixing", "other.py:demixing", "There is no file"),
        ("kT = 0.1", "kT = 0.1\nobserve = []", "top of the file"),
        ("kT = 0.1", "kT = 0.1\nstart = 'old.gsd'", "no file"),
        ("kT = 0.1", "kT = 0.1\nto.kT = 0.05", "with `to` in [grid]"),
    ],
)
def test_a_mistake_in_the_study_is_named(study, capsys, old, new, message):
    edit(study, old, new)
    assert spinvel("sweep", study, "--check") == 1
    assert message in capsys.readouterr().err


def test_a_file_as_the_start(tmp_path, no_pictures):
    def run(seed):
        shutil.rmtree(tmp_path / "old", ignore_errors=True)
        fluid = Fluid(50, 0.1, density=3, seed=seed)
        old = sv.protocols.anneal(fluid, Cooling(steps=10), folder=tmp_path / "old")
        rows = sv.studies.sweep(sv.studies.load(tmp_path / "s.toml"), tmp_path / "out")
        return old, rows

    text = "[grid]\nK = [0.1, 0.2]\nstart = 'old/trajectory.gsd'\n[schedule]\nsteps = 0"
    (tmp_path / "s.toml").write_text(text)
    for seed in (0, 1):  # a file that has changed makes new points
        old, rows = run(seed)
        for row in rows:
            assert (row["N"], row["density"]) == (50, pytest.approx(3))
            assert row["magnetization"] == pytest.approx(old.polar_order)
            assert row["speed"] == pytest.approx(row["K"] * old.polar_order)


def test_a_quench_is_averaged_over_seeds(tmp_path, save_only):
    save_only("heat_series")
    quenching = Quenching(damping=0.5, prepare_steps=1000, steps=100, period=1, per_decade=2)
    observe = dict(
        heat=lambda frame: np.mean(frame.angular_momentum**2), m=lambda f: f.magnetization
    )
    axes = dict(h=0, kT=[1, 2], to=dict(kT=0), seed=range(4))
    study = sv.studies.grid(quenching, system=Paramagnet, observe=observe, **axes)
    results = pickle.loads(pickle.dumps(sv.studies.sweep(study, tmp_path, jobs=2)))
    data, runs = results.to_xarray(), results.runs(kT=2)
    heat = np.array([run.series["heat"] for run in runs])
    np.testing.assert_allclose(data["heat_series"].sel(kT=2), heat.mean(axis=0))
    np.testing.assert_allclose(data["heat_series_error"].sel(kT=2), heat.std(axis=0, ddof=1) / 2)
    expected = data["kT"] * np.exp(-data["time"])
    assert abs(data["heat_series"] / expected - 1).max() < 4 * np.sqrt(2 / 800)
    assert data["m_series"].dims == ("kT", "time", "m_0")
    assert len(table(tmp_path / "series.csv")) == 2 * 6 * 7 == len(results.to_pandas("series"))
    assert (tmp_path / "heat_series.png").exists() and len(repr(results)) < 200


def test_a_sweep_over_two_parameters_draws_a_map(tmp_path, save_only):
    save_only("magnetization_map")
    observe = dict(spins=lambda frame: frame.magnetization)
    study = sv.studies.grid(BRIEF, system=Paramagnet, observe=observe, h=[0, 9], kT=[1, 2])
    results = sv.studies.sweep(study, tmp_path)
    data = results.to_xarray()
    assert set(data["magnetization"].dims) == {"h", "kT"}
    np.testing.assert_allclose(
        data["spins"].sel(spins_0=0).transpose(*data["magnetization_x"].dims),
        data["magnetization_x"],
    )
    assert (tmp_path / "magnetization_map.png").exists()


def short_runs(seeds, length, tau, offset=0.0):
    """Outcomes of runs whose m is normal about 0.7, with the variance 0.05^2, and slow.

    They are read from documents of version 2, which hold the responses and no moments.
    """
    a, rng, outcomes = np.exp(-1 / tau), np.random.default_rng(0), []
    for _ in range(seeds):
        noise = rng.normal(0, 0.05, length) * np.r_[1, np.full(length - 1, np.sqrt(1 - a * a))]
        m = 0.7 + offset + signal.lfilter([1], [1, -a], noise)
        found = dict(
            magnetization=sv.analysis.mean(m),
            susceptibility=sv.analysis.susceptibility(m, 1000, 0.2),
            binder_cumulant=sv.analysis.binder_cumulant(m),
            specific_heat=sv.analysis.susceptibility(m, 1000, 0.2**2),
        )
        row = dict(status="done", converged=True, state="polar", fluctuating_energy=m.mean())
        row |= dict(spin_temperature=0.2, translational_temperature=0.2, speed=0)
        row |= dict(independent_samples=found["magnetization"].independent_samples)
        row |= dict(measured_energy_per_particle=0, **{name: x.value for name, x in found.items()})
        row |= {f"{name}_error": x.error for name, x in found.items()}
        outcomes.append(outcome_from(row, POINT))
    return outcomes


def over_seeds(outcomes):
    return _pooling.over_seeds(outcomes, POINT)


def test_moments_are_pooled_over_seeds():
    rows = short_runs(seeds=200, length=300, tau=150)
    pooled, m2, m4 = over_seeds(rows), 0.7**2 + 0.05**2, 0.7**4 + 6 * 0.035**2 + 3 * 0.05**4
    exact = dict(susceptibility=12.5, specific_heat=62.5, binder_cumulant=1 - m4 / (3 * m2**2))
    for name, value in exact.items():
        assert abs(pooled[name] - value) < 4 * pooled[f"{name}_error"]
        assert (
            abs(np.mean([row.numbers[name].value for row in rows]) - value)
            > 4 * pooled[f"{name}_error"]
        )
    assert "too few samples" in pooled["flags"]
    # Each run's mean has the variance 0.568 of one sample's, so it is worth 1.76 samples.
    assert pooled["independent_samples"] == pytest.approx(200 / 0.568, rel=4 * (2 / 200) ** 0.5)


def test_seeds_and_starts_that_disagree_are_flagged():
    good, other = short_runs(6, 2000, tau=2), short_runs(6, 2000, tau=2, offset=0.02)
    assert over_seeds(good)["flags"] == ""
    assert over_seeds(good[:5] + other[5:])["flags"] == "seeds disagree"
    for second, flags in ((good[3:], ""), (other[3:], "starts disagree")):
        _pooling.flag_starts(rows := [over_seeds(good[:3]), over_seeds(second)])
        assert [row["flags"] for row in rows] == [flags] * 2


def test_annealed_seeds_are_pooled_though_they_take_different_steps(tmp_path, no_pictures):
    cooling = sv.protocols.Cooling(zeta=0.8, final_kT=0.02)
    results = sv.studies.sweep(sv.studies.grid(cooling, N=36, K=0.3, seed=range(4)), tmp_path)
    assert len({row["steps"] for row in results}) > 1
    (average,) = results.averages
    assert average["polar_order"] == pytest.approx(np.mean([row["polar_order"] for row in results]))
