"""The mean fields round defects, against planted ones."""

import numpy as np
import pytest
from frames import points_of
from matplotlib.figure import Figure

from hoomd_spinvel import analysis, plot
from hoomd_spinvel.analysis import around_defects

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

AXIS = np.linspace(-8, 8, 81)
Z = AXIS + 1j * AXIS[:, None]


def flow(w):
    return 1 + 0.2 * w.real + 0.1j * w.imag


def turned_at_random(charge, symmetry, frames=12):
    """Each frame has one defect, which carries a flow and a density round with it."""
    rng = np.random.default_rng(0)
    axes = np.exp(1j * rng.uniform(-np.pi, np.pi, (frames, 1, 1)))
    w = (Z - rng.uniform(-1, 1, (frames, 1, 1, 2)) @ (1, 1j)) / axes
    v = axes * flow(w)
    theta = charge * np.angle(w) + np.angle(axes)
    given = dict(velocity=(v.real, v.imag), density=20 + w.real, symmetry=symmetry)
    return analysis.from_grid(theta, x=AXIS, y=AXIS, **given)


def test_the_flow_and_the_density_round_a_comet():
    frames = turned_at_random(0.5, 2)
    found = around_defects(frames, r_max=4, bins=8)
    w = found.positions @ (1, 1j)
    assert (found.count, found.charge) == (12, 0.5)
    np.testing.assert_allclose(found.values @ (1, 1j), flow(w), atol=0.01)
    # The mean of x cos(phi) over a ring is r / 2.
    np.testing.assert_allclose(found.profile.values[1:, 0], 0.15 * found.profile.x[1:], atol=0.015)
    density = around_defects(frames, "density", r_max=4, bins=8)
    np.testing.assert_allclose(density.values, 20 + w.real, atol=0.05)
    own = around_defects(frames, lambda frame: 2 * frame.velocity, r_max=4, bins=8)
    np.testing.assert_allclose(own.values, 2 * found.values)

    ax = plot.surroundings(found, Figure().subplots())
    mesh, arrows = ax.collections
    np.testing.assert_allclose(mesh.get_array(), np.abs(flow(w)).T, atol=0.01)
    np.testing.assert_allclose(arrows.U + 1j * arrows.V, flow(arrows.X + 1j * arrows.Y), atol=0.01)


@pytest.mark.parametrize(("charge", "symmetry"), [(0.5, 2), (-0.5, 2), (-1, 1), (-1 / 6, 6)])
def test_the_order_is_that_of_a_defect_along_x(charge, symmetry):
    frames = turned_at_random(charge, symmetry, 5)
    found = around_defects(frames, "order", charge=round(charge, 3), r_max=4, bins=16)
    w = found.positions @ (1, 1j)
    expected = np.exp(1j * symmetry * charge * np.angle(w))
    assert np.abs(found.values @ (1, 1j) - expected)[np.abs(w) > 2].max() < 0.05


def test_without_such_a_defect_there_is_no_mean():
    with pytest.warns(UserWarning, match="No frame has a defect of the charge 1"):
        found = around_defects(turned_at_random(-1, 1, 1))
    assert (
        found.count == 0 and np.isnan(found.values).all() and np.isnan(found.profile.values).all()
    )


def test_vortices_of_both_hands():
    fields = [sign * 1j * (Z - 0.1 - 0.1j) for sign in (1, -1)]
    frames = [analysis.from_grid((v.real, v.imag), x=AXIS, y=AXIS) for v in fields]
    found = around_defects(frames, r_max=4, bins=10)
    np.testing.assert_allclose(found.values @ (1, 1j), 1j * found.positions @ (1, 1j), atol=1e-3)
    np.testing.assert_allclose(around_defects(frames, mirror=False).values, 0, atol=1e-9)


def test_the_density_of_a_gas_is_even_beside_a_wall():
    rng = np.random.default_rng(1)
    z = rng.uniform(0, 20, (24, 400, 2)) @ (1, 1j)
    theta = -np.angle(z - 2 - 10j) + rng.uniform(0, 6, (24, 1))
    frames = analysis.from_arrays(points_of(z), theta, ((0, 20), (0, 20)), periodic=False)
    found = around_defects(frames, "density", charge=-1, r_max=6, bins=4, container="box")
    assert abs(np.nanmean(found.values) - 1) < 4 * np.sqrt(np.nanmean(found.errors**2) / 12) < 0.2


@pytest.mark.parametrize(
    ("given", "words"),
    [
        (dict(charge=0.5), "need symmetry=2"),
        (dict(of="speed"), "velocity, density, order"),
        (dict(of=lambda frame: frame.angle[1:], charge=-1), "must return finite real numbers"),
    ],
)
def test_refusals(given, words):
    with pytest.raises(ValueError, match=words):
        around_defects(turned_at_random(-1, 1, 1), **given)
