"""Planted defects, and the invariances that any count must have."""

import numpy as np
import pytest
from frames import dipole, four_vortices, make_frame, sites, to_points

from hoomd_spinvel import analysis

BOXES = [(30.0, 30.0, 0.0), (33.0, 27.0, 0.45), (30.0, 26.0, -1.0)]
LATTICES = ["random", "square", "hexagonal"]


def assert_found(found, positions, charges, tolerance):
    assert sorted(found.charges) == sorted(charges)
    for position, charge in zip(positions, charges, strict=True):
        distances = np.linalg.norm(found.box.wrap(found.positions - position), axis=1)
        assert distances[found.charges == charge].min() < tolerance


@pytest.mark.parametrize("sigma", [None, 1.2])
@pytest.mark.parametrize("center", [(0.13, 0.21), (0.499, -0.498)])
@pytest.mark.parametrize("box", BOXES)
@pytest.mark.parametrize("kind", LATTICES)
def test_planted_defects_are_found_within_a_spacing(kind, box, center, sigma):
    fractions = sites(kind, 30, np.random.default_rng(5))
    theta, cores, charges = four_vortices(fractions, center)
    found = analysis.find_defects(make_frame(to_points(fractions, box), theta, box), sigma)
    assert_found(found, to_points(cores, box), charges, tolerance=1.0)
    assert (found.sigma, len(found.void_charges)) == (sigma, 0)


@pytest.mark.parametrize("sigma", [None, 1.2])
def test_rods_have_half_charges(sigma):
    rng, box = np.random.default_rng(0), BOXES[1]
    theta, cores, charges = four_vortices(fractions := sites("hexagonal", 30, rng))
    flipped = theta / 2 + np.pi * rng.integers(2, size=900)
    frame = make_frame(to_points(fractions, box), flipped, box)
    assert_found(
        analysis.find_defects(frame, sigma, symmetry=2), to_points(cores, box), charges / 2, 1.0
    )


@pytest.mark.parametrize("seed", range(30))
def test_neutrality(seed):
    rng = np.random.default_rng(seed)
    box = (*rng.uniform(8, 14, 2), rng.choice([0, rng.uniform(-1, 1)]))
    fractions = sites(LATTICES[seed % 3], rng.choice([2, 4, 10, 24]), rng)
    theta = rng.uniform(-9, 9, len(fractions))
    if seed % 2:  # many differences of exactly pi
        theta = np.round(theta) * np.pi / 2
    frame = analysis.as_frame(
        make_frame(to_points(fractions, box), theta, box), angle=theta, degrees=False
    )
    for sigma in (None, 0.6 * frame.spacing):
        found = analysis.find_defects(frame, sigma)
        assert found.charges.sum() == 0
        assert (found.charges == np.round(found.charges)).all()
        assert len(found.void_charges) == 0


@pytest.mark.parametrize("kind", LATTICES)
@pytest.mark.parametrize("seed", range(6))
def test_invariance_under_shifts_relabelling_and_rotation(kind, seed):
    rng = np.random.default_rng(seed)
    box = (13.0, 11.0, 0.0 if seed % 2 else 0.3)
    points, theta = to_points(sites(kind, 12, rng), box), rng.uniform(-np.pi, np.pi, 144)
    shift, order = rng.uniform(-20, 20, 2), rng.permutation(144)
    plain = analysis.find_defects(make_frame(points, theta, box))
    moved = analysis.find_defects(
        make_frame(points[order] + shift, theta[order] + rng.uniform(0, 6), box)
    )
    assert len(plain) > 20
    assert_found(moved, plain.positions + shift, plain.charges, tolerance=1e-4)


