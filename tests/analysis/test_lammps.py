"""Text dumps: written here from the format's documentation, by LAMMPS itself, and damaged."""

import gzip

import numpy as np
import pytest
from command import spinvel, table
from dumps import run_lammps
from frames import four_vortices, sites, vortex_chunks, write

from hoomd_spinvel import analysis

EDGES, CORNER = np.array([(20.0, 0), (-4, 16)]), np.array([3.0, -1])
RNG = np.random.default_rng(0)
FRACTIONS = sites("square", 16, None) + 0.5 + RNG.uniform(0.01, 0.04, (256, 2))
IMAGES, TYPES = RNG.integers(-2, 3, (256, 2)), RNG.integers(1, 3, 256)
THETA = four_vortices(FRACTIONS)[0]
UNWRAPPED = CORNER + (FRACTIONS + IMAGES) @ EDGES


def dump(names, step=0, flags="pp pp pp"):
    columns = dict(
        id=np.arange(1, 257), type=TYPES, quatw=np.cos(THETA / 2), quatk=np.sin(THETA / 2)
    )
    pairs = {
        "{}": CORNER + FRACTIONS @ EDGES,
        "{}s": FRACTIONS,
        "{}u": UNWRAPPED,
        "{}su": FRACTIONS + IMAGES,
        "i{}": IMAGES,
        "mu{}": 2 * np.c_[np.cos(THETA), np.sin(THETA)],
    }
    columns |= {n.format("xy"[k]): x[:, k] for n, x in pairs.items() for k in range(2)}
    columns |= {"c_q[1]": columns["quatw"], "c_q[4]": columns["quatk"], "v_theta": THETA}
    rows = np.column_stack([columns.get(name, 0 * THETA) for name in names.split()])
    lines = [
        " ".join(f"{x:.12g}" for x in row) for row in np.random.default_rng(step).permutation(rows)
    ]
    # The bounds are those of the rectangle round the tilted box.
    box = f"ITEM: BOX BOUNDS xy xz yz {flags}\n-1 23 -4\n-1 15 0\n-0.5 0.5 0"
    head = f"ITEM: TIMESTEP\n{step}\nITEM: NUMBER OF ATOMS\n256\n{box}\nITEM: ATOMS {names}"
    return "\n".join([head, *lines, ""]).encode()


def assert_is_right(frame):
    assert (frame.box.Lx, frame.box.Ly, frame.box.xy) == (20, 16, -0.25)
    np.testing.assert_allclose(frame.unwrapped, UNWRAPPED, atol=1e-8)
    np.testing.assert_allclose(frame.spins, np.c_[np.cos(THETA), np.sin(THETA)], atol=1e-8)
    assert frame.ids.tolist() == list(range(1, 257))


@pytest.mark.parametrize(
    "names",
    [
        "id type x y z ix iy iz mux muy muz",
        "muy iy ys mux xs ix id",
        "id xu yu quatw quati quatj quatk",
        "c_q[1] c_q[2] c_q[3] c_q[4] ysu xsu zsu id",
        "id xu yu v_theta",
    ],
)
def test_columns(tmp_path, names):
    (path := tmp_path / "dump").write_bytes(dump(names) + dump(names, 10))
    with analysis.read(path, angle="v_theta" if "v_" in names else "orientation") as trajectory:
        assert [frame.step for frame in trajectory] == [0, 10]
        assert_is_right(trajectory[1])


PLAIN = "id type xu yu mux muy"
FRAMES = [dump(PLAIN, step) for step in (0, 500, 1000)]
PACKINGS = {
    "gzipped": [gzip.compress(b"".join(FRAMES))],
    "Windows": [b"".join(FRAMES).replace(b"\n", b"\r\n")],
    "a file for each step": FRAMES,
    "units and time": [b"ITEM: UNITS\nlj\n" + b"".join(b"ITEM: TIME\n2.5\n" + f for f in FRAMES)],
}


@pytest.mark.parametrize("packing", PACKINGS)
def test_packings(tmp_path, packing, undrawn):
    for step, data in zip((0, 500, 1000), PACKINGS[packing], strict=False):
        (tmp_path / f"dump.{step}").write_bytes(data)
    with analysis.read(tmp_path / "dump.*") as trajectory:
        assert [frame.step for frame in trajectory] == [0, 500, 1000]
        assert trajectory[0].time == (2.5 if "time" in packing else None)
        assert_is_right(trajectory[1])
    assert spinvel("analyze", *sorted(tmp_path.iterdir()), "--out", tmp_path / "out") == 0
    rows = [(row["step"], row["defects"]) for row in table(tmp_path / "out/frames.csv")]
    assert rows == [("0", "4"), ("500", "4"), ("1000", "4")]


def test_a_dump_without_ids_is_named(tmp_path):
    (path := tmp_path / "dump").write_bytes(dump("x y mux muy") + dump("x y mux muy", 1))
    with pytest.warns(UserWarning, match="no column id"), analysis.read(path) as trajectory:
        assert len(analysis.find_defects(trajectory[1])) == 4


