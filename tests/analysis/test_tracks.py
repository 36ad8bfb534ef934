"""Tracks of defects that flicker."""

import numpy as np
import pytest
from frames import dipole, disc

from hoomd_spinvel import analysis

BOX = analysis.Box(40.0, 30.0)


def seen(*frames, dt=0.5):
    """Return `Defects`, from a list of (x, y, charge) for each frame."""
    rows, none = (np.reshape(own, (-1, 3)) for own in frames), (np.zeros((0, 2)), np.zeros(0))
    return [
        analysis.Defects(BOX.wrap(x[:, :2]), x[:, 2], *none, BOX, None, 1, 1.0, k, time=dt * k)
        for k, x in enumerate(rows)
    ]


@pytest.mark.parametrize(("memory", "lengths"), [(0, [3, 1, 3]), (1, [4, 3]), (2, [7]), (99, [7])])
def test_a_track_bridges_as_many_frames_as_the_memory(memory, lengths):
    frames = seen(*([] if k in (3, 5, 6) else [(16 + k, -k / 2, 1)] for k in range(10)))
    found = analysis.track_defects(frames, memory=memory)
    assert np.bincount(found.track).tolist() == lengths
    if memory >= 2:
        np.testing.assert_allclose(found.unwrapped, np.c_[16 + found.frame, -found.frame / 2])
        np.testing.assert_allclose(found.velocities, np.tile((2, -1), (7, 1)))
    assert np.isnan(found.velocities).any() == (memory == 0)


@pytest.mark.parametrize("memory", [0, 2, 3, 20])
def test_events_are_those_of_the_frame_in_which_they_happen(memory):
    def pair(x):
        return [(x, 0, 1), (x, 1, -1)]

    frames = seen([], pair(0), pair(0) + pair(15), pair(0), pair(-15), pair(-15), [], [])
    found = analysis.track_defects(frames, memory=memory)
    assert found.births.tolist() == [[1, 0, 1], [2, 2, 3], [4, 4, 5]]
    assert found.annihilations.tolist() == [[3, 2, 3], [4, 0, 1], [6, 4, 5]]
    long = analysis.track_defects(frames, memory=memory, min_length=2)
    assert long.births.tolist() == [[1, 0, 1], [4, 2, 3]]
    assert long.annihilations.tolist() == [[4, 0, 1], [6, 2, 3]]
    assert long.positions[long.track == 2].tolist() == [[-15, 0]] * 2


def test_an_old_track_outlives_the_pair_that_passes_it():
    """The vortex ends nearer to where the brief one was than to where it was itself."""
    frames = seen(*[[(0, 0, 1)]] * 5, [(0, 0, 1), (2, 0, 1), (1, 1, -1)], *[[(1.5, 0, 1)]] * 5)
    assert np.bincount(analysis.track_defects(frames).track).max() == 6
    assert np.bincount(analysis.track_defects(frames, memory=1).track).tolist() == [11, 1, 1]


@pytest.mark.parametrize(("before", "lengths"), [(30, [39, 6, 6]), (1, [7, 9, 6])])
def test_an_old_vortex_goes_on_as_the_half_that_takes_its_place(before, lengths):
    """Unless the antivortex is nearly as old as the vortex that it annihilates."""
    with_pair = [[(0, 0, 1), (3, 0, 1), (2.4 - 0.4 * k, 0, -1)] for k in range(6)]
    frames = seen(*[[(0, 0, 1)]] * before, *with_pair, *[[(3, 0, 1)]] * 3)
    found = analysis.track_defects(frames, memory=1)
    assert np.bincount(found.track).tolist() == lengths
    assert found.annihilations.tolist() == [[before + 6, int(before == 30), 2]]


def test_one_warm_vortex_has_one_track():
    rng, r = np.random.default_rng(0), disc(400, 1)
    theta = np.arctan2(r[:, 1], r[:, 0]) + rng.normal(0, 0.62, (40, 400))
    frames = [analysis.find_defects(frame) for frame in analysis.from_arrays([r] * 40, theta)]
    assert analysis.track_defects(frames).track.max() > 30
    found = analysis.track_defects(frames, memory=2, min_length=20, max_distance=3)
    assert found.track.tolist() == [0] * 40 and np.hypot(*found.positions.T).max() < 3
    pytest.importorskip("pandas")
    assert analysis.track_defects(frames, min_length=99).to_pandas().shape == (0, 10)


def test_statistics_bridge_the_gaps_too():
    r = np.indices((30, 14)).reshape(2, -1).T + 0.0
    shown = [k not in (2, 3, 6) for k in range(9)]
    theta = [dipole(r, (k + 12.5, 6.5), (k + 8.5, 6.5), 6) * shown[k] for k in range(9)]
    frames = analysis.from_grid(np.reshape(theta, (9, 30, 14)).swapaxes(1, 2))
    found = analysis.defect_displacement(frames, memory=2, max_distance=3.5)
    np.testing.assert_allclose(found.values, found.steps**2, atol=1e-9)
    assert analysis.defect_survival(frames, memory=2, max_distance=3.5).values.tolist() == [1] * 9
    assert analysis.defect_survival(frames).values[2] == 0
    assert np.isnan(analysis.defect_survival(frames, min_length=3).values).all()
    pytest.importorskip("pandas")
    table = analysis.track_defects(frames, memory=2, max_distance=3.5).to_pandas()
    np.testing.assert_allclose(table[["velocity_x", "velocity_y"]] - (1, 0), 0, atol=1e-9)