def test_random_spins_on_a_square_lattice_match_the_plaquette_rule():
    theta = np.random.default_rng(0).uniform(-np.pi, np.pi, (16, 16))
    corners = [
        theta,
        np.roll(theta, -1, 0),
        np.roll(theta, (-1, -1), (0, 1)),
        np.roll(theta, -1, 1),
    ]
    winding = np.rint(
        sum(np.angle(np.exp(1j * (corners[k] - corners[k - 1]))) for k in range(4)) / (2 * np.pi)
    )
    found = analysis.find_defects(
        make_frame(16 * sites("square", 16, None), theta.ravel(), (16, 16, 0))
    )
    assert_found(found, np.argwhere(winding) - 7.5, winding[winding != 0], tolerance=1e-5)


def test_smoothing_removes_a_close_pair():
    points = 40 * sites("hexagonal", 40, None)
    frame = make_frame(points, dipole(points, (1.2, 0.3), (-1.2, 0.3), 12), (40, 40, 0))
    assert_found(analysis.find_defects(frame), [(1.2, 0.3), (-1.2, 0.3)], [1, -1], 1.0)
    assert len(analysis.find_defects(frame, sigma=3)) == 0


@pytest.mark.parametrize("sigma", [None, 1.0])
@pytest.mark.parametrize("kind", LATTICES)
@pytest.mark.parametrize("center", [(0.3, 0.2), (49.0, -48.0)])
def test_a_droplet_has_one_vortex_and_one_void(kind, center, sigma):
    points = 30 * sites(kind, 30, np.random.default_rng(0)) - 0.3
    points = points[np.hypot(*points.T) < 12]
    found = analysis.find_defects(
        make_frame(points + center, np.arctan2(*points.T[::-1]), (100, 100, 0)), sigma
    )
    assert_found(found, [center], [1], 1.0)
    assert found.void_charges.tolist() == [-1]


@pytest.mark.parametrize("sigma", [None, 1.0])
def test_a_vortex_round_a_hole_is_flagged_and_not_counted(sigma):
    theta, cores, charges = four_vortices(fractions := sites("hexagonal", 40, None))
    keep = np.linalg.norm(fractions - cores[0], axis=1) > 0.13
    found = analysis.find_defects(make_frame(40 * fractions[keep], theta[keep], (40, 40, 0)), sigma)
    assert_found(found, 40 * cores[1:], charges[1:], 1.0)
    assert found.void_charges.tolist() == [1]
    assert np.linalg.norm(found.void_positions[0] - 40 * cores[0]) < 1.5


@pytest.mark.parametrize("scale", [1e-6, 1, 1e6])
@pytest.mark.parametrize("gap", [0, 2e-6, 1e-4, 1e-3])
def test_points_that_nearly_coincide_in_any_units(gap, scale):
    theta, cores, charges = four_vortices(fractions := sites("square", 30, None))
    points = (
        30 * np.vstack([fractions, fractions[::7]])
        - np.append(np.zeros(900), np.full(129, gap))[:, None]
    )
    found = analysis.find_defects(
        make_frame(scale * points, np.append(theta, theta[::7]), (30 * scale, 30 * scale, 0))
    )
    assert_found(found, 30 * scale * cores, charges, scale)


def texture(name, fractions):
    x, y = 2 * np.pi * fractions.T
    return dict(
        polar=0 * x + 1, bent=1.0 * np.sin(x), twist=y - 2 * x, vortex=four_vortices(fractions)[0]
    )[name]


@pytest.mark.parametrize("noise", [0, 0.5, 0.9])
@pytest.mark.parametrize("n", [23, 70])
@pytest.mark.parametrize("name", ["polar", "bent", "twist", "vortex"])
def test_classify_and_winding_numbers(name, n, noise):
    rng, box = np.random.default_rng(1), (12.0, 11.0, 0.2)
    fractions = sites("hexagonal", n + n % 2, rng)
    theta = texture(name, fractions) + rng.normal(0, noise, len(fractions))
    frame = make_frame(to_points(fractions, box), theta, box)
    if (name, noise) != ("bent", 0.9):  # as hot as that, a bend is a thermal wave
        assert analysis.classify(frame) == name
    if name != "vortex":
        assert analysis.winding_numbers(frame) == ((-2, 1) if name == "twist" else (0, 0))


