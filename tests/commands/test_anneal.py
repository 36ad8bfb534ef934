"""`spinvel anneal`, and its survival."""

import json
import os
import re
import resource
import signal
import time
from functools import partial
from pathlib import Path

import hoomd
import numpy as np
import pytest
from command import contents, finish, fork, launch, spinvel
from frames import vortex_chunks, write

import hoomd_spinvel as sv

P = (0.05, -0.02)
LONG = [
    "anneal",
    "--N",
    200,
    "--K",
    0.3,
    "--momentum-per-particle",
    *P,
    "--frame-period",
    100,
    "--steps",
    20_000,
    "--final-kT",
    0,
]
SHORT = ["anneal", "--K", 0.3, "--steps", 200]


def assert_whole(out, steps=20_000):
    with sv.analysis.read(out / "trajectory.gsd") as trajectory:
        assert [frame.step for frame in trajectory] == list(range(0, steps + 1, 100))
        for frame in trajectory:
            p = sv.spin.momentum(frame.velocity, frame.angle, 0.3).mean(axis=0)
            np.testing.assert_allclose(p, P, atol=1e-13)
    assert json.loads((out / "summary.json").read_text())["steps"] == steps


def at_work(out, start=fork):
    """Start the long run, and return once it has added to its trajectory."""

    def size():
        return (out / "trajectory.gsd").stat().st_size if (out / "trajectory.gsd").exists() else 0

    before, process = size(), start(*LONG, "--out", out)
    while size() <= before + 60_000:
        assert process.poll() is None, process.communicate()[1]
        time.sleep(0.002)
    return process


def test_outputs_and_a_second_call(tmp_path, capsys):
    assert spinvel("anneal", "--N", 128, "--K", 0.1, "--seed", 0, "--out", tmp_path) == 0
    assert "100%" in capsys.readouterr().err
    summary = json.loads((tmp_path / "summary.json").read_text())
    assert (summary["state"], summary["format_version"]) == ("polar", 1)
    assert max(summary["spin_temperature"], summary["translational_temperature"]) < 0.005
    assert (tmp_path / "state.png").read_bytes().startswith(b"\x89PNG")
    last = sv.analysis.read(tmp_path / "trajectory.gsd")[-1]
    assert last.log["hoomd_spinvel/compute/SpinThermodynamics/K"] == 0.1
    np.testing.assert_allclose(last.velocity.mean(axis=0), -0.1 * last.magnetization, atol=1e-13)

    before = contents(tmp_path)
    assert spinvel("anneal", "--N", 128, "--K", 0.1, "--out", tmp_path) == 0
    assert spinvel("anneal", "--N", 128, "--K", 0.2, "--out", tmp_path) == 1
    assert "K was 0.1, and is now 0.2" in capsys.readouterr().err
    assert contents(tmp_path) == before


def test_hoomd_reads_the_trajectory(tmp_path, undrawn):
    spinvel(*SHORT, "--out", tmp_path)
    simulation = hoomd.Simulation(hoomd.device.CPU())
    simulation.create_state_from_gsd(str(tmp_path / "trajectory.gsd"))
    expected = sv.analysis.read(tmp_path / "trajectory.gsd")[-1]
    np.testing.assert_array_equal(
        simulation.state.get_snapshot().particles.velocity[:, :2], expected.velocity
    )


def test_kills_at_random_moments(tmp_path, undrawn):
    rng = np.random.default_rng(0)
    for number in [signal.SIGKILL] * 5 + [signal.SIGTERM, signal.SIGINT]:
        process = at_work(tmp_path)
        time.sleep(rng.uniform(0, 0.03))
        process.send_signal(number)
        status, errors = finish(process)
        assert (
            status == -9
            if number == signal.SIGKILL
            else status == 128 + number and "carry on" in errors
        )
    assert spinvel(*LONG, "--out", tmp_path) == 0
    assert_whole(tmp_path)


def test_a_disk_that_fills_up(tmp_path, undrawn):
    command = [*LONG, "--steps", 4000, "--out", tmp_path]
    status, errors = finish(fork(*command, limits={resource.RLIMIT_FSIZE: 300_000}))
    assert status == 1 and "make room" in errors
    assert spinvel(*command) == 0
    assert_whole(tmp_path, 4000)


def test_a_frame_written_after_the_checkpoint_is_dropped(tmp_path, ticking_clock, undrawn):
    assert spinvel(*LONG, "--out", tmp_path, "--wall-time", "1m") == os.EX_TEMPFAIL
    earlier = (tmp_path / "checkpoint.gsd").read_bytes()
    assert spinvel(*LONG, "--out", tmp_path, "--wall-time", "0:00:30") == os.EX_TEMPFAIL
    (tmp_path / "checkpoint.gsd").write_bytes(earlier)
    os.truncate(tmp_path / "trajectory.gsd", (tmp_path / "trajectory.gsd").stat().st_size - 5)
    assert spinvel(*LONG, "--out", tmp_path) == 0
    assert_whole(tmp_path)


