"""Pressures, changing boxes, ramps and overdamped baths in the protocols and in study files."""

from dataclasses import dataclass, make_dataclass, replace
from functools import partial

import numpy as np
import pytest
from command import spinvel, table
from common import BRIEF, close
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
    temper,
)

pytestmark = pytest.mark.filterwarnings("ignore:The (polar order|density) has only")


@dataclass(frozen=True)
class Gas(sv.protocols.System):
    """Free spins in a field."""

    K: float = 0.0
    seed: int = 0

    def snapshot(self, communicator):
        return sv.state.random(10, self.K, density=0.5, communicator=communicator)

    def forces(self):
        return [sv.force.ExternalField((0.5, 0))]


def spin_heat(kT):
    x = 0.5 / kT
    m = special.i1(x) / special.i0(x)
    return x**2 * (1 - m / x - m**2)


def test_an_ideal_gas_at_constant_pressure():
    """Its area has a gamma distribution, and adds (N + 1) / N to the specific heat."""
    sampling = Sampling(dt=0.05, damping=1, relax_steps=1000, tolerance=1, sample_steps=150_000)
    result = sample(Gas(), sampling, kT=0.5, pressure=0.25)
    assert close(result.density, 0.25 / 0.5)
    assert close(result.pressure_tensor, np.array([1, 0, 1]) * 0.9 * 0.25)
    assert close(sv.analysis.mean(result.series["box_lengths"].prod(axis=1)), 11 * 0.5 / 0.25)
    assert close(result.specific_heat, 1.4 + spin_heat(0.5) + 1.1)
    assert result.specific_heat.error < 0.2 and 0 < result.acceptance["Barostat"] < 1


def test_constant_energy_keeps_the_box_that_the_barostat_leaves():
    result = sample(Gas(), replace(BRIEF, constant_energy=True), kT=0.5, pressure=5)
    assert np.ptp(result.series["density"]) == 0 and result.density.value > 2 * 0.5


def test_a_quench_to_stiff_forces_is_judged_soon_after_it():
    soft, quenching = (
        Fluid(100, 0.1, epsilon=0.1, J=0.02),
        Quenching(overdamped=True, prepare_steps=700, steps=200),
    )
    with pytest.warns(UserWarning, match="too long for forces"):
        quench(soft, quenching, kT=0.1, to=dict(epsilon=4, J=1))


def test_tempering_and_reweighting_at_constant_pressure_without_inertia():
    tempering = Tempering(
        dt=0.02, damping=1, relax_steps=1000, sample_steps=60_000, overdamped=True
    )
    result = temper(Gas(), tempering, ladder=[(0.4, 0), (0.6, 0)], pressure=0.25, jobs=1)
    assert result.round_trips > 20
    assert close(result.averages[0].density, 0.25 / 0.4)
    assert close(result.averages[1].density, 0.25 / 0.6)
    between = sv.analysis.reweight(result)
    assert close(between.average("density", kT=0.5), 0.25 / 0.5)
    energy = 1.5 * 0.5 - 0.5 * special.i1(1) / special.i0(1)
    assert close(between.average("energy_per_particle", kT=0.5), energy)


def test_a_strained_solid_relaxes_only_with_its_sides_apart():
    start = sv.state.crystal(64, 0.05, kT=0.002)
    start.particles.position[:, 0] *= 1.02
    start.configuration.box = start.configuration.box * np.array([1.02, 1, 1, 1, 1, 1])
    fluid = Fluid(64, 0.05, repulsion_power=3)

    def strain(sides):
        sampling = Sampling(dt=0.02, damping=1, relax_steps=6000, sample_steps=10_000, sides=sides)
        result = sample(fluid, sampling, kT=0.002, pressure=1.5, start=start)
        (Lx, Ly), (xx, _, yy) = result.series["box_lengths"].T, result.series["pressure_tensor"].T
        return Lx / Ly * 3**0.5 / 2 - 1, sv.analysis.mean(xx - yy)

    held, stress = strain("together")
    np.testing.assert_allclose(held, 0.02, atol=1e-12)
    assert stress.value < -4 * stress.error
    free, stress = strain("apart")
    assert close(stress, 0) and close(sv.analysis.mean(free), 0)


