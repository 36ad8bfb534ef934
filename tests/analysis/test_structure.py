"""Functions of distance, coexistence and droplets, against closed forms."""

import numpy as np
import pytest
from frames import bare_frame, disc, sites
from scipy import special, stats

from hoomd_spinvel import analysis, plot
from hoomd_spinvel.analysis import Box


def ideal_gas(box, N, count, rng):
    points = (box.points(rng.uniform(-0.5, 0.5, (N, 2))) for _ in range(count))
    return [bare_frame(box, r, rng.uniform(0, 2 * np.pi, N), step=k) for k, r in enumerate(points)]


def assert_is_one(curve):
    misses = (curve.values - 1) / curve.errors
    assert np.abs(misses).max() < 5 and np.mean(misses**2) < 2.5 and np.median(curve.errors) < 0.1


@pytest.mark.parametrize("periodic", [(True, True), (True, False), (False, False)])
def test_an_ideal_gas_has_no_structure(periodic):
    frames = ideal_gas(Box(20.0, 14.0, 0.0, periodic), 400, 32, np.random.default_rng(0))
    assert_is_one(analysis.radial_distribution(frames, 6.0, bins=20))
    if all(periodic):
        assert_is_one(analysis.structure_factor(frames, q_max=6))
        assert_is_one(analysis.structure_factor(frames, "spin", q_max=6))


def test_the_shells_of_a_lattice():
    frame = bare_frame(Box(12.0, 12.0), 12 * sites("square", 12, None), 0.0)
    g = analysis.radial_distribution(frame, 2.4, bins=8)
    neighbours = g.values * 2 * np.pi * g.x * 0.3 * 143 / 144
    np.testing.assert_allclose(neighbours, [0, 0, 0, 4, 4, 0, 4, 8], atol=1e-9)
    S = analysis.structure_factor(frame, q_max=7)
    assert S.x[S.values > 1e-9] == pytest.approx([2 * np.pi], abs=np.pi / 12)  # half a shell


@pytest.mark.parametrize("of", ["spin", "velocity", "speed", "displacement"])
def test_a_plane_wave_correlates_as_a_bessel_function(of):
    box, q = Box(40.0, 40.0), 2 * np.pi * 3 / 40
    r = 40 * sites("random", 120, np.random.default_rng(0))
    v = np.c_[2 + np.cos(q * r[:, 0]), np.zeros(len(r))]
    frames = [bare_frame(box, r + k * v, q * r[:, 1], velocity=v, step=k) for k in range(2)]
    found = analysis.spatial_correlation(frames[: 1 + (of == "displacement")], of)
    np.testing.assert_allclose(found.values, special.j0(q * found.x), atol=0.03)
    assert found.zero_crossing == pytest.approx(2.405 / q, rel=0.02)
    assert found.integral_length == pytest.approx(special.itj0y0(2.405)[0] / q, rel=0.03)


def test_the_length_of_a_flock_stays_finite():
    found = analysis.spatial_correlation(bare_frame(Box(30, 30), 30 * sites("square", 30, 0), 1.0))
    assert found.length == np.inf and found.integral_length == pytest.approx(15, abs=0.6)


def test_the_density_of_an_ideal_gas_is_poisson():
    frames = ideal_gas(Box(40.0, 40.0, 0.2), 3200, 32, np.random.default_rng(1))
    found, area = analysis.density_distribution(frames, 1.5), np.pi * 1.5**2
    expected = stats.binom.pmf(np.rint(found.x * area), 3200, area / 1600) * area
    assert (np.abs(found.values - expected) < 5 * found.errors)[expected > 0.01].all()
    assert found.values.sum() / area == pytest.approx(1)


def test_particles_on_the_rim_of_a_circle_are_counted():
    frame = bare_frame(Box(16.0, 16.0), 16 * sites("square", 32, None), 0.0)
    found = analysis.density_distribution(frame, 2.0)
    assert np.average(found.x, weights=found.values) == pytest.approx(4, rel=0.1)