def test_boundary_flags_and_types(tmp_path):
    (path := tmp_path / "dump").write_bytes(dump("id type x y mux muy", flags="pp fm pp"))
    with analysis.read(path, types=["2"]) as trajectory:
        frame = trajectory[0]
    assert frame.box.periodic == (True, False) and frame.image is None
    np.testing.assert_allclose(frame.position[:, 1], 16 * FRACTIONS[TYPES == 2, 1] - 1)


@pytest.mark.parametrize("pack", [bytes, gzip.compress])
def test_a_cut_last_frame_is_left_out(tmp_path, pack):
    data = pack(b"".join(FRAMES))
    cuts = [25, 40, *range(len(FRAMES[2]) - 140, len(FRAMES[2]) - 16)] if pack is bytes else [200]
    for missing in cuts:
        (path := tmp_path / "dump").write_bytes(data[:-missing])
        with pytest.warns(UserWarning, match="truncated"), analysis.read(path) as trajectory:
            assert len(trajectory) == 2
            assert_is_right(trajectory[1])


def test_a_huge_count_is_refused_without_the_memory(tmp_path):
    (path := tmp_path / "dump").write_bytes(FRAMES[0].replace(b"\n256\n", b"\n999999999999999\n"))
    with pytest.warns(UserWarning, match="truncated"), pytest.raises(ValueError, match="no whole"):
        analysis.read(path)
    huge = {"particles/N": np.array([2**32 - 1], np.uint32), "particles/velocity": None}
    with analysis.read(write(path, [vortex_chunks() | huge])) as trajectory:
        assert trajectory[0].N == 400


def damaged(data, rng, head):
    data = bytearray(data)
    for _ in range(rng.integers(1, 4)):
        at = rng.integers(min(head, len(data)) if rng.random() < 0.8 else len(data))
        words = [b"", b"-", b"nan", b"\n", b" ", b"9" * 19, b"1e400", b"\xff" * 4, b"ITEM: ", b"\0"]
        if data.startswith(b"ITEM"):
            data[at : at + rng.integers(12)] = words[rng.integers(len(words))]
        else:
            data[at] = rng.choice([0, 1, 127, 255, rng.integers(256)])
    return bytes(data[: -rng.integers(1, 300)] if rng.random() < 0.5 else data)


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("kind", ["dump", "gzip", "gsd"])
def test_damage_gives_a_frame_or_a_sentence(tmp_path, kind, count=700):
    rng, path, refused = np.random.default_rng(0), tmp_path / "file", 0
    data = dict(dump=b"".join(FRAMES[:2]), gzip=PACKINGS["gzipped"][0]).get(kind)
    data = data or write(path, [vortex_chunks(k, n=6) for k in range(3)], flush=True).read_bytes()
    for _ in range(count):
        path.write_bytes(damaged(data, rng, 1000 if kind == "gsd" else 200))
        try:
            with analysis.read(path) as trajectory:
                assert all(np.isfinite(f.position + f.spins).all() for f in trajectory)
        except ValueError as error:
            assert str(path) in str(error)
            refused += 1
    assert count / 10 < refused < count


SCRIPT = """
dimension 2
boundary p {y} p
atom_style hybrid sphere dipole
lattice sq 0.7
region box prism 1 9 -2 4 -0.5 0.5 {tilt} 0 0
create_box 1 box
region inner block INF INF -1.1 3.1 INF INF
create_atoms 1 region inner
set type 1 dipole/random 5 1.0
compute d all property/atom mux muy
variable theta atom atan2(c_d[2],c_d[1])
velocity all set 3 0 0 units box
fix 1 all nve
timestep 0.01
atom_modify sort 0 0
dump 1 all custom 200 wrapped id x y ix iy mux muy vx vy v_theta
dump 2 all custom 200 scaled.* xsu ysu zsu muy mux id
dump 3 all atom 200 plain
dump_modify 1 time yes units yes format float %.15g
run 600
"""


@pytest.mark.parametrize(("y", "tilt"), [("p", -2), ("f", 0)])
def test_what_lammps_writes(tmp_path, y, tilt):
    script, a = SCRIPT.format(y=y, tilt=tilt), 0.7**-0.5
    run_lammps(script, tmp_path)
    frames = list(analysis.read(tmp_path / "wrapped"))
    box = frames[0].box
    assert (box.Lx, box.Ly, box.xy) == pytest.approx((8 * a, 6 * a, tilt / 6))
    assert box.periodic == (True, y == "p")
    msd = analysis.mean_squared_displacement(frames)
    np.testing.assert_allclose([msd.times, msd.values**0.5], np.outer([2, 6], range(4)), atol=1e-6)
    others = dict(wrapped=dict(angle="v_theta"), plain=dict(assume_aligned=True))
    for name in ("wrapped", "scaled.*", "plain"):
        last = analysis.read(tmp_path / name, **others.get(name, {}))[-1]
        np.testing.assert_allclose(box.wrap(last.position - frames[-1].position), 0, atol=1e-4)
        if name != "plain":
            np.testing.assert_allclose(last.spins, frames[-1].spins, atol=1e-5)