def test_every_protocol_records_the_pressure_of_its_frames():
    def kinetic(frame):
        v = frame.velocity - frame.velocity.mean(axis=0)
        return (v.T @ v)[np.triu_indices(2)] / frame.box.area

    options = dict(observe=dict(kinetic=kinetic))
    tempering = Tempering(relax_steps=0, sample_steps=3000)
    for result in (
        anneal(Gas(0.5), Cooling(steps=300, frame_period=100), **options),
        sample(Gas(0.5), BRIEF, kT=0.3, **options),
        quench(Gas(0.5), Quenching(steps=300), kT=0.3, to=dict(density=2), **options),
        temper(Gas(0.5), tempering, ladder=[(0.3, 0.5), (0.31, 0.5)], jobs=1, **options),
    ):
        series = result.series
        np.testing.assert_allclose(series["pressure_tensor"], series["kinetic"], atol=1e-14)
        diagonal = series["kinetic"][..., ::2]
        np.testing.assert_allclose(series["pressure"], diagonal.mean(axis=-1), atol=1e-14)
        assert series["pressure"].max() > 0


def test_a_quench_of_the_density_scales_the_positions_and_keeps_the_rest():
    quenching, fluid = Quenching(prepare_steps=300, steps=100), Fluid(64, 0.2)
    observe = dict(r=lambda frame: frame.position, v=lambda frame: frame.velocity)
    same, denser = (
        quench(fluid, quenching, kT=0.2, to=to, observe=observe).series
        for to in ({}, dict(density=1.21 * 3.55))
    )
    np.testing.assert_allclose(denser["r"][0], same["r"][0] / 1.1, atol=1e-14)
    np.testing.assert_array_equal(denser["v"][0], same["v"][0])
    np.testing.assert_allclose(denser["density"], 1.21 * 3.55)


def test_a_ramp_is_linear_and_keeps_momentum():
    quenching = Quenching(dt=0.02, damping=20, prepare_steps=55, steps=600, ramp_steps=400)
    fluid, to = Fluid(2000, 0.1, J=0, epsilon=0), dict(kT=0.1, K=0.5, density=2.55)
    series = quench(fluid, quenching, kT=0.5, to=to, start="polar").series
    done = np.minimum(np.arange(7) / 4, 1)
    np.testing.assert_allclose(series["density"], 3.55 - done)
    kT = series["translational_temperature"]
    np.testing.assert_allclose(kT, 0.5 - 0.4 * done, rtol=4 / 2000**0.5)
    P = series["center_of_mass_velocity"] + (0.1 + 0.4 * done[:, None]) * series["magnetization"]
    np.testing.assert_allclose(P, 0, atol=1e-13)


RAMP = Quenching(prepare_steps=200, steps=1000, ramp_steps=700)
RUNS = dict(
    barostat=lambda **o: sample(Fluid(64, 0.1), BRIEF, kT=0.2, pressure=1, **o),
    jump=lambda **o: quench(
        Fluid(64, 0.1), replace(RAMP, ramp_steps=0), kT=0.2, to=dict(density=3), **o
    ),
    compression=lambda **o: quench(Fluid(64, 0.1), RAMP, kT=0.2, to=dict(density=4.7, kT=0.1), **o),
    pressure=lambda **o: quench(Fluid(64, 0.1), RAMP, kT=0.2, pressure=1, to=dict(pressure=2), **o),
    overdamped=lambda **o: anneal(
        Fluid(64, 0.1), Cooling(dt=0.001, period=70, zeta=0.5, overdamped=True), **o
    ),
)


@pytest.mark.parametrize("name", RUNS)
def test_a_run_that_is_stopped_everywhere_has_the_same_bits(name, tmp_path, ticking_clock):
    whole, stops = RUNS[name](), 0
    while stops < 50:
        try:
            broken = RUNS[name](folder=tmp_path, wall_time=9)
            break
        except Interrupted:
            stops += 1
    assert 0 < stops < 50
    for column, values in whole.series.items():
        np.testing.assert_array_equal(broken.series[column], values, column)