def slab(rng, box):
    r = box.points(rng.uniform(-0.5, 0.5, (int(3 * box.area), 2)))
    density = 0.3 + 2.7 / 2 * (1 - np.tanh((np.abs(r[:, 1]) - 12) / 1.5))
    return bare_frame(box, r[rng.uniform(0, 3, len(r)) < density] + (0, rng.uniform(0, 80)), 0.0)


def test_the_two_densities_of_a_wandering_slab():
    rng, box = np.random.default_rng(2), Box(20.0, 80.0)
    frames = [slab(rng, box) for _ in range(20)]
    found = analysis.slab_profile(frames)
    for estimate, density in ((found.liquid, 3), (found.gas, 0.3)):
        assert abs(estimate.value - density) < 3 * estimate.error < 0.1 * density + 0.1
    assert found.interface == pytest.approx(1.5, rel=0.2)
    np.testing.assert_array_equal(plot.curve(found).lines[0].get_ydata(), found.values)

    wide = analysis.slab_profile(slab(rng, Box(200.0, 80.0)))
    assert wide.liquid.value == pytest.approx(3, rel=0.05)

    uniform = ideal_gas(box, 3000, 1, rng)[0]
    flock, twist = (
        bare_frame(box, r := uniform.position, w * np.pi * r[:, 1] / 40) for w in (0, 1)
    )
    phases = [analysis.phase(frame) for frame in (frames[0], uniform, flock, twist)]
    assert phases == ["separated", "disordered", "flock", "textured"]


def test_a_bubble_is_a_separation_and_a_small_gas_is_none():
    rng, r = np.random.default_rng(0), 30 * sites("hexagonal", 50, None)
    assert analysis.phase(bare_frame(Box(30.0, 30.0), r[np.hypot(*r.T) > 6], 0.0)) == "separated"
    assert "separated" not in map(analysis.phase, ideal_gas(Box(10.0, 10.0), 150, 50, rng))


@pytest.fixture
def travelling():
    """A droplet that crosses the box and turns, beside a gas at rest."""
    box, z, frames = Box(40.0, 30.0), disc(300) @ (1, 1j), []
    gas = np.c_[np.arange(-18, 20, 2.0), np.full(19, 14)]
    for t in range(25):
        turned = (z - z.mean()) * np.exp(0.05j * t)
        r, v = (np.c_[x.real, x.imag] for x in (turned + 3 * t, 0.05j * turned + 3))
        moving = dict(velocity=np.vstack([v, 0 * gas]), step=10 * t, dt=0.1)
        frames.append(bare_frame(box, np.vstack([r, gas]), np.pi, **moving))
    return frames


def test_a_droplet_is_followed_across_the_boundary(travelling):
    track = analysis.track_droplet(travelling)
    np.testing.assert_allclose(track.centers, np.outer(track.times, (3, 0)), atol=1e-9)
    np.testing.assert_allclose(track.velocity - (3, 0), 0, atol=1e-12)
    np.testing.assert_allclose(track.angular_velocity, 0.05)
    np.testing.assert_array_equal(plot.droplet(track).lines[0].get_xydata(), track.centers)
    assert analysis.largest_cluster(travelling, 1.0).value == pytest.approx(300 / 319)


def test_a_droplets_rigid_motion_can_be_removed(travelling):
    still = analysis.droplet_frame(travelling[7])
    assert still.N == 300 and np.abs(still.velocity).max() < 1e-12
    turning = analysis.droplet_frame(travelling[7], remove_rotation=False)
    np.testing.assert_allclose(np.hypot(*turning.velocity.T), 0.05 * np.hypot(*turning.position.T))

    # With noise on top, what is left without the rotation has no correlation.
    rng, options = np.random.default_rng(3), dict(of="displacement", droplet=True)
    noisy = [
        bare_frame(f.box, f.position + rng.normal(0, 0.01, (319, 2)), 0, step=f.step)
        for f in travelling
    ]
    assert analysis.spatial_correlation(noisy, **options).values[1] > 0.8
    left = analysis.spatial_correlation(noisy, remove_rotation=True, **options)
    assert np.abs(left.values[1:10]).max() < 0.03
