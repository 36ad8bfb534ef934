"""The pages, in Chromium."""

import base64
import io
import pickle
from dataclasses import replace
from pathlib import Path

import matplotlib
import numpy as np
import pytest
from command import spinvel, table
from frames import (
    bare_frame,
    disc,
    dislocated,
    four_vortices,
    points_of,
    sites,
    triangular,
    vortex_chunks,
    write,
)
from PIL import Image

from hoomd_spinvel import analysis, report
from hoomd_spinvel._io._gsd._schema import text_rows
from hoomd_spinvel.report import _play

STORED = Path(__file__).parents[1] / "stored"
NAME = "</script><script>console.error('ran')</script><img src=missing.png>"


@pytest.fixture(scope="module")
def page_file(tmp_path_factory):
    """Four vortices in a box of 20, which move by a fiftieth of it in each of 12 frames."""
    folder, types = tmp_path_factory.mktemp("page"), {"particles/types": text_rows([NAME])}
    path = write(folder / "run.gsd", (vortex_chunks(k) | types for k in range(12)))
    assert spinvel("analyze", path, "--out", folder, "--sigma", 1.2) == 0
    return folder / "report.html"


@pytest.fixture
def page(visit, page_file):
    return visit(page_file)


def picture(page, selector=".view"):
    return page.locator(selector).first.evaluate("canvas => canvas.toDataURL()")


def hover(page, x, y, zoom=1):
    """Point at a place, in fractions of the box from the middle. Return what the tip says."""
    view = page.locator(".view").bounding_box()
    page.mouse.move(
        *(
            view[a] + view[b] * (0.5 + zoom * f)
            for a, b, f in (("x", "width", x), ("y", "height", -y))
        )
    )
    return page.locator(".tip").text_content() if page.locator(".tip").is_visible() else None


def test_scrub_and_hover(page):
    first, series = hover(page, 0.13, 0.21), picture(page, ".series")
    assert first.startswith("charge +1, track") and hover(page, 0.13, -0.29).startswith("charge -1")
    page.locator(".frame").fill("10")
    assert page.locator(".status").text_content() == "Frame 10, step 10: vortex"
    assert hover(page, 0.13, 0.21) is None and hover(page, 0.33, 0.21) == first
    assert picture(page, ".series") != series
    assert page.locator(".series").last.get_attribute("aria-label") == "defects: 4"
    page.locator(".series").first.click(position=dict(x=1, y=50))
    assert page.locator(".frame").input_value() == "0"


def show_only(page, layer):
    for box in page.locator(".layers input:enabled").all():
        box.set_checked(box.get_attribute("name") == layer)


def pixels(page):
    """The picture as an array, in which y rises with the row."""
    data = base64.b64decode(picture(page).partition(",")[2])
    return np.array(Image.open(io.BytesIO(data)).convert("RGB"), float)[::-1]


def colour_of(angle):
    return 255 * matplotlib.colormaps["twilight"]((angle / (2 * np.pi) + 0.5) % 1)[..., :3]


def test_the_field_has_the_colour_of_its_angle(page):
    show_only(page, "field")
    image = pixels(page)
    for x, y in ((0.38, 0.46), (-0.12, 0.46), (0.38, -0.04)):
        expected = colour_of(four_vortices(np.array([(x, y)]))[0])[0]
        row, column = int((0.5 + y) * len(image)), int((0.5 + x) * len(image))
        np.testing.assert_allclose(image[row, column], expected, atol=12)


def test_the_field_is_smooth_between_few_cells_and_across_the_edges(visit, tmp_path):
    fractions = sites("square", 40, None)
    twist = bare_frame(analysis.Box(20.0, 20.0), 20 * fractions, 2 * np.pi * fractions[:, 0])
    page = visit(report.play(twist, sigma=5).save(tmp_path / "page.html"))
    assert "12 by 12 cells" in page.content()
    show_only(page, "field")
    line = pixels(page)[100]
    x = (np.arange(len(line)) + 0.5) / len(line) - 0.5
    # Colours that were mixed between the cells would be wrong by up to 15.
    np.testing.assert_allclose(line[2:-2], colour_of(2 * np.pi * x)[2:-2], atol=10)


