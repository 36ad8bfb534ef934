"""Walls that stand inside the box, mixtures, and slabs on walls."""

from dataclasses import replace

import numpy as np
import pytest
from frames import bare_frame, sites
from scipy import stats

from hoomd_spinvel import analysis
from hoomd_spinvel.analysis import Box


def gas_in(box, inside, frames=24, tries=900):
    rng = np.random.default_rng(0)
    points = (box.points(rng.uniform(-0.5, 0.5, (tries, 2))) for _ in range(frames))
    return [bare_frame(box, r[inside(r)], 0.0) for r in points]


def in_disc(r):
    return np.hypot(*(r - (1, 2)).T) < 10


def in_ring(r):
    return np.abs(np.hypot(*r.T) - 10) < 3


SHAPES = {
    "disc": (False, in_disc, "particles"),
    "triangle": (False, lambda r: (r > -12).all(axis=1) & (r.sum(axis=1) < 0), "particles"),
    "channel": ((True, False), lambda r: np.abs(r[:, 1] - 3) < 6, "particles"),
    "ring": (False, in_ring, in_ring),
    "pillar": (True, lambda r: ~in_disc(r), lambda r: ~in_disc(r)),
}


@pytest.mark.parametrize("shape", SHAPES)
def test_an_ideal_gas_in_a_container(shape):
    periodic, inside, container = SHAPES[shape]
    frames = gas_in(Box(30, 28, 0, periodic), inside)
    g = analysis.radial_distribution(frames, 9, bins=9, container=container)
    assert (np.abs(g.values - 1) < 4.5 * g.errors).all() and g.errors.max() < 0.02
    assert analysis.radial_distribution(frames, 1, bins=1, container="box").values > 1.3

    found = analysis.density_distribution(frames, 1.5, container=container)
    area = np.pi * 1.5**2
    expected = stats.binom.pmf(np.rint(found.x * area), 900, area / (30 * 28)) * area
    assert (np.abs(found.values - expected) < 4.5 * found.errors)[expected > 0.1].all()


@pytest.mark.parametrize(
    ("container", "message"),
    [(in_ring, "lie outside"), (lambda r: r[:, 0], "True or False"), ("disc", "particles, box")],
)
def test_a_wrong_container_is_refused(container, message):
    with pytest.raises(ValueError, match=message):
        analysis.radial_distribution(gas_in(Box(30, 28), in_disc, 1), container=container)


def test_the_two_types_of_a_chequerboard():
    i, k = np.indices((12, 12)).reshape(2, -1)
    frame = bare_frame(Box(12, 12), 12 * sites("square", 12, None), 0.0)
    frame = replace(frame, typeid=(i + k) % 2, types=("A", "B"))
    for between, others, shells in ((("A", "B"), 72, [4, 0, 0, 8]), (("B", "B"), 71, [0, 4, 4, 0])):
        g = analysis.radial_distribution(frame, 2.4, bins=8, between=between)
        neighbours = g.values * 2 * np.pi * g.x * 0.3 * others / 144
        np.testing.assert_allclose(neighbours[[3, 4, 6, 7]], shells, atol=1e-9)

    # At q = (pi, pi) each type adds up in phase, and the two are opposite.
    same, mixed = (
        analysis.structure_factor(frame, q_max=5, between=("A", other)) for other in "AB"
    )
    assert same.x[same.values > 1e-9] == pytest.approx([np.pi * 2**0.5], abs=np.pi / 12)
    np.testing.assert_allclose(mixed.values, -same.values, atol=1e-9)
    np.testing.assert_allclose(analysis.structure_factor(frame, q_max=5).values, 0, atol=1e-9)
    with pytest.raises(ValueError, match=r"no type 'C'.*\['A', 'B'\]"):
        analysis.radial_distribution(frame, between=("A", "C"))


def test_the_bins_of_the_density_grow_as_particles_are_poured_in():
    rng, box = np.random.default_rng(0), Box(30, 30)
    frames = [bare_frame(box, rng.uniform(0, 30, (N, 2)), 0.0) for N in (3, 900, 1800)]
    found = analysis.density_distribution([frames[:2], frames[::2]], 2.0)
    assert np.average(found.x, weights=found.values) == pytest.approx(2706 / 3600, rel=0.01)


@pytest.mark.parametrize("xy", [0.49, 0.51, 1.3])
def test_a_slab_along_a_tilted_edge(xy):
    rng, box = np.random.default_rng(2), Box(30, 30, xy)
    fractions = rng.uniform(-0.5, 0.5, (9000, 2))
    kept = (np.abs(fractions[:, 0]) < 0.2) | (rng.random(9000) < 0.1)
    found = analysis.slab_profile(bare_frame(box, box.points(fractions[kept]), 0.0))
    # 3600 and 540 particles give the densities to 1.7% and 4.3%.
    assert (found.liquid.value, found.gas.value) == pytest.approx((10, 1), rel=0.15)


LIQUIDS = {
    "left": lambda x: x < -12,
    "right": lambda x: x > -5,
    "both": lambda x: np.abs(x) > 18,
    "neither": lambda x: np.abs(x - 6) < 9,
}


@pytest.mark.parametrize("gas", [0.3, 0.0])
@pytest.mark.parametrize("margin", [0, 4])
@pytest.mark.parametrize("liquid", LIQUIDS)
def test_a_slab_between_walls(liquid, margin, gas):
    """With a margin, the walls stand inside the box, as they do in HOOMD."""
    rng, box, frames = np.random.default_rng(1), Box(60 + 2 * margin, 12 + margin, 0, False), []
    for _ in range(8):
        r = rng.uniform(-0.5, 0.5, (rng.poisson(3 * 720), 2)) * (60, 12)
        kept = LIQUIDS[liquid](r[:, 0]) | (rng.random(len(r)) < gas / 3)
        frames.append(bare_frame(box, r[kept], 0.0))
    found = analysis.slab_profile(frames, "x")
    assert abs(found.liquid.value - 3) < 4 * found.liquid.error < 0.4
    assert abs(found.gas.value - gas) < 4 * found.gas.error + 1e-3 < 0.1