def test_two_runs_do_not_share_a_folder(tmp_path, capsys):
    process = at_work(tmp_path)
    process.send_signal(signal.SIGSTOP)
    assert spinvel(*LONG, "--out", tmp_path) == 1
    assert "Another run" in capsys.readouterr().err
    process.kill()
    finish(process)


@pytest.mark.parametrize(
    ("name", "message"), [("trajectory.gsd", "no checkpoint"), ("checkpoint.gsd", "damaged")]
)
def test_foreign_files_are_not_overwritten(tmp_path, capsys, name, message):
    write(tmp_path / name, [vortex_chunks()])
    before = contents(tmp_path)
    assert spinvel(*SHORT, "--out", tmp_path) == 1
    assert message in capsys.readouterr().err
    assert contents(tmp_path) == before


@pytest.mark.parametrize("stale", [False, True])
def test_start_from_a_file(tmp_path, capsys, stale, undrawn):
    last = vortex_chunks(1, box=(11.0, 10.0, 0.2))
    last["particles/velocity"] += (0.2, 0, 0)
    path = write(
        tmp_path / "a.gsd",
        [vortex_chunks(0), last | {"particles/velocity": None} if stale else last],
    )
    assert spinvel(*SHORT, "--start", path, "--out", tmp_path / "out") == 0
    assert ("velocities of frame 1" in capsys.readouterr().err) == stale
    first, end = sv.analysis.read(tmp_path / "out/trajectory.gsd")
    np.testing.assert_allclose(first.position, last["particles/position"][:, :2], atol=1e-6)
    p = sv.spin.momentum(end.velocity, end.angle, 0.3).mean(axis=0)
    np.testing.assert_allclose(p, (0 if stale else 0.2, 0), atol=1e-7)

    assert spinvel(*SHORT, "--start", path, "--out", tmp_path / "out") == 0
    assert spinvel(*SHORT, "--start", path, "--frame", 0, "--out", tmp_path / "out") == 1


def test_a_new_K_that_shifts_the_momentum_is_reported(tmp_path, capsys):
    assert spinvel(*SHORT, "--start", "polar", "--out", tmp_path) == 0
    again = ["anneal", "--K", 0.5, "--steps", 0, "--start", tmp_path / "trajectory.gsd", "--out"]
    assert spinvel(*again, tmp_path / "a", "--momentum-per-particle", 0, 0) == 0
    assert "shifts P" not in capsys.readouterr().err
    assert spinvel(*again, tmp_path / "b") == 0
    printed = capsys.readouterr()
    assert "K = 0.5 shifts P" in printed.err and re.search(r"P/N = \(0.(2,|199)", printed.out)


@pytest.mark.skipif(hoomd.version.mpi_enabled, reason="this HOOMD has MPI")
def test_mpirun_without_mpi_is_refused(tmp_path):
    status, errors = finish(launch(*SHORT, "--out", tmp_path / "out", ranks=2))
    assert status != 0 and "without MPI" in errors
    assert not (tmp_path / "out").exists()


@pytest.mark.skipif(not hoomd.version.mpi_enabled, reason="needs a HOOMD with MPI")
def test_ranks_write_one_set_of_outputs_and_carry_on_in_another_number(tmp_path):
    assert finish(launch(*LONG, "--out", tmp_path, "--wall-time", 0, ranks=2))[0] == os.EX_TEMPFAIL

    process = at_work(tmp_path, partial(launch, ranks=2))
    children = Path(f"/proc/{process.pid}/task/{process.pid}/children").read_text().split()
    os.kill(int(children[-1]), signal.SIGTERM)  # one rank alone
    status, errors = finish(process)
    assert status == 128 + signal.SIGTERM and errors.count("Stopped by SIGTERM") == 1

    assert finish(launch(*LONG, "--out", tmp_path, ranks=4))[0] == 0
    assert_whole(tmp_path)
    status, errors = finish(launch(*LONG, "--out", tmp_path, "--seed", 1, ranks=2))
    assert status == 1 and errors.count("seed was 0") == 1


def test_a_small_file_in_a_large_box_is_a_start(tmp_path):
    path = write(tmp_path / "few.gsd", [vortex_chunks(n=2)])
    assert spinvel(*SHORT, "--start", path, "--out", tmp_path / "out") == 0
    assert sv.analysis.read(tmp_path / "out/trajectory.gsd")[-1].N == 4


def test_a_lack_of_memory_is_put_into_words(tmp_path):
    limits = {resource.RLIMIT_AS: 2**33}
    status, errors = finish(fork(*SHORT, "--N", 2e9, "--out", tmp_path, limits=limits))
    assert status == 1 and "not enough memory" in errors and "fewer particles" in errors
