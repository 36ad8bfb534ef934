"""A grid gives what its nodes give as particles, from every public function."""

import functools

import numpy as np
import pytest
from descriptions import DT, FRAMES, LX, LY, PERIOD, Description
from frames import dipole
from test_descriptions import QUESTIONS, deviation

from hoomd_spinvel import analysis

# These questions need types, angular velocities, or particles that move or gather.
OF_PARTICLES = {
    *("read", "as_frame", "from_arrays", "from_table", "radial_distribution", "structure_factor"),
    *("time_correlation", "spatial_correlation", "slab_profile", "droplet_frame", "track_droplet"),
    *("find_droplets", "density_field"),
}
X, Y = np.arange(LX) + 0.5 - LX / 2, np.arange(LY) + 0.5 - LY / 2
R = np.stack(np.meshgrid(X, Y), axis=-1).reshape(-1, 2)


@functools.cache
def both():
    """A wave, and a pair that steps from the middle of one cell to the next."""
    t = np.arange(FRAMES)[:, None]
    pair = np.array([dipole(R, (3 - k // 4, 1), (-4 - k // 4, 1), 8) for k in range(FRAMES)])
    theta = pair + 0.2 * np.cos(0.9 * t) * np.cos(2 * np.pi * R[:, 0] / LX) + 0.05 * t
    v = 0.01 * np.stack([2 + np.cos(theta), np.sin(theta)], axis=-1)
    how = dict(periodic=True, dt=DT * PERIOD)
    rows = [x.reshape(FRAMES, len(Y), len(X), *x.shape[2:])[:, ::-1] for x in (theta, v)]
    grid = analysis.from_grid(rows[0], x=X, y=Y[::-1], velocity=rows[1], **how)
    particles = analysis.from_arrays([R] * FRAMES, theta, analysis.Box(LX, LY), velocity=v, **how)
    return Description(grid), Description(particles)


@pytest.mark.filterwarnings("ignore:.*no triangular solid")
@pytest.mark.parametrize("function", sorted(set(QUESTIONS) - OF_PARTICLES))
def test_a_question(function):
    answers = zip(*map(QUESTIONS[function], both()), strict=True)
    # Among particles, a defect lies at the middle of its cell.
    assert max(deviation(*pair) for pair in answers) < (0.15 if "defect" in function else 0.05)


@pytest.mark.parametrize(
    "function",
    [
        analysis.radial_distribution,
        functools.partial(analysis.structure_factor, of="spin"),
        functools.partial(analysis.time_correlation, a="velocity", b="spin"),
        functools.partial(analysis.spatial_correlation, of="velocity"),
        analysis.slab_profile,
    ],
)
def test_a_curve(function):
    grid, particles = (function(own.source[:3]).values for own in both())
    assert deviation(grid, particles) < 1e-9


def test_the_density():
    for own in both():
        np.testing.assert_allclose(analysis.density_field(own.frames[0], 1.5).values, 1, atol=0.01)


def test_an_island_of_nodes_is_a_droplet():
    is_far = np.hypot(*(R - (3, 2)).T).reshape(len(Y), -1) > 4
    frames = analysis.from_grid(np.ones((3, *is_far.shape)), x=X, y=Y, mask=is_far)
    np.testing.assert_allclose(analysis.track_droplet(frames).centers, [(3, 2)] * 3)
    assert analysis.droplet_frame(frames[0]).N == analysis.find_droplets(frames[0]).sizes[0] == 52
