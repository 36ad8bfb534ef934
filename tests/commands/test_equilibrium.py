"""Moves in the protocols, replica exchange and reweighting."""

import itertools
from dataclasses import dataclass, replace

import numpy as np
import pytest
from common import close

import hoomd_spinvel as sv
from hoomd_spinvel.protocols import Fluid, Sampling, Tempering, sample, temper

N, P = 32, 0.1
TEMPERING = Tempering(dt=0.04, damping=1, period=50, relax_steps=2000, moves=False)


@dataclass(frozen=True)
class FullyConnected(sv.protocols.System):
    K: float
    seed: int = 0

    def snapshot(self, communicator):
        return sv.state.polar(N, self.K, momentum_per_particle=(P, 0), communicator=communicator)

    def forces(self):
        return [sv.force.MeanField()]


def exact(kT, K):
    return sv.theory.finite_size(N, kT, K=K, momentum_per_particle=P)


@pytest.fixture(scope="module")
def tempered():
    return temper(FullyConnected(0.2), TEMPERING, kT=(0.2, 0.6), K=(0.2, 0.8), jobs=1)


@pytest.fixture(scope="module")
def observed(tempered):
    """A short run on two of those rungs, since observables of one's own take most of the time."""
    observe = dict(
        side=lambda frame: "ahead" if frame.magnetization[0] > 0 else "behind",
        heat=lambda frame: np.mean(frame.velocity[:, 1] ** 2),
    )
    tempering = replace(TEMPERING, sample_steps=20_000)
    return temper(
        FullyConnected(0.2), tempering, ladder=tempered.ladder[-2:], observe=observe, jobs=1
    )


def with_sides(run):
    sides = np.where(run.series["magnetization"][:, 0] > 0, "ahead", "behind")
    return replace(run, series=run.series | dict(side=sides))


def test_an_observable_is_recorded_with_its_rung(observed):
    for run in observed.averages:
        assert run.series["side"].tolist() == with_sides(run).series["side"].tolist()
    sides = sv.analysis.reweight(observed).free_energy("side", *observed.ladder[0])
    assert sides.labels.tolist() == ["ahead", "behind"]


def test_each_rung_samples_its_own_equilibrium(tempered):
    assert tempered.ladder[[0, -1]].tolist() == [[0.2, 0.2], [0.6, 0.8]]
    assert np.abs(tempered.acceptance - 0.4).max() < 0.2 and tempered.round_trips > 20
    for (kT, K), averages in zip(tempered.ladder, tempered.averages, strict=True):
        assert close(averages.magnetization_x, exact(kT, K).magnetization)
        assert close(averages.energy_per_particle, exact(kT, K).energy_per_particle)
        series = averages.series
        momentum = series["center_of_mass_velocity"] + K * series["magnetization"]
        np.testing.assert_allclose(momentum - (P, 0), 0, atol=1e-12)
    assert tempered.to_pandas()["kT"].tolist() == tempered.ladder[:, 0].tolist()


def test_reweighting_finds_the_points_between(tempered):
    reweighted = sv.analysis.reweight(map(with_sides, tempered.averages))
    kT, K = np.array([(0.25, 0.3), (0.33, 0.55), (0.5, 0.6)]).T
    theory = [exact(*point) for point in zip(kT, K, strict=True)]
    m, vector, energy = (
        reweighted.average(name, kT, K)
        for name in ("polar_order", "magnetization", "energy_per_particle")
    )
    assert close(vector, [(point.magnetization, 0) for point in theory]) and m.error.max() < 0.01
    rms = np.sqrt(m.value**2 + reweighted.average("susceptibility", kT, K).value * kT / N)
    assert close(replace(m, value=rms), [point.rms_magnetization for point in theory])
    assert close(energy, [point.energy_per_particle for point in theory])
    slope = (
        exact(0.331, 0.55).energy_per_particle - exact(0.329, 0.55).energy_per_particle
    ) / 0.002
    assert close(reweighted.average("specific_heat", 0.33, 0.55), slope)

    # At fixed P the mean spin m has the weight exp(N K P m_x / kT), beside an isotropic one.
    sides = reweighted.free_energy("side", 0.5, 0.6)
    curve = reweighted.free_energy("polar_order", 0.5, 0.6, bins=np.linspace(0, 1, 41))
    assert curve.labels @ curve.probabilities == pytest.approx(m.value[2], abs=0.002)
    angle = np.linspace(-np.pi, np.pi, 400, endpoint=False) + np.pi / 400
    weights = np.exp(np.outer(curve.labels, np.cos(angle)) * N * 0.6 * P / 0.5)
    behind = curve.probabilities @ (weights[:, np.cos(angle) < 0].sum(1) / weights.sum(1))
    assert sides.labels.tolist() == ["ahead", "behind"]
    assert abs(sides.values[1] - 0.5 * np.log(1 / behind - 1)) < 4 * sides.errors[1]


