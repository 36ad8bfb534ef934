"""One suite for every device, instruction set and number of ranks."""

import itertools
import types

import hoomd
import matplotlib
import pytest
import support

from hoomd_spinvel._extension import cpp

matplotlib.use("Agg")

DEVICES = ["cpu", *(["gpu"] if hoomd.device.GPU.is_available() else [])]
BACKENDS = [*cpp.available_isas(), "host_grid", *DEVICES[1:]]
RANKS = hoomd.communicator.Communicator().num_ranks


def pytest_report_header():
    return f"HOOMD {hoomd.version.version}; ranks: {RANKS}; backends: {', '.join(BACKENDS)}"


def pytest_collection_modifyitems(items):
    for item in items:
        if RANKS > 1 and item.get_closest_marker("serial"):
            item.add_marker(pytest.mark.skip(reason="runs on one rank only"))


@pytest.fixture
def ticking_clock(monkeypatch):
    """Have a second pass whenever a run looks at the clock, however fast the machine is."""
    clock = types.SimpleNamespace(monotonic=itertools.count().__next__)
    monkeypatch.setattr("hoomd_spinvel.protocols._run.time", clock)


@pytest.fixture(params=DEVICES)
def device(request, monkeypatch):
    """Have support.simulate use each device that HOOMD offers."""
    monkeypatch.setattr(support, "DEVICE", request.param)


@pytest.fixture(params=BACKENDS)
def backend(request, monkeypatch):
    """The same, for each instruction set too, and for the GPU's classes run on the host."""
    best = cpp.selected_isa()
    if request.param == "gpu":
        monkeypatch.setattr(support, "DEVICE", "gpu")
    elif request.param == "host_grid":
        support.use_host_grid(monkeypatch)
    else:
        cpp.select_isa(request.param)
    yield request.param
    cpp.select_isa(best)
