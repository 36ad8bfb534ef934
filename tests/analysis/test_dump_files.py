"""How a dump lies in its files: by processor, restarted, compressed, cut or empty."""

import bz2
import gzip
import itertools
import lzma

import pytest
from command import spinvel, table
from dumps import (
    SPEED,
    START,
    N,
    assert_flies_straight,
    assert_is_right,
    frames_in,
    text,
)

from hoomd_spinvel import analysis

pytestmark = pytest.mark.filterwarnings("error::UserWarning")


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


def test_frames_without_atoms(tmp_path):
    data = text(0, rows=[]) + text(100) + text(150, rows=[]) + text(200)
    assert [frame.N for frame in frames_in(tmp_path / "dump", data)] == [0, N, 0, N]
    with pytest.warns(UserWarning, match="without particles are left out"):
        assert_flies_straight(analysis.mean_squared_displacement(tmp_path / "dump"))
        assert spinvel("analyze", tmp_path / "dump", "--out", tmp_path) == 0
    assert [row["frame"] for row in table(tmp_path / "frames.csv")] == ["1", "3"]
    with pytest.raises(ValueError, match="Frame 0 has no particles"):
        analysis.find_defects(analysis.read(tmp_path / "dump")[0])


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
