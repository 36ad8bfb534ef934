"""Simulated functions of time, as observables of the protocols, against closed forms."""

from dataclasses import dataclass
from functools import partial

import numpy as np
import pytest
from command import table

import hoomd_spinvel as sv
from hoomd_spinvel.analysis import time_correlation
from hoomd_spinvel.protocols import Fluid, Quenching, Sampling, quench, sample

pytestmark = pytest.mark.filterwarnings("ignore:.*independent samples|.*are flagged")


@dataclass(frozen=True)
class Free(sv.protocols.System):
    N: int
    K: float
    h: float = 0.0
    seed: int = 0

    def snapshot(self, communicator):
        return sv.state.random(self.N, self.K, seed=self.seed, communicator=communicator)

    def forces(self):
        return [sv.force.ExternalField((self.h, 0))]


def in_a_reservoir(system, kT, function, period=10, frames=200):
    steps = dict(prepare_steps=500, steps=frames * period, period=period)
    options = dict(kT=kT, to={}, bath_velocity=(0, 0), observe=dict(curve=function))
    return quench(system, Quenching(dt=0.02, **steps), **options).curves["curve"]


def assert_agree(curve, expected, count, bias=0.0):
    """Errors from eight parts follow Student's t, which passes 5.4 once in a thousand."""
    misses, errors = np.abs(curve.values - expected)[1:count], curve.errors[1:count]
    assert (misses < 5.4 * errors + bias * np.abs(expected[1:count])).all()
    assert errors.max() < 0.02 * np.abs(expected[:count]).max()


def spread(rate, t):
    """Twice the double integral of exp(-rate t)."""
    return 2 * ((rate * t - 1 + np.exp(-rate * t)) / rate**2).real


def test_free_particles_move_as_ornstein_and_uhlenbeck_found():
    found = in_a_reservoir(Free(2000, K=0.0), 0.7, sv.analysis.mean_squared_displacement)
    assert_agree(found, 2 * 0.7 * spread(1.0, found.times), 50)


@pytest.mark.parametrize("K", [0.0, 1.0, 2.0])
def test_the_coupling_slows_the_diffusion_of_a_spin(K):
    """For small turns, omega + i v relaxes at the rate 1 + i K. So D = kT / (1 + K^2)."""
    kT = 0.005
    found = in_a_reservoir(Free(2000, K), kT, sv.analysis.mean_squared_rotation)
    assert_agree(found, kT * spread(1 + 1j * K, found.times), 50, bias=2 * kT)
    slope = (found.values[60] - found.values[30]) / (found.times[60] - found.times[30])
    assert abs(slope / 2 - kT / (1 + K**2)) < 5.4 * found.errors[60] / found.times[60]


def test_spin_waves_have_the_speed_that_the_helicity_modulus_gives():
    sampling = Sampling(
        dt=0.025, relax_steps=4000, sample_steps=40_000, constant_energy=True, helicity=True
    )
    observe = dict(waves=partial(sv.analysis.dynamic_structure_factor, modes=1))
    result = sample(Fluid(1024, K=0.0), sampling, kT=0.04, start="polar", observe=observe)
    waves, stiffness = result.curves["waves"], result.helicity_modulus
    speed = np.sqrt(stiffness.value / 3.55)
    error = np.hypot(waves.fit_errors[0, 0] / waves.q[0], speed * stiffness.error / stiffness.value)
    assert error < 0.01 * speed
    # Neighbours at a distance a = 0.57 lower the frequency by (q a)^2 / 32.
    expected = speed * (1 - (0.57 * waves.q[0]) ** 2 / 32)
    assert abs(waves.frequency[0] / waves.q[0] - expected) < 5.4 * error


def test_the_response_to_a_field_follows_from_the_correlation():
    kT, h, N = 0.5, 0.1, 100_000
    C = in_a_reservoir(Free(2000, K=1.0), kT, time_correlation, period=25)
    schedule = Quenching(dt=0.02, prepare_steps=300, steps=400, period=25)
    after = quench(Free(N, K=1.0), schedule, kT=kT, to=dict(h=h), bath_velocity=(0, 0))
    expected = h / kT * (1 - C.values[:17]) / 2  # one component has half of the correlation
    error = np.hypot(np.sqrt(0.5 / N), h / kT * C.errors[:17] / 2)
    assert (np.abs(after.series["magnetization"][:, 0] - expected) < 4 * error).all()
    assert expected[-1] > 30 * error[-1]


