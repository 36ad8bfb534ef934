"""Directions, bodies and planes, as people store them."""

import json
import warnings

import gsd.hoomd
import numpy as np
import pytest
from command import spinvel, table
from frames import make_frame, sites, vortex_chunks, write
from scipy.spatial.transform import Rotation

from hoomd_spinvel import analysis
from hoomd_spinvel._io._gsd._schema import text_rows

CHUNKS, POSITION, ORIENTATION = vortex_chunks(), "particles/position", "particles/orientation"
THETA = 2 * np.arctan2(CHUNKS[ORIENTATION][:, 3], CHUNKS[ORIENTATION][:, 0])


@pytest.fixture
def first(tmp_path):
    warnings.simplefilter("error", UserWarning)  # pytest undoes it

    def read(changes, **options):
        with analysis.read(write(tmp_path / "a.gsd", [CHUNKS | changes]), **options) as trajectory:
            return trajectory[0]

    return read


def assert_angles(frame, expected=THETA, symmetry=1):
    assert np.abs(np.angle(np.exp(1j * symmetry * (frame.angle - expected)))).max() < 1e-4


def pointing(axis):
    """Quaternions that take an axis to THETA, each with a random roll about it."""
    axis, rolls = axis / np.linalg.norm(axis), np.random.default_rng(0).uniform(0, 6, (400, 1))
    to_x = Rotation.align_vectors([(1, 0, 0)], [axis])[0]
    turned = Rotation.from_rotvec(np.outer(THETA, (0, 0, 1))) * to_x
    return (turned * Rotation.from_rotvec(rolls * axis)).as_quat(scalar_first=True)


@pytest.mark.parametrize(
    ("name", "axis"), [("x", (1, 0, 0)), ("-y", (0, -1, 0)), ("z", (0, 0, 1)), (None, (1, 2, 2))]
)
def test_any_axis_of_the_body(first, name, axis):
    changes = {ORIENTATION: pointing(np.array(axis))}
    assert_angles(first(changes, axis=name or axis))
    if name == "z":
        with pytest.warns(UserWarning, match="z axis in the plane, so that is taken"):
            assert_angles(first(changes))
    else:
        with pytest.raises(ValueError, match="--axis"):
            first(changes)


def test_quaternions_that_are_no_rotations(first):
    with pytest.warns(UserWarning, match="angle in its first number"):
        assert_angles(first({ORIENTATION: np.c_[THETA, 0 * THETA, 0 * THETA, 1 + 0 * THETA]}))
    with pytest.warns(UserWarning, match="do not have unit length"):
        assert_angles(first({ORIENTATION: 3 * CHUNKS[ORIENTATION]}))


def test_a_complex_order_parameter_is_not_multiplied_again(first):
    psi = np.exp(1j * THETA)
    stored = first({"log/particles/psi": np.c_[psi.real, psi.imag]}, angle="complex:particles/psi")
    for frame in (stored, analysis.as_frame(first({}), angle=psi)):
        assert sorted(6 * analysis.find_defects(frame, symmetry=6).charges) == [-1, -1, 1, 1]


def test_the_hexatic_angle_of_a_turned_crystal():
    z = (sites("hexagonal", 30, None) @ (30, 30j * 0.75**0.5)) * np.exp(0.3j)
    source = make_frame(np.c_[z.real, z.imag], 0 * z.real, (50, 50, 0))
    frame = analysis.as_frame(source, angle="hexatic", periodic=False)
    assert_angles(frame.select(np.abs(z) < 10), 0.3, symmetry=6)
    assert analysis.find_defects(frame).symmetry == 6


def test_the_tangents_of_bonds():
    phi = 2 * np.pi * np.arange(60) / 60
    ring = np.vstack([8 * np.c_[np.cos(phi), np.sin(phi)] + (9, 0), [(0, 0)]])
    source = make_frame((ring + 10) % 20 - 10, np.zeros(61), (20, 20, 0))
    source.bonds.N, source.bonds.group = 60, np.c_[range(60), np.roll(range(60), -1)]
    assert_angles(analysis.as_frame(source, angle="bonds"), phi + np.pi / 2)


