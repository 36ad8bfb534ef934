"""The user's own systems and observables, in protocols."""

import pickle
import runpy
import signal
import time
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import pytest
from command import Fork
from common import BRIEF, Paramagnet, close, same_bits
from scipy import special

import hoomd_spinvel as sv
from hoomd_spinvel.protocols import (
    Cooling,
    Fluid,
    Interrupted,
    Quenching,
    Sampling,
    Tempering,
    anneal,
    quench,
    sample,
)

pytestmark = pytest.mark.filterwarnings("ignore:The polar order has only")


@pytest.mark.parametrize("ensemble", ["reservoir", "co-moving", "constant energy"])
def test_a_system_of_ones_own_in_each_ensemble(ensemble):
    """The reservoir adds the field K alpha. Without a bath, free spins do not mix."""
    sampling = Sampling(damping=1, dt=0.03, relax_steps=2000, tolerance=0.2, period=50)
    sampling = replace(sampling, constant_energy=ensemble == "constant energy")
    alpha, K = ((0.4, 0), 0.5) if ensemble == "reservoir" else (None, 0)
    run = partial(sample, Paramagnet(K), kT=0.5, bath_velocity=alpha)

    observe = dict(spins=lambda frame: frame.magnetization, size=lambda frame: frame.N)
    short = run(replace(sampling, sample_steps=5000), observe=observe)
    np.testing.assert_allclose(short.series["spins"], short.series["magnetization"], atol=1e-14)
    found, own = short.observed["spins"], sv.analysis.time_average(short.series["magnetization"])
    np.testing.assert_allclose([found.value, found.error], [own.value, own.error], 1e-9, 1e-14)
    assert short.observed["size"].value == 200

    result = run(sampling)
    if sampling.constant_energy:
        assert np.ptp(result.series["energy_per_particle"]) < 1e-4
        return
    x = (0.5 + K * 0.4) / 0.5
    m = special.i1(x) / special.i0(x)
    assert close(sv.analysis.time_average(result.series["magnetization"]), (m, 0))
    assert close(result.specific_heat, 1.5 - (alpha is None) / 200 + x**2 * (1 - m / x - m**2))


def test_the_specific_heat_is_the_same_with_and_without_a_bath():
    fluid, sampling = Fluid(64, 0.0), Sampling(dt=0.02, damping=0.5, sample_steps=300_000)
    bathed = sample(fluid, sampling, kT=0.3)
    canonical, energy = bathed.specific_heat, bathed.energy_per_particle.value
    isolated = sample(fluid, replace(sampling, dt=0.01), energy_per_particle=energy).specific_heat
    assert canonical.error < 0.1 * canonical.value
    assert abs(isolated.value - canonical.value) < 4 * np.hypot(isolated.error, canonical.error)


def test_a_quench_relaxes_as_the_bath_says_and_keeps_momentum(tmp_path):
    quenching = Quenching(damping=0.5, prepare_steps=2000, steps=1000, period=1, per_decade=3)
    quenching = replace(quenching, trajectory=True)
    result = quench(Paramagnet(h=0), quenching, kT=1, to=dict(kT=0), folder=tmp_path)
    series = result.series
    assert (series["step"] - 2000).tolist() == [0, 1, 2, 5, 10, 22, 46, 100, 215, 464, 1000]
    decay = series["spin_temperature"] / series["spin_temperature"][0]
    np.testing.assert_allclose(decay, np.exp(-series["time"]), rtol=1e-10)
    with sv.analysis.read(tmp_path / "trajectory.gsd") as trajectory:
        assert [frame.step for frame in trajectory] == series["step"].tolist()
        assert trajectory[0].log["hoomd_spinvel/dt"] == 0.01
    stored = np.load(tmp_path / "series.npy")
    assert all(np.array_equal(stored[name], series[name]) for name in series)

    series = quench(Fluid(64, 0.1), quenching, kT=0.05, to=dict(K=0.5), start="polar").series
    K = np.where(series["time"] > 0, 0.5, 0.1)[:, None]
    P = series["center_of_mass_velocity"] + K * series["magnetization"]
    np.testing.assert_allclose(P, 0, atol=1e-13)


