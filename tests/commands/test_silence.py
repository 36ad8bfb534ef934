"""Nothing passes in silence: edits of code, missing values, old outputs, orphans and sizes."""

import resource
import runpy
import sys
import time
import warnings
from dataclasses import dataclass, replace

import numpy as np
import psutil
import pytest
from command import finish, fork, spinvel
from common import BRIEF, Paramagnet

import hoomd_spinvel as sv
from hoomd_spinvel._base import cgroups, memory
from hoomd_spinvel.protocols import Cooling, Fluid, anneal, sample

pytestmark = pytest.mark.filterwarnings("ignore:Of .* some are flagged")

HELPERS = """
from dataclasses import dataclass
import hoomd_spinvel as sv
CONSTANT = 1.01
def helper():
    return 1.02
@dataclass(frozen=True)
class Base(sv.protocols.System):
    def inherited(self):
        return 1.03
"""
MODEL = '''
import functools, pathlib, types
from dataclasses import dataclass
import numpy as np
import hoomd_spinvel as sv
import helpers_of_mine
from helpers_of_mine import Base, helper

NUMBER, PARAMS, LIST, ARRAY = 1.04, dict(J=dict(AA=1.05)), [1.06], np.array([1.07])
SPACE, SCALAR, CACHE, CALLS = types.SimpleNamespace(x=1.08), np.float64(1.09), {}, []

@dataclass
class Settings:
    x: float
SETTINGS = Settings(1.11)

@functools.cache
def cached():
    return 1.12

def closed(x):
    return lambda: x
CLOSURE = closed(1.13)

@dataclass(frozen=True)
class Mine(Base):
    """Words."""
    K: float
    scale = 1.14
    table = {"x": 1.15}

    def snapshot(self, communicator):
        """More words."""
        factors = [NUMBER, PARAMS["J"]["AA"], LIST[0], ARRAY[0], SPACE.x, SCALAR, SETTINGS.x]
        factors += [cached(), CLOSURE(), self.scale, self.table["x"], self.inherited(), helper()]
        density = np.prod(factors) / helpers_of_mine.CONSTANT
        return sv.state.polar(40, self.K, density=density, communicator=communicator)

    def forces(self):
        h = float(pathlib.Path(__file__).with_name("h.txt").read_text())
        return [sv.force.ExternalField((h, 0))]

class Weighted:
    def __init__(self, weight):
        self.weight, self.calls = weight, 0
    def __call__(self, frame):
        self.calls += 1
        return self.weight * frame.N
    def method(self, frame, factor=1.16):
        CALLS.append(frame.step)
        CACHE[frame.step] = np.sin(factor + self.weight)
        return CACHE[frame.step]

OBSERVE = dict(a=Weighted(1.17), b=Weighted(1.18).method, c=lambda f: f.N + 1, d=lambda f: -f.N)
'''
EDITS = [(f"1.{k:02}", f"1.{k:02}1") for k in range(1, 20) if k != 10]
EDITS += [("np.sin", "np.cos"), ("f.N + 1", "f.N - 1"), (") / helpers", ") * helpers")]


@pytest.fixture
def model(tmp_path, monkeypatch):
    """Return a function that writes the user's files with one edit, and runs them."""
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)

    def load(old="", new=""):
        for name, text in {
            "helpers_of_mine.py": HELPERS,
            "mine.py": MODEL,
            "h.txt": "1.19",
        }.items():
            (tmp_path / name).write_text(text.replace(old, new))
        monkeypatch.delitem(sys.modules, "helpers_of_mine", raising=False)
        found = runpy.run_path(str(tmp_path / "mine.py"))
        return found["Mine"], found["OBSERVE"]

    return load


@pytest.mark.parametrize(("old", "new"), EDITS)
def test_each_kind_of_edit_is_noticed(tmp_path, model, old, new):
    kind, observe = model()
    anneal(kind(0.1), Cooling(steps=1), observe=observe, folder=tmp_path / "run")
    kind, observe = model(old, new)
    with pytest.warns(UserWarning, match="has changed since the run"):
        anneal(kind(0.1), Cooling(steps=2), observe=observe, folder=tmp_path / "run")


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("words.", "and other words."),
        ("forces(self)", "forces(self: Base) -> list"),
        ("\nNUMBER", "\n# A comment\n\nUNUSED = 3\nNUMBER"),
        ("(h, 0)", "(\n h,  0,\n)"),
        ("-f.N)", "-f.N); OTHER = lambda f: 7"),
    ],
)
def test_what_changes_no_result_is_no_edit(tmp_path, model, old, new):
    for edit in ((), (old, new)):
        kind, observe = model(*edit)
        for _ in range(2):  # the second time, its caches are full
            anneal(kind(0.1), Cooling(steps=1), observe=observe, folder=tmp_path / "run")


