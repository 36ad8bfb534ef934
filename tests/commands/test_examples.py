"""Each example runs, and gives what theory or the tables of the manual say."""

import re
import runpy
import sys
from pathlib import Path

import numpy as np
import pytest
from command import table

import hoomd_spinvel as sv

EXAMPLES = Path(__file__).parents[2] / "examples"
RESULTS = EXAMPLES.parent / "docs/results"


@pytest.fixture
def run(tmp_path, monkeypatch, capfd):
    def run(name, arguments=""):
        monkeypatch.chdir(tmp_path)
        monkeypatch.setattr(sys, "argv", [str(name), *arguments.split()])
        runpy.run_path(str(EXAMPLES / name), run_name="__main__")
        return capfd.readouterr().out

    return run


def numbers(text):
    return np.array(re.findall(r"-?\d+\.?\d*(?:e-\d+)?", text), dtype=float)


def measured(name, **point):
    """Return the row of one of the manual's tables that has these values."""
    rows = np.genfromtxt(RESULTS / f"{name}.csv", delimiter=",", names=True)
    (row,) = (row for row in rows if all(row[key] == value for key, value in point.items()))
    return row


def assert_like(run, mean, names, runs):
    """Compare one run with a mean that holds `runs` times its data, to four standard errors."""
    for name in names:
        error = mean[f"{name}_error"] * np.sqrt(runs + 1)
        assert float(run[name]) == pytest.approx(mean[name], abs=4 * error), name


def test_the_notebook(tmp_path, monkeypatch):
    monkeypatch.delenv("MPLBACKEND", raising=False)  # which would keep the plots from showing
    notebook = pytest.importorskip("nbformat").read(EXAMPLES / "quench.ipynb", 4)
    pytest.importorskip("nbclient").execute(notebook, cwd=tmp_path)
    result, trajectory, player, *_ = (
        cell.outputs[-1].data for cell in notebook.cells if cell.cell_type == "code"
    )
    assert "61 rows of step" in result["text/plain"] and len(result["text/plain"]) < 400
    assert trajectory["text/plain"] == "Trajectory of 61 frames in quench/trajectory.gsd"
    assert player["text/html"].startswith("<iframe")
    vortices = np.load(tmp_path / "quench/series.npy")["vortices"]
    assert vortices[-1] < vortices[0] / 5
    # The manual's quench has the density 0.1074 at sigma = 0.7, and 0.0078 (t / 200)^-0.78 later.
    # The first is carried to sigma = 1 as for a random field: 1 / (4 pi (sigma^2 + length^2)).
    densities = 1 / (1 / 0.1074 + 4 * np.pi * (1 - 0.7**2)), 0.0078 * (240 / 200) ** -0.78
    expected = np.multiply(densities, 4096 / 3.55)
    assert (np.abs(vortices[[0, -1]] - expected) < 4 * np.sqrt(expected)).all()


def test_free_particle(run):
    *_, x, error = numbers(run("free_particle.py"))
    assert x == pytest.approx(sv.theory.free_particle(20.0, 1.0, 0.5, 0.8).position[0], abs=6e-4)
    assert x < 0 and error < 1e-5


def test_flock(run):
    m, velocity = numbers(run("flock.py").splitlines()[-1])
    assert m > 0.98 and velocity == -0.1


def test_vortices(run):
    assert "vortex state, with the charges [-1.0, -1.0, 1.0, 1.0]" in run("vortices.py")


def test_droplet(run):
    """At P = 0 it flies at K m, where K = 0.1 and m is nearly 1. It is seen every 40 time units."""
    sizes, x, y, speed = numbers(run("droplet.py")).reshape(5, 4).T
    assert sizes.min() > 190
    np.testing.assert_allclose(speed, 0.1, atol=0.011)
    flown = (np.diff([x, y]) + 15) % 30 - 15
    np.testing.assert_allclose(np.hypot(*flown) / 40, 0.1, atol=0.011)


def test_bath_and_theory(run):
    _, value, error, exact, _ = (
        numbers(run("bath_and_theory.py").partition("\n")[2]).reshape(4, 5).T
    )
    assert (np.abs(value - exact) < 4 * error).all()


def test_foreign_file(run):
    charges, moved, frames = numbers(run("foreign_file.py")).reshape(4, 3).T
    assert sorted(charges) == [-0.5, -0.5, 0.5, 0.5] and (frames == 10).all()
    np.testing.assert_allclose(moved, 9, atol=2)


def test_the_study_file():
    assert len(sv.studies.load(EXAMPLES / "study.toml").points) == 12


