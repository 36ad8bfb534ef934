"""Each example runs, and prints what it promises."""

import re
import runpy
import sys
from pathlib import Path

import numpy as np
import pytest
from command import table

import hoomd_spinvel as sv

EXAMPLES = Path(__file__).parents[2] / "examples"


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


def test_demo(run, visit, tmp_path):
    weak, strong = re.findall(r"K = \S+: (\w+), with m = (\S+), speed (\S+)", run("demo.py"))
    assert weak[0] == "polar" and float(weak[1]) > 0.99
    assert float(weak[2]) == pytest.approx(0.1, abs=0.002)
    assert strong[0] in ("twist", "vortex") and float(strong[1]) < 0.2
    page = visit(tmp_path / "demo/watch.html")
    for view in page.locator(".view").all():
        view.press("End")
    shown = [text.split()[-1] for text in page.locator(".status").all_text_contents()]
    assert shown == [weak[0], strong[0]]


def test_the_notebook(tmp_path):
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


def test_free_particle(run):
    *_, x, error = numbers(run("free_particle.py"))
    assert x < 0 and error < 1e-5


def test_flock(run):
    m, velocity = numbers(run("flock.py").splitlines()[-1])
    assert m > 0.98 and velocity == -0.1


def test_vortices(run):
    assert "vortex state, with the charges [-1.0, -1.0, 1.0, 1.0]" in run("vortices.py")


def test_droplet(run):
    sizes, x, _, speed = numbers(run("droplet.py")).reshape(5, 4).T
    assert sizes.min() > 190 and np.ptp(x) > 5
    np.testing.assert_allclose(speed, 0.1, atol=0.011)


def test_bath_and_theory(run):
    _, value, error, exact, _ = (
        numbers(run("bath_and_theory.py").partition("\n")[2]).reshape(4, 5).T
    )
    assert (np.abs(value - exact) < 4 * error).all()


def test_foreign_file(run):
    charges, moved, frames = numbers(run("foreign_file.py")).reshape(4, 3).T
    assert sorted(charges) == [-0.5, -0.5, 0.5, 0.5] and (frames == 10).all()
    np.testing.assert_allclose(moved, 9, atol=2)


def test_the_readme_script(run, tmp_path):
    (script,) = re.findall(
        r"```python\n(.*?)```", (EXAMPLES.parent / "README.md").read_text(), re.S
    )
    (tmp_path / "script.py").write_text(script)
    assert run(tmp_path / "script.py").split()[0] in ("twist", "vortex", "bent")


def test_the_study_file():
    assert len(sv.studies.load(EXAMPLES / "study.toml").points) == 12


def test_critical_coupling(run):
    twist = run("studies/critical_coupling.py", "--N 128 512 --seeds 2").splitlines()[0]
    assert numbers(twist)[0] == pytest.approx(-0.5, abs=0.05)  # of a twist's elastic energy


def test_polar_frequency(run):
    half = numbers(run("studies/polar_frequency.py", "--N 64 100 --seeds 1 --jobs 1"))[2]
    assert 0 < half < 10


def test_bkt(run, no_pictures):
    crossing = numbers(run("studies/bkt.py", "--N 64 256 --kT 0.08 0.3 --steps 10000 --jobs 1"))[2]
    assert 0.08 < crossing < 0.3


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
    run("studies/vortex_pair.py", "--N 1024 --K 0.3 --distance 5 --seeds 1 --steps 500 --jobs 1")
    (row,) = table(tmp_path / "vortex_pair/vortex_pair.csv")
    assert -0.3 < float(row["fluid_velocity"]) < -0.15
    assert float(row["drift"]) == pytest.approx(float(row["fluid_velocity"]), rel=0.25)


def test_coexistence(run, no_pictures):
    out = run("studies/coexistence.py", "--N 300 --kT 0.01 --density 1 --steps 2000 --jobs 1")
    _, gas, _, liquid, _ = numbers(out)
    # Neighbours at the minimum of U - j make a lattice of the density 2.76.
    assert gas < 0.05 and liquid == pytest.approx(2.76, rel=0.06)


def test_a_flock_stops_among_obstacles_and_survives_along_anchoring_walls(
    run, tmp_path, no_pictures
):
    """At P = 0 its velocity against the magnetization is K m, and at rest it is 0."""
    run("studies/obstacles.py", "--N 144 --count 12 --K 0.12 --samples 1 --steps 6000 --jobs 1")
    (pinned,) = table(tmp_path / "obstacles/obstacles.csv")
    smooth, anchored = table(tmp_path / "obstacles/channel.csv")
    assert float(pinned["order"]) > 0.9 and abs(float(pinned["flight"])) < 0.25
    assert float(smooth["along"]) < 0.4 and float(smooth["flight"]) < 0.25
    assert float(anchored["flight"]) == pytest.approx(float(anchored["order"]), rel=0.2)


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


def test_the_coarsening_study():
    assert len(sv.studies.load(EXAMPLES / "coarsening/study.toml").points) == 16


@pytest.mark.validate
def test_phase_diagram(run, tmp_path):
    run("studies/phase_diagram.py", "--N 100 256 --kT 0.05 --steps 5000 --jobs 1")
    for row in table(tmp_path / "phase_diagram/phase_boundary.csv"):
        assert abs(float(row["scaled"]) - 3.49) < 4 * float(row["error"])


@pytest.mark.validate
def test_helicity(run):
    kT = numbers(run("studies/helicity.py", "--N 64 256 1024 --steps 10000 --jobs 1"))[0]
    assert kT == pytest.approx(0.17, abs=0.01)  # of Bissinger and Fuchs


@pytest.mark.validate
def test_large_systems(run, tmp_path):
    run("studies/large_systems.py", "--N 512 --jobs 1")
    (row,) = table(tmp_path / "large_systems/large_systems.csv")
    assert abs(float(row["drift"]) - 1) < 4 * float(row["error"])


@pytest.mark.validate
def test_finite_size_scaling_of_the_fully_connected_model(run):
    """At fixed P, kT_c = (1 - K^2) / 2, and in powers of N all exponents are those of Landau."""
    exact = dict(kT_c=0.375, nu=2, beta_over_nu=0.25, gamma_over_nu=0.5, binder=1 - np.pi / 6)
    found = re.findall(r"(\w+) = (\S+) ± (\S+)", run("studies/finite_size.py"))
    assert {name for name, _, _ in found} == set(exact)
    for name, value, error in found:
        assert abs(float(value) - exact[name]) < 4 * float(error) < exact[name]
