"""What all tests share. Those in analysis/ and theory/ need no HOOMD."""

import importlib.util
import shutil
from collections import Counter

import matplotlib
import pytest

matplotlib.use("Agg")

HAS_HOOMD = importlib.util.find_spec("hoomd") is not None
collect_ignore = [] if HAS_HOOMD else ["commands", "engine"]


def pytest_report_header():
    if not HAS_HOOMD:
        return "without HOOMD: only the analysis and the theory are tested"
    from support import BACKENDS, RANKS, hoomd

    return f"HOOMD {hoomd.version.version}; ranks: {RANKS}; backends: {', '.join(BACKENDS)}"


def pytest_terminal_summary(terminalreporter):
    """Say in one line what was skipped, and why."""
    reports = terminalreporter.stats.get("skipped", [])
    reasons = Counter(report.longrepr[2].removeprefix("Skipped: ") for report in reports)
    if reasons:
        counted = (f"{reason} ({count})" for reason, count in reasons.most_common())
        terminalreporter.write_line(f"Skipped: {'; '.join(counted)}")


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
