"""What a GPU would be made to wait for, counted with its classes on the host."""

import pytest
import support
from support import ALL, exchange, mixture, simulate

import hoomd_spinvel as sv
from hoomd_spinvel._extension import cpp
from hoomd_spinvel.methods import SpinVelocity, SpinVelocityLangevin

pytestmark = pytest.mark.serial


def costs(monkeypatch, method, steps, fields=()):
    """Return the counts of a run. The list's own check, which stock HOOMD has too, is not one."""
    support.use_host_grid(monkeypatch)
    simulation = simulate(mixture(), method, [exchange(), *fields])
    simulation.run(1)
    before = cpp.counts()
    simulation.run(steps)
    assert "GPU" in simulation.operations.integrator.why_not_fused
    return {name: count - before[name] for name, count in cpp.counts().items()}


@pytest.mark.parametrize("eta", [0, 0.5])
@pytest.mark.parametrize("bath", ["none", None, (0.1, 0)])
def test_a_step_does_not_wait_for_the_device(monkeypatch, bath, eta):
    def waits(steps):
        method = SpinVelocity(ALL, 0.3, eta)
        if bath != "none":
            method = SpinVelocityLangevin(ALL, 0.3, 0.1, bath_velocity=bath, eta=eta)
        with monkeypatch.context() as patch:
            return costs(patch, method, steps, [sv.force.MeanField()])["waits"]

    assert 0 < waits(10) == waits(210) < 12


def test_plain_dynamics_reduces_one_sum(monkeypatch):
    def sums(steps):
        with monkeypatch.context() as patch:
            return costs(patch, SpinVelocity(ALL, 0.3), steps)["sums"]

    assert sums(210) - sums(10) == 200


def test_a_run_reads_no_particle_array_on_the_host(monkeypatch):
    assert costs(monkeypatch, SpinVelocity(ALL, 0.3), 10)["host_passes"] == 0
    before = cpp.counts()["host_passes"]
    with pytest.raises(RuntimeError, match="mass"):  # only a diagnosis does
        simulate(mixture().but(mass=0.0), SpinVelocity(ALL, 0.3))
    assert cpp.counts()["host_passes"] == before + 1