def test_critical_coupling(run):
    """A twist has an energy that does not grow with N, so it wins above a K that goes as 1/√N."""
    twist = run("studies/critical_coupling.py", "--N 128 512 --seeds 2").splitlines()[0]
    exponent, _, scaled, _ = numbers(twist)
    assert exponent == pytest.approx(-0.5, abs=0.05)
    rows = np.genfromtxt(RESULTS / "critical_coupling.csv", delimiter=",", names=True)
    known = (rows["K_twist"] * np.sqrt(rows["N"]))[np.isin(rows["N"], (128, 512))]
    assert scaled == pytest.approx(known.mean(), abs=4 * known.std(ddof=1) * (1 / 4 + 1 / 8) ** 0.5)


def test_polar_frequency(run, tmp_path, no_pictures):
    """The manual's 192 runs give K √N = 3.49(6) for half to end polar. Here there are six."""
    out = run("studies/polar_frequency.py", "--N 128 --seeds 1 --jobs 1")
    polar = [int(row["polar"]) for row in table(tmp_path / "polar_frequency/polar_frequency.csv")]
    assert polar[:2] == [1, 1] and sum(polar) < 6
    exponent, _, half, *_ = numbers(out)
    half *= (128 / 500) ** (exponent + 0.5)  # since the fit is quoted at N = 500
    assert abs(np.log(half / 3.49)) < 4 * 0.06 / 3.49 * np.sqrt(192 / 6)


def test_the_fit_of_the_annealed_runs_agrees_with_the_energies_of_the_textures():
    """Those give K_c = 3.49 / √N."""
    fit = runpy.run_path(str(EXAMPLES / "studies/polar_frequency.py"))["fit"]
    counts = np.loadtxt(RESULTS / "polar_frequency.csv", delimiter=",", skiprows=1)
    N, K, polar = np.array([(N, K, k < n) for N, K, n, *_ in counts for k in range(8)]).T
    found, covariance = fit(np.log(N / 500), np.log(K), polar)
    errors = np.sqrt(np.diag(covariance))
    np.testing.assert_allclose(errors, (0.06 / 3.49, 0.02), rtol=0.25)  # as the manual rounds them
    assert (np.abs(found - (np.log(3.49 / 500**0.5), -0.5)) < 4 * errors).all()


def test_bkt(run, tmp_path, no_pictures):
    """Spins without order have a mean that falls as 1/L, which is the exponent 2."""
    out = run("studies/bkt.py", "--N 49 400 --kT 0.12 1 --steps 10000 --jobs 1")
    kT, exponent, error = np.loadtxt(tmp_path / "bkt/bkt.csv", delimiter=",", skiprows=1).T
    cold = measured("bkt", kT=0.12)
    assert abs(exponent[0] - cold["exponent"]) < 4 * np.hypot(error[0], cold["error"])
    assert abs(exponent[1] - 2) < 4 * error[1] < 1
    assert numbers(out)[2] == pytest.approx(np.interp(0.25, exponent, kT), abs=1e-3)


def test_the_measured_exponents_cross_at_the_published_transition():
    crossing = runpy.run_path(str(EXAMPLES / "studies/bkt.py"))["crossing"]
    kT, exponent, _ = np.loadtxt(RESULTS / "bkt.csv", delimiter=",", skiprows=1).T
    assert crossing(kT, exponent) == pytest.approx(0.17, abs=0.01)  # of Bissinger and Fuchs


def test_spin_waves(run, tmp_path, no_pictures):
    run("studies/spin_waves.py", "--N 400 --K 0 --kT 0.03 --seeds 1 --steps 12000 --jobs 1")
    longest = table(tmp_path / "spin_waves/spin_waves.csv")[0]
    assert float(longest["frequency"]) == pytest.approx(float(longest["speed_times_q"]), rel=0.03)


def test_travelling_droplet(run, tmp_path, no_pictures):
    """A smaller droplet has frames with no particle in its gas."""
    run("studies/travelling_droplet.py", "--N 400 --seeds 2 --steps 8000 --jobs 1")
    (row,) = table(tmp_path / "travelling_droplet/travelling_droplet.csv")
    assert float(row["velocity"]) == pytest.approx(-0.02 * float(row["polar_order"]), rel=0.15)


@pytest.mark.filterwarnings("ignore:.*not all seeds stopped")
def test_a_vortex_pair_is_carried_by_the_flock(run, tmp_path, no_pictures):
    run("studies/vortex_pair.py", "--K 0.3 --seeds 1 --steps 500 --jobs 1")
    (row,) = table(tmp_path / "vortex_pair/vortex_pair.csv")
    assert_like(row, measured("vortex_pair", K=0.3), ["fluid_velocity", "drift"], runs=8)
    assert float(row["drift"]) == pytest.approx(float(row["fluid_velocity"]), rel=0.25)


