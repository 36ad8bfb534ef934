"""`spinvel analyze`."""

import re
import shutil
import subprocess

import gsd.hoomd
import numpy as np
import pytest
from command import contents, spinvel, table
from frames import dipole, four_vortices, make_frame, sites, vortex_chunks, write
from PIL import Image
from scipy import optimize, special

from hoomd_spinvel._io._gsd._schema import text_rows


@pytest.fixture
def path(tmp_path):
    return write(tmp_path / "run.gsd", map(vortex_chunks, range(5)))


def test_all_outputs(path, tmp_path):
    before, out = path.read_bytes(), tmp_path / "out"
    assert spinvel("analyze", path, "--out", out, "--movie", "--ovito", "--frames", "1::2") == 0
    assert path.read_bytes() == before
    frames, defects = table(out / "frames.csv"), table(out / "defects.csv")
    assert [(row["frame"], row["state"], row["defects"], row["sigma"]) for row in frames] == [
        ("1", "vortex", "4", ""),
        ("3", "vortex", "4", ""),
    ]
    assert list(defects[0]) == [
        *("frame", "step", "x", "y", "charge", "track", "unwrapped_x", "unwrapped_y", "orientation")
    ]
    assert sorted(row["track"] for row in defects) == list("00112233")
    for row in defects:
        _, cores, charges = four_vortices(np.zeros((1, 2)), (0.13 + 0.02 * int(row["step"]), 0.21))
        offsets = (20 * cores - (float(row["x"]), float(row["y"])) + 10) % 20 - 10
        assert np.hypot(*offsets.T)[charges == float(row["charge"])].min() < 1

    links = re.findall(r'(?:src|href)="([^"]*)"', (out / "report.html").read_text())
    assert len(links) > 3 and all(link.startswith("data:") for link in links)
    assert Image.open(out / "movie.gif").n_frames == 2
    with gsd.hoomd.open(out / "ovito.gsd") as scene:
        particles = scene[1].particles
        assert np.bincount(particles.typeid).tolist() == [400, 2, 2]
        assert [shape["type"] for shape in particles.type_shapes] == ["Polygon", "Sphere", "Sphere"]


def test_every_column_of_frames_csv(tmp_path, undrawn):
    """A flock, a twist and a pair that is born and dies, against sums over all particles."""
    rng, L, n = np.random.default_rng(0), 30.0, 40
    r = L * (sites("hexagonal", n, rng) + rng.uniform(0, 0.2 / n, (n * n, 2)))
    velocity, mass = rng.normal(0.3, 1, (n * n, 2)), rng.uniform(0.5, 2, n * n)
    flock = 0.7 + rng.normal(0, 0.1, n * n)
    textures = [flock, dipole(r, (-2, 0.2), (2, 0.2), 9), flock, -4 * np.pi * r[:, 1] / L]
    with gsd.hoomd.open(tmp_path / "run.gsd", "w") as file:
        for k, theta in enumerate(textures):
            frame = make_frame(r, theta, (L, L, 0), (k + 1) * velocity, step=100 + 7 * k)
            frame.particles.mass = mass
            file.append(frame)
    assert spinvel("analyze", tmp_path / "run.gsd", "--out", tmp_path, "--dt", 0.5) == 0

    rows = table(tmp_path / "frames.csv")
    columns = {name: [row[name] for row in rows] for name in rows[0]}
    assert columns.pop("sigma") == columns.pop("dislocations") == [""] * 4
    assert columns.pop("state") == ["polar", "polar", "polar", "twist"]  # the pair is bound
    m = np.exp(1j * np.array(textures)).mean(axis=1)
    drift = np.outer([1, 2, 3, 4], mass @ velocity / mass.sum())
    # Over all directions, a plane wave has the correlation J0(k r).
    length = optimize.brentq(lambda x: special.j0(x) - 1 / np.e, 1, 2) * L / (4 * np.pi)
    lengths = np.array(columns.pop("correlation_length"), float)
    np.testing.assert_allclose(lengths, [np.inf, np.inf, np.inf, length], atol=0.2 * L / n)
    expected = dict(
        frame=[0, 1, 2, 3],
        step=[100, 107, 114, 121],
        time=[50, 53.5, 57, 60.5],
        N=n * n,
        polar_order=abs(m),
        void_fraction=0,
        magnetization=abs(m),
        magnetization_x=m.real,
        magnetization_y=m.imag,
        velocity_x=drift[:, 0],
        velocity_y=drift[:, 1],
        winding_x=0,
        winding_y=[0, 0, 0, -2],
        defects=[0, 2, 0, 0],
        positive=[0, 1, 0, 0],
        negative=[0, 1, 0, 0],
        total_charge=0,
        voids=0,
        births=[0, 1, 0, 0],
        annihilations=[0, 0, 1, 0],
    )
    assert set(columns) == set(expected)
    for name, values in expected.items():
        np.testing.assert_allclose(np.array(columns[name], float), values, atol=1e-6, err_msg=name)