def test_velocity_and_spin_correlate_as_the_generalized_reversal_requires():
    """Both orders begin as +K kT t^2 / 2. The plain reversal would give them opposite signs."""
    K, kT, pairs = 2.0, 0.4, (("velocity", "spin"), ("spin", "velocity"))
    observe = {a: partial(time_correlation, a=a, b=b) for a, b in pairs}
    schedule = Quenching(prepare_steps=1500, steps=1000, period=10, constant_energy=True)
    options = dict(kT=kT, to={}, bath_velocity=(0, 0), observe=observe)
    rises = []
    for seed in range(6):
        curves = quench(Fluid(512, K, seed=seed), schedule, **options).curves.values()
        rises.append([(curve.values[1] - curve.values[0]) / 0.1**2 for curve in curves])
    mean, error = np.mean(rises, axis=0), np.std(rises, axis=0, ddof=1) / 6**0.5
    # The next term is smaller by the square of a collision frequency, about 5, times t^2 / 12.
    assert (np.abs(mean - K * kT / 2) < 5.4 * error + 0.03 * K * kT / 2).all()
    assert (error < 0.04 * K * kT / 2).all()


def test_a_sweep_averages_a_function_of_time_over_seeds(tmp_path, save_only):
    save_only("msd_series")
    schedule = Quenching(dt=0.02, prepare_steps=500, steps=1000, period=50)
    observe = dict(msd=sv.analysis.mean_squared_displacement)
    axes = dict(N=300, K=0, kT=0.7, to={}, bath_velocity=[(0, 0)], seed=range(8))
    sv.studies.sweep(sv.studies.grid(schedule, system=Free, observe=observe, **axes), tmp_path)
    rows = [row for row in table(tmp_path / "series.csv") if row["name"] == "msd"][1:]
    t, value, error = np.array([[row[k] for row in rows] for k in ("x", "value", "error")], float)
    assert t.tolist() == list(range(1, 21)) and (tmp_path / "msd_series.png").exists()
    assert (np.abs(value - 1.4 * spread(1.0, t)) < 5.4 * error).all()


def test_the_phase_map_tells_separation_from_a_flock(tmp_path, visit, save_only):
    save_only("phase_map")
    sampling = Sampling(dt=0.03, damping=0.3, relax_steps=5000, sample_steps=2000, tolerance=1)
    study = sv.studies.grid(sampling, N=1024, K=0, density=[1, 3.4], kT=[0.015, 0.4], start="slab")
    phases = {
        (r["density"], r["kT"]): r["phase"] for r in sv.studies.sweep(study, tmp_path).averages
    }
    assert phases == {
        (1, 0.015): "separated",
        (1, 0.4): "disordered",
        (3.4, 0.015): "flock",
        (3.4, 0.4): "disordered",
    }
    page = visit(tmp_path / "report.html")
    assert page.get_by_alt_text("phase map").evaluate("image => image.naturalWidth") > 500
    flagged = page.locator("li", has_text="too few samples.").text_content()
    assert flagged.startswith("kT = 0.015, density = 1.0; ")


def test_a_sweep_averages_functions_of_distance_and_numbers(tmp_path, no_pictures):
    """Free particles are an ideal gas. The bins of g(r) differ between the sizes."""
    mean_speed = sv.analysis.of_trajectory(
        lambda frames: np.mean([np.hypot(*frame.velocity.T) for frame in frames])
    )
    observe = dict(g=partial(sv.analysis.radial_distribution, bins=5), mean_speed=mean_speed)
    sampling = Sampling(dt=0.05, relax_steps=2000, sample_steps=2000, tolerance=1)
    axes = dict(N=[100, 120], K=0, kT=2, seed=range(8))
    results = sv.studies.sweep(
        sv.studies.grid(sampling, system=Free, observe=observe, **axes), tmp_path
    )
    data = results.to_xarray().sel(N=120).dropna("r", subset=["g_series"])
    assert len(data["r"]) == 5 and (abs(data["g_series"] - 1) < 5.4 * data["g_series_error"]).all()
    assert abs(data["mean_speed"] - np.sqrt(np.pi)) < 5.4 * data["mean_speed_error"] + 0.01


def test_moves_are_no_dynamics():
    sampling = Sampling(moves=True, relax_steps=100, sample_steps=500, tolerance=9)
    with pytest.warns(UserWarning, match="do not follow the physical dynamics"):
        sample(Fluid(40, 0.1), sampling, kT=0.2, start="polar", observe=dict(c=time_correlation))


def test_a_trajectory_remembers_its_walls(tmp_path):
    class Channel(Free):
        periodic = (True, False)

    sv.protocols.anneal(Channel(30, 0.1), sv.protocols.Cooling(steps=1), folder=tmp_path)
    with sv.analysis.read(tmp_path) as trajectory:
        assert trajectory[-1].box.periodic == (True, False)
