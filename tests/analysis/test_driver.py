"""One pass serves all functions, each of which takes the same inputs."""

import functools
import inspect
import pickle
from collections import Counter
from dataclasses import replace

import gsd.hoomd
import numpy as np
import pytest
from command import spinvel, table
from frames import vortex_chunks, write
from matplotlib.figure import Figure

from hoomd_spinvel import analysis, plot
from hoomd_spinvel._io._gsd import GSDReader
from hoomd_spinvel.analysis._defects import _find, _tracks

OF_A_RUN = [
    name
    for name in analysis.__all__
    if inspect.isfunction(function := getattr(analysis, name))
    and next(iter(inspect.signature(function).parameters)) in ("frames", "trajectory")
    and name != "measure"
]


def chunks(k):
    """The vortices drift, and the particles, which leave room round them, stay."""
    still = {"particles/position": 0.8 * vortex_chunks(0, n=10)["particles/position"]}
    return vortex_chunks(k, n=10, box=(24.0, 24.0, 0.0)) | still


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    return write(tmp_path_factory.mktemp("run") / "trajectory.gsd", map(chunks, range(16)))


@pytest.fixture(scope="module")
def short(tmp_path_factory):
    return write(tmp_path_factory.mktemp("short") / "trajectory.gsd", map(chunks, range(4)))


def numbers(result):
    return np.hstack([np.ravel(getattr(result, k, ())) for k in ("values", "value", "unwrapped")])


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("name", OF_A_RUN)
def test_every_function_takes_the_same_inputs(path, short, name):
    path = path if name == "dynamic_structure_factor" else short  # a spectrum needs 16 frames
    function, options = getattr(analysis, name), dict(select=range(90), dt=0.5)
    with analysis.read(path) as trajectory, gsd.hoomd.open(path) as opened:
        frames = list(trajectory)
        expected = numbers(function([frame.select(range(90)) for frame in frames], dt=0.5))
        # One piece of code opens these for all functions, which therefore take turns.
        source = (path.parent, trajectory, opened)[OF_A_RUN.index(name) % 3]
        found = [function(source, **options)]
    found += [function(frames=iter(frames), **options), function(trajectory=[path], **options)]
    found += analysis.measure(path, {"": functools.partial(function, **options)}).values()
    for result in found:
        np.testing.assert_array_equal(numbers(result), expected)
    assert np.isfinite(expected).any()
    with pytest.raises(TypeError, match="no argument 'sigmas'"):
        function(frames, sigmas=1)


@pytest.fixture
def calls(monkeypatch):
    """Counts how often frames are read, defects found, and links made."""
    counts = Counter()

    def counting(owner, name):
        function = getattr(owner, name)

        def counted(*arguments, **keywords):
            counts[name] += 1
            return function(*arguments, **keywords)

        monkeypatch.setattr(owner, name, counted)

    counting(GSDReader, "frame"), counting(_find, "between_particles"), counting(_tracks, "link")
    return counts


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_a_report_reads_and_measures_each_frame_once(path, tmp_path, calls):
    assert spinvel("analyze", path, "--out", tmp_path, "--dynamics", "--jobs", 1) == 0
    assert calls == dict(frame=16, between_particles=16, link=16)
    rows = [row for row in table(tmp_path / "dynamics.csv") if row["name"] == "defect_survival"]
    alone = analysis.defect_survival(path).values
    np.testing.assert_allclose([float(row["value"]) for row in rows], alone)


def test_several_processes_give_the_same_bits(path):
    functions = {name: getattr(analysis, name) for name in OF_A_RUN}
    functions["inside"] = functools.partial(
        analysis.radial_distribution, container=lambda r: np.abs(r).max(axis=1) < 8.5
    )
    one, two = (analysis.measure(path, functions, jobs=jobs) for jobs in (1, 2))
    for name in functions:
        np.testing.assert_array_equal(numbers(one[name]), numbers(two[name]), name)


def test_functions_of_your_own(path):
    @analysis.of_trajectory
    def last_step(frames):
        return frames[-1].step

    found = analysis.measure(path, dict(last=last_step, N=lambda frame: frame.N), select=range(7))
    assert found == dict(last=15, N=[7] * 16)


