"""`spinvel check` passes here, and fails on each planted fault."""

import re
import sys
import types

import hoomd
import pytest
from command import launch, spinvel

import hoomd_spinvel as sv
from hoomd_spinvel._selftest import _dynamics, _fluid


def lines(text, verdict):
    return [line for line in text.splitlines() if line.startswith(verdict)]


def test_it_describes_and_proves_this_installation(tmp_path):
    process = launch("check", "--N", 1000, 2000, cwd=tmp_path)
    output, errors = process.communicate(timeout=200)
    assert (process.returncode, errors) == (0, "")
    assert not list(tmp_path.iterdir())
    for topic in ("hoomd_spinvel", "Python", "HOOMD", "Instructions", "Threads", "MPI", "GPU"):
        assert lines(output, topic)
    assert hoomd.version.version in lines(output, "HOOMD")[0]
    for check in ("analysis", "CPU: change of E/N", "CPU: change of P/N", "CPU: fused step"):
        assert lines(output, f"ok      {check}")
    timed = re.findall(r"CPU, N = (\d+): (\S+) ns.* spins (\S+), so (\S+) times", output)
    assert [N for N, *_ in timed] == ["1000", "2000"]
    for _, ours, stock, ratio in timed:
        assert float(ratio) == pytest.approx(float(stock) / float(ours), rel=0.02)


def wrong_fused_step(monkeypatch):
    class Hasty(sv.Integrator):
        def __init__(self, dt, **options):
            super().__init__(dt * (1 + 1e-7), **options)

    monkeypatch.setattr(_dynamics, "Integrator", Hasty)


def wrong_force_in_both_loops(monkeypatch):
    monkeypatch.setattr(_fluid, "J", 1 + 1e-9)


def leak(updater):
    def plant(monkeypatch):
        def simulate(*arguments, **options):
            simulation = _fluid.simulate(*arguments, **options)
            simulation.operations += updater()
            return simulation

        monkeypatch.setattr(_dynamics, "simulate", simulate)

    return plant


def step_that_is_not_fused(monkeypatch):
    monkeypatch.setattr(sv.Integrator, "why_not_fused", "It is broken.")


def mirrored_charges(monkeypatch):
    find_defects = sv.analysis.find_defects

    def mirrored(*arguments):
        found = find_defects(*arguments)
        return types.SimpleNamespace(positions=found.positions, charges=-found.charges)

    monkeypatch.setattr(sv.analysis, "find_defects", mirrored)


def extension_that_does_not_import(monkeypatch):
    monkeypatch.setitem(sys.modules, "hoomd_spinvel._hoomd.extension", None)


@pytest.mark.parametrize(
    ("plant", "complaint"),
    [
        (wrong_fused_step, "CPU: fused step"),
        (wrong_force_in_both_loops, "CPU: pair energy"),
        (leak(lambda: sv.update.Anneal(hoomd.trigger.On(500), 0.99)), "CPU: change of E/N"),
        (leak(lambda: hoomd.md.update.ZeroMomentum(hoomd.trigger.On(500))), "CPU: change of P/N"),
        (step_that_is_not_fused, "CPU: RuntimeError: The step is not fused. It is broken."),
        (mirrored_charges, "analysis: places of four defects"),
        (extension_that_does_not_import, "simulations: .*extension"),
    ],
)
def test_a_planted_fault_fails_its_own_check(monkeypatch, capsys, plant, complaint):
    monkeypatch.setattr(_dynamics, "fewest_particles", lambda ranks: 1024)
    plant(monkeypatch)
    assert spinvel("check", "--device", "cpu", "--N", 500) == 1
    output = capsys.readouterr().out
    assert any(re.match(f"FAILED  {complaint}", line) for line in lines(output, "FAILED"))
    assert "All is well" not in output
    assert bool(lines(output, "speed")) == complaint.startswith("analysis")


@pytest.mark.skipif(hoomd.device.GPU.get_available_devices(), reason="there is a GPU")
def test_a_gpu_that_is_asked_for_must_be_there(capsys):
    assert spinvel("check", "--device", "gpu") == 1
    assert "GPU" in lines(capsys.readouterr().out, "FAILED")[0]


def test_under_mpirun_the_ranks_must_be_joined():
    process = launch("check", "--device", "cpu", "--N", 2000, ranks=2)
    output = process.communicate(timeout=200)[0]
    if hoomd.version.mpi_enabled:
        assert process.returncode == 0 and len(lines(output, "hoomd_spinvel")) == 1
        assert lines(output, "ok      CPU on 2 ranks: fused step")
    else:
        assert process.returncode != 0 and lines(output, "FAILED  MPI")


@pytest.mark.parametrize("N", [0, 1e10])
def test_an_absurd_size_is_refused_at_once(capsys, N):
    assert spinvel("check", "--N", N) == 1
    printed = capsys.readouterr()
    assert "--N must be" in printed.err and not printed.out