def test_fields_and_curves_as_numbers(tmp_path, capsys):
    """A twist that moves along x at the speed 0.4, in a file without images."""
    r, v = 20 * sites("square", 20, None), np.tile((0.4, 0), (400, 1))
    with gsd.hoomd.open(path := tmp_path / "run.gsd", "w") as file:
        moved = ((r + k * v + 10) % 20 - 10 for k in range(8))
        file.extend(
            make_frame(x, np.pi * r[:, 1] / 10, (20, 20, 0), v, k) for k, x in enumerate(moved)
        )
    assert spinvel("analyze", path, "--out", tmp_path, "--dynamics", "--fields", "--sigma", 2) == 0
    assert "spin waves is left out. A spectrum needs 16" in capsys.readouterr().err

    rows = [x for x in table(tmp_path / "dynamics.csv") if x["name"] == "mean_squared_displacement"]
    np.testing.assert_allclose([float(x["value"]) for x in rows], 0.16 * np.arange(8) ** 2, 1e-5)
    rows = [x for x in table(tmp_path / "correlations.csv") if x["of"] == "spins"][1:]
    distance, found = np.array([(x["r"], x["correlation"]) for x in rows], float).T
    np.testing.assert_allclose(found, special.j0(np.pi * distance / 10), atol=0.05)
    with np.load(tmp_path / "fields.npz") as fields:
        wave = np.exp(1j * np.pi * fields["7/positions"][..., 1] / 10 - (np.pi / 5) ** 2 / 2)
        np.testing.assert_allclose(fields["7/magnetization"] @ (1, 1j), wave, atol=0.01)
        np.testing.assert_allclose(fields["7/density"], 1, atol=0.01)
    assert 'alt="mean_squared_displacement' in (tmp_path / "report.html").read_text()


@pytest.mark.skipif(not shutil.which("ffprobe"), reason="ffmpeg is not installed")
def test_the_movie_as_mp4(path, tmp_path, undrawn):
    assert spinvel("analyze", path, "--out", tmp_path, "--movie") == 0
    probe = [
        "ffprobe",
        "-v",
        "error",
        "-of",
        "csv",
        "-show_entries",
        "stream=nb_frames",
        "movie.mp4",
    ]
    assert subprocess.check_output(probe, cwd=tmp_path, text=True).strip() == "stream,5"


def test_jobs_do_not_change_the_result(path, tmp_path, undrawn):
    for jobs in (1, 2):
        assert (
            spinvel("analyze", path, "--out", tmp_path / str(jobs), "--sigma", 1.5, "--jobs", jobs)
            == 0
        )
    for name in ("frames.csv", "defects.csv"):
        assert table(tmp_path / "1" / name) == table(tmp_path / "2" / name)
    assert table(tmp_path / "1/frames.csv")[0]["sigma"] == "1.5"