def test_a_function_with_options_of_its_own_gets_the_stored_arrays(tmp_path):
    shifted = chunks(0)["particles/position"] + (12, 12, 0)
    more = {"particles/position": shifted, "log/particles/theta": np.full(100, 2.0)}
    path = write(tmp_path / "a.gsd", (chunks(k) | more for k in range(2)))
    functions = dict(
        left=functools.partial(
            analysis.largest_cluster, r_max=0.1, select=lambda p: p.position[:, 0] < 11.5
        ),
        aligned=functools.partial(
            analysis.time_correlation, a="magnetization", angle="particles/theta"
        ),
    )
    found = analysis.measure(path, functions)
    assert found["left"].value == 1 / np.sum(shifted[:, 0] < 11.5)
    np.testing.assert_allclose(found["aligned"].values, 1)


def test_frames_in_reverse_are_no_restart(path):
    assert analysis.track_droplet(analysis.read(path)[::-5]).steps.tolist() == [15, 10, 5, 0]


def test_defects_may_come_in_any_iterable(path):
    found = {frame.step: analysis.find_defects(frame) for frame in analysis.read(path)[:3]}
    assert analysis.track_defects(found.values()).frame_steps.tolist() == [0, 1, 2]


def test_a_pickled_trajectory_reads_on(path):
    assert pickle.loads(pickle.dumps(analysis.read(path)[3:]))[0].step == 3


def test_a_pattern_of_gsd_files_is_several_runs(tmp_path):
    for run in range(3):
        (tmp_path / f"job{run}").mkdir()
        write(tmp_path / f"job{run}/trajectory.gsd", (vortex_chunks(run + k) for k in (0, 5)))
    found = analysis.radial_distribution(tmp_path / "job*", 3, bins=5)
    each = [analysis.radial_distribution(run, 3, bins=5).values for run in tmp_path.iterdir()]
    np.testing.assert_allclose(found.errors, np.std(each, axis=0, ddof=1) / 3**0.5)
    for function in (analysis.track_defects, analysis.track_droplet):
        with pytest.raises(ValueError, match="through one run"):
            function([write(tmp_path / "a.gsd", [chunks(0)])] * 2)


@pytest.mark.parametrize(
    ("steps", "gap"),
    [([0, 1, 2, 9, 10], "2 to 9"), ([0, 7, 8, 9], "0 to 7"), ([0, 1, 2, 3, 1, 2], "3 to 1")],
)
def test_tracks_tell_of_a_gap_in_time(path, steps, gap):
    frame = analysis.read(path)[0]
    with pytest.warns(UserWarning, match=f"across a gap from step {gap},") as told:
        analysis.track_defects([replace(frame, step=step) for step in steps])
    assert sum("across a gap" in str(warning.message) for warning in told) == 1


def test_every_plot_and_table_takes_every_curve(path):
    pytest.importorskip("pandas")
    frame, pairs = analysis.read(path)[0], analysis.defect_correlation(path)
    curves = [analysis.spin_correlation(frame), analysis.spatial_correlation(frame)]
    for curve in (*curves, analysis.track_droplet(path), pairs):
        for draw in (plot.curve, plot.correlation):
            line = draw(curve, Figure().subplots()).lines[0]
            np.testing.assert_array_equal(line.get_xdata(), curve.x)
        assert len(curve.to_pandas()) == len(curve.x)

    columns = pairs.to_pandas()
    for new, old, values in (
        ("defect_correlation_equal_signs", "defect_correlation_x", pairs.values[:, 0]),
        ("error_opposite_signs", "error_y", pairs.errors[:, 1]),
    ):
        np.testing.assert_array_equal(columns[[new, old]].T, [values, values])
    waves = analysis.intermediate_scattering(path, modes=[(1, 0), (0, 1)]).to_pandas()
    assert list(waves)[1:3] == [f"density_scattering_q_0.2618_along_{x}" for x in ("1_0", "0_1")]
