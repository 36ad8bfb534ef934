"""The demo shows what its page says."""

import runpy
import sys
from pathlib import Path

import numpy as np
import pytest

import hoomd_spinvel as sv


def test_one_fluid_sets_off_against_its_spins_and_the_other_keeps_vortices(
    tmp_path, monkeypatch, request
):
    monkeypatch.setattr(sys, "argv", ["demo.py", str(tmp_path)])
    demo = runpy.run_path(str(Path(__file__).parents[2] / "examples/demo.py"))
    flock, vortices = (sv.analysis.read(folder) for folder in demo["runs"].values())
    K, chance = demo["WEAK"], 4 / np.sqrt(demo["N"])

    first, last = flock[0], flock[-1]
    assert np.linalg.norm(first.magnetization) < chance and np.linalg.norm(last.magnetization) > 0.9
    assert last.velocity.mean(axis=0) == pytest.approx(-K * last.magnetization, abs=1e-12)
    # The motion can be seen: in the last 100 time units, the drift is twice the diffusion or more.
    moved = last.unwrapped - flock[-13].unwrapped
    assert np.linalg.norm(moved.mean(axis=0)) > 2 * moved.std(axis=0).max()
    assert len(sv.analysis.find_defects(flock[len(flock) // 10], sigma=1)) > 0

    charges = sv.analysis.find_defects(vortices[-1], sigma=1).charges
    assert len(charges) >= 2 and charges.sum() == 0
    assert np.linalg.norm(vortices[-1].velocity.mean(axis=0)) < K / 2

    page = request.getfixturevalue("visit")(tmp_path / "watch.html")  # if there is a browser
    for player, state in zip(page.locator(".player").all(), ("polar", "vortex"), strict=True):
        player.locator(".frame").fill(str(len(flock) - 1))
        assert player.locator(".status").text_content().endswith(state)
        assert player.locator("[name=tracers]").is_checked()
