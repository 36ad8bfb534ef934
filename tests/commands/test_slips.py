"""The slips of a new user are met with their cause and their fix."""

import warnings
from dataclasses import dataclass

import hoomd
import numpy as np
import pytest
from command import spinvel

import hoomd_spinvel as sv
from hoomd_spinvel.protocols import (
    Cooling,
    Fluid,
    Quenching,
    Sampling,
    Tempering,
    anneal,
    quench,
    sample,
    temper,
)

FLUID = Fluid(N=36, K=0.1)
BRIEF = Quenching(dt=0.001, prepare_steps=0, steps=20, period=20)
X, Y = sv.state.random(100, 0.1, density=1).particles.position[:, :2].T
R, IS_A = np.hypot(X, Y), np.arange(100) % 2 == 0


def repelling(*walls, **of_B):
    force = hoomd.md.external.wall.Gaussian(list(walls))
    force.params.default = usual = dict(epsilon=1.0, sigma=0.4, r_cut=1.0)
    force.params["B"] = usual | of_B
    return force


def walled(make_forces, pinned_types=()):
    @dataclass(frozen=True)
    class Walled(sv.protocols.System):
        N: int = 100
        K: float = 0.1
        periodic = False
        pinned = pinned_types

        def snapshot(self, communicator):
            snapshot = sv.state.random(self.N, self.K, density=1, communicator=communicator)
            snapshot.particles.types = ["A", "B"]
            snapshot.particles.typeid[1::2] = 1
            return snapshot

        def forces(self):
            return make_forces()

    return Walled()


def counts_behind_walls(call):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        call()
    return [int(str(w.message).split()[3]) for w in caught if "wrong side" in str(w.message)]


def circle(**options):
    return hoomd.wall.Sphere(3, **options)


@pytest.mark.parametrize(
    ("forces", "pinned", "behind"),
    [
        (lambda: [repelling(circle())], (), R > 3),
        (lambda: [repelling(circle(inside=False))], (), R < 3),
        (lambda: [repelling(hoomd.wall.Cylinder(3, (0, 0, 1)))], (), R > 3),
        (lambda: [repelling(hoomd.wall.Plane((0, -4, 0), (0, 1, 0)))], (), Y < -4),
        (lambda: [repelling(hoomd.wall.Sphere(8))], (), R > 8),
        (lambda: [repelling(circle())], ("B",), IS_A & (R > 3)),
        (lambda: [repelling(circle(), r_cut=0)], (), IS_A & (R > 3)),
        (lambda: [repelling(circle(), epsilon=0)], (), IS_A & (R > 3)),
        (lambda: [repelling(circle(), r_extrap=0.2)], (), IS_A & (R > 3)),
        (lambda: [sv.force.Anchoring([circle()])], (), R > 3),
        (lambda: [sv.force.Anchoring([circle()]), repelling(hoomd.wall.Sphere(4))], (), R > 4),
    ],
)
def test_particles_behind_a_wall_are_counted_once(forces, pinned, behind):
    found = counts_behind_walls(lambda: quench(walled(forces, pinned), BRIEF, kT=0.1, to={}))
    assert found == ([behind.sum()] if behind.any() else [])


def test_temper_warns_of_walls_too_but_not_when_it_continues(tmp_path):
    system = walled(lambda: [repelling(circle())])
    brief = Tempering(period=10, relax_steps=0, sample_steps=40, moves=False)

    def call():
        temper(system, brief, ladder=[(0.1, 0.1), (0.2, 0.1)], jobs=1, folder=tmp_path)

    assert counts_behind_walls(call) == [np.sum(R > 3)]
    assert counts_behind_walls(call) == []


def test_overlapping_cores_are_named_but_a_long_step_is_not_blamed_on_them():
    def cores():
        core = hoomd.md.pair.LJ(sv.nlist.Cell2D(), default_r_cut=2 ** (1 / 6), mode="shift")
        core.params.default = dict(epsilon=1.0, sigma=1.0)
        return [core]

    with pytest.raises(RuntimeError, match="particles overlap.*min_distance"):
        quench(walled(cores), BRIEF, kT=0.1, to={})
    with pytest.raises(RuntimeError, match=r"Reduce dt\.$"):
        quench(FLUID, Quenching(dt=5), kT=0.1, to={})


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: anneal(FLUID, Sampling()), "anneal takes a Cooling"),
        (lambda: sample(FLUID, Cooling(), kT=0.1), "sample takes a Sampling"),
        (lambda: quench(FLUID, Sampling(), kT=0.1, to={}), "quench takes a Quenching"),
        (lambda: temper(FLUID, dict(dt=0.1), kT=(0.1, 0.2)), "temper takes a Tempering"),
        (lambda: sv.studies.grid(Sampling(), N=36, K=0.1), "with a kT .* a Sampling"),
    ],
)
def test_the_wrong_schedule(call, message):
    with pytest.raises(TypeError, match=message):
        call()


def test_a_quench_offers_only_what_it_can_change():
    with pytest.raises(sv.Error, match=r"some of kT, bath_velocity, K\. "):
        quench(walled(list), kT=0.1, to=dict(T=0.1))
    with pytest.raises(sv.Error, match="pressure, K, density"):
        quench(FLUID, kT=0.1, to=dict(T=0.1))


def test_the_two_clocks_of_a_quench_differ_by_the_preparation(tmp_path):
    quenching = Quenching(prepare_steps=200, steps=200, trajectory=True)
    result = quench(FLUID, quenching, kT=0.1, to={}, folder=tmp_path)
    with sv.analysis.read(tmp_path) as frames:
        times = [frame.time - quenching.prepare_steps * quenching.dt for frame in frames]
    assert times == pytest.approx(result.series["time"])


def test_a_study_that_forgot_its_temperature(tmp_path):
    (study := tmp_path / "s.toml").write_text(
        "[grid]\nN = 36\nK = 0\n[schedule]\nrelax_steps = 400"
    )
    with pytest.raises(sv.Error, match="add kT"):
        sv.studies.load(study)


def test_a_sweep_is_told_from_its_file_and_from_its_runs(tmp_path, capsys, no_pictures):
    (study := tmp_path / "cold.toml").write_text(
        "[grid]\nN = 36\nK = 0.1\nkT = 0.1\nseed = [0, 1]\n"
        "[schedule]\nzeta = 0.5\nrelax_steps = 200\nsample_steps = 400\ntolerance = 5"
    )
    assert spinvel("sweep", study, "--jobs", 1) == 0
    assert "too few samples (in 1 of 1)" in capsys.readouterr().err
    with pytest.raises(NotADirectoryError, match="Give the folder.*cold'"):
        sv.studies.open(study)
    folder = study.with_suffix("")
    for function in (sv.analysis.read, sv.report.play):
        with pytest.raises(IsADirectoryError, match="Is a sweep.*workspace"):
            function(folder)
    assert spinvel("analyze", folder, "--out", tmp_path / "out") == 1
    assert "Is a sweep" in capsys.readouterr().err

    run = folder / "workspace" / sv.studies.open(folder)[0]["job"]
    with pytest.raises(IsADirectoryError, match="frame_period.*checkpoint.gsd"):
        sv.analysis.read(run)
    with sv.analysis.read(run / "checkpoint.gsd") as frames:
        assert frames[-1].N == 36
