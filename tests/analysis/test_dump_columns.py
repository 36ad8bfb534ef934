"""The columns in which a dump gives positions, directions, types and rotation."""

import numpy as np
import pytest
from command import spinvel, table
from dumps import (
    PLAIN,
    THETA,
    TYPES,
    ZERO,
    N,
    assert_flies_straight,
    assert_is_right,
    frames_in,
    text,
    unwrapped,
)

from hoomd_spinvel import analysis

pytestmark = pytest.mark.filterwarnings("error::UserWarning")


@pytest.mark.parametrize("x", ["", "s", "u", "su"])
@pytest.mark.parametrize("y", ["", "s", "u", "su"])
def test_any_mix_of_coordinates(tmp_path, x, y):
    names, path = f"id x{x} y{y} mux muy", tmp_path / "dump"
    assert_is_right(frames_in(path, text(200, f"{names} ix iy")), [200])
    if (x, y) in (("u", ""), ("u", "s")):  # xu holds the tilt times iy, which is not there
        with pytest.raises(ValueError, match="mixes wrapped and unwrapped.*add ix iy"):
            frames_in(path, text(200, names))
    elif x != "" or "u" not in y:
        (frame,) = frames_in(path, text(200, names))
        np.testing.assert_allclose(frame.box.wrap(frame.position - unwrapped(200)), 0, atol=1e-9)
        assert (frame.image is not None) == ("u" in x and "u" in y)


W, K = np.cos(THETA / 2), np.sin(THETA / 2)


def compute(*columns):
    named = {f"c_o[{k + 1}]": column + ZERO for k, column in enumerate(columns)}
    return dict(names=f"id type xu yu {' '.join(named)}", **named)


@pytest.mark.parametrize(
    "columns",
    [
        (0, 0, K, W),
        (W, 0, 0, K, 3, 1, 1),
        (3, 1, 1, W, 0, 0, K),
        (0, 0, 0, K, W, 0),
    ],
)
@pytest.mark.parametrize("options", [{}, dict(axis="x"), dict(angle="c_o[*]")])
def test_the_quaternions_of_a_compute(tmp_path, columns, options):
    data = b"".join(text(step, **compute(*columns)) for step in (0, 100, 200))
    assert_is_right(frames_in(tmp_path / "dump", data, **options))


def test_an_aligned_start_takes_the_order_of_later_frames(tmp_path):
    data = text(0, **compute(0, 0, 0, 1)) + text(100, **compute(0, 0, K, W))
    data += text(200, rows=[], **compute(0, 0, K, W))
    assert frames_in(tmp_path / "dump", data)[0].magnetization.tolist() == [1, 0]


def test_the_order_of_other_rotations_is_asked_for(tmp_path):
    data = text(0, **compute(*np.array([-K, W, K, W]) / 2**0.5))  # body z lies at THETA
    with pytest.warns(UserWarning, match="Nothing tells the order"):
        frames_in(tmp_path / "dump", data, axis="z")
    assert_is_right(frames_in(tmp_path / "dump", data, axis="z", w_last=True), [0])
    named = dict(angle="c_o[4],c_o[1],c_o[2],c_o[3]", axis="z", w_last=False)
    assert_is_right(frames_in(tmp_path / "dump", data, **named), [0])


def test_atoms_outside_the_group_of_a_compute(tmp_path):
    rods, path = TYPES == 1, tmp_path / "dump"
    with pytest.warns(UserWarning, match="zero or NaN. They are left out"):
        (frame,) = frames_in(path, text(0, **compute(W * rods, 0, 0, K * rods)))
    np.testing.assert_allclose(frame.angle, THETA[rods])
    # What needs no direction counts them all, and says nothing.
    assert analysis.largest_cluster(path, 0.01).value == 1 / N
    with pytest.warns(UserWarning, match="exactly zero for many atoms"):
        frames_in(path, text(0, "id x y c_a", c_a=THETA * rods), angle="c_a")


def test_a_solvent_counts_in_all_that_needs_no_direction_however_that_is_called(tmp_path):
    rods, path = TYPES == 1, tmp_path / "dump"
    spins = dict(mux=np.cos(THETA) * rods, muy=np.sin(THETA) * rods)
    path.write_bytes(text(0, **spins) + text(100, **spins))
    both = dict(msd=analysis.mean_squared_displacement, spins=analysis.time_correlation)
    with pytest.warns(UserWarning, match="zero or NaN"):
        assert_flies_straight(analysis.measure(path, both)["msd"])
        assert_flies_straight(analysis.measure(analysis.read(path), both, dt=0.1)["msd"])
        assert_flies_straight(analysis.mean_squared_displacement(list(analysis.read(path))))
    assert frames_in(path, path.read_bytes(), types="2")[0].N == N // 2
    with pytest.raises(ValueError, match="No frame has a pair"):
        analysis.radial_distribution(path, between=("1", "2"), types="1")


def test_spheres_among_ellipsoids_are_named(tmp_path):
    rods = TYPES == 1
    with pytest.warns(UserWarning, match="type 2 are at theta = 0, and count as aligned"):
        frames_in(tmp_path / "dump", text(0, **compute(np.where(rods, W, 1), 0, 0, K * rods)))


def test_degrees(tmp_path, undrawn):
    data, path = text(0, "id xu yu v_a", v_a=np.degrees(THETA)), tmp_path / "dump"
    assert_is_right(frames_in(path, data, angle="v_a", degrees=True), [0])
    with pytest.warns(UserWarning, match="may be in degrees"):
        frames_in(path, data, angle="v_a")
    assert frames_in(path, data, angle="v_a", degrees=False)[0].angle.max() > 100
    assert spinvel("analyze", path, "--out", tmp_path, "--angle", "v_a", "--degrees") == 0
    found = float(table(tmp_path / "frames.csv")[0]["magnetization_x"])
    assert found == pytest.approx(np.cos(THETA).mean())


@pytest.mark.parametrize("columns", ["type", "typelabel", "type typelabel", "type element"])
def test_types_by_their_labels(tmp_path, columns):
    labels = np.where(TYPES == 1, "Si", "O")
    named = dict(names=f"id {columns} xu yu", **{columns.split()[-1]: labels})
    data = text(0, rows=TYPES == 1, **named) + text(100, **named) + text(200, **named)
    oxygen = frames_in(path := tmp_path / "dump", data, types=["O"])
    assert [frame.N for frame in oxygen] == [0, N // 2, N // 2]
    assert len({frame.types for frame in oxygen}) == 1
    assert oxygen[1].ids.tolist() == list(range(2, N + 1, 2))
    assert np.isfinite(analysis.radial_distribution(path, between=("O", "Si")).values).all()
    with pytest.warns(UserWarning, match="has the type 'C'"):
        frames_in(path, data, types=["O", "C"])


def test_angular_velocities(tmp_path):
    data = b"".join(text(step, f"{PLAIN} omegax omegay omegaz", omegaz=THETA) for step in (0, 9))
    found = analysis.time_correlation(frames_in(tmp_path / "dump", data), "angular_velocity")
    np.testing.assert_allclose(found.values, np.mean(THETA**2))
    (frame,) = frames_in(tmp_path / "dump", text(0, f"{PLAIN} angmomz", angmomz=THETA))
    np.testing.assert_allclose(frame.angular_momentum, THETA)
