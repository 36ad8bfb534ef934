import itertools
import types

import pytest

from hoomd_spinvel.studies import _outputs


@pytest.fixture
def ticking_clock(monkeypatch):
    """Have a second pass whenever a run looks at the clock, however fast the machine is."""
    clock = types.SimpleNamespace(monotonic=itertools.count().__next__)
    monkeypatch.setattr("hoomd_spinvel._run._run.time", clock)


@pytest.fixture
def no_pictures(monkeypatch):
    """Leave out what takes most of the time of a small sweep."""
    monkeypatch.setattr(_outputs, "figures", lambda *_: [])


@pytest.fixture
def save_only(monkeypatch):
    """Return a function that has sweeps draw all their pictures, but save only the one named."""
    figures = _outputs.figures

    def save_only(name):
        monkeypatch.setattr(
            _outputs, "figures", lambda *tables: [f for f in figures(*tables) if f[0] == name]
        )

    return save_only
