"""Our tracks are no worse than those of trackpy, on the planted paths of the benchmark."""

import runpy
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest


def test_the_share_of_right_links():
    pytest.importorskip("trackpy")
    flicker = SimpleNamespace(**runpy.run_path(Path(__file__).parents[2] / "benchmarks/flicker.py"))
    leads = []
    for scene in flicker.SCENES:
        table = flicker.planted(scene, seed=0, count=60, frames=25)
        ours, theirs = (
            np.array(flicker.shares(table, link(table)))
            for link in (flicker.our_tracks, flicker.trackpy_tracks)
        )
        # A share of n links has a binomial error, which bounds that of the difference.
        assert (ours > theirs - np.sqrt(theirs * (1 - theirs) / 1000) - 1e-9).all(), scene.name
        leads.append(ours - theirs)
    assert (np.mean(leads, axis=0) > 0).all()