@pytest.mark.parametrize(("old", "part"), [("1.05", "the system"), ("1.19", "the forces")])
def test_a_sweep_names_what_was_edited_on_its_page(tmp_path, model, no_pictures, old, part):
    def sweep(K, *edit):
        kind, observe = model(*edit)
        study = sv.studies.grid(Cooling(steps=1), system=kind, observe=observe, K=K)
        return sv.studies.sweep(study, tmp_path / "out")

    sweep([0.1])
    with pytest.warns(UserWarning, match=f"has changed since points .*: see {part}"):
        sweep([0.1, 0.2], old, "1.5")
    assert f"see {part}" in (tmp_path / "out/report.html").read_text()
    with pytest.warns(UserWarning, match="has changed since points"):
        sv.studies.open(tmp_path / "out")


def test_code_without_a_source_is_compared_by_its_constants(tmp_path):
    def run(J):
        function = eval("lambda frame: PARAMS['J']", dict(PARAMS=dict(J=J)))
        anneal(Paramagnet(), Cooling(steps=1), observe=dict(J=function), folder=tmp_path)

    run(1.0)
    with pytest.warns(UserWarning, match="see the observable J"):
        run(2.0)


def test_a_seed_with_a_nan_is_left_out_and_flagged(tmp_path, no_pictures):
    values = iter([1.0, 2.0, np.nan, 6.0])
    observe = dict(lifetime=sv.analysis.of_trajectory(lambda trajectory: next(values)))
    study = sv.studies.grid(Cooling(steps=1), observe=observe, N=32, K=0.1, seed=range(4))
    with pytest.warns(UserWarning, match=r"lifetime is NaN for some seeds \(in 1 of 1"):
        (row,) = sv.studies.sweep(study, tmp_path).averages
    assert (row["lifetime"], row["lifetime_error"]) == pytest.approx((3, np.sqrt(7 / 3)))


def test_two_observables_of_one_name_are_refused(tmp_path):
    for name in "ab":
        (tmp_path / f"{name}.py").write_text("def order(frame):\n    return 1.0\n")
    (tmp_path / "s.toml").write_text('observe = ["a.py:order", "b.py:order"]\n[grid]\nN=40\nK=0')
    with pytest.raises(sv.Error, match="Two observables are called order"):
        sv.studies.load(tmp_path / "s.toml")


def test_every_warning_reaches_the_page(tmp_path, no_pictures):
    def noisy(frame):
        warnings.warn(f"<b>Number {frame.N}.", stacklevel=1)
        return np.float64(1) / 0

    sizes = range(20, 125)
    study = sv.studies.grid(Cooling(steps=0), observe=dict(x=noisy), N=sizes, K=0.1)
    sv.studies.sweep(study, tmp_path)
    page = (tmp_path / "report.html").read_text()
    assert all(f"&lt;b&gt;Number {N}. divide by zero" in page for N in sizes)


def test_the_outputs_of_an_earlier_study_are_set_aside(tmp_path):
    @sv.analysis.of_trajectory
    def mine(frames):
        return sv.analysis.Curve(np.arange(3.0), np.ones(3), np.ones(3), ("$r_$", "g"))

    sv.studies.sweep(sv.studies.grid(Cooling(steps=1), N=30, K=0.1, observe=dict(g=mine)), tmp_path)
    sv.studies.open(tmp_path).plot("g").figure.savefig(tmp_path / "my_figure.png")
    sv.studies.sweep(sv.studies.grid(Cooling(steps=1), N=30, K=0.2), tmp_path)
    for name in ("g_series.png", "series.csv"):
        assert (tmp_path / "earlier" / name).exists() and not (tmp_path / name).exists()
    assert (tmp_path / "my_figure.png").exists()


WITH_WORKERS = dict(
    sweep="sv.studies.sweep(sv.studies.grid(N=50, K=[0, 1], kT=1, sample_steps=1e9), 'o', jobs=2)",
    temper="sv.protocols.temper(F, Tempering(sample_steps=1e9), ladder=[(1, 0), (2, 0)], jobs=2)",
    analysis="sv.analysis.measure(frames, dict(x=sv.analysis.classify), jobs=2)",
)


@pytest.mark.parametrize("name", WITH_WORKERS)
def test_no_worker_outlives_its_parent(tmp_path, name):
    """The script has no guard for `__main__` either."""
    top = "import itertools, hoomd_spinvel as sv\nfrom hoomd_spinvel.protocols import *\n"
    top += "F, frames = Fluid(50, 0), itertools.repeat(sv.state.polar(5000, 0))\n"
    (tmp_path / "run.py").write_text(top + WITH_WORKERS[name])
    parent, workers = psutil.Popen([sys.executable, "run.py"], cwd=tmp_path), []
    try:
        while len(workers) < 2 or min(worker.cpu_times().user for worker in workers) < 1.5:
            assert parent.poll() is None
            time.sleep(0.05)
            workers = [p for p in parent.children() if "popen_loky" in " ".join(p.cmdline())]
    finally:
        parent.kill()
        parent.wait()

    def is_alive(worker):
        try:
            return worker.status() != psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return False

    limit = time.monotonic() + 60
    while (left := list(filter(is_alive, workers))) and time.monotonic() < limit:
        time.sleep(0.05)
    for worker in left:
        worker.kill()
    assert not left