def test_a_second_analysis_names_what_is_left_of_the_first(path, tmp_path, capsys, undrawn):
    assert spinvel("analyze", path, "--out", tmp_path, "--frames", 0, "--ovito") == 0
    assert spinvel("analyze", path, "--out", tmp_path, "--frames", 1, "--not-periodic") == 0
    assert "ovito.gsd is left from an earlier" in capsys.readouterr().err
    assert "20 by 20" in (tmp_path / "report.html").read_text()


def test_names_stay_text(tmp_path):
    name = "=<script>$a^{</script>é"
    path = write(
        tmp_path / "<img src=x>$_^$.gsd", [vortex_chunks() | {"particles/types": text_rows([name])}]
    )
    assert spinvel("analyze", path, "--out", tmp_path, "--types", name) == 0
    page = (tmp_path / "report.html").read_text()
    assert "<script>$a" not in page and "<img src=x>" not in page
    assert "=&lt;script&gt;$a^{&lt;/script&gt;é" in page


def spoiled(name, value):
    def make(path):
        frames = list(map(vortex_chunks, range(3)))
        frames[2][name][7] = value
        write(path, frames)

    return make


BAD_FILES = {
    "three-dimensional": lambda path: write(
        path,
        [
            vortex_chunks()
            | {
                "configuration/box": np.array([20.0, 20, 20, 0, 0, 0]),
                "particles/position": np.random.default_rng(0).uniform(-9, 9, (400, 3)),
            }
        ],
    ),
    "Frame 2 .* differ in z": spoiled("particles/position", (0, 0, 1)),
    "Frame 2 .* NaN .* position of particle 7": spoiled("particles/position", np.nan),
    "Frame 2 .* NaN .* orientation": spoiled("particles/orientation", np.nan),
    "Frame 2 .* not a rotation about z": spoiled("particles/orientation", 0.5),
    "zero frames": lambda path: write(path, []),
    "not a GSD file": lambda path: path.write_text("x,y\n1,2\n"),
    "is not a GSD": lambda path: path.touch(),
    "schema 'other'": lambda path: write(path, [vortex_chunks()], schema="other"),
    "truncated": lambda path: path.write_bytes(write(path, [vortex_chunks()]).read_bytes()[:100]),
    "No such file": lambda path: None,
    "Is a directory": lambda path: path.mkdir(),
}


@pytest.mark.parametrize("message", BAD_FILES)
def test_a_bad_file_is_named_and_earlier_outputs_stay(tmp_path, capsys, message):
    BAD_FILES[message](tmp_path / "bad.gsd")
    (out := tmp_path / "out").mkdir()
    (out / "frames.csv").write_text("earlier")
    before = contents(out)
    assert spinvel("analyze", tmp_path / "bad.gsd", "--out", out) == 1
    assert re.search(f"error: .*{message}", capsys.readouterr().err)
    assert contents(out) == before


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--sigma", 1e-4], "limit is 4096"),
        (["--sigma", 1e300], "far larger than the box"),
        (["--sigma", -1], "--sigma must be"),
        (["--frames", "9:"], "none of the 5 frames"),
        (["--angle", "theta"], "no logged array 'theta'"),
        (["--jobs", 0], "--jobs must be"),
    ],
)
def test_bad_options(path, tmp_path, capsys, options, message):
    assert spinvel("analyze", path, "--out", tmp_path / "out", *options) == 1
    assert message in capsys.readouterr().err


def test_a_name_that_is_not_utf8(path, tmp_path):
    odd = path.rename(tmp_path / "caf\udce9.gsd")
    assert spinvel("analyze", odd, "--out", tmp_path) == 0
    assert len(table(tmp_path / "frames.csv")) == 5


def test_the_input_is_never_an_output(tmp_path, capsys):
    path = write(tmp_path / "ovito.gsd", [vortex_chunks()])
    assert spinvel("analyze", path, "--out", tmp_path, "--ovito") == 1
    assert "would replace the input" in capsys.readouterr().err
