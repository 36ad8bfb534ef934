"""Dumps whose box lies off the origin, is sheared or changes its size."""

import subprocess

import numpy as np
import pytest
from dumps import START, ZERO, N, frames_in, run_lammps, text, unwrapped
from frames import dipole, sites

from hoomd_spinvel import analysis

pytestmark = pytest.mark.filterwarnings("error::UserWarning")


def test_images_that_are_reset_are_named(tmp_path):
    names = "id x y ix iy"
    data = b"".join(text(step, names, ix=ZERO + 3 * (step < 3)) for step in range(5))
    (tmp_path / "dump").write_bytes(data)
    with pytest.warns(UserWarning, match="jump across the box at step 3"):
        analysis.mean_squared_displacement(tmp_path / "dump")


def test_a_container_is_given_in_the_coordinates_of_the_file(tmp_path):
    def in_disc(r):
        return np.hypot(*(r - (9.5, -2)).T) < 4.5

    (tmp_path / "dump").write_bytes(text(0, rows=in_disc(unwrapped(0))))
    found, whole = (
        analysis.radial_distribution(tmp_path / "dump", 1.0, bins=1, container=container).values
        for container in (in_disc, "box")
    )
    overlap = 1 - 4 / (3 * np.pi * 4.5)  # of a disc with itself, in the mean over that bin
    assert found / whole == pytest.approx(np.pi * 4.5**2 / 120 / overlap, rel=0.01)


def sheared(step, tilt, fractions, theta, digits=15):
    """A box of 40 from the origin, whose tilt flips about that corner."""
    r, xy = fractions @ [(40, 0), (tilt, 40)], (tilt + 20) % 40 - 20
    r[:, 0] -= 40 * np.floor((r[:, 0] - xy * r[:, 1] / 40) / 40 + 1e-9)
    lines = [
        f"ITEM: TIMESTEP\n{step}\nITEM: NUMBER OF ATOMS\n{len(r)}",
        "ITEM: BOX BOUNDS xy xz yz pp pp pp",
    ]
    lines += [f"{min(xy, 0)} {40 + max(xy, 0)} {xy}\n0 40 0\n0 1 0\nITEM: ATOMS id x y v_a"]
    lines += [f"{k} {x:.{digits}g} {y:.{digits}g} {theta[k]}" for k, (x, y) in enumerate(r)]
    return ("\n".join(lines) + "\n").encode()


def test_tracks_survive_a_flip_about_the_corner(tmp_path):
    fractions = sites("square", 40, None) + 0.51
    theta = dipole(40 * fractions, (17, 20), (23, 20), 12)
    data = b"".join(sheared(k, 19.5 + 0.2 * k, fractions, theta) for k in range(6))
    frames = frames_in(tmp_path / "dump", data, angle="v_a")
    assert analysis.defect_survival(frames, 1.5).values.tolist() == [1] * 6


@pytest.mark.parametrize("digits", [6, 9, 17])
def test_a_row_on_the_side_of_a_changing_box_stays_on_that_side(tmp_path, digits):
    fractions = sites("square", 7, None) + 0.5
    data = b"".join(sheared(k, 1.37 * k, fractions, ZERO, digits) for k in range(4))
    data = data.replace(b"\n0 40 0\n", b"\n1e-7 40 0\n", 1)  # which puts the first row below it
    found = analysis.mean_squared_displacement(frames_in(tmp_path / "dump", data))
    expected = np.mean((1.37 * fractions[:, 1]) ** 2) * np.arange(4) ** 2
    np.testing.assert_allclose(found.values, expected, rtol=1e-4)


def test_walls_that_are_declared_later_stand_at_the_sides_of_the_dump(tmp_path):
    (frame,) = frames_in(tmp_path / "dump", text(0))
    np.testing.assert_allclose(analysis.as_frame(frame, periodic=False).position, unwrapped(0))


@pytest.mark.parametrize("columns", ["xu yu", "x y", "x y ix iy"])
@pytest.mark.parametrize("center", [0, 10, -100])
def test_a_barostat_off_the_origin(tmp_path, center, columns):
    """No atom crosses a side, so the displacements are those of the numbers in the file."""
    sites, lines, path = START * 0.9 + 0.05, [], []
    for k, L in enumerate(np.linspace(20, 19, 5)):
        path.append(center + (sites - 0.5) * L)
        lines += [f"ITEM: TIMESTEP\n{k}\nITEM: NUMBER OF ATOMS\n{N}\nITEM: BOX BOUNDS pp pp pp"]
        lines += [f"{center - L / 2} {center + L / 2}"] * 2 + [f"0 1\nITEM: ATOMS id {columns}"]
        images = " 3 -2" if "ix" in columns else ""
        lines += [f"{i} {x} {y}{images}" for i, (x, y) in enumerate(path[-1])]
    (tmp_path / "dump").write_text("\n".join(lines) + "\n")
    found = analysis.mean_squared_displacement(tmp_path / "dump", from_start=True)
    np.testing.assert_allclose(found.values, np.sum((path - path[0]) ** 2, axis=-1).mean(axis=1))


SCRIPT = """
dimension 2
atom_style ellipsoid
lattice hex 0.5
region box prism 1 9 -2 4 -0.5 0.5 1 0 0
create_box 2 box
create_atoms 1 box
labelmap atom 1 rod 2 ball
set type 1 type/fraction 2 0.3 1
set group all mass 1
set group all shape 1.2 0.9 0.9
set group all quat/random 7
velocity all create 1 3
pair_style soft 1.0
pair_coeff * * 5
fix 1 all nve
fix 2 all deform 1 xy erate 0.3 x erate -0.01 remap x
compute a all property/atom quatw quati quatj quatk
compute b all property/atom shapex shapey quati quatj quatk quatw
dump 1 all custom 100 whole id type xu yu c_a[*]
dump 2 all custom 100 part.%.*.txt id typelabel xs yu iy ix c_b[*]
dump_modify 1 format float %.15g time yes
dump_modify 2 format float %.15g
run 600
"""


def test_a_sheared_box_that_lammps_writes_in_two_ways(tmp_path):
    try:
        run_lammps(SCRIPT, tmp_path)
        second = "ball"
    except subprocess.CalledProcessError:  # an older LAMMPS has no labels for its types
        run_lammps(SCRIPT.replace("labelmap", "#").replace("typelabel", "type"), tmp_path)
        second = "2"
    whole, parts = (list(analysis.read(tmp_path / name)) for name in ("whole", "part.%.*.txt"))
    assert np.diff([frame.box.xy for frame in whole]).min() < -0.5  # the tilt has flipped
    for a, b in zip(whole, parts, strict=True):
        np.testing.assert_allclose(a.unwrapped, b.unwrapped, atol=1e-9)
        np.testing.assert_allclose(a.spins, b.spins, atol=1e-9)
        assert (np.array(b.types)[b.typeid] == second).tolist() == (a.typeid == 1).tolist()