def drifting(shifts, velocity=(0.0, 0.0), **more):
    """Frames of a lattice in a box of 20, with spins along y, that is moved along x."""
    box, points = analysis.Box(20.0, 20.0), 20 * sites("square", 10, None)
    velocities = np.tile(velocity, (100, 1))
    return [
        bare_frame(box, points + np.array([x, 0]), np.pi / 2, velocities, step=50 * k, **more)
        for k, x in enumerate(shifts)
    ]


def test_particles_move_between_frames_by_the_shortest_way(visit, tmp_path):
    frames = drifting([0, 3, 6])
    page = visit(report.play(frames).save(tmp_path / "page.html"))
    between = page.locator(".player").evaluate("root => [...root.scene.particlesAt(1, 0.25)]")
    x = 20 * np.reshape(between, (-1, 6))[:, 0] / 32768
    expected = drifting([3.75])[0].position[:, 0]
    np.testing.assert_allclose(np.sort((x + 10) % 20 - 10), np.sort(expected), atol=0.002)
    page.locator(".frame").fill("2")
    with_tracers = picture(page)
    page.locator("[name=tracers]").click()
    assert picture(page) != with_tracers


def test_no_path_is_drawn_where_it_is_not_known(visit, tmp_path):
    first, second = drifting([0, 0.1], image=np.zeros((100, 2), int))
    once_round = replace(second, image=second.image + np.array([1, 0]))
    others = replace(second, ids=second.ids + 1)
    runs = dict(far=drifting([0, 9]), round=[first, once_round], others=[first, others])
    # The same particles at rest, in two cells of one lattice of images.
    sheared = (analysis.Box(20.0, 20.0, xy) for xy in (0.5, -0.5))
    runs["flipped"] = [bare_frame(box, first.position, 0.0) for box in sheared]
    page = visit(report.play(runs | dict(near=[first, second])).save(tmp_path / "page.html"))
    offered = [p.locator("[name=tracers]").count() for p in page.locator(".player").all()]
    assert offered == [0, 0, 0, 0, 1]


def test_the_charts_have_axes_and_the_compass_has_both_directions(visit, tmp_path):
    path = report.play(drifting([0, 1, 2], velocity=(0.3, -0.4))).save(tmp_path / "page.html")
    page = visit(path)
    page.evaluate(
        "texts = []; CanvasRenderingContext2D.prototype.fillText = (t) => texts.push(`${t}`); 0"
    )
    page.locator(".frame").fill("1")
    written = " ".join(page.evaluate("texts"))
    assert "magnetization: 1 0 1 0 20 40 60 80 100 step" in written
    assert "velocity along the spins: -0.4 -0.4 -0.2 0 0 20" in written
    for arrow, expected in (("spin", (0, 1)), ("velocity", (0.6, -0.8))):
        matrix = page.locator(f".mean-{arrow}").get_attribute("transform")
        x, down = map(float, matrix.removeprefix("matrix(").split()[:2])
        assert (x, -down) == pytest.approx(expected, abs=1e-9)


def test_players_with_the_same_steps_move_together(visit, tmp_path):
    runs = dict(a=drifting([0, 1, 2]), b=drifting([0, 2, 4]), shorter=drifting([0, 1]))
    page = visit(report.play(runs).save(tmp_path / "new folder/page.html"))
    page.locator(".frame").first.fill("1")
    assert [slider.input_value() for slider in page.locator(".frame").all()] == ["1", "1", "0"]
    page.locator(".play").nth(1).click()
    page.get_by_text("step 100").nth(1).wait_for()