def test_a_run_that_cannot_fit_is_refused_before_it_is_made(tmp_path):
    command = ["anneal", "--N", "3e7", "--K", "0.1", "--out", tmp_path / "o"]
    status, errors = finish(fork(*command, limits={resource.RLIMIT_AS: 3 * 2**30}))
    assert status == 1 and "need at least 27 GB, and 3.22 GB may" in errors
    assert not (tmp_path / "o").exists()


def test_the_memory_of_a_cgroup_limits_sweeps_and_replicas(
    tmp_path, monkeypatch, capsys, no_pictures
):
    (tmp_path / "own").write_text("0::/job\n")
    (tmp_path / "job").mkdir()
    (tmp_path / "job/memory.max").write_text(f"{50 * memory._BYTES_PER_PARTICLE}\n")
    monkeypatch.setattr(cgroups, "_MEMBERSHIP", tmp_path / "own")
    monkeypatch.setattr(cgroups, "_MOUNT", tmp_path)
    (tmp_path / "s.toml").write_text("[grid]\nN = [30, 60]\nK = 0.1\nsteps = 1")
    assert spinvel("sweep", tmp_path / "s.toml", "--check") == 1
    assert "not enough memory: 60 particles" in capsys.readouterr().err
    with pytest.warns(UserWarning, match="holds only 1 runs of N = 30"):
        rows = sv.studies.sweep(sv.studies.load(tmp_path / "s.toml"), tmp_path / "s", jobs=2)
    assert [row["status"] for row in rows] == ["done", "failed"]
    with pytest.raises(MemoryError, match="60 particles"):
        sv.protocols.temper(Fluid(30, 0.1), ladder=[(1, 0), (2, 0)], jobs=1)
    with pytest.raises(MemoryError, match="200 particles"):
        anneal(Paramagnet())


@dataclass(frozen=True)
class OneVortex(Paramagnet):
    """No periodic box can hold it."""

    periodic = False

    def snapshot(self, communicator):
        snapshot = sv.state.polar(400, 0, communicator=communicator)
        x, y, _ = snapshot.particles.position.T
        snapshot.particles.orientation[:] = sv.spin.quaternion(np.arctan2(y - 0.03, x - 0.02))
        return snapshot


def test_walls_reach_the_summary_and_the_tables(tmp_path, no_pictures):
    result = anneal(OneVortex(), Cooling(steps=0), folder=tmp_path / "run")
    assert sv.report.summarize(result, tmp_path / "run")["defects"]["charges"] == [1]
    results = sv.studies.sweep(sv.studies.grid(Cooling(steps=0), system=OneVortex), tmp_path / "s")
    (row,) = results.measure(found=lambda frame: len(sv.analysis.find_defects(frame, 1.0)))
    assert row["defects"] == row["found"] == 1
    tempering = sv.protocols.Tempering(relax_steps=0, sample_steps=200)
    with warnings.catch_warnings(action="ignore"):
        tempered = sv.protocols.temper(
            OneVortex(), tempering, ladder=[(1, 0), (2, 0)], jobs=1, folder=tmp_path / "t"
        )
    assert tempered.averages[0].periodic is False
    assert sv.analysis.read(tmp_path / "t/checkpoint.gsd")[1].box.periodic == (False, False)


@dataclass(frozen=True)
class LikeFluid(sv.protocols.System):
    N: int
    K: float
    h: tuple[float, float] = (0.0, 0.0)

    cool_from = 0.5
    start_names = ("random", "twist")
    vector_fields = ("h",)

    def start_named(self, name, kT, communicator):
        return getattr(sv.state, name)(self.N, self.K, kT=kT, communicator=communicator)

    def forces(self):
        return Fluid(self.N, self.K, h=self.h).forces()


@pytest.mark.filterwarnings("ignore:The polar order")
def test_any_system_can_have_what_the_fluid_has():
    for start in LikeFluid.start_names:
        mine, theirs = (sample(k(64, 0.1), BRIEF, kT=0.1, start=start) for k in (LikeFluid, Fluid))
        np.testing.assert_array_equal(mine.series["magnetization"], theirs.series["magnetization"])
    points = sv.studies.grid(system=LikeFluid, N=64, K=0.1, h=[0.1, 0.2]).points
    assert [point["h"] for point in points] == [[0.1, 0], [0.2, 0]]


@pytest.mark.filterwarnings("ignore:The polar order")
def test_a_fluid_with_its_own_snapshot_starts_from_it():
    @dataclass(frozen=True)
    class Own(Fluid):
        def snapshot(self, communicator):
            snapshot = super().snapshot(communicator)
            snapshot.particles.mass[:] = 2
            return snapshot

    result = sample(system=Own(32, 0.1), sampling=replace(BRIEF, sample_steps=200), kT=0.1)
    assert (result.steps, result.parameters["total_mass"]) == (400, 64)