def test_a_quench_changes_forces_and_nothing_else():
    quenching = Quenching(prepare_steps=0, steps=3000, period=3000, dt=0.03)
    result = quench(Paramagnet(h=5), quenching, kT=0.1, to=dict(h=-5), start="polar")
    assert result.series["magnetization"][:, 0] == pytest.approx([1, -0.99], abs=0.01)
    brief = Quenching(prepare_steps=0, steps=290, period=10, per_decade=1)
    assert quench(Paramagnet(), brief, kT=0.1, to={}).series["step"].tolist() == [0, 10, 100, 290]
    with pytest.raises(ValueError, match="snapshot depends on"):
        quench(Paramagnet(), quenching, kT=0.1, to=dict(count=300))
    with pytest.raises(ValueError, match="some of kT, bath_velocity, pressure, K, h, density"):
        quench(Paramagnet(), quenching, kT=0.1, to=dict(T=2))


def test_a_sample_writes_a_trajectory(tmp_path):
    result = sample(Paramagnet(), replace(BRIEF, frame_period=250), kT=1, folder=tmp_path)
    steps = [frame.step for frame in sv.analysis.read(tmp_path / "trajectory.gsd")]
    assert steps == [200, 450, 700, 950, 1200] and len(result.series["step"]) == 10


def test_a_checkpoint_does_not_grow_with_the_run(tmp_path):
    for steps in (10, 5000):
        sampling = replace(BRIEF, period=1, sample_steps=steps)
        sample(Paramagnet(), sampling, kT=1, folder=tmp_path / str(steps))
    short, long = ((tmp_path / name / "checkpoint.gsd").stat().st_size for name in ("10", "5000"))
    assert long - short < 50


CODE = """
def speed(frame):
    if frame.step == LAST:
        return 1 / 0
    return abs(frame.velocity).max()

LAST = 700
"""


@pytest.mark.parametrize(("last", "round_off"), [(700, 1e-10), (800, 0)])
def test_an_error_in_an_observable_loses_nothing(tmp_path, last, round_off):
    def run(fails_at, folder):
        (tmp_path / "mine.py").write_text(CODE.replace("700", str(fails_at)))
        observe = dict(fastest=runpy.run_path(str(tmp_path / "mine.py"))["speed"])
        return sample(Fluid(32, 0.1), BRIEF, kT=0.1, start="polar", observe=observe, folder=folder)

    with pytest.raises(ZeroDivisionError):
        run(last, tmp_path / "run")
    assert np.load(tmp_path / "run/series.npy")["step"].tolist() == list(range(300, last, 100))
    with pytest.warns(UserWarning, match="code of the system or of an observable has changed"):
        mended = run(-1, tmp_path / "run")
    unbroken = run(-1, None)
    np.testing.assert_allclose(mended.series["fastest"], unbroken.series["fastest"], rtol=round_off)


def test_comments_are_no_change_of_code_and_fields_are(tmp_path, recwarn):
    for text in ("lambda frame: frame.N", "\n\n(lambda frame:  frame.N)  # the count"):
        anneal(Paramagnet(), Cooling(steps=1), observe=dict(n=eval(text)), folder=tmp_path)
    assert not recwarn
    with pytest.raises(ValueError, match="h was 0.5, and is now 0.6"):
        anneal(Paramagnet(h=0.6), Cooling(steps=1), observe=dict(n=len), folder=tmp_path)


def test_arguments_count_as_code(tmp_path):
    def count(frame, *, of=()):
        return len(of)

    run = partial(anneal, Paramagnet(), Cooling(steps=1), folder=tmp_path)
    run(observe=dict(n=partial(count, of=[(1, 0)])))
    with pytest.warns(UserWarning, match="has changed"):
        run(observe=dict(n=partial(count, of=[(2, 0)])))


