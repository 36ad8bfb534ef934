"""Reweighting of harmonic oscillators, whose averages are known at every temperature."""

from types import SimpleNamespace

import numpy as np
import pytest
from scipy import special

from hoomd_spinvel import analysis

N, LADDER = 20, np.geomspace(1, 2, 5)


def run_at(kT, rng, n=320):
    """The potential energy is that of 2 N oscillators, and the "order" is its square root."""
    potential, at_rest, heat = rng.gamma(N, kT, n), np.zeros((n, 2)), np.full(n, kT)
    series = dict(step=np.arange(n), polar_order=np.sqrt(potential), magnetization=at_rest)
    series |= dict(center_of_mass_velocity=at_rest, spin_temperature=heat)
    series |= dict(translational_temperature=heat)
    series["energy_per_particle"] = (potential + (1.5 * N - 1) * kT) / N
    parameters = dict(kT=kT, K=0.0, particles=N, total_mass=N)
    return SimpleNamespace(series=series, parameters=parameters, susceptibility=None)


def ladder(seed):
    rng = np.random.default_rng(seed)
    return [run_at(kT, rng) for kT in LADDER]


def test_the_errors_are_the_scatter_round_the_exact_values():
    kT, draws = np.array([1.1, 1.5, 1.9]), 40
    found = [analysis.reweight(ladder(seed)).average("polar_order", kT) for seed in range(draws)]
    values, errors = np.array([(x.value, x.error) for x in found]).swapaxes(0, 1)
    exact, scatter = np.sqrt(kT) * special.poch(N, 0.5), values.std(axis=0, ddof=1)
    assert (np.abs(values.mean(axis=0) - exact) < 4 * scatter / np.sqrt(draws)).all()
    assert (np.abs(np.log(errors.mean(axis=0) / scatter)) < np.log(1.5)).all()


@pytest.mark.filterwarnings("ignore")
def test_the_averages_are_those_of_pymbar():
    runs = ladder(0)
    order = np.concatenate([run.series["polar_order"] for run in runs])
    solved = pytest.importorskip("pymbar").MBAR(order**2 / LADDER[:, None], [320] * len(runs))
    expected = solved.compute_expectations(order, order[None] ** 2 / 1.3)["mu"]
    found = analysis.reweight(runs).average("polar_order", 1.3)
    assert found.value == pytest.approx(expected[0], rel=1e-7)


@pytest.mark.parametrize("progress", [True, False])
def test_progress_is_shown(monkeypatch, capsys, progress):
    clock = iter(range(0, 10**6, 61))  # as if each part took a minute
    monkeypatch.setattr("tqdm.std.time", lambda: next(clock))
    analysis.reweight(ladder(0), progress=progress)
    assert ("reweighting" in capsys.readouterr().err) == progress
