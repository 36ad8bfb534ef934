"""Each recipe runs without a warning, and finds what a law or an exact result predicts."""

import re
import runpy
from pathlib import Path
from types import SimpleNamespace

import matplotlib.pyplot as plt
import numpy as np
import pytest
from scipy.optimize import brentq
from scipy.spatial import KDTree
from scipy.special import i0e

ROOT = Path(__file__).parents[2]
RECIPES = ROOT / "examples/recipes"

pytestmark = pytest.mark.filterwarnings("error::UserWarning")


@pytest.fixture
def run(tmp_path, monkeypatch, capfd):
    """Return a function that runs a recipe, and gives its variables and the numbers it printed."""

    def run(name):
        monkeypatch.chdir(tmp_path)
        variables = runpy.run_path(str(RECIPES / f"{name}.py"), run_name="__main__")
        out, err = capfd.readouterr()
        assert not err
        assert plt.imread(f"{name}.png").std() > 0
        printed = [float(number) for number in re.findall(r"-?\d+\.?\d*", out)]
        return SimpleNamespace(**variables, printed=printed)

    yield run
    plt.close("all")


def spins(particles):
    """Return the unit vectors that HOOMD's quaternions stand for."""
    angle = 2 * np.arctan2(particles.orientation[:, 3], particles.orientation[:, 0])
    return np.c_[np.cos(angle), np.sin(angle)]


def test_every_recipe_is_on_the_page_and_has_a_test():
    page = (ROOT / "docs/recipes.md").read_text()
    names = sorted(path.stem for path in RECIPES.glob("*.py"))
    assert sorted(re.findall(r"<!-- examples/recipes/(\w+)\.py -->\n```python\n", page)) == names
    for name in names:
        assert f"](recipes/{name}.png)" in page
        assert f"test_{name}" in globals()


def test_hard_core(run):
    recipe = run("hard_core")
    particles, side = recipe.snapshot.particles, recipe.snapshot.configuration.box[0]
    s, v = spins(particles), particles.velocity[:, :2]
    assert v.mean(axis=0) == pytest.approx(-recipe.K * s.mean(axis=0), abs=1e-10)
    order = np.hypot(*s.mean(axis=0))
    assert recipe.printed == pytest.approx([order, recipe.K * order], abs=0.0051)
    assert v.var(axis=0).mean() == pytest.approx(recipe.kT, rel=5 / np.sqrt(particles.N))

    # Two cores that are 0.87 apart cost over 20 kT, even with parallel spins.
    tree = KDTree((particles.position[:, :2] + side / 2) % side, boxsize=side)
    distance, neighbour = tree.query(tree.data, k=[2])
    assert distance.min() > 0.87

    # Neighbours are better aligned than a lone pair at r = 1, whose mean cosine is 0.77. Unlike
    # the polar order, this also holds in a run that ends in a twist.
    cosine = np.sum(s * s[neighbour[:, 0]], axis=1)
    assert cosine.mean() > 0.77


def test_obstacles(run):
    recipe = run("obstacles")
    before, after = recipe.start.particles, recipe.simulation.state.get_snapshot().particles
    pinned = after.typeid == 1
    assert pinned.sum() == 12
    assert np.array_equal(after.position[pinned], before.position[pinned])
    assert np.array_equal(after.orientation[pinned], before.orientation[pinned])
    assert np.median(np.linalg.norm(after.position - before.position, axis=1)) > 1

    # The flock starts at K m. In the end, equipartition leaves each component of its velocity
    # the variance kT / N, so the speed follows Rayleigh's distribution.
    thermal = np.sqrt(recipe.kT / np.sum(~pinned))
    first, last = recipe.printed
    assert first == pytest.approx(recipe.K * recipe.order[0], abs=2 * thermal)
    assert last == pytest.approx(1.25 * thermal, abs=4 * 0.66 * thermal)
    assert min(recipe.order) > 0.85


