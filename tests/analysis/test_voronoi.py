"""The tessellation in tiles, against Qhull's triangulation of the whole."""

import itertools

import numpy as np
import pytest
from frames import make_frame, sites, to_points
from scipy import spatial

from hoomd_spinvel import analysis
from hoomd_spinvel.analysis import _voronoi

BOXES = [(64.0, 61.0, 0.0), (90.0, 45.0, -0.6), (200.0, 18.0, 0.3)]


@pytest.fixture(autouse=True)
def small_tiles(monkeypatch):
    monkeypatch.setattr(_voronoi, "_TILE", 20)
    monkeypatch.setattr(_voronoi, "_TOO_FEW_TO_TILE", 50)


def delaunay_pairs(box, points):
    shifts = np.array(list(itertools.product((0, -1, 1), repeat=2))) @ box.edges
    starts, others = spatial.Delaunay(np.vstack(shifts[:, None] + points)).vertex_neighbor_vertices
    n = len(points)
    return {(i, k % n) for i in range(n) for k in others[starts[i] : starts[i + 1]].tolist()}


@pytest.mark.parametrize("layout", ["filled", "hole", "droplet", "droplet in a gas"])
@pytest.mark.parametrize("box", BOXES)
def test_neighbours_are_those_of_qhull(box, layout):
    rng, box = np.random.default_rng(0), analysis.Box(*box)
    fractions = sites("random", 60, rng)
    inside = np.hypot(*fractions.T) < 0.3
    keep = {
        "filled": np.full(3600, True),
        "hole": ~inside,
        "droplet": inside,
        "droplet in a gas": inside | (rng.random(3600) < 0.05),
    }[layout]
    points = box.wrap(box.points(fractions[keep] + (0.4, 0.3)))
    bonds = _voronoi.voronoi_bonds(box, points, spacing=1.0, resolution=1e-3)

    found = set(zip(bonds.tail.tolist(), bonds.head.tolist(), strict=True))
    expected = delaunay_pairs(box, points)
    assert found <= expected
    assert len(expected - found) <= 2  # freud leaves out a side of nearly no length
    vectors = np.column_stack([bonds.vector.real, bonds.vector.imag])
    missed_by = box.wrap(points[bonds.tail] + vectors - points[bonds.head])
    np.testing.assert_allclose(missed_by, 0, atol=1e-4)


@pytest.mark.parametrize("kind", ["random", "square", "hexagonal"])
@pytest.mark.parametrize("box", BOXES)
def test_tiles_change_no_defect(monkeypatch, box, kind):
    rng = np.random.default_rng(1)
    frame = make_frame(to_points(sites(kind, 60, rng), box), rng.uniform(-9, 9, 3600), box)
    tiled = analysis.find_defects(frame)
    monkeypatch.setattr(_voronoi, "_TILE", 1000)
    whole = analysis.find_defects(frame)

    assert len(tiled) == len(whole) > 1000
    assert tiled.charges.sum() + tiled.void_charges.sum() == 0
    for charge in np.unique(whole.charges):
        a, b = (found.positions[found.charges == charge] for found in (tiled, whole))
        distances = np.linalg.norm(whole.box.wrap(a[:, None] - b), axis=-1)
        assert distances.min(axis=0).max() < 1e-3
