"""What a step costs a GPU, counted with its classes on the host. tests/native counts the bytes."""

import hoomd
import numpy as np
import pytest
import support
from support import ALL, Particles, exchange, mixture, simulate

import hoomd_spinvel as sv
from hoomd_spinvel._hoomd.extension import cpp
from hoomd_spinvel.methods import SpinVelocity, SpinVelocityLangevin

pytestmark = [pytest.mark.serial, pytest.mark.usefixtures("grid")]

RAMP = hoomd.variant.Ramp(0.3, 0.5, 0, 1000)


def counts(simulation, steps):
    before = cpp.counts()
    simulation.run(steps)
    return {name: count - before[name] for name, count in cpp.counts().items()}


def costs_of_a_step(method, forces):
    """Return the launches and waits. The steps are too short to outrun the list."""
    simulation = simulate(mixture(), method, forces, dt=1e-4)
    simulation.run(205)  # past the steps in which the stiffness is measured
    short, long = counts(simulation, 10), counts(simulation, 110)
    return tuple((long[name] - short[name]) / 100 for name in ("launches", "waits"))


# A sum takes one launch, and one more if the particles must wait for it before they go on.
@pytest.mark.parametrize(
    ("method", "launches"),
    [
        (lambda: SpinVelocity(ALL, 0.3), 2),
        (lambda: SpinVelocity(hoomd.filter.Tags(list(range(100))), 0.3), 2),
        (lambda: SpinVelocity(ALL, RAMP), 3),
        (lambda: SpinVelocityLangevin(ALL, 0.3, 0.1, bath_velocity=(0.1, 0)), 3),
        (lambda: SpinVelocityLangevin(ALL, 0.3, 0.1), 4),
        (lambda: SpinVelocity(ALL, 0.3, eta=0.5), 6),
        (lambda: SpinVelocityLangevin(ALL, 0.3, 0.1, eta=0.5), 10),
    ],
)
def test_a_fused_step_waits_once(method, launches):
    assert costs_of_a_step(method(), [exchange()]) == (launches, 1)


@pytest.mark.parametrize(
    ("field", "launches"),
    [
        (lambda: sv.force.ExternalField((0.1, 0.2)), 2),
        (lambda: sv.force.ExternalField((RAMP, 0.2)), 4),
        (sv.force.MeanField, 4),
    ],
)
def test_a_field_costs_only_the_sum_of_the_spins(field, launches):
    assert costs_of_a_step(SpinVelocity(ALL, 0.3), [exchange(), field()]) == (launches, 1)


def test_a_stock_force_costs_two_launches_beside_its_own():
    core = hoomd.md.pair.LJ(nlist := sv.nlist.Cell2D(), default_r_cut=0.3)
    core.params.default = dict(epsilon=0.5, sigma=0.25)
    assert costs_of_a_step(SpinVelocity(ALL, 0.3), [exchange(nlist), core]) == (4, 1)


def test_a_build_of_the_list_costs_one_launch_beside_its_own():
    """The buffer of 0.09 lasts five steps."""
    start = Particles((9, 9, 0), np.array([[0.0, 0], [0, 3]]), np.zeros(2), np.array([1.0, 0]))
    simulation = simulate(start, SpinVelocity(ALL, 0), [exchange(sv.nlist.Cell2D(0.09))])
    simulation.run(205)
    short, long = counts(simulation, 10), counts(simulation, 110)
    assert long["launches"] - short["launches"] == 2 * 100 + 20
    assert long["waits"] - short["waits"] == 100


@pytest.mark.parametrize("eta", [0, 0.5])
def test_hoomds_loop_waits_for_its_list_alone(monkeypatch, eta):
    monkeypatch.setattr(support, "INTEGRATOR", "hoomd")
    method = SpinVelocityLangevin(ALL, 0.3, 0.1, eta=eta)
    assert costs_of_a_step(method, [exchange(), sv.force.MeanField()])[1] == 0


def test_a_run_reads_no_particle_array_on_the_host(integrator):
    simulation = simulate(mixture(), SpinVelocity(ALL, 0.3), [exchange()])
    assert counts(simulation, 10)["host_passes"] == 0
    before = cpp.counts()["host_passes"]
    with pytest.raises(RuntimeError, match="mass"):  # only a diagnosis does
        simulate(mixture().but(mass=0.0), SpinVelocity(ALL, 0.3))
    assert cpp.counts()["host_passes"] == before + 1


@pytest.mark.parametrize(("eta", "laws"), [(0, 1), (0.5, 2)])
def test_the_tuner_tries_no_setting_twice(eta, laws):
    nlist = sv.nlist.Cell2D()
    forces = [exchange(nlist) for _ in range(laws)]
    simulation = simulate(mixture(), SpinVelocity(ALL, 0.3, eta), forces, dt=1e-4)
    integrator = simulation.operations.integrator
    tried = {"spinvel_passes": [], "spinvel_pairs": []}
    for _ in range(48):
        simulation.run(1)
        for name, settings in tried.items():
            settings.append(integrator.kernel_parameters[name])
    sizes = range(32, 257, 32)
    assert sorted(tried["spinvel_passes"][:8]) == [(size, 1) for size in sizes]
    assert sorted(tried["spinvel_pairs"]) == [(size, 2**k) for size in sizes for k in range(6)]


@pytest.mark.parametrize("stops_fusing", [False, True])
def test_a_script_that_waits_for_the_tuners_comes_to_an_end(stops_fusing):
    forces = [exchange(), sv.force.ExternalField((0.1, 0))]
    simulation = simulate(mixture(), SpinVelocity(ALL, 0.3), forces)
    simulation.run(2)
    assert not simulation.operations.is_tuning_complete
    if stops_fusing:
        simulation.operations += sv.update.Anneal(2, 0.9999)
    for _ in range(1 if support.DEVICE == "host_grid" else 200):  # HOOMD's list is tuned as well
        simulation.run(200)
    assert simulation.operations.integrator.is_tuning_complete


def test_threads_are_of_no_use():
    simulation = simulate(mixture(), SpinVelocity(ALL, 0.3), [exchange()], threads=2)
    with pytest.warns(UserWarning, match="no use for them on a GPU"):
        simulation.run(1)


def test_a_sum_misses_no_particle_of_a_large_system():
    """With the smallest blocks, which come up once in eight steps, some threads take two."""
    start = mixture(135_000, (200, 200, 0))
    simulation = simulate(start, method := SpinVelocityLangevin(ALL, 0, 0.5))
    before = simulation.thermo.energy, simulation.thermo.momentum
    simulation.run(8)
    assert abs(method.reservoir_energy) > 1000
    assert simulation.thermo.energy + method.reservoir_energy == pytest.approx(before[0], rel=1e-12)
    np.testing.assert_allclose(simulation.thermo.momentum, before[1], rtol=0, atol=1e-9)