@pytest.mark.parametrize("seed", range(10))
def test_random_spins_are_disordered(seed):
    rng = np.random.default_rng(seed)
    points = 10 * sites("random", rng.integers(12, 60), rng)
    assert (
        analysis.classify(make_frame(points, rng.uniform(-np.pi, np.pi, len(points)), (10, 10, 0)))
        == "disordered"
    )


@pytest.mark.parametrize("seed", range(5))
def test_random_spins_along_one_axis_are_disordered_without_a_defect(seed):
    rng = np.random.default_rng(seed)
    theta = 0.3 + np.pi * rng.integers(0, 2, 1600)
    frame = make_frame(10 * sites("hexagonal", 40, rng), theta, (10, 10, 0))
    assert analysis.classify(frame) == "disordered"


def test_defects_are_not_tracked_at_another_scale():
    found = analysis.find_defects(make_frame(sites("square", 8, None), np.ones(64), (1, 1, 0)))
    with pytest.raises(ValueError, match="pass the frames"):
        analysis.track_defects([found], sigma=0.2)


def test_tracks_cross_the_boundary():
    box, fractions = BOXES[1], sites("hexagonal", 30, None)
    frames = [
        make_frame(
            to_points(fractions, box),
            four_vortices(fractions, (0.3 + 0.05 * k, 0.21))[0],
            box,
            step=10 * k,
        )
        for k in range(12)
    ]
    tracks = analysis.track_defects(frames, sigma=1.0)
    assert np.bincount(tracks.track).tolist() == [12] * 4
    assert len(tracks.births) == len(tracks.annihilations) == 0
    for track in range(4):
        own = tracks.track == track
        assert len(set(tracks.charges[own])) == 1
        assert tracks.step[own].tolist() == list(range(0, 120, 10))
        np.testing.assert_allclose(
            tracks.box.wrap(np.diff(tracks.positions[own], axis=0)), [(1.65, 0)] * 11, atol=0.15
        )


def test_a_pair_is_born_and_annihilated():
    points = 40 * sites("hexagonal", 40, None)
    halves = [0, 0, 1.5, 3, 4, 3, 1.5, 0]
    frames = [
        make_frame(points, dipole(points, (d, 0.3), (-d, 0.3), 15), (40, 40, 0)) for d in halves
    ]
    tracks = analysis.track_defects(map(analysis.find_defects, frames))
    plus, minus = (tracks.track[tracks.charges == q][0] for q in (1, -1))
    assert tracks.births.tolist() == [[2, plus, minus]]
    assert tracks.annihilations.tolist() == [[7, plus, minus]]


def test_tracks_keep_their_charge_and_do_not_depend_on_labels():
    rng = np.random.default_rng(0)
    points, theta = (
        20 * sites("random", 20, rng),
        rng.normal(0, 0.4, (6, 400)).cumsum(axis=0) + rng.normal(0, 1, 400),
    )
    results = []
    for order in (np.arange(400), rng.permutation(400)):
        results.append(
            analysis.track_defects(make_frame(points[order], t[order], (20, 20, 0)) for t in theta)
        )
    a, b = results
    np.testing.assert_array_equal(a.track, b.track)
    assert len(set(zip(a.track, a.charges, strict=True))) == a.track.max() + 1 < len(a.track) / 2
    assert len(set(zip(a.track, a.frame, strict=True))) == len(a.track)


@pytest.mark.parametrize("sigma", [None, 1.0])
@pytest.mark.parametrize("corner", [-10, 0])
def test_a_system_inside_walls_does_not_meet_its_images(corner, sigma):
    points = 20 * sites("random", 25, np.random.default_rng(0))
    frame = make_frame(points + 10 + corner, np.arctan2(*points.T[::-1]), (20, 20, 0))
    assert analysis.find_defects(frame, sigma).charges.sum() == 0
    found = analysis.find_defects(analysis.as_frame(frame, periodic=False), sigma)
    assert_found(found, [(10 + corner, 10 + corner)], [1], 1.0)
