"""A report without directions, and one whose optional outputs fail."""

import errno
import os
import resource
import tempfile

import gsd.hoomd
import numpy as np
import pytest
from command import contents, spinvel, table
from frames import vortex_chunks, write

from hoomd_spinvel import analysis, report
from hoomd_spinvel._io import SceneWriter, TableWriter
from hoomd_spinvel.analysis._averaging import _signals


@pytest.fixture
def path(tmp_path):
    return write(tmp_path / "run.gsd", map(vortex_chunks, range(3)))


def test_positions_alone_give_all_that_needs_no_direction(tmp_path, capsys):
    bare = {"particles/orientation": None, "particles/angmom": None}
    path = write(tmp_path / "run.gsd", (vortex_chunks(k) | bare for k in range(3)))
    flags = "--dynamics", "--fields", "--ovito", "--movie"
    assert spinvel("analyze", path, "--out", tmp_path, *flags) == 0
    assert "stores no orientation in any frame" in capsys.readouterr().err

    (row, *_), curves = table(tmp_path / "frames.csv"), table(tmp_path / "dynamics.csv")
    assert (row["N"], row["magnetization"], row["defects"]) == ("400", "", "")
    assert float(row["velocity_x"]) == pytest.approx(analysis.read(path)[0].velocity[:, 0].mean())
    assert {curve["name"] for curve in curves} == {
        *("mean_squared_displacement", "velocity_correlation", "density_scattering"),
        *("radial_distribution", "density_structure_factor", "density_distribution"),
    }
    with (
        np.load(tmp_path / "fields.npz") as fields,
        gsd.hoomd.open(tmp_path / "ovito.gsd") as scene,
    ):
        assert fields["2/density"].mean() == pytest.approx(1) and "2/magnetization" not in fields
        assert scene[2].particles.N == 400


def test_a_player_without_directions_shows_the_density(path, tmp_path, visit):
    page = visit(report.play(path, angle=None).save(tmp_path / "page.html"))
    assert (
        page.locator("[name=density]").is_checked() and page.locator("[name=field]").is_disabled()
    )
    assert page.locator(".status").text_content() == "Frame 0, step 0: no directions"


def test_an_ffmpeg_without_its_encoder_costs_the_mp4_alone(
    path, tmp_path, capsys, monkeypatch, undrawn
):
    (program := tmp_path / "ffmpeg").write_text("#!/bin/sh\necho Unknown encoder >&2\nexit 8\n")
    program.chmod(0o755)
    monkeypatch.setenv("PATH", f"{tmp_path}:{os.environ['PATH']}")
    assert spinvel("analyze", path, "--out", tmp_path / "out", "--movie") == 0
    printed, sentence = capsys.readouterr(), "movie.mp4 is left out. ffmpeg could not write it: Unk"
    assert sentence in printed.err and sentence in (tmp_path / "out/report.html").read_text()
    names = {file.name for file in (tmp_path / "out").iterdir()}
    assert {"movie.gif", "frames.csv"} < names and "mp4" not in " ".join([*names, printed.out])


def full(*_):
    raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))


def test_a_full_disk_costs_the_file_that_fills_it(path, tmp_path, capsys, monkeypatch, undrawn):
    out = tmp_path / "out"
    assert spinvel("analyze", path, "--out", out, "--ovito", "--frames", 0) == 0
    earlier = (out / "ovito.gsd").read_bytes()
    monkeypatch.setattr(SceneWriter, "write", full)
    assert spinvel("analyze", path, "--out", out, "--ovito", "--fields") == 0
    errors = capsys.readouterr().err
    assert f"ovito.gsd is left out. Cannot write to {out}" in errors and "from an earlier" in errors
    assert len(table(out / "frames.csv")) == 3 and (out / "ovito.gsd").read_bytes() == earlier

    before = contents(out)
    monkeypatch.setattr(TableWriter, "__exit__", lambda table, *_: full(table._file.close()))
    assert spinvel("analyze", path, "--out", out, "--fields") == 1
    assert f"error: Cannot write to {out}" in capsys.readouterr().err and contents(out) == before


def test_a_full_temporary_disk_is_named(path, tmp_path, monkeypatch):
    monkeypatch.setattr(_signals, "_BYTES_IN_MEMORY", 100)
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (10_000, limits[1]))
    try:
        with pytest.raises(OSError, match=f"Cannot write to {tmp_path}: .* set TMPDIR"):
            analysis.mean_squared_displacement(path)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)


def test_it_costs_a_report_only_the_curves_that_need_it(
    path, tmp_path, capsys, monkeypatch, undrawn
):
    monkeypatch.setattr(_signals, "_BYTES_IN_MEMORY", 5000)
    monkeypatch.setattr(tempfile, "TemporaryFile", full)
    assert spinvel("analyze", path, "--out", tmp_path / "out", "--dynamics") == 0
    assert f"left out. Cannot write to {tempfile.gettempdir()}:" in capsys.readouterr().err
    names = {row["name"] for row in table(tmp_path / "out/dynamics.csv")}
    assert "radial_distribution" in names and "mean_squared_displacement" not in names