def test_reweighting_refuses_to_extrapolate(tempered):
    with pytest.raises(ValueError, match="beyond the overlap"):
        sv.analysis.reweight(tempered).average("polar_order", kT=0.05, K=0.2)
    with pytest.raises(ValueError, match="no overlap"):
        sv.analysis.reweight([tempered.averages[0], tempered.averages[-1]])
    other = replace(tempered.averages[1], parameters=tempered.averages[1].parameters | dict(h=1))
    with pytest.raises(ValueError, match="differ in h"):
        sv.analysis.reweight([tempered.averages[0], other])


@pytest.mark.filterwarnings("ignore:No replica")
@pytest.mark.filterwarnings("ignore::UserWarning")
def test_reweighting_refuses_runs_with_different_momenta():
    class AtRest(FullyConnected):
        def snapshot(self, communicator):
            return sv.state.polar(N, K=0, communicator=communicator)

    brief = Sampling(relax_steps=100, sample_steps=5000, tolerance=9)
    with pytest.raises(ValueError, match="differ in P/N"):
        sv.analysis.reweight([sample(AtRest(K), brief, kT=0.3) for K in (0.1, 0.2)])


def test_reweighting_refuses_an_observable_of_the_velocities(observed):
    with pytest.raises(ValueError, match="heat depends on the velocities"):
        sv.analysis.reweight(observed).average("heat", *observed.ladder[0])


def test_the_number_of_jobs_changes_no_bit():
    tempering = Tempering(relax_steps=0, sample_steps=1000)
    ladder = [(0.2, 0.1), (0.22, 0.1), (0.24, 0.1)]
    one, two = (temper(Fluid(40, 0.1), tempering, ladder=ladder, jobs=jobs) for jobs in (1, 2))
    assert one.acceptance.min() > 0
    assert all(np.array_equal(one.series[name], two.series[name]) for name in one.series)


def test_the_warning_of_few_samples_points_to_the_moves():
    sampling = Sampling(dt=0.02, relax_steps=2000, tolerance=1, sample_steps=10_000)
    with pytest.warns(UserWarning, match="moves=True"):
        plain = sample(Fluid(1024, 0.05), sampling, kT=0.2, start="polar")
    moved = sample(Fluid(1024, 0.05), replace(sampling, moves=True), kT=0.2, start="polar")
    assert moved.polar_order.independent_samples > 4 * plain.polar_order.independent_samples
    assert 0 < moved.acceptance["Wolff"] < 1


def test_the_stiffness_sets_the_energy_of_a_twist():
    """A twist of 2 pi costs 2 pi^2 times the helicity modulus."""
    sampling = Sampling(
        dt=0.04, relax_steps=20_000, tolerance=1, sample_steps=20_000, helicity=True
    )
    polar = sample(Fluid(400, 0), sampling, kT=0.001, start="polar")
    twisted = sample(Fluid(400, 0), sampling, kT=0.001, start="twist")
    cost = 400 * (twisted.energy_per_particle.value - polar.energy_per_particle.value)
    assert cost == pytest.approx(2 * np.pi**2 * polar.helicity_modulus.value, rel=0.1)


@pytest.mark.validate
def test_three_starts_agree_where_dynamics_keeps_them_apart():
    """Dynamics gives m = 0.86, 0.04 and 0.08 here. Vortices need the heat of a ladder to decay."""
    fluid, starts = Fluid(256, 0.24), ("polar", "twist", "vortices")
    sampling = Sampling(dt=0.02, damping=0.3, moves=True, relax_steps=100_000)
    runs = [sample(fluid, sampling, kT=0.03, start=start) for start in starts[:2]]
    tempering = Tempering(relax_steps=40_000, sample_steps=40_000)
    runs += [temper(fluid, tempering, kT=(0.03, 0.12), start=s).averages[0] for s in starts]
    print(*(f"{run.polar_order}, E/N = {run.energy_per_particle}" for run in runs), sep="\n")
    for a, b in itertools.combinations((run.polar_order for run in runs), 2):
        assert abs(a.value - b.value) < 4 * np.hypot(a.error, b.error)
