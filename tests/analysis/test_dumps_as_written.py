"""The many ways in which people have LAMMPS write one trajectory."""

import bz2
import gzip
import itertools
import lzma
import shutil
import subprocess

import numpy as np
import pytest
from command import spinvel, table
from frames import dipole, sites

from hoomd_spinvel import analysis

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

N, RNG = 60, np.random.default_rng(0)
EDGES, CORNER = np.array([(12.0, 0), (3, 10)]), np.array([2.0, -7])
START, SPEED = RNG.uniform(0, 1, (N, 2)), RNG.normal(0, 0.003, (N, 2))
THETA, TYPES = RNG.uniform(-np.pi, np.pi, N), 1 + np.arange(N) % 2
PLAIN = "id type xu yu mux muy"


def unwrapped(step):
    return CORNER + (START + step * SPEED) @ EDGES


def text(step, names=PLAIN, rows=slice(None), time=None, **more):
    """A frame of particles that fly straight. Columns that are not known are zero."""
    su = START + step * SPEED
    kinds = {"{}u": unwrapped(step), "{}su": su, "{}s": su % 1, "{}": CORNER + su % 1 @ EDGES}
    kinds |= {"i{}": np.floor(su), "mu{}": np.c_[np.cos(THETA), np.sin(THETA)]}
    columns = {name.format("xy"[k]): x[:, k] for name, x in kinds.items() for k in range(2)}
    columns |= dict(id=np.arange(N) + 1, type=TYPES) | more
    words = np.array([columns.get(name, np.zeros(N)) for name in names.split()], str).T[rows]
    lines = [] if time is None else ["ITEM: TIME", time]
    lines += ["ITEM: TIMESTEP", step, "ITEM: NUMBER OF ATOMS", len(words)]
    lines += ["ITEM: BOX BOUNDS xy xz yz pp pp pp", "2 17 3", "-7 3 0", "-0.5 0.5 0"]
    lines += [f"ITEM: ATOMS {names}"]
    lines += [" ".join(word.removesuffix(".0") for word in row) for row in words]
    return "".join(f"{line}\n" for line in lines).encode()


def frames_in(path, data, **options):
    path.write_bytes(data)
    with analysis.read(path, **options) as trajectory:
        return list(trajectory)


def assert_is_right(frames, steps=(0, 100, 200)):
    assert [frame.step for frame in frames] == list(steps)
    for frame in frames:
        np.testing.assert_allclose(frame.unwrapped, unwrapped(frame.step), atol=1e-9)
        np.testing.assert_allclose(np.cos(frame.angle - THETA), 1)


def assert_flies_straight(msd):
    np.testing.assert_allclose(msd.values, np.mean(np.sum((SPEED @ EDGES) ** 2, 1)) * msd.steps**2)


def says(told, words):
    return any(words in str(warning.message) for warning in told)


def of_rank(step, rank, ranks=3):
    """The atoms move from one processor to the next, and the last has none at first."""
    owner = (START[:, 0] + step * SPEED[:, 0]) % 1 * (ranks if step else ranks - 1) // 1
    return text(step, rows=owner == rank)


@pytest.mark.parametrize("name", ["dump.{rank}", "dump.{step}.{rank}", "{rank}/dump.{step}"])
def test_the_files_of_several_processors(tmp_path, name):
    for step, rank in itertools.product((0, 100, 200), range(3)):
        (path := tmp_path / name.format(step=step, rank=rank)).parent.mkdir(exist_ok=True)
        with gzip.open(path, "ab") as file:
            file.write(of_rank(step, rank))
    for pattern in (name.format(step="*", rank="%"), name.format(step="*", rank="*")):
        assert_is_right(list(analysis.read(tmp_path / pattern)))


def test_processors_and_a_restart_on_fewer(tmp_path):
    for part, steps, ranks in (("a", (0, 100), 3), ("b", (100, 200), 2)):
        for rank in range(ranks):
            data = b"".join(of_rank(step, rank, ranks) for step in steps)
            (tmp_path / f"{part}.{rank}").write_bytes(data)
    assert_is_right(list(analysis.read(tmp_path / "*")), (0, 100, 100, 200))