@pytest.mark.parametrize("scope", [{}, {"__name__": "hoomd_spinvel_of_mine"}])
def test_code_is_compared_whatever_its_module(tmp_path, scope):
    run = partial(anneal, Paramagnet(), Cooling(steps=1), folder=tmp_path)
    run(observe=dict(n=eval("lambda frame: 1", scope)))
    with pytest.warns(UserWarning, match="has changed"):
        run(observe=dict(n=eval("lambda frame: 2", scope)))


def test_an_observable_may_use_a_variable_that_is_set_later():
    def count(frame):
        return result if frame.N == 0 else frame.N

    result = anneal(Fluid(32, 0.1), Cooling(steps=1), observe=dict(n=count))
    assert set(result.series["n"]) == {32}


@pytest.mark.parametrize(
    ("observe", "message"),
    [
        (dict(x=lambda frame: np.zeros(frame.step)), "same kind and shape"),
        (dict(x=lambda frame: None), "must return a number"),
        (dict(step=len), "another use"),
        (dict(particles=len), "another use"),
        ({"=1+1": len}, "like a variable's"),
        (dict(x=3), "must be a function"),
        ([len], "must be a dict"),
    ],
)
def test_a_bad_observable_is_named(observe, message):
    with pytest.raises((ValueError, TypeError), match=message):
        anneal(Paramagnet(), Cooling(steps=2), observe=observe)


def test_a_bad_system_is_named():
    @dataclass(frozen=True)
    class Clashing(Paramagnet):
        dt: float = 1

    @dataclass(frozen=True)
    class Overwritten(Paramagnet):
        phase: float = 1

    for system, message in (
        (Overwritten(), "use the name phase"),
        (Paramagnet, "instance of a dataclass|must be a Fluid"),
        (Clashing(), "Rename that field of Clashing"),
        (Paramagnet(h=np.sin), "h is .* cannot be stored"),
    ):
        with pytest.raises((ValueError, TypeError), match=message):
            anneal(system)


@pytest.mark.parametrize("protocol", ["anneal", "sample", "quench", "temper"])
@pytest.mark.filterwarnings("ignore:The polar order", "ignore:No replica")
def test_each_protocol_can_ask_for_mixed_precision(protocol):
    """The momentum shows it: it is kept to the round-off of the pair terms."""
    short = dict(period=10, relax_steps=10, sample_steps=200)
    schedule, options = dict(
        anneal=(Cooling(steps=200), {}),
        sample=(Sampling(zeta=0.5, tolerance=5, **short), dict(kT=0.2)),
        quench=(Quenching(prepare_steps=100, steps=100), dict(kT=0.2, to=dict(kT=0.1))),
        temper=(Tempering(**short), dict(ladder=[(0.2, 0.0), (0.21, 0.0)], jobs=1)),
    )[protocol]
    errors = []
    for precision in ("double", "mixed"):
        chosen = replace(schedule, precision=precision)
        result = getattr(sv.protocols, protocol)(Fluid(100, 0.0), chosen, **options)
        assert result.parameters.get("precision", "double") == precision
        errors.append(np.abs(result.series["center_of_mass_velocity"]).max())
    assert errors[0] < 1e-14 < 1e-12 < errors[1] < 1e-6
    with pytest.raises(ValueError, match="precision must be"):
        replace(schedule, precision="single")


def test_a_system_may_have_a_precision_of_its_own(tmp_path):
    @dataclass(frozen=True)
    class Precise(Paramagnet):
        precision: float = 0.1

    study = sv.studies.grid(Cooling(steps=100), system=Precise, precision=[0.5])
    (row,) = sv.studies.sweep(study, tmp_path)
    assert (row["status"], row["precision"]) == ("done", 0.5)
    with pytest.raises(ValueError, match="use the name precision"):
        sv.protocols.anneal(Precise(), Cooling(precision="mixed"))