def test_rigid_bodies_count_by_their_centres(first):
    changes = {name: np.vstack([CHUNKS[name]] * 2) for name in CHUNKS if CHUNKS[name].ndim == 2}
    changes[ORIENTATION][400:] = 0.5
    changes["particles/N"] = np.array([800], np.uint32)
    changes["particles/body"] = np.tile(np.arange(400, dtype=np.int32), 2)
    assert_angles(first(changes))
    assert first(changes, constituents=True, angle="velocity").N == 800


def test_a_selection_comes_before_any_check(first):
    position = CHUNKS[POSITION].copy()
    position[:3] = [(0, 0, 5), (np.nan, 0, 0), (0, 0, -5)]
    flat = lambda particles: particles.position[:, 2] + particles.position[:, 0] * 0 == 0  # noqa: E731
    for select in (range(3, 400), np.arange(400) > 2, list(range(3, 400)), flat):
        frame = first({POSITION: position}, select=select)
        assert frame.ids.tolist() == list(range(3, 400))
        assert_angles(frame, THETA[3:])


def test_flat_files_and_slabs(first):
    box = {"configuration/box": np.array([20.0, 20, 20, 0, 0, 0])}
    assert first(box | {"configuration/dimensions": None}).N == 400
    z = np.outer(np.random.default_rng(0).uniform(-1, 1, 400), (0, 0, 1))
    assert first({POSITION: CHUNKS[POSITION] + 0.01 * z}).N == 400

    slab = {name: (CHUNKS[name] + z)[:, [0, 2, 1]] for name in (POSITION, "particles/velocity")}
    with pytest.raises(ValueError, match="three-dimensional.*--plane"):
        first(box | slab)
    frame = first(box | slab, plane="xz", angle="velocity")
    assert_angles(frame, THETA + np.pi)
    np.testing.assert_allclose(frame.position, CHUNKS[POSITION][:, :2], atol=1e-5)


def test_images_times_and_the_log_are_kept(first, tmp_path):
    image = np.random.default_rng(0).integers(-3, 4, (400, 3), dtype=np.int32) * np.int32([1, 1, 0])
    more = {"particles/image": image, "log/heat": np.array([2.5])}
    read = first(more | {"configuration/step": np.array([30], np.uint64)}, dt=0.5)
    with gsd.hoomd.open(tmp_path / "a.gsd") as file:
        converted = analysis.as_frame(file[0], dt=0.5)
    for frame in (read, converted):
        np.testing.assert_allclose(
            frame.unwrapped, (CHUNKS[POSITION] + 20 * image)[:, :2], atol=1e-5
        )
        assert (frame.time, frame.log["heat"].tolist()) == (15, [2.5])


def test_the_report_knows_rods_and_containers(tmp_path, capsys):
    shape = json.dumps(dict(type="Ellipsoid", a=2, b=1, c=1))
    path = write(tmp_path / "a.gsd", [CHUNKS | {"particles/type_shapes": text_rows([shape])}])
    assert spinvel("analyze", path, "--out", tmp_path) == 0
    assert "--symmetry 2" in capsys.readouterr().err
    options = "--symmetry", 2, "--periodic", "x", "--ovito"
    assert spinvel("analyze", path, "--out", tmp_path, *options) == 0
    assert "Last nematic order" in (tmp_path / "report.html").read_text()
    assert len(table(tmp_path / "voids.csv")) == 1
    with gsd.hoomd.open(tmp_path / "ovito.gsd") as scene:
        assert scene[0].configuration.box[:2].tolist() == [20, 20]


def test_a_file_of_logged_numbers_is_named(tmp_path):
    with pytest.raises(ValueError, match="no particle positions"):
        analysis.read(write(tmp_path / "a.gsd", [{"log/heat": np.ones(1)}]))
