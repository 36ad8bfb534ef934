"""The triangulation, against freud's Voronoi cells."""

import freud
import numpy as np
import pytest
from frames import make_frame, sites, to_points

from hoomd_spinvel import analysis
from hoomd_spinvel.analysis._geometry import _delaunay

BOXES = [(64.0, 61.0, 0.0), (90.0, 45.0, -0.6), (200.0, 18.0, 0.3)]


@pytest.mark.parametrize("layout", ["filled", "hole", "droplet in a gas"])
@pytest.mark.parametrize("box", BOXES)
def test_neighbours_are_those_of_freud(box, layout):
    rng, box = np.random.default_rng(0), analysis.Box(*box)
    fractions = sites("random", 60, rng)
    inside = np.hypot(*fractions.T) < 0.3
    keep = dict(filled=inside | True, hole=~inside).get(layout, inside | (rng.random(3600) < 0.05))
    points = box.wrap(box.points(fractions[keep] + (0.4, 0.3))).astype(np.float32).astype(float)
    corners = _delaunay.triangulate(box, points, spacing=1.0).corners

    found = set(zip(corners.flat, np.roll(corners, -1, axis=0).flat, strict=True))
    system = freud.Box(box.Lx, box.Ly, xy=box.xy, is2D=True), np.pad(points, ((0, 0), (0, 1)))
    expected = set(map(tuple, freud.locality.Voronoi().compute(system).nlist[:].tolist()))
    assert expected <= found
    assert len(found - expected) <= 4  # freud leaves out a side of nearly no length


@pytest.mark.parametrize("kind", ["random", "square", "hexagonal"])
@pytest.mark.parametrize("box", BOXES)
def test_scipy_finds_the_same_defects(monkeypatch, box, kind):
    pytest.importorskip("pythoncdt")
    rng = np.random.default_rng(1)
    frame = make_frame(to_points(sites(kind, 60, rng), box), rng.uniform(-9, 9, 3600), box)
    fast = analysis.find_defects(frame)
    monkeypatch.setattr(_delaunay, "pythoncdt", None)
    slow = analysis.find_defects(frame)

    assert len(fast) == len(slow) > 1000
    assert fast.charges.sum() + fast.void_charges.sum() == 0
    for charge in np.unique(slow.charges):
        a, b = (found.positions[found.charges == charge] for found in (fast, slow))
        assert np.linalg.norm(slow.box.wrap(a[:, None] - b), axis=-1).min(axis=0).max() < 1e-3
