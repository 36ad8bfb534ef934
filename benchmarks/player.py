"""How large the page of a long and large trajectory is, and how soon Chromium shows it."""

import shutil
import tempfile
import time
from dataclasses import replace
from pathlib import Path
from typing import Any

import hoomd_spinvel as sv

from .analysis import random_frame


def measure() -> list[dict[str, Any]]:
    """Play 1000 frames of 100 000 particles, with the many defects of a short smoothing length."""
    from playwright.sync_api import sync_playwright

    some = [sv.analysis.as_frame(random_frame(100_000, seed)) for seed in range(7)]
    frames = [replace(some[k % 7], step=k, index=k) for k in range(1000)]
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
        path = sv.report.play(frames, sigma=0.3).save(Path(folder, "page.html"))
        page = playwright.chromium.launch(executable_path=shutil.which("chromium")).new_page()
        clock = time.perf_counter()
        page.goto(path.as_uri())
        page.get_by_text("Frame 0, step 0").wait_for()
        row = dict(open_s=round(time.perf_counter() - clock, 2), page_MB=path.stat().st_size / 1e6)
        return [row | dict(frames_held=int(page.locator(".frame").get_attribute("max") or 0) + 1)]
