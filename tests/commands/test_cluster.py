"""The job script under a mock of Slurm, and the cores that a job may use."""

import os
import subprocess
import time
from pathlib import Path

import pytest

from hoomd_spinvel._base import cgroups
from hoomd_spinvel._base.launch import usable_cores

SCRIPT = Path(__file__).parents[2] / "examples/job.sh"
ARRAY = dict(SLURM_ARRAY_JOB_ID="36", SLURM_ARRAY_TASK_ID="3")


def run_job(folder, slurm, end, status, *arguments):
    """Job 36 is an array of three, to which squeue and scontrol answer as they do to the whole."""
    mocks = dict(
        squeue=f'echo {end}; case "$*" in *"--job 36 "*) echo {end}; echo {end};; esac',
        spinvel=f'printf "%s|" spinvel "$@"; echo; exit {status}',
        scontrol='echo "scontrol $*"',
    )
    for name, body in mocks.items():
        (folder / name).write_text(f"#!/bin/sh\n{body}\n")
        (folder / name).chmod(0o755)
    environment = slurm | dict(PATH=f"{folder}:/usr/bin:/bin")
    command = ["bash", SCRIPT, *arguments]
    return subprocess.run(command, env=environment, capture_output=True, text=True)


@pytest.mark.parametrize(
    ("slurm", "job"),
    [
        (dict(SLURM_JOB_ID="35"), "35"),
        (dict(SLURM_JOB_ID="36") | ARRAY, "36_3"),
        (dict(SLURM_JOB_ID="38") | ARRAY, "36_3"),
    ],
)
@pytest.mark.parametrize("status", [0, 1, 75])
def test_a_job_queues_itself_alone_again_while_it_has_work(tmp_path, slurm, job, status):
    done = run_job(tmp_path, slurm, int(time.time()) + 3600, status, "sweep", "my study.toml")
    command, *rest = done.stdout.splitlines()
    *words, seconds, _ = command.split("|")
    assert words == ["spinvel", "sweep", "my study.toml", "--wall-time"]
    assert 3500 < int(seconds) <= 3540
    assert (rest, done.returncode) == (
        ([f"scontrol requeue {job}"], 0) if status == 75 else ([], status)
    )


def test_the_tasks_of_an_array_get_their_numbers(tmp_path):
    slurm = dict(SLURM_JOB_ID="38") | ARRAY
    done = run_job(tmp_path, slurm, 2**32, 0, "anneal", "--seed", "%a", "--out", "seed%a")
    assert done.stdout.startswith("spinvel|anneal|--seed|3|--out|seed3|")


def test_a_job_without_a_time_limit_runs_to_its_end(tmp_path):
    done = run_job(tmp_path, dict(SLURM_JOB_ID="35"), "NONE", 0, "sweep")
    assert done.stdout == "spinvel|sweep|\n" and "no time limit" in done.stderr


def version_1(group, quota):
    return {f"cpu/{group}cpu.cfs_quota_us": quota, f"cpu/{group}cpu.cfs_period_us": "100000"}


@pytest.mark.parametrize(
    ("membership", "files", "variables", "cores"),
    [
        (None, {}, {}, 64),
        ("0::/", {"cpu.max": "max 100000"}, {}, 64),
        ("0::/", {"cpu.max": "250000 100000"}, {}, 3),
        ("0::/", {"cpu.max": "20000 100000"}, {}, 1),
        ("0::/a/b:c", {"a/cpu.max": "400000 100000", "a/b:c/cpu.max": "800000 100000"}, {}, 4),
        ("3:cpuset:/\n2:cpu,cpuacct:/job", version_1("job/", "600000"), {}, 6),
        ("2:cpu,cpuacct:/docker/unseen", version_1("", "200000"), {}, 2),
        ("2:cpu:/", version_1("", "-1"), {}, 64),
        (None, {}, dict(SLURM_CPUS_PER_TASK="8", SLURM_CPUS_ON_NODE="32"), 8),
        (None, {}, dict(SLURM_CPUS_ON_NODE="32"), 32),
        (None, {}, dict(SLURM_CPUS_PER_TASK="128"), 64),
    ],
)
def test_usable_cores(tmp_path, monkeypatch, membership, files, variables, cores):
    for name, text in (files | ({"own": membership} if membership else {})).items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(f"{text}\n")
    monkeypatch.setattr(cgroups, "_MEMBERSHIP", tmp_path / "own")
    monkeypatch.setattr(cgroups, "_MOUNT", tmp_path)
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(64), raising=False)
    monkeypatch.setattr(os, "environ", variables)
    assert usable_cores() == cores
