"""Answers that hold off the paper's fluid: walls, gases, droplets, and odd boxes."""

import tracemalloc

import numpy as np
import pytest
from frames import bare_frame, dipole, disc, four_vortices, sites

from hoomd_spinvel import analysis
from hoomd_spinvel.analysis import Box

pytestmark = pytest.mark.filterwarnings("error::UserWarning")


def filled(box, density, rng):
    """Points that keep their distance, as in a liquid."""
    nx, ny = np.rint(np.array([box.Lx, box.Ly]) * density**0.5).astype(int)
    cells = np.indices((nx, ny)).reshape(2, -1).T
    return box.points((cells + rng.uniform(0.15, 0.85, cells.shape)) / (nx, ny) - 0.5)


def geometry(name, rng):
    """Return a box and points, in arbitrary units of length."""
    unit, tilt = 10 ** rng.uniform(-2, 2), rng.choice([0, rng.uniform(-0.5, 0.5)])
    Lx, Ly = dict(
        bulk=rng.uniform(25, 60, 2),
        narrow=(rng.uniform(150, 400), rng.uniform(5, 10)),
        channel=(rng.uniform(60, 120), rng.uniform(12, 25)),
    ).get(name, rng.uniform(100, 3000, 2))
    box = Box(unit * Lx, unit * Ly, tilt, (True, name != "channel"))
    if name == "droplet":
        return box, unit * (disc(rng.integers(300, 2500), 1) + rng.uniform(0, 3000, 2))
    if name == "droplets":
        centers = (sites("square", 10, rng) + rng.uniform(-0.02, 0.02, (100, 2))) * 190
        points = centers[:, None] + disc(rng.integers(15, 40), 1)
        return Box(190 * unit, 190 * unit), unit * points.reshape(-1, 2)
    return box, filled(box, unit**-2, rng)


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.parametrize("name", ["bulk", "narrow", "channel", "droplet", "droplets"])
def test_classify_in_any_geometry(name, seed):
    rng = np.random.default_rng(seed)
    box, r = geometry(name, rng)
    N, x = len(r), box.fractions(r)
    textures = [
        ("polar", np.full(N, rng.uniform(0, 6))),
        ("disordered", rng.uniform(0, 2 * np.pi, N)),
    ]
    if name == "droplet":
        textures.append(("vortex", rng.choice([-1, 1]) * np.angle((r - r.mean(axis=0)) @ (1, 1j))))
    elif name == "droplets":
        textures.append(("disordered", np.repeat(rng.uniform(0, 2 * np.pi, 100), N // 100)))
    else:  # up to one turn in eight spacings
        most = int(box.Lx * np.sqrt(N / box.area) / 8)
        winding = (
            rng.choice([-1, 1]) * rng.integers(1, most + 1),
            rng.integers(3) * (name == "bulk"),
        )
        textures.append(("twist", 2 * np.pi * x @ winding))
        assert analysis.winding_numbers(bare_frame(box, r, textures[-1][1])) == winding
    if name == "bulk":
        textures += [("vortex", four_vortices(x)[0]), ("bent", np.sin(2 * np.pi * x[:, 1]))]
    for state, theta in textures:
        noise = rng.normal(0, rng.uniform(0, 0.4), N)
        assert analysis.classify(bare_frame(box, r, theta + noise)) == state


@pytest.mark.parametrize("sigma", [None, 1.5])
def test_a_channel_has_its_winding_and_no_image_of_its_walls(sigma):
    box = Box(40.0, 20.0, 0.0, (True, False))
    r = filled(box, 2, np.random.default_rng(0))
    theta = 2 * np.pi * r[:, 0] / 40 * 2 + 0.14 * r[:, 1] + dipole(r, (-4, 0), (4, 0), 9)
    frame = bare_frame(box, r, theta)
    found = analysis.find_defects(frame, sigma)
    np.testing.assert_allclose(found.positions, [(-4, 0), (4, 0)], atol=1.2)
    assert found.charges.tolist() == [1, -1] and analysis.winding_numbers(frame) == (2, 0)
    field = analysis.density_field(frame, 1.0)
    assert field.density[:, 0].mean() == pytest.approx(2 * 0.56, rel=0.05)  # half of it is outside


@pytest.mark.parametrize("sigma", [None, 2.0])
def test_a_gas_beside_a_dense_band_is_no_void(sigma):
    rng, box = np.random.default_rng(0), Box(100.0, 100.0)
    band = filled(Box(20.0, 100.0), 9, rng) + np.array([38.0, 0])
    r = np.vstack([filled(box, 1, rng), band])
    frame = bare_frame(box, r, four_vortices(r / 100)[0])
    found = analysis.find_defects(frame, sigma)
    assert sorted(found.charges) == [-1, -1, 1, 1] and found.void_fraction == 0
    masked = analysis.find_defects(frame, sigma, void_density=5)
    assert len(masked) == 0 and 0.5 < masked.void_fraction < 0.85


def test_a_dilute_gas_is_not_one_droplet():
    frame = bare_frame(Box(300.0, 300.0), 300 * sites("random", 40, np.random.default_rng(0)), 0.0)
    with pytest.warns(UserWarning, match="Give r_max"):
        assert analysis.find_droplets(frame).sizes[0] < 20


def test_empty_space_costs_no_memory():
    r = disc(1000)
    frame = bare_frame(Box(1e5, 1e5), r, np.angle(r @ (1, 1j)))
    tracemalloc.start()
    counts = [len(analysis.find_defects(frame, sigma)) for sigma in (None, 1.0)]
    state, length = analysis.classify(frame), analysis.spin_correlation(frame).length
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert (counts, state) == ([1, 1], "vortex") and 3 < length < 8 and peak < 2e7


def test_tracks_survive_a_flip_of_the_tilt_and_are_unwrapped():
    fractions, boxes = sites("square", 30, None), [Box(30.0, 30.0, xy) for xy in (0.5, -0.5)]
    r = boxes[0].points(fractions)
    frames = [
        bare_frame(boxes[k % 2], r, four_vortices(fractions, (0.13, 0.21 + 0.1 * k))[0], step=k)
        for k in range(15)
    ]
    tracks = analysis.track_defects(frames)
    assert np.bincount(tracks.track).tolist() == [15] * 4
    for track in range(4):
        path = tracks.unwrapped[tracks.track == track]
        np.testing.assert_allclose(path - path[0], np.outer(range(15), (1.5, 3)), atol=0.01)


def test_many_defects_are_linked_to_their_own_successors():
    rng, box = np.random.default_rng(0), Box(1000.0, 1000.0)
    r, order = filled(box, 0.01, rng), rng.permutation(10_000)
    charges, none = rng.choice([-1.0, 1.0], 10_000), (np.zeros((0, 2)), np.zeros(0))
    later = box.wrap(r + rng.uniform(-1, 1, r.shape))[order], charges[order]
    found = [analysis.Defects(*x, *none, box, None, 1, 1.0, 0) for x in ((r, charges), later)]
    np.testing.assert_array_equal(analysis.track_defects(found).track[10_000:], order)


@pytest.mark.parametrize("sigma", [None, 1.0])
@pytest.mark.parametrize("charge", [1, -1, 0.5, -0.5])
def test_the_orientation_of_a_defect(charge, sigma):
    r, symmetry = disc(1500, 2), 1 + (abs(charge) < 1)
    phi = np.angle(r @ (1, 1j))
    # An aster turned by 0.4 towards a vortex, or a defect whose field is radial at that angle.
    theta = phi + 0.4 if charge == 1 else charge * (phi - 0.4) + 0.4
    found = analysis.find_defects(bare_frame(Box(99.0, 99.0), r, theta), sigma, symmetry=symmetry)
    assert found.charges.tolist() == [charge]
    assert found.orientations == pytest.approx([0.4], abs=0.03)
