"""The paper's recipes."""

import itertools
from dataclasses import replace

import numpy as np
import pytest

import hoomd_spinvel as sv
from hoomd_spinvel.protocols import Cooling, Fluid, Interrupted, Sampling, anneal, sample

QUICK = Sampling(zeta=0.95, relax_steps=5000, sample_steps=30_000)


@pytest.mark.parametrize("seeds", [3, pytest.param(12, marks=pytest.mark.validate)])
@pytest.mark.parametrize("K", [0.1, 0.3])
def test_the_papers_ground_states(K, seeds):
    results = (anneal(Fluid(500, K, seed=seed), Cooling(final_kT=0.005)) for seed in range(seeds))
    expected = ("polar",) if K == 0.1 else ("twist", "vortex", "bent")
    typical = (result for result in results if sv.analysis.classify(result.snapshot) in expected)
    typical = list(itertools.islice(typical, seeds // 2 + 1))  # no more are run than a majority
    assert len(typical) > seeds / 2
    for result in typical:
        m = np.hypot(*result.magnetization)
        assert m > 0.99 if K == 0.1 else m < 0.2
        np.testing.assert_allclose(
            result.center_of_mass_velocity, -K * result.magnetization, atol=1e-12
        )


def test_the_two_ensembles_agree():
    fluid = Fluid(100, 0.1, momentum_per_particle=(0.3, 0))
    sampling = replace(QUICK, sample_steps=150_000)
    canonical = sample(fluid, sampling, kT=0.1)
    assert abs(canonical.spin_temperature.value - 0.1) < 4 * canonical.spin_temperature.error
    energy = canonical.energy_per_particle
    isolated = sample(fluid, sampling, energy_per_particle=energy.value)
    assert isolated.equilibrated
    assert isolated.energy_per_particle.value == pytest.approx(energy.value, abs=2e-4)
    # The heat capacity is about 3, so that is how an error in the energy becomes one in kT.
    kT, m = isolated.spin_temperature, isolated.polar_order
    assert abs(kT.value - 0.1) < 4 * np.hypot(kT.error, energy.error / 3)
    # The direction of m is left out, since without a bath its oscillation is hardly damped.
    errors = (m.error, canonical.polar_order.error, energy.error / 3)  # dm/dkT is about -1
    assert abs(m.value - canonical.polar_order.value) < 4 * np.linalg.norm(errors)
    P = isolated.series["center_of_mass_velocity"] + 0.1 * isolated.series["magnetization"]
    np.testing.assert_allclose(P - (0.3, 0), 0, atol=1e-12)


def test_an_energy_above_that_of_a_random_start():
    sampling = Sampling(dt=0.002, relax_steps=2000, sample_steps=1000, tolerance=0.2)
    assert sample(
        Fluid(64, 0.3), sampling, energy_per_particle=3
    ).energy_per_particle.value == pytest.approx(3, abs=0.01)


def test_an_energy_that_drifts_is_reported():
    sampling = Sampling(dt=0.02, zeta=0.8, relax_steps=2000, sample_steps=10_000, tolerance=0.5)
    with pytest.warns(UserWarning, match="drifted from 3 to"):
        sample(Fluid(200, 0.3), sampling, energy_per_particle=3)


def test_annealing_ends_when_the_spins_cannot_cool_the_particles():
    start = sv.state.polar(64, K=0, kT=0.05)
    with pytest.warns(UserWarning, match="Use a bath"):
        result = anneal(Fluid(64, K=0), Cooling(zeta=0.8), start=start)
    assert not result.cooled and result.steps < 50_000


def test_temperatures_that_never_agree_are_reported():
    sampling = Sampling(
        zeta=0.5, relax_steps=200, max_relaxations=1, tolerance=1e-9, sample_steps=200
    )
    with pytest.warns(UserWarning, match="did not come to agree"):
        assert not sample(Fluid(64, 0.3), sampling, energy_per_particle=0.5).equilibrated


def test_an_energy_below_the_ground_state():
    with pytest.raises(RuntimeError, match="stalled"):
        sample(Fluid(32, 0.1), Sampling(zeta=0.8), energy_per_particle=-1)


@pytest.mark.parametrize("target", [dict(kT=0.1), dict(energy_per_particle=0.1)])
def test_sampling_in_many_sittings(tmp_path, ticking_clock, target):
    def run(**options):
        return sample(
            Fluid(64, 0.3, momentum_per_particle=(0.1, 0)),
            QUICK,
            **target,
            folder=tmp_path,
            **options,
        )

    for _sitting in range(1000):
        try:
            result = run(wall_time=10)
            break
        except Interrupted:
            continue
    assert _sitting > 20
    P = result.series["center_of_mass_velocity"] + 0.3 * result.series["magnetization"]
    np.testing.assert_allclose(P, np.tile((0.1, 0), (300, 1)), atol=1e-12)
    assert len(np.unique(result.series["spin_temperature"])) == 300
    assert run(wall_time=0).magnetization == result.magnetization


def test_a_snapshot_decides_density_and_momentum():
    start = sv.state.polar(64, 0.2, density=2, momentum_per_particle=(0.1, 0))
    used = anneal(Fluid(64, 0.2), Cooling(steps=10), start=start).parameters
    assert (used["density"], *used["momentum_per_particle"]) == pytest.approx((2, 0.1, 0))
    with pytest.raises(ValueError, match="thermalize"):
        anneal(Fluid(64, 0.2, momentum_per_particle=(0.5, 0)), start=start)


def test_a_checkpoint_holds_the_whole_state(tmp_path):
    start = sv.state.polar(30, 0.3, kT=0.1)
    start.particles.body[:2], start.particles.charge[3], start.particles.diameter[4] = -2, 1.5, 0.7
    sizes = dict(bonds=2, angles=3, dihedrals=4, impropers=4, pairs=2)
    for name, size in sizes.items():
        group = getattr(start, name)
        group.N, group.types = 2, ["first", name]
        group.group[:], group.typeid[:] = np.arange(2 * size).reshape(2, size), (1, 0)

    with pytest.raises(Interrupted):
        anneal(Fluid(30, 0.3), Cooling(steps=50), start=start, folder=tmp_path, wall_time=0)
    end = anneal(Fluid(30, 0.3), Cooling(steps=50), start=start, folder=tmp_path).snapshot
    kept = dict.fromkeys(sizes, ("types", "group", "typeid"))
    for owner, names in (kept | dict(particles=("body", "charge", "diameter"))).items():
        for name in names:
            np.testing.assert_array_equal(*(getattr(getattr(s, owner), name) for s in (start, end)))

    start.bonds.group[0] = (0, 9)
    with pytest.raises(ValueError, match="start_topology was"):
        anneal(Fluid(30, 0.3), Cooling(steps=50), start=start, folder=tmp_path)
