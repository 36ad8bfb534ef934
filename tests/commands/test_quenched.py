"""Pinned particles, channels and quenched disorder, in protocols and sweeps."""

from dataclasses import dataclass, make_dataclass, replace

import numpy as np
import pytest
from command import table
from common import BRIEF
from scipy import special

import hoomd_spinvel as sv
from hoomd_spinvel.protocols import (
    Cooling,
    Quenching,
    Sampling,
    Tempering,
    anneal,
    quench,
    sample,
    temper,
)

pytestmark = pytest.mark.filterwarnings("ignore:The polar order has only", "ignore:No replica made")


@dataclass(frozen=True)
class Obstacles(sv.protocols.System):
    """A fifth of the particles are pinned, and the start gives them velocities."""

    K: float = 0.2
    pinned = ("B",)

    def snapshot(self, communicator):
        snapshot = sv.state.random(80, self.K, kT=0.3, min_distance=0.3, communicator=communicator)
        snapshot.particles.types = ["B", "A"]
        snapshot.particles.typeid[:] = np.arange(80) % 5 > 0
        return snapshot

    def forces(self):
        pair = sv.pair.SpinExchange(sv.nlist.Cell2D())
        pair.params.default = dict(J=1.0, epsilon=4.0)
        return [pair]


PROTOCOLS = dict(
    anneal=lambda system, **o: anneal(system, Cooling(steps=400, frame_period=200), **o),
    sample=lambda system, **o: sample(system, replace(BRIEF, moves=True), kT=0.2, **o),
    overdamped=lambda system, **o: sample(
        system, replace(BRIEF, damping=10, overdamped=True), kT=0.2, start="twist", **o
    ),
    quench=lambda system, **o: quench(
        system, Quenching(prepare_steps=200, steps=200), kT=0.3, to=dict(K=0.5), **o
    ),
    temper=lambda system, **o: temper(
        system,
        Tempering(relax_steps=0, sample_steps=800),
        ladder=[(0.2, 0.2), (0.21, 0.25)],
        jobs=1,
        **o,
    ).averages[1],
)


@pytest.mark.parametrize("name", PROTOCOLS)
def test_pinned_particles_stay_and_count_in_no_average(name, tmp_path):
    observe = dict(spins=lambda frame: frame.magnetization)
    observe["heat"] = lambda frame: np.mean(frame.angular_momentum**2)
    result = PROTOCOLS[name](Obstacles(), observe=observe, folder=tmp_path)
    first, last = Obstacles().snapshot(None).particles, result.snapshot.particles
    np.testing.assert_array_equal(last.position[::5], first.position[::5])
    np.testing.assert_array_equal(last.orientation[::5], first.orientation[::5])
    assert not last.velocity[::5].any() and not last.angmom[::5].any()
    assert (last.position[1::5, :2] != first.position[1::5, :2]).all()

    series = result.series
    np.testing.assert_allclose(series["spins"], series["magnetization"], atol=1e-14)
    np.testing.assert_allclose(series["heat"], series["spin_temperature"], rtol=1e-12)
    np.testing.assert_allclose(series["density"], 0.8 * 3.55)
    assert result.frame.N == 64 == result.parameters.get("particles", 64)
    for options, count in (({}, 64), (dict(types="B"), 16), (dict(constituents=True), 80)):
        with sv.analysis.read(tmp_path / "checkpoint.gsd", **options) as stored:
            assert count == stored[0].N


@dataclass(frozen=True)
class Bystanders(Obstacles):
    """Free spins in a field, beside pinned ones that feel it too and act on each other."""

    def forces(self):
        pair = super().forces()[0]
        pair.params["A", "A"] = pair.params["A", "B"] = dict(J=0.0, epsilon=0.0)
        return [
            pair,
            sv.force.LocalField(np.tile((0.2, 0), (80, 1))),
            sv.force.ExternalField((0.3, 0)),
        ]


def test_energies_are_per_particle_that_moves():
    sampling = Sampling(dt=0.05, damping=1, period=40, relax_steps=1000, sample_steps=40_000)
    result = sample(Bystanders(0.0), replace(sampling, tolerance=1), kT=0.5, bath_velocity=(0, 0))
    m = special.i1(1) / special.i0(1)
    for found, expected in (
        (result.energy_per_particle, 0.75 - 0.5 * m),
        (result.pressure, 63 * 0.5 * 3.55 / 80),
        (result.specific_heat, 1.5 + 1 - m - m**2),
    ):
        assert abs(found.value - expected) < 4 * found.error < 0.5 * expected
    landed = sample(Bystanders(), replace(BRIEF, zeta=0.9), energy_per_particle=0.3)
    assert landed.energy_per_particle.value == pytest.approx(0.3, abs=1e-4)