def test_results_pickle_print_and_convert():
    observe = dict(correlation=sv.analysis.spin_correlation, texture=sv.analysis.classify)
    result = sample(Fluid(64, 0.1), BRIEF, kT=0.01, start="polar", observe=observe)
    copy = pickle.loads(pickle.dumps(result))
    assert copy.magnetization == result.magnetization and len(repr(result)) < 1000
    for name in ("position", "angmom", "velocity"):
        np.testing.assert_array_equal(
            *(getattr(r.snapshot.particles, name) for r in (copy, result))
        )
    table = result.to_pandas()
    assert table["magnetization_y"].tolist() == result.series["magnetization"][:, 1].tolist()
    assert set(table["texture"]) == {"polar"} and table["correlation_1"].min() > 0.9

    m = sv.analysis.Estimate(0.12345, 0.002, 50)
    assert (f"{m:.2f}", f"{m}", float(m), round(m, 1)) == ("0.12", "0.123(2)", 0.12345, 0.1)
    field = sv.analysis.magnetization_field(result.snapshot, 1.0)
    np.testing.assert_array_equal(field.to_xarray()["mean_y"], field.values[..., 1])


RUNS = {
    "anneal": "anneal(F, Cooling(steps=30_000, frame_period=700, final_kT=0), **options)",
    "energy": "sample(F, Sampling(zeta=0.9, **short), energy_per_particle=0.3, **options)",
    "moves": "sample(F, Sampling(zeta=0.9, **both, **short), kT=0.2, **options)",
    "quench": "quench(F, Quenching(steps=20_000), kT=0.4, to=dict(K=0.3, J=2), **options)",
    "odd": "anneal(F, Cooling(period=7, frame_period=150, steps=9000, **rough), **options)",
    "unfused": "anneal(F, Cooling(period=2, frame_period=150, steps=9000, **rough), **options)",
    "temper": "temper(F, Tempering(relax_steps=0, sample_steps=8000), **ladder, **options)",
}
PRELUDE = """
import hoomd_spinvel._run._run
from hoomd_spinvel.protocols import *
F, short = Fluid(150, 0.1), dict(relax_steps=3000, sample_steps=15_000, tolerance=1)
rough = dict(zeta=0.999, final_kT=0, precision="mixed")
both = dict(moves=True, constant_energy=True)
ladder = dict(ladder=[(0.2, 0.1), (0.21, 0.1), (0.22, 0.12)], jobs=1)
"""


@pytest.mark.filterwarnings("ignore:No replica")
@pytest.mark.parametrize("name", RUNS)
def test_stopping_at_every_block_changes_no_bit(tmp_path, ticking_clock, name):
    exec(PRELUDE + RUNS[name], dict(options=dict(folder=tmp_path / "unbroken")))
    for _sitting in range(10_000):
        try:
            exec(PRELUDE + RUNS[name], dict(options=dict(folder=tmp_path / "broken", wall_time=7)))
            break
        except Interrupted:
            continue
    assert _sitting > 5
    same_bits(tmp_path / "unbroken", tmp_path / "broken")


@pytest.mark.parametrize("name", ["anneal", "moves"])
def test_real_kills_change_no_bit(tmp_path, name):
    call = (
        RUNS[name]
        .replace("30_000", "150_000")
        .replace("700", "7000")
        .replace("**short", "sample_steps=120_000")
    )
    exec(PRELUDE + call, dict(options=dict(folder=tmp_path / "unbroken")))
    often = "hoomd_spinvel._run._run._CHECKPOINT_SECONDS = 0.02\n"
    often += "hoomd_spinvel._run._run._RUNNING_PER_SAVING = 0\n"
    script = f"{PRELUDE}{often}options = dict(folder={str(tmp_path / 'broken')!r})\n{call}"
    checkpoint, rng = tmp_path / "broken/checkpoint.gsd", np.random.default_rng(0)

    def saved():
        return checkpoint.exists() and checkpoint.stat().st_mtime_ns

    for number in (signal.SIGKILL, signal.SIGTERM, signal.SIGKILL):
        before = saved()
        process = Fork(exec, script, {})
        while saved() == before:
            assert process.poll() is None, process.communicate()[1]
            time.sleep(0.002)
        time.sleep(rng.uniform(0.01, 0.06))
        process.send_signal(number)
        process.communicate()
        assert process.returncode not in (0, None)
    exec(PRELUDE + call, dict(options=dict(folder=tmp_path / "broken")))
    same_bits(tmp_path / "unbroken", tmp_path / "broken")
