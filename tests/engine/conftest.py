"""One suite for both integrators, and for every device, instruction set and number of ranks."""

import pytest
import support
from support import BACKENDS, DEVICES, GRID_DEVICES, INTEGRATORS, ISAS, RANKS, REAL_DEVICES

from hoomd_spinvel._hoomd.extension import cpp


def pytest_collection_modifyitems(items):
    for item in items:
        if RANKS > 1 and item.get_closest_marker("serial"):
            item.add_marker(pytest.mark.skip(reason="runs on one rank only"))


@pytest.fixture(params=INTEGRATORS)
def integrator(request, monkeypatch):
    """Have support.simulate use each integrator."""
    monkeypatch.setattr(support, "INTEGRATOR", request.param)
    return request.param


@pytest.fixture(params=REAL_DEVICES)
def device(request, monkeypatch, integrator):
    """The same, on each device that HOOMD offers."""
    support.use_device(monkeypatch, request.param)


@pytest.fixture(params=REAL_DEVICES)
def long_run(request, monkeypatch):
    """Each device, with our integrator alone. test_fused.py holds HOOMD's to the same path."""
    support.use_device(monkeypatch, request.param)


@pytest.fixture(params=DEVICES)
def any_device(request, monkeypatch, integrator):
    """Each integrator and device, and the GPU's classes on the host, which are slow."""
    support.use_device(monkeypatch, request.param)


@pytest.fixture(params=DEVICES if RANKS == 1 else ["cpu"])
def fusing_device(request, monkeypatch):
    """Each device on which the step is fused."""
    support.use_device(monkeypatch, request.param)


@pytest.fixture(params=GRID_DEVICES)
def grid(request, monkeypatch):
    """Each place where the GPU's classes run."""
    support.use_device(monkeypatch, request.param)


@pytest.fixture(params=ISAS)
def isa(request):
    """Select each instruction set."""
    best = cpp.selected_isa()
    cpp.select_isa(request.param)
    yield
    cpp.select_isa(best)


@pytest.fixture(params=BACKENDS)
def backend(request, monkeypatch, integrator):
    """Each integrator with each instruction set, each device, and the GPU's classes on the host."""
    best = cpp.selected_isa()
    if request.param in GRID_DEVICES:
        support.use_device(monkeypatch, request.param)
    else:
        cpp.select_isa(request.param)
    yield request.param
    cpp.select_isa(best)