def test_coexistence(run, no_pictures):
    out = run("studies/coexistence.py", "--N 300 --kT 0.01 --density 1 --steps 2000 --jobs 1")
    _, gas, _, liquid, _ = numbers(out)
    # Neighbours at the minimum of U - j make a lattice of the density 2.76.
    assert gas < 0.05 and liquid == pytest.approx(2.76, rel=0.06)


def test_a_flock_stops_among_obstacles_and_survives_along_anchoring_walls(
    run, tmp_path, no_pictures
):
    """The manual has the means of 12 runs, each of which is 2.5 times as long."""
    run("studies/obstacles.py", "--count 32 --K 0.08 --samples 1 --steps 30000 --jobs 1")
    (pinned,) = table(tmp_path / "obstacles/obstacles.csv")
    assert_like(pinned, measured("obstacles", count=32), ["time"], runs=12)
    assert_like(pinned, measured("obstacles", count=32), ["order", "flight"], runs=30)
    for row, anchoring in zip(table(tmp_path / "obstacles/channel.csv"), (0, 0.2), strict=True):
        known = measured("channel", K=0.08, anchoring=anchoring)
        assert_like(row, known, ["order", "along", "flight"], runs=30)


@pytest.mark.validate
def test_overdamped_clusters_end_at_the_size_of_equilibrium(run, tmp_path):
    out = run("studies/clustering.py", "--N 100 --K 0 1 --seeds 8 --steps 750000 --jobs 1")
    size, error = numbers(out)[:2]
    for row in table(tmp_path / "clustering/clustering.csv"):
        if float(row["until"]) == 3000:
            assert abs(float(row["size"]) - size) < 4 * np.hypot(error, float(row["error"]))


@pytest.mark.validate
def test_melting_lies_between_the_liquid_and_the_solid(run, tmp_path):
    run("studies/melting.py", "--N 400 --J 0 --offsets -1.2 -0.6 0 0.6 --seeds 1 --steps 30000")
    liquid, *_, solid = table(tmp_path / "melting/melting.csv")
    (point,) = table(tmp_path / "melting/melting_points.csv")
    assert float(liquid["hexatic"]) < 0.3 and float(solid["hexatic"]) > 0.7
    densities = liquid["measured_density"], point["density"], solid["measured_density"]
    assert sorted(densities, key=float) == list(densities)
    # The density jumps from 0.88 to 0.92 as the solid forms.
    assert float(point["density"]) == pytest.approx(
        measured("melting_points", J=0)["density"], abs=0.02
    )


def test_the_coarsening_study():
    assert len(sv.studies.load(EXAMPLES / "coarsening/study.toml").points) == 16


@pytest.mark.validate
def test_phase_diagram(run, tmp_path):
    run("studies/phase_diagram.py", "--N 100 256 --kT 0.05 --steps 5000 --jobs 1")
    known = measured("phase_boundary", kT=0.05, N=256)
    for row in table(tmp_path / "phase_diagram/phase_boundary.csv"):
        assert abs(float(row["scaled"]) - known["scaled"]) < 4 * np.hypot(
            float(row["error"]), known["error"]
        )


@pytest.mark.validate
def test_helicity(run):
    kT = numbers(run("studies/helicity.py", "--N 64 256 1024 --steps 10000 --jobs 1"))[0]
    assert kT == pytest.approx(0.17, abs=0.01)  # of Bissinger and Fuchs


@pytest.mark.validate
def test_large_systems(run, tmp_path):
    """The manual's 32 seeds give 0.74(1) at this size. Only a large system reaches 1."""
    run("studies/large_systems.py", "--N 512 --steps 120000 --jobs 1")
    (row,) = table(tmp_path / "large_systems/large_systems.csv")
    assert abs(float(row["drift"]) - 0.74) < 4 * np.hypot(float(row["error"]), 0.01) < 1 - 0.74


@pytest.mark.validate
def test_finite_size_scaling_of_the_fully_connected_model(run):
    """At fixed P, kT_c = (1 - K^2) / 2, and in powers of N all exponents are those of Landau."""
    exact = dict(kT_c=0.375, nu=2, beta_over_nu=0.25, gamma_over_nu=0.5, binder=1 - np.pi / 6)
    found = re.findall(r"(\w+) = (\S+) ± (\S+)", run("studies/finite_size.py"))
    assert {name for name, _, _ in found} == set(exact)
    for name, value, error in found:
        assert abs(float(value) - exact[name]) < 4 * float(error) < exact[name]
