"""Files as people have them."""

import subprocess
import sys

import gsd.hoomd
import numpy as np
import pytest
from frames import make_frame, vortex_chunks, write

from hoomd_spinvel import analysis

POSITION, ORIENTATION, BOX = "particles/position", "particles/orientation", "configuration/box"
PER_PARTICLE = (POSITION, ORIENTATION, "particles/velocity", "particles/angmom")
SIGNS = np.random.default_rng(0).choice([-1, 1, 0.5, -3], (400, 1))
IMAGES = np.random.default_rng(0).integers(-3, 4, (400, 3)) * (20, 20, 0)

QUIRKS = {
    "Lz = 1": lambda c: {BOX: c[BOX] + (0, 0, 1, 0, 0, 0)},
    "Lz = 1 and no dimensions": lambda c: {
        BOX: c[BOX] + (0, 0, 1, 0, 0, 0),
        "configuration/dimensions": None,
    },
    "z offset": lambda c: {POSITION: c[POSITION] + (0, 0, -0.5)},
    "tilt by a whole box": lambda c: {BOX: c[BOX] + (0, 0, 0, 1, 0, 0)},
    "0..L": lambda c: {POSITION: c[POSITION] % 20},
    "unwrapped": lambda c: {POSITION: c[POSITION] + IMAGES},
    "negated and unnormalized": lambda c: {ORIENTATION: c[ORIENTATION] * SIGNS},
    "duplicates": lambda c: (
        {name: np.vstack([c[name]] * 2) for name in PER_PARTICLE}
        | {"particles/N": 2 * c["particles/N"]}
    ),
    "repeated steps": lambda c: {"configuration/step": np.zeros(1, np.uint64)},
}


def defects_in(path, sigma=None, **options):
    """All frames' defects, as rows of charge, x and y in a fixed order."""
    rows = []
    with analysis.read(path, **options) as trajectory:
        for frame in trajectory:
            found = analysis.find_defects(frame, sigma)
            table = np.column_stack([found.charges, found.positions % 20])
            rows.append(table[np.lexsort((table[:, 2], table[:, 0]))])
    return np.array(rows)


@pytest.fixture
def clean(tmp_path):
    return write(tmp_path / "clean.gsd", map(vortex_chunks, range(3)))


@pytest.mark.parametrize("sigma", [None, 1.5])
@pytest.mark.parametrize("quirk", QUIRKS)
def test_a_quirk_changes_nothing(tmp_path, clean, quirk, sigma):
    path = write(tmp_path / "odd.gsd", (c | QUIRKS[quirk](c) for c in map(vortex_chunks, range(3))))
    assert defects_in(clean, sigma).shape == (3, 4, 3)
    tolerance = 0.1 if sigma and "tilt" in quirk else 1e-4  # the grid follows the box
    np.testing.assert_allclose(defects_in(path, sigma), defects_in(clean, sigma), atol=tolerance)


@pytest.mark.parametrize(
    ("version", "precision"), [((1, 0), np.float32), ((1, 4), float), ((2, 0), float)]
)
def test_schemas_and_precisions(tmp_path, clean, version, precision):
    path = write(
        tmp_path / "a.gsd", map(vortex_chunks, range(3)), version=version, precision=precision
    )
    np.testing.assert_allclose(defects_in(path), defects_in(clean), atol=1e-4)


def test_changing_N_and_box(tmp_path):
    path = write(tmp_path / "a.gsd", [vortex_chunks(0), vortex_chunks(1, n=25, box=(30, 22, 0.2))])
    first, second = analysis.read(path)
    assert (first.N, second.N, second.box.Lx) == (400, 625, 30)
    assert analysis.track_defects([first, second]).track.max() == 3


def test_an_aligned_start_has_no_orientation_in_frame_0(tmp_path):
    path = write(tmp_path / "a.gsd", [vortex_chunks(0) | {ORIENTATION: None}, vortex_chunks(1)])
    assert [analysis.classify(frame) for frame in analysis.read(path)] == ["polar", "vortex"]


def test_no_orientation_at_all(tmp_path):
    frames = [vortex_chunks(step) | {ORIENTATION: None} for step in range(2)]
    path = write(tmp_path / "a.gsd", frames)
    with pytest.raises(ValueError, match="no orientation in any frame"):
        analysis.classify(analysis.read(path)[0])
    assert analysis.read(path, assume_aligned=True)[1].magnetization.tolist() == [1, 0]

    logged = {"log/hoomd_spinvel/compute/SpinThermodynamics/K": np.ones(1)}
    assert analysis.read(write(path, [f | logged for f in frames]))[1].magnetization.tolist() == [
        1,
        0,
    ]
    # With dynamic=["momentum"], HOOMD writes neither positions nor orientations again.
    with pytest.raises(ValueError, match="Frame 1 .* no orientation of its own"):
        stale = analysis.read(write(path, [frames[0] | logged, frames[1] | {POSITION: None}]))[1]
        analysis.classify(stale)


