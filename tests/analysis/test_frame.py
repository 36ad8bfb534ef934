"""A frame cannot be made in a state that gives wrong answers."""

from dataclasses import replace

import freud
import gsd.fl
import numpy as np
import pytest
from frames import bare_frame, disc, make_frame, sites, vortex_chunks, write
from scipy.spatial.transform import Rotation

from hoomd_spinvel import analysis
from hoomd_spinvel.analysis import Box

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

POINTS = 20 * sites("random", 20, np.random.default_rng(0))
THETA = np.arctan2(POINTS[:, 1], POINTS[:, 0])
FRAME = bare_frame(Box(20, 20), POINTS, THETA)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (dict(position=np.zeros((400, 3))), r"position must have the shape \(400, 2\)"),
        (dict(angle=THETA[1:]), r"angle must have the shape \(400,\)"),
        (dict(angle=np.exp(1j * THETA)), "angle must hold real numbers"),
        (dict(velocity=np.full((400, 2), np.nan)), "velocity has NaN.*masked_invalid"),
        (dict(image=np.full((400, 2), 0.5)), "image must hold whole numbers"),
        (dict(symmetry=0), "symmetry must be"),
        (dict(dt=-1), "dt must be"),
    ],
)
def test_bad_arrays_are_refused(change, message):
    with pytest.raises(ValueError, match=message):
        replace(FRAME, **change)


@pytest.mark.parametrize("box", [(0, 1), (1, -1), (1, np.nan), (1, 1, np.inf), (1, 1, 0, (1, 2))])
def test_a_box_without_sense_is_refused(box):
    with pytest.raises(ValueError, match="must be"):
        Box(*box)


def test_positions_are_wrapped_and_their_images_kept():
    far = POINTS + 20 * np.random.default_rng(1).integers(-3, 4, (400, 2))
    frame = replace(FRAME, position=far.tolist(), image=np.ones((400, 2)))
    np.testing.assert_allclose(frame.position, POINTS, atol=1e-12)
    np.testing.assert_allclose(frame.unwrapped, far + 20)


def test_walls_are_put_round_the_particles():
    walls = Box(20, 20, 0, False)
    assert replace(FRAME, box=walls, position=POINTS + 10).box.offset == (0.5, 0.5)
    with pytest.warns(UserWarning, match="box is widened"):
        frame = replace(FRAME, box=walls, position=POINTS * (3, 1) + (100, 0))
    assert frame.box.Lx == pytest.approx(3 * np.ptp(POINTS[:, 0]))
    assert np.abs(frame.box.fractions(frame.position) - frame.box.offset).max() < 0.5 + 1e-12


@pytest.mark.parametrize("periodic", [True, False])
def test_a_guess_of_the_origin_moves_no_defect(periodic):
    """A droplet drifts out of a centred box, and on into the one from 0 to L."""
    r = disc(300, 2)
    still = replace(
        bare_frame(Box(99, 99), r, np.arctan2(r[:, 1], r[:, 0])), box=Box(40, 40, 0, periodic)
    )
    frames = [replace(still, position=np.add(r, (2 * k, 0)), step=k) for k in range(14)]
    found = analysis.defect_displacement(frames)
    np.testing.assert_allclose(found.values, (2 * np.arange(14)) ** 2, rtol=1e-6)


def test_masked_and_missing_values_are_never_used():
    outside = np.hypot(*POINTS.T) > 8
    spoiled = np.where(outside, np.random.default_rng(2).uniform(0, 6, 400), THETA)
    masked, stored = np.ma.array(spoiled, mask=outside), make_frame(POINTS, THETA, (20, 20, 0))
    frames = [
        replace(FRAME, angle=masked),
        *(analysis.as_frame(x, angle=masked) for x in (stored, FRAME)),
    ]
    with pytest.warns(UserWarning, match="zero or NaN. They are left out"):
        frames.append(analysis.as_frame(stored, angle=masked.filled(np.nan)))
    stored.particles.position = np.ma.array(
        stored.particles.position, mask=np.c_[0 * POINTS, outside]
    )
    frames.append(analysis.as_frame(stored))
    for frame in frames:
        assert frame.ids.tolist() == np.flatnonzero(~outside).tolist()
        assert analysis.find_defects(frame).charges.tolist() == [1]


def test_masked_samples_are_left_out_of_averages():
    series = np.ma.array([1.0, 99, 2, 3, np.nan, 6], mask=[0, 1, 0, 0, 1, 0])
    assert analysis.mean(series).value == analysis.time_average(series).value == 3
    assert analysis.susceptibility(np.ma.stack([series, 0 * series], 1), 1, 1).value == 3.5