def test_types_that_cannot_be_pinned():
    def pinning(names):
        return type("Pinning", (Obstacles,), dict(pinned=names))()

    with pytest.raises(sv.Error, match="pinned type 'C'"):
        sample(pinning("C"), kT=1)
    with pytest.raises(sv.Error, match="nothing can move"):
        sample(pinning(["A", "B"]), kT=1)
    with pytest.warns(UserWarning, match="pins nothing"):
        sample(pinning((0,)), BRIEF, kT=1)
    annotated = make_dataclass(
        "Annotated", [("pinned", tuple, ("B",))], bases=(Obstacles,), frozen=True
    )
    with pytest.warns(UserWarning, match="without an annotation"):
        assert sample(annotated(), BRIEF, kT=1).frame.N == 80


def test_a_start_sets_the_momentum_of_those_that_move(tmp_path):
    @dataclass(frozen=True)
    class AtRest(Obstacles):
        momentum_per_particle: tuple = (0.0, 0.0)

        def snapshot(self, communicator):
            snapshot = super().snapshot(communicator)
            sv.state.thermalize(snapshot, self.K, 0.3, pinned=self.pinned)
            return snapshot

    anneal(AtRest(), Cooling(steps=200), folder=tmp_path)
    for start in ("random", "polar", tmp_path):
        first = anneal(AtRest(), Cooling(steps=0), start=start)
        np.testing.assert_allclose(first.momentum, 0, atol=1e-12)


@dataclass(frozen=True)
class Channel(sv.protocols.System):
    """Eight rows of a cold crystal, along x or along y."""

    K: float = 0.0
    along: str = "x"

    @property
    def periodic(self):
        return self.along

    def snapshot(self, communicator):
        snapshot = sv.state.crystal(64, self.K, density=2.76, communicator=communicator)
        Lx, Ly = snapshot.configuration.box[:2] + np.array([0, 3])
        if self.along == "y":
            snapshot.particles.position[:, :2] = snapshot.particles.position[:, 1::-1].copy()
            Lx, Ly = Ly, Lx
        snapshot.configuration.box = [Lx, Ly, 0, 0, 0, 0]
        return snapshot

    def forces(self):
        return Obstacles().forces()


@pytest.mark.parametrize("along", ["x", "y"])
def test_the_helicity_modulus_in_a_channel_is_that_along_it(along):
    """When cold, it is the sum of j x^2 over the area. Across the channel it would be zero."""
    sampling = replace(BRIEF, dt=0.03, damping=1, relax_steps=1000, sample_steps=20_000, period=20)
    result = sample(Channel(along=along), replace(sampling, helicity=True), kT=1e-4)
    frame, axis = result.frame, "xy".index(along)
    d, side = frame.position[:, None] - frame.position, (frame.box.Lx, frame.box.Ly)[axis]
    d[..., axis] -= side * np.round(d[..., axis] / side)
    j = np.maximum(1 - np.linalg.norm(d, axis=-1), 0) ** 2
    expected = np.sum(j * d[..., axis] ** 2) / 2 / frame.box.area
    assert result.helicity_modulus.value == pytest.approx(expected, rel=0.02)
    reweighted = sv.analysis.reweight([result]).average("helicity_modulus")
    assert reweighted.value == pytest.approx(result.helicity_modulus.value)


def test_a_container_has_no_helicity_modulus():
    with pytest.warns(UserWarning, match="no periodic edge"):
        result = sample(Channel(along="none"), replace(BRIEF, helicity=True), kT=0.01)
    assert result.helicity_modulus is None


@dataclass(frozen=True)
class RandomFields(sv.protocols.System):
    K: float = 0.0
    seed: int = 0
    disorder_seed: int = 0

    def fields(self):
        return np.random.default_rng(self.disorder_seed).normal(size=(8, 2))

    def snapshot(self, communicator):
        return sv.state.random(8, self.K, seed=self.seed, communicator=communicator)

    def forces(self):
        return [sv.force.LocalField(self.fields())]

    def exact_magnetization(self, kT):
        strength = np.hypot(*self.fields().T)
        aligned = special.i1e(strength / kT) / special.i0e(strength / kT)
        return np.mean(aligned * self.fields().T / strength, axis=1)


