"""What all tests share. Those in analysis/ and theory/ need no HOOMD."""

import gc
import importlib.util
import io
import multiprocessing.forkserver
import os
import shutil
from collections import Counter
from pathlib import Path

import matplotlib
import numpy as np
import pytest
from matplotlib.figure import Figure
from PIL import Image

matplotlib.use("Agg")
gc.set_threshold(20_000)  # at 700, collecting garbage takes some per cent of the time

HAS_HOOMD = importlib.util.find_spec("hoomd") is not None
collect_ignore = [] if HAS_HOOMD else ["commands", "engine"]


def pytest_report_header():
    if not HAS_HOOMD:
        return "without HOOMD: only the analysis and the theory are tested"
    from support import BACKENDS, RANKS, hoomd

    return f"HOOMD {hoomd.version.version}; ranks: {RANKS}; backends: {', '.join(BACKENDS)}"


def pytest_collection_finish():
    gc.freeze()  # or each full collection walks through all modules and tests


def pytest_sessionfinish():
    gc.unfreeze()
    for process in multiprocessing.active_children():  # which a failed test has left
        process.kill()
    multiprocessing.forkserver._forkserver._stop()  # so that `time` counts what Fork has run


def pytest_terminal_summary(terminalreporter):
    """Say in one line what was skipped, and why."""
    reports = terminalreporter.stats.get("skipped", [])
    reasons = Counter(report.longrepr[2].removeprefix("Skipped: ") for report in reports)
    if reasons:
        counted = (f"{reason} ({count})" for reason, count in reasons.most_common())
        terminalreporter.write_line(f"Skipped: {'; '.join(counted)}")


@pytest.fixture(scope="session", autouse=True)
def no_waiting_for_the_disk():
    """Only a loss of power would tell. The descriptor must still be that of an open file."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(os, "fsync", os.fstat)
        yield


@pytest.fixture
def undrawn(monkeypatch):
    """Have figures made, but a stand-in saved. This is for those that another test draws."""
    noise = np.random.default_rng(0).integers(256, size=(100, 100, 3), dtype=np.uint8)
    Image.fromarray(noise).save(stand_in := io.BytesIO(), "png")

    draw = Figure.savefig

    def savefig(figure, target, **options):
        if options.get("format", "png") != "png":  # the frame of a movie
            draw(figure, target, **options)
        elif isinstance(target, io.IOBase):
            target.write(stand_in.getvalue())
        else:
            Path(target).write_bytes(stand_in.getvalue())

    monkeypatch.setattr(Figure, "savefig", savefig)


@pytest.fixture(scope="module")
def browser():
    names = ("chromium", "chromium-browser", "google-chrome")
    if not (program := next(filter(None, map(shutil.which, names)), None)):
        pytest.skip("Chromium is not installed")
    with pytest.importorskip("playwright.sync_api").sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program)


@pytest.fixture
def visit(browser):
    """Open a file. The test fails if a page reports an error or asks for anything but files."""
    faults, context = [], browser.new_context(offline=True)
    context.on("console", lambda message: message.type == "error" and faults.append(message.text))
    context.on("weberror", lambda error: faults.append(error.error))
    context.on("request", lambda request: request.url.startswith("file:") or faults.append(request))

    def visit(path, width=1200):
        page = context.new_page()
        page.set_viewport_size(dict(width=width, height=900))
        page.goto(path.as_uri())
        page.evaluate("new Promise(done => requestAnimationFrame(() => setTimeout(done)))")
        return page

    yield visit
    context.close()
    assert not faults