def test_channel(run):
    recipe = run("channel")
    _, smooth, _, anchored = recipe.printed
    particles = recipe.simulation.state.get_snapshot().particles
    assert np.abs(particles.position[:, 1]).max() < 5

    # Between smooth walls, the velocity along them is thermal, with the variance kT / N.
    assert abs(smooth) < 4 * np.sqrt(recipe.kT / particles.N)

    # The walls keep P = 0 along them, and anchoring keeps the spins along x.
    along = spins(particles)[:, 0].mean()
    assert particles.velocity[:, 0].mean() == pytest.approx(-recipe.K * along, abs=1e-10)
    assert anchored == pytest.approx(-recipe.K * along, abs=0.00051)
    assert along > 0.85


def test_vortex_pair(run):
    recipe = run("vortex_pair")
    tracks = recipe.tracks
    ((gone, positive, negative),) = tracks.annihilations
    assert set(tracks.track) == {positive, negative}
    assert set(tracks.charges[tracks.track == positive]) == {+1}
    assert set(tracks.charges[tracks.track == negative]) == {-1}
    assert recipe.printed == [pytest.approx(0.02 * tracks.frame_steps[gone])]

    spacing = 3.55**-0.5
    upper, lower = (tracks.unwrapped[tracks.track == track] for track in (positive, negative))
    assert np.array([upper[0], lower[0]]) == pytest.approx(
        np.array([(2, 2.5), (2, -2.5)]), abs=spacing
    )
    assert np.hypot(*(upper[-1] - lower[-1])) < 2.5

    # The fluid moves at -K m and carries the pair, whose middle also wanders by about a spacing.
    series = recipe.result.series
    carried = -recipe.K * np.trapezoid(series["magnetization"][:, 0], series["time"])
    moved = (upper[-1] + lower[-1] - upper[0] - lower[0])[0] / 2
    assert moved < 0
    assert moved == pytest.approx(carried, abs=4 * spacing)


def exact_binder_cumulant(N, kT, K):
    """Return that of the fully connected model at P = 0, whose weight is exp(N b m^2 / 2).

    The Hubbard-Stratonovich field x is b m plus Gaussian noise, so its moments give those of m.
    """
    b = (1 - K**2) / kT
    x, noise = np.linspace(0.001, 6, 6000), b / N
    weight = x * np.exp(N * (np.log(i0e(x)) + x - x**2 / (2 * b)))
    second = np.average(x**2, weights=weight) - 2 * noise
    fourth = np.average(x**4, weights=weight) - 8 * noise * second - 8 * noise**2
    return 1 - fourth / (3 * second**2)


def test_finite_size(run, no_pictures):
    recipe = run("finite_size")
    for row in recipe.results.averages:
        exact = exact_binder_cumulant(row["N"], row["kT"], row["K"])
        assert row["binder_cumulant"] == pytest.approx(exact, abs=5 * row["binder_cumulant_error"])

    def difference(kT):
        return exact_binder_cumulant(256, kT, K=0.5) - exact_binder_cumulant(32, kT, K=0.5)

    crossing, found = brentq(difference, 0.3, 0.45), recipe.crossing.critical_point
    assert crossing == pytest.approx(0.367, abs=0.0005)  # as the page says
    assert found.value == pytest.approx(crossing, abs=5 * found.error)
    assert found.error < 0.03
    assert recipe.printed[-1] == (1 - 0.5**2) / 2


def test_piv(run):
    recipe = run("piv")
    assert recipe.printed == [6, 2]
    centres = [(x, y) for x in (50, 150, 250) for y in (50, 150)]
    saddles = [(100, 100), (200, 100)]

    # Unsmoothed noise would move a zero of the flow by its size over the gradient, in x and in y.
    shift = 0.15 / (np.pi / 100)
    for charge, planted in ((+1, centres), (-1, saddles)):
        found = recipe.defects.positions[recipe.defects.charges == charge]
        assert KDTree(found).query(planted)[0].max() < 2 * shift