def test_a_container_fills_the_picture_and_its_arrows_are_spread_over_it(visit, tmp_path):
    """The particles are laid out by the golden angle, in a box that is three times too wide."""
    points, radius = disc(6000), np.sqrt(6000 / 3.55 / np.pi)
    frame = bare_frame(analysis.Box(6 * radius, 6 * radius, periodic=(False, False)), points, 0.0)
    player = visit(report.play(frame).save(tmp_path / "page.html")).locator(".player")
    assert player.evaluate("root => root.scene.zoom") == pytest.approx(2.82, abs=0.02)
    x, y = np.reshape(player.evaluate("root => [...root.scene.shown.particles]"), (-1, 6)).T[:2]
    counts, _ = np.histogram(np.arctan2(y, x), 8, (-np.pi, np.pi))
    assert np.abs(counts - 250).max() < 4 * np.sqrt(250)


def test_what_cannot_be_played_is_named():
    with pytest.raises(TypeError, match="from_table"):
        report.play(pytest.importorskip("pandas").DataFrame(dict(x=[0.0], y=[0.0])))
    with pytest.raises(TypeError, match="workspace/abc"):
        report.play(dict(protocol="sample", status="done", job="abc"))
    with pytest.raises(TypeError, match="Did you mean 'sigma'"):
        report.play(drifting([0]), sigam=2)


def test_players_stand_side_by_side_with_their_captions_and_start_together(visit, tmp_path):
    runs = dict(a=drifting([0, 1, 2]), b=drifting([0, 2, 4]))
    with pytest.raises(ValueError, match="captions has the key 'c'"):
        report.play(runs, captions=dict(c="none"))
    shown = report.play(runs, text=NAME, captions=dict(b=NAME), autoplay=True)
    wide, narrow = (visit(shown.save(tmp_path / "page.html"), width) for width in (1200, 360))
    wide.get_by_text("Frame 0, step 100").nth(1).wait_for()
    assert wide.get_by_text(NAME, exact=True).count() == 2
    left, right = (view.bounding_box() for view in wide.locator(".view").all())
    assert left["y"] == right["y"] and right["x"] > left["x"] + left["width"]
    above, below = (view.bounding_box() for view in narrow.locator(".view").all())
    assert (
        above["x"] == below["x"] and narrow.evaluate("document.documentElement.scrollWidth") <= 360
    )


@pytest.mark.parametrize("release", ["v2", "v3"])
def test_a_page_that_a_release_pickled_still_plays(visit, tmp_path, release):
    stored = pickle.loads((STORED / release / "page.pickle").read_bytes())
    page = visit(stored.save(tmp_path / "page.html"))
    first = picture(page)
    page.locator(".frame").fill("1")
    assert page.locator(".status").text_content().startswith("Frame 1, step ")
    assert picture(page) != first


@pytest.mark.parametrize("symmetry", [1, 2, 6])
def test_the_wheel_has_the_colour_of_the_field_in_its_direction(visit, tmp_path, symmetry):
    angle, positions = 0.9, 20 * sites("random", 20, np.random.default_rng(0))
    frame = bare_frame(analysis.Box(20.0, 20.0), positions, np.full(400, angle))
    page = visit(report.play(frame, symmetry=symmetry).save(tmp_path / "page.html"))
    show_only(page, "field")
    page.add_style_tag(content=".wheel { width: 200px; height: 200px }")

    def colour(selector):
        image = Image.open(io.BytesIO(page.locator(selector).screenshot()))
        place = 0.5 + 0.43 * np.array([np.cos(angle), -np.sin(angle)])
        return image.convert("RGB").getpixel(tuple((place * image.size).astype(int).tolist()))

    np.testing.assert_allclose(colour(".wheel"), colour(".view"), atol=16)


def test_each_layer_can_be_switched(page):
    seen = [picture(page)]
    for name in ("field", "spins", "velocities", "density", "defects"):
        page.locator(f"[name={name}]").click()
        seen.append(picture(page))
    assert len(set(seen)) == 6 and hover(page, 0.13, 0.21) is None
    page.locator(".view").focus()
    for key in "12345":
        page.keyboard.press(key)
    assert picture(page) == seen[0]


