"""Figures for a paper: the user's axes, style and symbols."""

from dataclasses import replace

import matplotlib
import numpy as np
import pytest
from common import BRIEF
from matplotlib.colors import same_color
from matplotlib.figure import Figure
from matplotlib.quiver import Quiver

import hoomd_spinvel as sv
from hoomd_spinvel.analysis import Estimate

pytestmark = pytest.mark.filterwarnings("ignore:Of .* some are flagged")


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    quenching = sv.protocols.Quenching(prepare_steps=10, steps=20, period=10)
    axes = dict(N=[32, 64], K=0.1, kT=[0.3, 0.1, 0.2], to=dict(kT=0.1), seed=[0, 1])
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("hoomd_spinvel.studies._outputs.figures", lambda *_: [])
        return sv.studies.sweep(sv.studies.grid(quenching, **axes), tmp_path_factory.mktemp("s"))


@pytest.fixture
def ax():
    return Figure().subplots()


@pytest.fixture
def frame():
    return sv.analysis.as_frame(sv.state.vortices(N=200, K=0.3))


def test_averages_are_drawn_with_their_errors(results, ax):
    with matplotlib.rc_context({"lines.markersize": 11, "legend.fontsize": 17}):
        assert results.plot("polar_order", "kT", "N", ax, lw=3, marker="s") is ax
    assert (ax.get_xlabel(), ax.get_ylabel()) == (r"$k_\mathrm{B} T$", "$m$")
    texts = ax.get_legend().get_texts()
    assert [(t.get_text(), t.get_size()) for t in texts] == [("$N$ = 32", 17), ("$N$ = 64", 17)]
    line, _, (bars,) = ax.containers[1]
    rows = sorted((row for row in results.averages if row["N"] == 64), key=lambda row: row["kT"])
    assert line.get_xydata().tolist() == [[row["kT"], row["polar_order"]] for row in rows]
    lengths = [top - bottom for (_, bottom), (_, top) in bars.get_segments()]
    assert lengths == pytest.approx([2 * row["polar_order_error"] for row in rows])
    assert (line.get_linewidth(), line.get_marker(), line.get_markersize()) == (3, "s", 11)


def test_a_series_is_drawn_against_its_time(results, ax):
    results.plot("polar_order", ax=ax, where=dict(N=64, kT=[0.1, 0.1 + 0.2]), color="g")
    assert ax.get_xlabel() == "$t$" and len(ax.lines) == len(ax.collections) == 2
    expected = np.mean([run.series["polar_order"] for run in results.runs(N=64, kT=0.3)], axis=0)
    np.testing.assert_allclose(ax.lines[0].get_xydata(), np.c_[[0, 0.1, 0.2], expected])
    assert same_color(ax.lines[0].get_color(), "g")


def test_one_result_is_drawn_against_another(results, ax):
    results.plot("speed", x="energy_per_particle", ax=ax)
    assert [len(line.get_xdata()) for line, *_ in ax.containers] == [3, 3]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (dict(y="sped"), "Did you mean speed"),
        (dict(y="speed", x="T"), "no column T"),
        (dict(y="speed", by="L"), "no column L"),
        (dict(y="speed", where=dict(N=33)), r"values of N are \[32, 64\]"),
    ],
)
def test_a_name_that_is_not_there(results, ax, arguments, message):
    with pytest.raises(sv.Error, match=message):
        results.plot(ax=ax, **arguments)


def quivers(ax):
    return [artist for artist in ax.collections if isinstance(artist, Quiver)]


@pytest.mark.parametrize(("symmetry", "lines"), [(2, 1), (3, 3), (6, 3)])
@pytest.mark.parametrize("how", ["argument", "frame", "phase"])
def test_shapes_with_a_symmetry_have_no_heads(frame, ax, symmetry, lines, how):
    given = dict(
        argument=frame,
        frame=replace(frame, symmetry=symmetry),
        phase=replace(frame, symmetry=symmetry, angle=symmetry * frame.angle, is_phase=True),
    )[how]
    drawn = quivers(sv.plot.spins(given, ax, symmetry=symmetry if how == "argument" else 1))
    assert [quiver.headlength for quiver in drawn] == [0] * lines
    expected = np.exp(1j * symmetry * frame.angle[np.random.default_rng(0).permutation(200)])
    for quiver in drawn:
        np.testing.assert_allclose(np.exp(1j * symmetry * np.arctan2(quiver.V, quiver.U)), expected)
    assert quivers(sv.plot.spins(frame, Figure().subplots()))[0].headlength > 0


