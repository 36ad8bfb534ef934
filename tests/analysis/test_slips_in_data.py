"""Slips with data are met with their fix, and a few stray pairs make no correlation."""

from pathlib import Path

import numpy as np
import pytest
from command import spinvel

from hoomd_spinvel import Error, analysis

TABLE = dict(x=[0, 1, 0], y=[0, 0, 1], theta=[0, 1, 2], vx=[1, 0, -1], vy=[0, 1, 0])


def disc(N, rng):
    """Return independent spins and velocities in a round container."""
    z = np.sqrt(N * rng.random(N) / np.pi) * np.exp(2j * np.pi * rng.random(N))
    return analysis.from_arrays(
        np.c_[z.real, z.imag],
        rng.uniform(-np.pi, np.pi, N),
        box=((-(N**0.5), N**0.5),) * 2,
        periodic=False,
        velocity=rng.normal(size=(N, 2)),
    )


def test_a_correlation_ends_before_the_pairs_run_out():
    rng = np.random.default_rng(0)
    frames = [disc(600, rng) for _ in range(10)]
    error = 1 / np.sqrt(2 * 100)  # of the mean over 100 pairs
    for function in (analysis.spin_correlation, analysis.velocity_correlation):
        for found in map(function, frames):
            np.testing.assert_array_equal(np.isfinite(found.values), found.counts >= 100)
            assert np.nanmax(np.abs(found.values)) < 4 * error
    mean = analysis.spatial_correlation(frames)
    counts = [analysis.spin_correlation(f, bin_width=2 * mean.x[0]).counts for f in frames]
    most = np.max(counts, axis=0)
    assert ((most > 0) & (most < 100)).any()
    np.testing.assert_array_equal(np.isfinite(mean.values), most >= 100)


def test_a_small_system_keeps_every_pair():
    found = analysis.spin_correlation(disc(8, np.random.default_rng(0)), bin_width=0.5)
    assert found.counts[np.isfinite(found.values)].sum() == 8 * 7 / 2


def test_a_table_given_to_the_command(tmp_path, capsys):
    (path := tmp_path / "tracks.csv").write_text("x,y\n0,1\n")
    assert spinvel("analyze", path, "--out", tmp_path / "out") == 1
    assert "from_table" in capsys.readouterr().err


@pytest.mark.parametrize("path", ["round", Path("round")])
def test_a_path_in_the_place_of_a_frame(path):
    with pytest.raises(TypeError, match=r"analysis.read\('round'\)\[-1\]"):
        analysis.find_defects(path)


def test_the_directions_of_a_table():
    with pytest.raises(Error, match=r"from_table\(table, angle="):
        analysis.find_defects(analysis.from_table(TABLE))
    with pytest.raises(Error, match=r'angle=\("vx", "vy"\)'):
        analysis.from_table(TABLE, angle="velocity")
    frame = analysis.from_table(TABLE, angle=("vx", "vy"))
    np.testing.assert_allclose(frame.spins, np.c_[TABLE["vx"], TABLE["vy"]], atol=1e-12)


@pytest.mark.parametrize(("typed", "meant"), [("sigam", "sigma"), ("periodc", "periodic")])
def test_a_misspelt_keyword(typed, meant):
    with pytest.raises(TypeError, match=f"^There is no argument '{typed}'. Did you mean '{meant}'"):
        analysis.track_defects("run.gsd", **{typed: 1})