def test_zoom_and_pan_across_the_boundary(page):
    first, view = hover(page, 0.13, 0.21), page.locator(".view").bounding_box()
    hover(page, -0.3, 0)
    page.mouse.down()
    page.mouse.move(view["x"] + 0.8 * view["width"], view["y"] + view["height"] / 2, steps=3)
    page.mouse.up()
    assert hover(page, 0.13 + 0.6 - 1, 0.21) == first
    page.get_by_role("button", name="Reset").click()
    page.get_by_label("Zoom in").click()
    assert hover(page, 0.13, 0.21, zoom=1.4) == first


def test_the_keyboard(page):
    page.locator(".view").focus()
    for key, frame in (("End", "11"), ("ArrowLeft", "10"), ("Home", "0"), ("ArrowRight", "1")):
        page.keyboard.press(key)
        assert page.locator(".frame").input_value() == frame
    page.keyboard.press("d")
    assert page.locator(".tip").text_content().startswith("charge")
    page.keyboard.press(" ")
    page.get_by_text("Frame 11, step 11").wait_for()


def test_a_narrow_window_and_names_that_stay_text(visit, page_file):
    page = visit(page_file, width=320)
    assert page.evaluate("document.documentElement.scrollWidth") <= 320
    assert page.locator(".view").bounding_box()["width"] > 270
    assert NAME in page.locator("dl").text_content()


def test_players_in_a_notebook(visit, tmp_path):
    frames = list(analysis.read(write(tmp_path / "a.gsd", map(vortex_chunks, range(3)))))
    shown = report.play({NAME: frames, "one": frames[1]}, title=NAME)._repr_html_()
    (tmp_path / "cell.html").write_text(f'<link rel="icon" href="data:,">{shown}')
    inner = visit(tmp_path / "cell.html").frame_locator("iframe")
    inner.locator(".frame").first.fill("2")
    assert inner.locator(".status").all_text_contents() == [
        f"Frame {k}, step {k}: vortex" for k in (2, 1)
    ]
    assert inner.locator("h2").first.text_content() == NAME


def test_dislocations_of_a_file_without_directions(visit, tmp_path):
    z = triangular(20, 20)
    z += dislocated(z, 3.2, 1) - dislocated(z, -3.2, 1)
    chunks = {
        "configuration/box": np.array([20, 20 * 0.75**0.5, 0, 0, 0, 0]),
        "particles/N": np.array([400], np.uint32),
        "particles/position": np.pad(points_of(z), ((0, 0), (0, 1))),
    }
    path = write(tmp_path / "solid.gsd", [chunks])
    assert spinvel("analyze", path, "--out", tmp_path, "--dislocations", "--angle", "none") == 0
    rows = sorted(table(tmp_path / "dislocations.csv"), key=lambda row: float(row["x"]))
    assert [round(float(row["burgers_x"])) for row in rows] == [-1, 1]
    page = visit(tmp_path / "report.html")
    place, drawn = (float(rows[0][name]) / 20 for name in "xy"), picture(page)
    assert hover(page, *place).startswith("Burgers vector (-")
    page.locator("[name=dislocations]").click()
    assert picture(page) != drawn and hover(page, -0.16, 0) is None


def test_a_page_keeps_to_its_size_and_says_so(monkeypatch, tmp_path):
    monkeypatch.setattr(_play, "MOST_BYTES", 400_000)
    rng = np.random.default_rng(0)
    frame = bare_frame(
        analysis.Box(50.0, 50.0), 50 * sites("random", 50, rng), rng.uniform(0, 7, 2500)
    )
    page = report.play([frame] * 1000).save(tmp_path / "page.html").read_text()
    assert 200_000 < len(page) < 420_000
    assert "of the 1000 frames" in page and "Arrows are drawn for 2000" in page