def test_every_picture_passes_its_keywords_on(frame):
    found, g = sv.analysis.find_defects(frame), sv.analysis.radial_distribution(frame)
    tracks = sv.analysis.track_defects([frame, replace(frame, step=1)])
    waves = sv.analysis.Spectrum(g.x, g.x, g.x, g.names, (), *np.ones((4, 2)), np.ones((3, 2)))
    droplet = sv.analysis.DropletTrack(*np.ones((3, 2)), *np.ones((2, 2, 2)), 0, np.ones((2, 2)))
    field = sv.analysis.density_field(frame, 1.0)
    given = dict(spins=frame, velocities=frame, state=frame, defects=found, tracks=tracks)
    given |= dict(curve=g, correlation=g, dispersion=waves, droplet=droplet, field=field)
    solid = sv.analysis.Dislocations(*np.ones((3, 1, 2)), np.ones(1), 1.0, frame.box, 0)
    given |= dict(dislocations=solid, surroundings=sv.analysis.around_defects(frame))
    assert set(given) == set(sv.plot.__all__)
    for name, result in given.items():
        figure = Figure()
        colors = dict(cmap="gray") if name in ("field", "surroundings") else dict(color="g", lw=2)
        where = figure.subplots(1, 1 + (name == "state"))
        getattr(sv.plot, name)(result, where, gid="mine", **colors)
        assert figure.findobj(lambda artist: artist.get_gid() == "mine"), name
        figure.draw_without_rendering()


def test_pictures_follow_the_rc_params(frame, ax):
    with matplotlib.rc_context({"image.cmap": "gray", "lines.linestyle": "--"}):
        pixels = sv.plot.field(sv.analysis.density_field(frame, 0.2), ax).images[0].get_array()
        curve = sv.plot.curve(sv.analysis.radial_distribution(frame), Figure().subplots())
    assert np.ptp(pixels[..., :3], axis=-1).max() == 0 < np.ptp(pixels)
    assert (curve.lines[0].get_linestyle(), curve.get_ylabel()) == ("--", "$g(r)$")


def test_every_symbol_can_be_drawn():
    from hoomd_spinvel.plot._labels import _ENDINGS, _SYMBOLS, literal, symbol

    labels = [symbol(name) for name in (*_SYMBOLS, *(f"spin{end}" for end in _ENDINGS))]
    assert all(label[0] == "$" and literal(label) == label for label in labels)
    assert [symbol(name) for name in ("my_name", "$r_1$", "$r_$")] == [
        "my name",
        "$r_1$",
        r"\$r_\$",
    ]


@pytest.mark.parametrize(
    ("value", "error", "text"),
    [
        (0.80812, 0.0061, "0.808(6)"),
        (0.80812, 0.0014, "0.8081(14)"),
        (0.80812, 0.0097, "0.808(10)"),
        (-1234.4, 3, "-1234(3)"),
        (12341.0, 60, "1.234(6)e4"),
        (2.34e-7, 5e-9, "2.34(5)e-7"),
        (-0.00001, 0.02, "0.00(2)"),
        (0.5, 0, "0.5"),
        (0.5, np.nan, "0.5 ± nan"),
        (np.nan, np.nan, "nan"),
    ],
)
def test_an_estimate_prints_the_error_of_its_last_digits(value, error, text):
    assert str(Estimate(value, error, 50)) == f"{Estimate(value, error, 50)}" == text


@pytest.mark.filterwarnings("ignore:.*independent samples")
def test_the_page_of_a_sweep_has_a_grid_with_the_main_figures_first(tmp_path, visit, undrawn):
    observe = dict(spacing=lambda frame: frame.spacing, blank=lambda frame: np.inf)
    study = sv.studies.grid(BRIEF, N=32, K=0.1, kT=[0.1, 0.2], observe=observe)
    sv.studies.sweep(study, tmp_path, jobs=1)
    wide, narrow = (visit(tmp_path / "report.html", width) for width in (1200, 360))
    main, further = (grid.locator("p").all_text_contents() for grid in wide.locator(".grid").all())
    assert main == ["magnetization.png", "speed.png", "spacing.png"]
    assert sorted(main + further) == sorted(path.name for path in tmp_path.glob("*.png"))
    for page, columns in ((wide, 2), (narrow, 1)):
        assert len({image.bounding_box()["x"] for image in page.locator("img").all()}) == columns
