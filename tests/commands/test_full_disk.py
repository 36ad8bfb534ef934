"""Whatever write fails, at whatever byte, the same call carries on once there is room."""

import itertools
import resource
import shutil
import subprocess
from contextlib import contextmanager

import numpy as np
import pytest
import signac

import hoomd_spinvel as sv
from hoomd_spinvel.protocols import Cooling, Fluid, Sampling
from hoomd_spinvel.studies import _outputs

FLUID = Fluid(20, 0.3, momentum_per_particle=(0.1, 0))
COOLING = Cooling(steps=130, frame_period=10)  # the trajectory's index is moved twice
SAMPLING = Sampling(zeta=0, period=10, relax_steps=20, tolerance=5, sample_steps=200)
PAGE = 4096


@contextmanager
def file_size_limit(_, size):
    before = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, before[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, before)


@contextmanager
def filled_but_for(folder, size):
    (filler := folder / "filler").write_bytes(bytes(shutil.disk_usage(folder).free - size))
    try:
        yield
    finally:
        filler.unlink()


@pytest.fixture(params=["file size limit", "real file system"])
def disk(request, tmp_path):
    """Yield a context that leaves so many bytes free, and the unit in which it counts them."""
    if request.param == "file size limit":
        yield file_size_limit, 1
        return
    mount = ["mount", "-t", "tmpfs", "-o", "size=2m", "tmpfs", tmp_path]
    if not shutil.which("mount") or subprocess.run(mount, capture_output=True).returncode:
        pytest.skip("this user cannot mount a file system")
    yield filled_but_for, PAGE
    subprocess.run(["umount", "--lazy", tmp_path], check=True)


def full_disks(disk, folder, stride, call):
    """Yield a folder in which the call has failed, for every size up to the one that suffices."""
    leaving, unit = disk
    for size in itertools.count(0, -(-stride // unit) * unit):
        shutil.rmtree(out := folder / "out", ignore_errors=True)
        try:
            with leaving(folder, size):
                call(out)
        except OSError as error:
            assert "make room" in str(error), size
            yield out
        else:
            assert size > 0
            return


def positions(path):
    try:
        with sv.analysis.read(path) as trajectory:
            return {frame.step: frame.position for frame in trajectory}
    except FileNotFoundError:
        return {}


def strides(quick, fine):
    return pytest.mark.parametrize(
        "stride", [quick, pytest.param(fine, marks=pytest.mark.validate)]
    )


@strides(1013, 31)
def test_an_anneal(disk, tmp_path, stride):
    def call(out):
        return sv.protocols.anneal(FLUID, COOLING, folder=out)

    most_saved = 0
    for out in full_disks(disk, tmp_path, stride, call):
        saved = positions(out / "trajectory.gsd")
        np.testing.assert_allclose(call(out).momentum, (2, 0), atol=1e-12)
        whole = positions(out / "trajectory.gsd")
        assert list(whole) == list(range(0, 131, 10))
        for step in saved:
            np.testing.assert_array_equal(whole[step], saved[step])
        most_saved = max(most_saved, len(saved))
    assert most_saved >= 13


@strides(509, 31)
def test_a_sample(disk, tmp_path, stride):
    def call(out):
        return sv.protocols.sample(FLUID, SAMPLING, kT=0.1, folder=out)

    for out in full_disks(disk, tmp_path, stride, call):
        series = call(out).series
        P = series["center_of_mass_velocity"] + 0.3 * series["magnetization"]
        np.testing.assert_allclose(P, np.tile((0.1, 0), (20, 1)), atol=1e-12)
        assert len(set(series["spin_temperature"])) == 20


@strides(7919, 509)
def test_a_sweep(disk, tmp_path, monkeypatch, undrawn, stride):
    figures = _outputs.figures  # of which one is enough
    monkeypatch.setattr(_outputs, "figures", lambda *tables: itertools.islice(figures(*tables), 1))
    study = sv.studies.grid(Cooling(steps=20, frame_period=10), N=20, K=[0.1, 0.3])

    def call(out):
        for row in sv.studies.sweep(study, out):
            if row["status"] != "done":
                raise OSError(row["message"])

    for out in full_disks(disk, tmp_path, stride, call):
        call(out)
        assert sorted(job.sp.K for job in signac.get_project(out)) == [0.1, 0.3]
        trajectories = out.glob("workspace/*/trajectory.gsd")
        assert [list(positions(path)) for path in trajectories] == [[0, 10, 20]] * 2