def test_a_sweep_averages_within_each_sample_and_then_over_them(tmp_path, no_pictures):
    sampling = replace(BRIEF, dt=0.05, damping=1, period=50, sample_steps=10_000)
    observe = dict(spins=lambda frame: frame.magnetization)
    axes = dict(kT=0.1, seed=[0, 1], disorder_seed=range(5))
    study = sv.studies.grid(sampling, system=RandomFields, observe=observe, **axes)
    results = sv.studies.sweep(study, tmp_path)
    (row,), samples = results.averages, results.to_pandas("disorder")
    assert (results.axes, row["disorder_samples"], row["replicas"]) == ([], 5, 10)
    assert "disagree" not in row["flags"] and len(table(tmp_path / "disorder.csv")) == 5

    exact = np.array([RandomFields(disorder_seed=k).exact_magnetization(0.1) for k in range(5)])
    thermal = samples.magnetization_x_error.max()
    assert np.abs(samples.magnetization_x - exact[:, 0]).max() < 4 * thermal
    assert row["magnetization_x_scatter"] == pytest.approx(exact[:, 0].std(ddof=1), abs=4 * thermal)
    assert row["magnetization_x_error"] == pytest.approx(samples.magnetization_x.sem())
    # The spins' temperature is the same in all samples, so it scatters by chance alone.
    assert row["spin_temperature_scatter"] < 2 * samples.spin_temperature_error.mean()

    runs = [results.runs(disorder_seed=k) for k in range(5)]
    m = np.array([np.hstack([run.series["polar_order"] for run in seeds]) for seeds in runs])
    own = 8 * m.var(axis=1) / samples.spin_temperature
    assert row["susceptibility"] == pytest.approx(own.mean())
    assert row["susceptibility"] < 0.5 * 8 * m.var() / 0.1  # which pooling the samples would give

    values, errors = np.array([(r["value"], r["error"]) for r in results.series]).T
    np.testing.assert_allclose(values, exact.mean(axis=0), atol=4 * thermal)
    np.testing.assert_allclose(errors, exact.std(axis=0, ddof=1) / 5**0.5, atol=2 * thermal)
    drawn = results.plot("susceptibility", x="disorder_seed").lines[0].get_ydata()
    np.testing.assert_allclose(drawn.astype(float), own)
    assert results.to_xarray()["susceptibility_scatter"].size == 1


@dataclass(frozen=True)
class Mistaken(Obstacles):
    seed: int = 0
    disorder_seed: int = 0

    def snapshot(self, communicator):
        snapshot = super().snapshot(communicator)
        snapshot.particles.orientation[0] = sv.spin.quaternion(float(self.seed))
        return snapshot


def test_disorder_that_follows_the_wrong_seed_is_flagged(tmp_path, no_pictures):
    study = sv.studies.grid(Cooling(steps=10), system=Mistaken, seed=[0, 1], disorder_seed=[0, 1])
    with pytest.warns(UserWarning, match="depend on seed.*disorder_seed changes nothing"):
        sv.studies.sweep(study, tmp_path)


@pytest.mark.filterwarnings("ignore:.*not all seeds stopped")
def test_waiting_times_over_disorder(tmp_path, no_pictures):
    """Only the samples whose fields point to the right, on the whole, ever stop."""

    def points_right(frame):
        return bool(frame.step > 0 and frame.magnetization[0] > 0)

    quenching = Quenching(dt=0.05, prepare_steps=1000, steps=100)
    axes = dict(kT=0.001, to=dict(kT=0.001), disorder_seed=range(6))
    study = sv.studies.grid(quenching, system=RandomFields, until=points_right, **axes)
    (row,) = sv.studies.sweep(study, tmp_path).averages
    stopped = sum(RandomFields(disorder_seed=k).exact_magnetization(0.001)[0] > 0 for k in range(6))
    assert 0 < stopped < 6 and row["fraction_stopped"] == stopped / 6
    assert row["stop_time"] == pytest.approx(5 * (6 - stopped) / stopped)