def test_a_list_of_the_processors_files_is_one_run_and_one_of_whole_files_is_several(tmp_path):
    for rank in range(3):
        (tmp_path / f"part.{rank}").write_bytes(b"".join(of_rank(k, rank) for k in (0, 100)))
        (tmp_path / f"whole.{rank}").write_bytes(text(0) + text(100))
    for name in ("part.*", "whole.*"):
        assert_flies_straight(
            msd := analysis.mean_squared_displacement(sorted(tmp_path.glob(name)))
        )
        assert (msd.errors[1] < 1e-9) == (name == "whole.*")  # those runs are all alike


def later(data):
    """The same frame from a restart, whose spins have been turned over."""
    return data.replace(b" mux muy", b" muy mux")


@pytest.mark.parametrize("name", ["dump.{rank}", "dump.{rank}.part{part}"])
def test_processors_of_a_run_that_was_killed_between_them(tmp_path, name):
    for rank in range(3):
        first = b"".join(
            later(of_rank(step, rank)) for step in (100, 200, 300, 400)[: 4 - rank // 2]
        )
        again = b"".join(of_rank(step, rank) for step in (300, 400, 500))
        for part, data in enumerate((first, again)):
            with (tmp_path / name.format(rank=rank, part=part)).open("ab") as file:
                file.write(data)
    with pytest.warns(UserWarning, match="Step 400 is in 2 of the 3"):
        frames = list(analysis.read(tmp_path / "dump.*"))
    assert [frame.step for frame in frames[:3]] == [100, 200, 300]
    assert_is_right(frames[3:], (300, 400, 500))


def test_a_restart_on_one_processor_that_has_lost_an_atom(tmp_path):
    for rank in range(3):
        (tmp_path / f"a.{rank}").write_bytes(of_rank(100, rank))
    (tmp_path / "b").write_bytes(text(200, rows=slice(1, None)) + text(300, rows=slice(1, None)))
    assert [frame.N for frame in analysis.read(tmp_path / "*")] == [N, N - 1, N - 1]


def test_a_step_that_a_processor_has_not_written(tmp_path):
    for rank in range(3):
        steps = (100, 200, 300) if rank else (100, 200)
        (tmp_path / f"dump.{rank}").write_bytes(b"".join(of_rank(step, rank) for step in steps))
    with pytest.warns(UserWarning, match="Step 300 is in 2 of the 3"):
        assert_is_right(list(analysis.read(tmp_path / "dump.*")), (100, 200))


def test_processors_without_ids_are_named(tmp_path):
    for rank in range(2):
        (tmp_path / f"dump.{rank}").write_bytes(text(0, "x y", rows=slice(rank, None, 2)))
    with pytest.warns(UserWarning) as told:
        assert len(analysis.read(tmp_path / "dump.*")) == 2
    assert says(told, "cannot be joined")


@pytest.mark.parametrize("pack", [lzma.compress, bz2.compress, "zstd"])
def test_compression(tmp_path, pack):
    pack = pytest.importorskip("backports.zstd").compress if pack == "zstd" else pack
    assert_is_right(frames_in(tmp_path / "dump", pack(text(0) + text(100) + text(200))))


def test_no_final_newline(tmp_path):
    with pytest.warns(UserWarning, match="no final newline"):
        assert_is_right(frames_in(tmp_path / "dump", (text(0) + text(100) + text(200))[:-1]))


def test_blank_lines(tmp_path):
    assert_is_right(frames_in(tmp_path / "dump", b"\n".join([text(0), text(100), text(200), b""])))


@pytest.mark.parametrize("cut", [None, 30, 700])
def test_a_restart_that_appends_and_whose_time_starts_again(tmp_path, cut):
    killed = b"" if cut is None else text(400, time=2.0)[:cut]
    first = b"".join(text(step, time=step / 200) for step in (0, 100, 200, 300)) + killed
    again = b"".join(text(step, time=(step - 200) / 200) for step in (200, 300, 400, 500))
    (tmp_path / "dump").write_bytes(first + again)
    with pytest.warns(UserWarning) as told:
        msd = analysis.mean_squared_displacement(tmp_path / "dump")
        survival = analysis.defect_survival(tmp_path / "dump")
    assert says(told, "2 frames are left out")
    assert msd.times.tolist() == survival.times.tolist() == [0, 0.5, 1, 1.5, 2, 2.5]
    assert_flies_straight(msd)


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


W, K, ZERO = np.cos(THETA / 2), np.sin(THETA / 2), np.zeros(N)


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


def test_images_that_are_reset_are_named(tmp_path):
    names = "id x y ix iy"
    data = b"".join(text(step, names, ix=ZERO + 3 * (step < 3)) for step in range(5))
    (tmp_path / "dump").write_bytes(data)
    with pytest.warns(UserWarning, match="jump across the box at step 3"):
        analysis.mean_squared_displacement(tmp_path / "dump")


def test_degrees(tmp_path):
    data, path = text(0, "id xu yu v_a", v_a=np.degrees(THETA)), tmp_path / "dump"
    assert_is_right(frames_in(path, data, angle="v_a", degrees=True), [0])
    with pytest.warns(UserWarning, match="may be in degrees"):
        frames_in(path, data, angle="v_a")
    assert frames_in(path, data, angle="v_a", degrees=False)[0].angle.max() > 100
    assert spinvel("analyze", path, "--out", tmp_path, "--angle", "v_a", "--degrees") == 0
    found = float(table(tmp_path / "frames.csv")[0]["magnetization_x"])
    assert found == pytest.approx(np.cos(THETA).mean())


def test_frames_without_atoms(tmp_path):
    data = text(0, rows=[]) + text(100) + text(150, rows=[]) + text(200)
    assert [frame.N for frame in frames_in(tmp_path / "dump", data)] == [0, N, 0, N]
    with pytest.warns(UserWarning, match="without particles are left out"):
        assert_flies_straight(analysis.mean_squared_displacement(tmp_path / "dump"))
        assert spinvel("analyze", tmp_path / "dump", "--out", tmp_path) == 0
    assert [row["frame"] for row in table(tmp_path / "frames.csv")] == ["1", "3"]
    with pytest.raises(ValueError, match="Frame 0 has no particles"):
        analysis.find_defects(analysis.read(tmp_path / "dump")[0])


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


def test_a_star_in_the_name_of_a_folder(tmp_path):
    for step in (0, 100, 200):
        (folder := tmp_path / f"run [{step}]?").mkdir()
        (folder / "dump").write_bytes(text(step))
    assert_is_right(list(analysis.read(tmp_path / "run [*" / "dump")))


def test_a_folder_that_exists_is_no_pattern(tmp_path):
    for name in ("phi5%", "phi50%"):
        (tmp_path / name).mkdir()
        (tmp_path / name / "dump.0").write_bytes(text(0))
    assert len(analysis.read(tmp_path / "phi5%/dump.*")) == 1
    with pytest.raises(IsADirectoryError, match=r"For dumps, write .*dump\.\*"):
        analysis.read(tmp_path / "phi5%")


def test_what_follows_a_cut_in_a_compressed_file_is_named(tmp_path):
    data = gzip.compress(text(0) + text(100) + text(200))[:-300]
    with pytest.warns(UserWarning) as told:
        assert_is_right(frames_in(tmp_path / "dump", data), (0, 100))
    assert says(told, "beyond 2 frames. Whatever was appended to it after that is not read")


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


@pytest.mark.skipif(not shutil.which("lmp"), reason="LAMMPS is not installed")
def test_a_sheared_box_that_lammps_writes_in_two_ways(tmp_path):
    subprocess.run(["lmp", "-screen", "none"], input=SCRIPT, text=True, cwd=tmp_path, check=True)
    whole, parts = (list(analysis.read(tmp_path / name)) for name in ("whole", "part.%.*.txt"))
    assert np.diff([frame.box.xy for frame in whole]).min() < -0.5  # the tilt has flipped
    for a, b in zip(whole, parts, strict=True):
        np.testing.assert_allclose(a.unwrapped, b.unwrapped, atol=1e-9)
        np.testing.assert_allclose(a.spins, b.spins, atol=1e-9)
        assert (np.array(b.types)[b.typeid] == "ball").tolist() == (a.typeid == 1).tolist()
