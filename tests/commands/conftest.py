import itertools
import types

import pytest


@pytest.fixture
def ticking_clock(monkeypatch):
    """Have a second pass whenever a run looks at the clock, however fast the machine is."""
    clock = types.SimpleNamespace(monotonic=itertools.count().__next__)
    monkeypatch.setattr("hoomd_spinvel._run._run.time", clock)


@pytest.fixture
def no_pictures(monkeypatch):
    """Leave out what takes most of the time of a small sweep."""
    monkeypatch.setattr("hoomd_spinvel.studies._outputs.figures", lambda *_: [])