def test_overdamped_protocols_diffuse_and_cool_as_they_say():
    sampling = replace(BRIEF, dt=0.02, damping=500, frame_period=100, overdamped=True)
    observe = dict(msd=sv.analysis.mean_squared_displacement)
    fluid = Fluid(2000, 0.0, J=0, epsilon=0)
    msd = sample(fluid, sampling, kT=0.1, start="polar", observe=observe).curves["msd"]
    assert msd.values[5] == pytest.approx(4 * 0.1 / 500 * msd.times[5], rel=4 / 2000**0.5)

    with pytest.warns(UserWarning, match="velocities are thermal noise"):
        observe = dict(flow=partial(sv.analysis.spatial_correlation, of="velocity"))
        sample(Fluid(64, 0), replace(sampling, sample_steps=300), kT=0.1, observe=observe)

    result = anneal(fluid, Cooling(zeta=0.5, period=10, overdamped=True))
    steps, kT = result.series["step"][1:], result.series["spin_temperature"][1:]
    np.testing.assert_allclose(kT, 0.5 * 0.5 ** ((steps - 1) // 10), rtol=4 * (2 / 2000) ** 0.5)
    assert result.cooled


STUDY = """
[grid]
N = 64
K = 0.1
kT = 0.3
pressure = [0.6, 1.5]
seed = [0, 1]

[schedule]
zeta = 0.5
damping = 1
relax_steps = 3000
sample_steps = 15_000
"""


def test_a_study_file_at_constant_pressure(tmp_path, no_pictures):
    (tmp_path / "study.toml").write_text(STUDY)
    assert spinvel("sweep", tmp_path / "study.toml", "--jobs", 1) == 0
    rows = table(tmp_path / "study/averages.csv")
    for row in rows:
        p, density = float(row["pressure"]), float(row["measured_density"])
        missing = p - 0.3 * density / 64 - float(row["measured_pressure"])
        assert abs(missing) < 4 * float(row["measured_pressure_error"]) < 0.1 * p
    line = sv.studies.open(tmp_path / "study").plot("density").lines[0]
    expected = [(float(row["pressure"]), float(row["measured_density"])) for row in rows]
    np.testing.assert_allclose(line.get_xydata(), expected)


@dataclass(frozen=True)
class Namesake(Gas):
    """Its fields have the names that later settings took."""

    pressure: float = 3.0
    sides: int = 6
    overdamped: bool = True
    pinned: float = 0.1
    pressure_yy: float = 9.0


def test_the_users_own_names_keep_their_meaning(tmp_path, no_pictures):
    observe = dict(density=lambda frame: 7.0, pressure_xx=lambda frame: 8.0)
    axes = dict(pressure=[1, 2], sides=5, kT=0.3)
    results = sv.studies.sweep(
        sv.studies.grid(BRIEF, system=Namesake, observe=observe, **axes), tmp_path
    )
    for row, run in zip(results, results.runs(), strict=True):
        assert (row["density"], row["pressure_xx"], row["sides"], row["pressure_yy"]) == (
            7,
            8,
            5,
            9,
        )
        assert run.frame.box.area == pytest.approx(20) and run.density is None
        assert np.ptp(run.series["center_of_mass_velocity"]) < 1e-12  # in the co-moving bath


def test_a_field_density_that_is_not_that_of_the_box_leaves_the_box():
    named = make_dataclass("Named", [("density", float, 7.0)], bases=(Gas,), frozen=True)
    result = quench(named(), Quenching(prepare_steps=0, steps=100), kT=1, to=dict(density=2))
    assert result.frame.box.area == pytest.approx(20)


def test_tempering_knows_an_eta_that_is_no_field():
    """At eta = 1 the weight does not depend on K."""
    galilean = type("Galilean", (Gas,), dict(eta=1.0))()
    tempering = Tempering(relax_steps=0, sample_steps=2000)
    assert temper(galilean, tempering, ladder=[(0.1, 0), (0.1, 2)], jobs=1).acceptance == [1]


@dataclass(frozen=True)
class Walled(Gas):
    periodic = False


REFUSED = {
    "need a bath": lambda: sample(Gas(), energy_per_particle=1, pressure=1),
    "pressure needs a bath": lambda: sv.studies.grid(N=64, K=0, pressure=1),
    "pressure must be a finite": lambda: sample(Gas(), kT=1, pressure=np.nan),
    "Rename that field": lambda: sample(Namesake(), kT=1, pressure=1),
    "one of together, apart": lambda: Sampling(sides="xy"),
    "eta = 0": lambda: sample(Fluid(64, 0, eta=1), Sampling(overdamped=True), kT=1),
    "Change the pressure": lambda: quench(Gas(), kT=1, pressure=1, to=dict(density=1)),
    "cannot leave walls": lambda: quench(Walled(), kT=1, to=dict(density=1)),
    "Rename that observable": lambda: sample(Gas(), kT=1, pressure=1, observe=dict(box_lengths=id)),
    "a value to begin from": lambda: quench(Gas(), RAMP, kT=1, to=dict(pressure=1)),
    "keeps no momentum": lambda: sample(
        Fluid(64, 0, momentum_per_particle=(1, 0)), Sampling(overdamped=True), kT=1
    ),
    "density must be": lambda: quench(Gas(), kT=1, to=dict(density=0)),
}


@pytest.mark.parametrize("message", REFUSED)
def test_what_cannot_be_done_is_refused(message):
    with pytest.raises(sv.Error, match=message):
        REFUSED[message]()