def test_an_id_that_is_there_twice_cannot_be_followed():
    twice = FRAME.select([0, 1, 1])
    with pytest.raises(ValueError, match="the id 1 twice"):
        analysis.mean_squared_displacement([twice, replace(twice, step=1)])


def test_positions_alone(tmp_path):
    chunks = (vortex_chunks(0) | {"particles/orientation": None} for _ in range(2))
    with analysis.read(write(tmp_path / "a.gsd", chunks)) as trajectory:
        frame = trajectory[0]
    assert frame.angle is None and np.isnan(analysis.find_droplets(frame).magnetization).all()
    assert analysis.density_field(frame, 1.0).values.mean() == pytest.approx(1)
    for function in (analysis.find_defects, analysis.local_magnetization, analysis.phase):
        with pytest.raises(ValueError, match="stores no orientation in any frame"):
            function(frame)
    assert analysis.classify(analysis.as_frame(frame, assume_aligned=True)) == "polar"


def test_the_quaternions_of_scipy():
    rotations = Rotation.from_rotvec(np.outer(THETA, (0, 0, 1))).as_quat()
    np.testing.assert_allclose(analysis.as_frame(FRAME, angle=rotations).angle, THETA)


def crystal(n, noise, seed=1):
    points = sites("hexagonal", n, None) * (n, n * 0.75**0.5)
    return points + np.random.default_rng(seed).normal(0, noise, points.shape)


@pytest.mark.parametrize("noise", [0.1, 0.3, 30])
def test_the_hexatic_order_is_that_of_freud(noise):
    box = Box(20, 20 * 0.75**0.5)
    frame = analysis.as_frame(bare_frame(box, crystal(20, noise), 0.0), angle="hexatic")
    system = freud.Box(box.Lx, box.Ly, is2D=True), np.pad(frame.position, ((0, 0), (0, 1)))
    psi = freud.order.Hexatic(6).compute(system).particle_order
    np.testing.assert_allclose(frame.magnitude * np.exp(6j * frame.angle), psi, atol=1e-4)
    assert frame.magnetization @ (1, 1j) == pytest.approx(psi.mean(), abs=1e-5)
    field = analysis.magnetization_field(frame, 1.5)
    mean = np.average(field.values @ (1, 1j), weights=field.density)
    assert mean == pytest.approx(psi.mean(), abs=1e-4)
    given = analysis.as_frame(frame, angle=psi)
    np.testing.assert_allclose(given.magnetization, frame.magnetization, atol=1e-5)


@pytest.mark.parametrize("periodic", [True, False])
@pytest.mark.parametrize("shape", ["disc", "square", "ring"])
def test_the_edge_of_a_crystal_has_no_disclinations(shape, periodic):
    r = crystal(30, 0.03)
    distance = np.abs(r).max(axis=1) if shape == "square" else np.hypot(*r.T)
    r = r[(distance < 11) & (distance > 4 * (shape == "ring"))]
    frame = analysis.as_frame(bare_frame(Box(40, 40, 0, periodic), r, 0.0), angle="hexatic")
    assert len(analysis.find_defects(frame)) == 0 and frame.magnetization[0] > 0.9


@pytest.mark.parametrize("sigma", [1.5, 3.0])
def test_a_void_is_where_the_density_is_below_a_fifth(sigma):
    r = 60 * sites("square", 60, None)
    field = analysis.density_field(bare_frame(Box(60, 60), r[np.hypot(*r.T) > 8], 0.0), sigma)
    typical = np.sum(field.density**2) / field.density.sum()
    assert field.void.any() and (field.void == (field.density < typical / 5)).all()


def test_a_frame_without_chunks_repeats_the_first_and_does_not_end_a_cut_file(tmp_path):
    path = write(tmp_path / "a.gsd", ({} if k == 2 else vortex_chunks(k) for k in range(10)))
    with gsd.fl.open(str(path), "r") as file:
        assert not file.chunk_exists(2, "particles/position")
    path.write_bytes(path.read_bytes()[:-10])
    with pytest.warns(UserWarning, match="truncated"):
        frames = list(analysis.read(path))
    assert [frame.step for frame in frames] == [0, 1, 0, 3, 4, 5, 6, 7, 8]
    np.testing.assert_array_equal(frames[2].angle, frames[0].angle)