def test_frame_0_is_not_passed_off_as_a_later_frame(tmp_path):
    stale = {"particles/velocity": None, "particles/angmom": None}
    path = write(
        tmp_path / "a.gsd",
        [vortex_chunks(0), vortex_chunks(1) | stale, vortex_chunks(2) | {ORIENTATION: None}],
    )
    trajectory = analysis.read(path)
    np.testing.assert_allclose(trajectory[0].angular_momentum, 0.5, rtol=1e-6)
    assert trajectory[1].velocity is trajectory[1].angular_momentum is None
    with pytest.raises(ValueError, match="no velocities of its own"):
        analysis.velocity_field(trajectory[1], 1.0)
    with pytest.raises(ValueError, match="Frame 1 .* no velocity of its own"):
        analysis.read(path, angle="velocity")[1]
    with pytest.raises(ValueError, match="Frame 2 .* frame 0 only"):
        analysis.find_defects(trajectory[2])


def test_a_frame_that_returns_to_frame_0_is_left_out_by_gsd(tmp_path):
    points = vortex_chunks()[POSITION][:, :2]
    with gsd.hoomd.open(tmp_path / "a.gsd", "w") as file:
        file.extend(make_frame(points, np.full(400, theta), (20, 20, 0)) for theta in (1, 2, 1))
    assert [f.angle[0] for f in analysis.read(tmp_path / "a.gsd")] == pytest.approx([1, 2, 1])


@pytest.mark.parametrize("angle", ["velocity", "particles/theta", "log/particles/director"])
def test_angles_from_elsewhere(tmp_path, clean, angle):
    def without_orientation(c):
        v = c["particles/velocity"]
        return c | {
            ORIENTATION: None,
            "log/particles/theta": np.arctan2(v[:, 1], v[:, 0]),
            "log/particles/director": v[:, :2],
        }

    path = write(tmp_path / "a.gsd", map(without_orientation, map(vortex_chunks, range(3))))
    np.testing.assert_allclose(defects_in(path, angle=angle), defects_in(clean), atol=1e-4)


def test_types_and_slices(tmp_path):
    types = {
        "particles/types": np.array([[65, 0], [66, 0]], np.int8),
        "particles/typeid": np.arange(400, dtype=np.uint32) % 4 // 3,
    }
    path = write(tmp_path / "a.gsd", [vortex_chunks(0) | types, *map(vortex_chunks, range(1, 6))])
    part = analysis.read(path, types=["B"])[1::2]
    assert [(frame.index, frame.N) for frame in part] == [(1, 100), (3, 100), (5, 100)]
    assert part[-1].step == 5
    with pytest.raises(ValueError, match=r"no type 'C'.*\['A', 'B'\]"):
        analysis.read(path, types=["C"])[0]


@pytest.mark.parametrize("flush", [False, True])
@pytest.mark.parametrize("missing", [1, 100, 30_000])
def test_a_truncated_file_yields_its_whole_frames(tmp_path, missing, flush):
    path = write(tmp_path / "a.gsd", map(vortex_chunks, range(10)), flush=flush)
    path.write_bytes(data := path.read_bytes()[:-missing])
    with pytest.warns(UserWarning, match="truncated"):
        trajectory = analysis.read(path)
    assert len(trajectory) == 10 - -(-missing // (400 * 14 * 4))
    np.testing.assert_allclose(
        trajectory[-1].position, vortex_chunks(len(trajectory) - 1)[POSITION][:, :2], atol=1e-5
    )
    assert path.read_bytes() == data


@pytest.mark.parametrize("fraction", [0.2, 0.45, 0.7, 0.99])
def test_a_long_file_that_has_lost_its_index(tmp_path, fraction):
    path = write(tmp_path / "a.gsd", map(vortex_chunks, range(100)), flush=True)
    path.write_bytes(path.read_bytes()[: int(fraction * path.stat().st_size)])
    with pytest.warns(UserWarning, match="truncated"):
        steps = [frame.step for frame in analysis.read(path)]
    assert steps == list(range(len(steps)))
    assert len(steps) >= 100 * fraction - 4


def test_analysis_and_theory_do_not_import_hoomd():
    script = """
import sys
sys.modules["hoomd"] = None
import hoomd_spinvel as sv, hoomd_spinvel.cli
sv.analysis, sv.plot, sv.report, sv.spin, sv.theory
try:
    sv.methods
except ImportError as error:
    print(error)
"""
    assert (
        "conda install"
        in subprocess.run([sys.executable, "-c", script], capture_output=True, text=True).stdout
    )
