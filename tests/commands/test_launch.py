"""Launchers, locks and the choice of a device."""

import fcntl
import os
import subprocess
import sys

import hoomd
import pytest
from command import spinvel

import hoomd_spinvel as sv
from hoomd_spinvel._base.launch import launch
from hoomd_spinvel._io import locked
from hoomd_spinvel._run import choose_device
from hoomd_spinvel.studies import _work


@pytest.mark.parametrize(
    ("variables", "has_copies"),
    [
        ("", False),
        ("OMPI_COMM_WORLD_RANK=0 OMPI_COMM_WORLD_SIZE=2", True),
        ("OMPI_COMM_WORLD_RANK=0 OMPI_COMM_WORLD_SIZE=1 SLURM_NTASKS=8", False),
        ("PMI_RANK=0 PMI_SIZE=4", True),
        ("PMIX_RANK=1", True),
        ("PALS_RANKID=3", True),
        ("SLURM_PROCID=0 SLURM_STEP_NUM_TASKS=8", True),
        ("SLURM_PROCID=0 SLURM_NTASKS=8", False),  # a batch script
        ("SLURM_PROCID=0 SLURM_STEP_NUM_TASKS=8 SLURM_PTY_PORT=1", False),  # srun --pty
        ("SLURM_PROCID=5 SLURM_STEP_NUM_TASKS=8 SPINVEL_COPIES=1", False),
        ("SPINVEL_COPIES=2", True),
    ],
)
def test_copies_are_recognized(monkeypatch, variables, has_copies):
    monkeypatch.setattr(os, "environ", dict(word.split("=") for word in variables.split()))
    assert launch().has_copies == has_copies


def test_a_command_in_a_task_farm_is_alone():
    ask = "from hoomd_spinvel._base.launch import launch; print(launch().has_copies)"
    farm = os.environ | dict(SLURM_PROCID="5", SLURM_STEP_NUM_TASKS="8")
    direct, from_script = (
        subprocess.check_output([*script, sys.executable, "-c", ask], env=farm, text=True)
        for script in ([], ["sh", "-c", '"$@"; true', "farm"])
    )
    assert (direct, from_script) == ("True\n", "False\n")


def test_the_lock_is_of_the_kind_that_holds_across_nodes(tmp_path, monkeypatch):
    seen = []

    def flock(descriptor, _):
        mode = fcntl.fcntl(descriptor, fcntl.F_GETFL) & os.O_ACCMODE
        seen.append((os.path.isfile(descriptor), mode))

    monkeypatch.setattr(fcntl, "flock", flock)
    with locked(tmp_path):
        assert seen == [(True, os.O_RDWR)]


@pytest.mark.skipif(hoomd.device.GPU.get_available_devices(), reason="there is a GPU")
@pytest.mark.parametrize("command", ["anneal --K 0.1", "reproduce --figure 3"])
def test_a_gpu_that_is_not_there_is_named(tmp_path, capsys, command):
    assert spinvel(*command.split(), "--device", "gpu", "--out", tmp_path / "out") == 1
    assert "GPU" in capsys.readouterr().err and not (tmp_path / "out").exists()


@pytest.fixture
def three_cards(monkeypatch):
    class GPU(dict):
        is_available = staticmethod(lambda: True)
        get_available_devices = staticmethod(lambda: ["[0] A100", "[1] A100", "[3] H100"])

    monkeypatch.setattr(hoomd.device, "GPU", GPU)
    monkeypatch.setattr(hoomd.version, "gpu_enabled", True)
    return GPU


def test_auto_keeps_a_small_system_on_the_cpu(three_cards):
    assert isinstance(choose_device("auto", 9_999), hoomd.device.CPU)
    assert isinstance(choose_device("auto", 10_000), three_cards)
    assert choose_device("gpu", 10, card=3)["gpu_id"] == 3


@pytest.mark.parametrize(
    ("device", "expected"),
    [("auto", [("cpu", None)] * 2), ("gpu", [("gpu", 0), ("gpu", 1), ("gpu", 3)])],
)
def test_the_workers_of_a_sweep(three_cards, monkeypatch, tmp_path, device, expected):
    seen = []
    monkeypatch.setattr(_work, "distribute", lambda _, workers, *rest: seen.extend(workers) or [])
    sv.studies.sweep(sv.studies.grid(N=20_000, K=0.1), tmp_path, jobs=2, device=device)
    assert [(seat.device, seat.card) for _, seat in seen] == expected


def test_a_large_run_is_not_cut_into_short_pieces(monkeypatch):
    lengths, run = [], hoomd.Simulation.run
    monkeypatch.setattr(hoomd.Simulation, "run", lambda s, n: run(s, lengths.append(n) or n))
    monkeypatch.setattr(hoomd.State, "N_particles", 10**7)  # without the cost of so many
    sv.protocols.anneal(sv.protocols.Fluid(32, 0.1), sv.protocols.Cooling(steps=600), device="cpu")
    assert [n for n in lengths if n] == [200] * 3
