"""The operations behave as HOOMD's own do."""

import copy
import gc
import pickle
import weakref

import gsd.hoomd
import hoomd
import numpy as np
import pytest
import reference
from support import ALL, distance, everywhere, exchange, mixture, read, simulate

import hoomd_spinvel as sv
from hoomd_spinvel._hoomd.extension import cpp
from hoomd_spinvel.methods import SpinVelocity, SpinVelocityLangevin


def everything(method):
    table = sv.pair.SpinTable(sv.nlist.Cell2D(0.3), 1.0)
    table.params[("A", "A")] = dict(j=[1, 0.3, 0], U=[2, 0.5, 0])
    forces = [exchange(), table, sv.force.ExternalField((0.1, 0.2)), sv.force.MeanField(0.3)]
    simulation = simulate(mixture(), method, forces, run=False)
    simulation.operations += sv.update.Anneal(5, 0.9, -3.0)
    simulation.operations += sv.update.SetMomentum(7, method, (0.1, 0))
    return simulation


@pytest.mark.parametrize("attached", [False, True])
@pytest.mark.parametrize("copier", [copy.deepcopy, lambda x: pickle.loads(pickle.dumps(x))])
@pytest.mark.parametrize(
    "make",
    [
        lambda: SpinVelocity(ALL, 0.3, 0.2),
        lambda: SpinVelocityLangevin(ALL, 0.3, 0.1, 2, 3, (1, 0)),
    ],
)
def test_copies_run_like_the_originals(device, make, copier, attached):
    original = everything(make())
    if attached:
        original.run(0)
    operations = original.operations
    (method,), forces, updaters, thermo = copier(
        (
            list(operations.integrator.methods),
            list(operations.integrator.forces),
            list(operations.updaters),
            original.thermo,
        )
    )
    twin = simulate(mixture(), method, forces, run=False)
    twin.operations.updaters.extend(updaters)
    twin.operations += thermo
    original.run(20)
    twin.run(20)
    assert thermo.energy == pytest.approx(original.thermo.energy, rel=1e-12)


def test_observables(backend):
    start, K, eta = mixture(), 0.7, 0.4
    simulation = simulate(
        start, SpinVelocity(ALL, K, eta), [exchange(), sv.force.ExternalField((0.2, 0))]
    )
    model, thermo, m = (
        reference.Model(start.box, K, eta, h=(0.2, 0)),
        simulation.thermo,
        start.mass[:, None],
    )
    V = (m * start.v).sum(axis=0) / m.sum()
    kinetic = np.sum(m * start.v**2) / 2 + np.sum(start.L**2 / start.inertia) / 2
    expected = dict(
        energy=kinetic + model.energies(start.r, start.theta).sum(),
        momentum=(m * start.v + model.spin_momentum(start.theta)).sum(axis=0),
        magnetization=reference.spins(start.theta).mean(axis=0),
        polar_order=np.abs(np.exp(1j * start.theta).mean()),
        center_of_mass_velocity=V,
        spin_temperature=np.mean(start.L**2 / start.inertia),
        translational_temperature=np.sum(m * (start.v - V) ** 2) / 300,
    )
    for name, value in expected.items():
        np.testing.assert_allclose(getattr(thermo, name), value, rtol=1e-12, err_msg=name)


def test_stock_thermodynamics_agree(device):
    simulation = simulate(mixture(), SpinVelocity(ALL, 0.5), [exchange()])
    simulation.operations += (stock := hoomd.md.compute.ThermodynamicQuantities(ALL))
    simulation.run(10)
    assert stock.kinetic_energy + stock.potential_energy == pytest.approx(simulation.thermo.energy)
    assert stock.rotational_degrees_of_freedom == 151


def test_degrees_of_freedom_follow_the_bath(device):
    simulation = simulate(
        mixture(), bath := SpinVelocityLangevin(ALL, 0.5, 0.1, bath_velocity=(0, 0))
    )
    simulation.operations += (stock := hoomd.md.compute.ThermodynamicQuantities(ALL))
    simulation.run(1)
    assert stock.translational_degrees_of_freedom == 302
    bath.bath_velocity = None
    simulation.run(1)
    assert stock.translational_degrees_of_freedom == 300


CHANGES = {
    "K": lambda i: setattr(i.methods[0], "K", 0.9),
    "eta": lambda i: setattr(i.methods[0], "eta", 0.5),
    "kT": lambda i: setattr(i.methods[0], "kT", 0.5),
    "damping": lambda i: setattr(i.methods[0], "damping", 0.2),
    "spin_damping": lambda i: setattr(i.methods[0], "spin_damping", 0.2),
    "bath_velocity": lambda i: setattr(i.methods[0], "bath_velocity", (1, 0)),
    "params": lambda i: i.forces[0].params.__setitem__(("A", "A"), dict(J=2, epsilon=3)),
    "one of params": lambda i: i.forces[0].params[("A", "A")].__setitem__("repulsion_power", 3),
    "r_cut": lambda i: i.forces[0].r_cut.__setitem__(("A", "A"), 1.25),
    "table": lambda i: i.forces[1].params.__setitem__(("A", "A"), dict(j=[2, 0], U=[3, 0])),
    "table r_cut": lambda i: i.forces[1].r_cut.__setitem__(("A", "A"), 1.25),
    "h": lambda i: setattr(i.forces[2], "h", (0, -1)),
    "J": lambda i: setattr(i.forces[3], "J", 2),
}


@pytest.mark.parametrize("name", CHANGES)
def test_a_parameter_acts_when_set_between_runs(device, name):
    def energies(before_attaching, after):
        simulation = everything(SpinVelocityLangevin(ALL, 0.3, 0.1))
        before_attaching(simulation.operations.integrator)
        simulation.run(0)
        after(simulation.operations.integrator)
        at_once = simulation.thermo.energy
        simulation.run(10)
        return at_once, simulation.thermo.energy

    late = energies(id, CHANGES[name])
    assert late == pytest.approx(energies(CHANGES[name], id), rel=1e-11)
    assert late[1] != pytest.approx(energies(id, id)[1], rel=1e-7)


def test_observables_follow_a_new_state_at_the_same_step(device):
    simulation = simulate(mixture(seed=0), SpinVelocity(ALL, 0.5), [exchange()])
    simulation.state.set_snapshot(mixture(seed=1).snapshot())
    expected = simulate(mixture(seed=1), SpinVelocity(ALL, 0.5), [exchange()])
    assert simulation.thermo.energy == pytest.approx(expected.thermo.energy, rel=1e-12)


def test_a_removed_force_gives_back_its_cutoff_and_can_return(device):
    nlist = sv.nlist.Cell2D(0.1)
    short, long = exchange(nlist), exchange(nlist)
    long.r_cut[("A", "A")] = 1.4
    simulation = simulate(mixture(), SpinVelocity(ALL, 0.5), [short, long])
    many, energy = len(everywhere(nlist.pair_list)), long.energy
    simulation.operations.integrator.forces.remove(long)
    simulation.run(0)
    assert len(everywhere(nlist.pair_list)) < 0.7 * many
    simulation.operations.integrator.forces.append(long)
    simulation.run(0)
    assert long.energy == pytest.approx(energy)


def test_a_simulation_is_freed_without_the_garbage_collector(device):
    gc.disable()
    try:
        simulation = everything(SpinVelocity(ALL, 0.5))
        simulation.run(10)
        alive = weakref.ref(simulation)
        del simulation
        assert alive() is None
    finally:
        gc.enable()


def test_a_stock_wall_conserves_energy(device):
    wall = hoomd.md.external.wall.Gaussian([hoomd.wall.Sphere(radius=5)])
    wall.params["A"] = dict(epsilon=50, sigma=0.3, r_cut=2.5)
    simulation = simulate(
        mixture(N=60, box=(4, 4, 0)).but(box=(12, 12, 0)),
        SpinVelocity(ALL, 0.5),
        [exchange(), wall],
        0.002,
    )
    before = simulation.thermo.energy
    simulation.run(3000)
    assert wall.energy > 0.1
    assert simulation.thermo.energy == pytest.approx(before, abs=0.01)


@pytest.mark.serial
def test_logged_names_in_a_gsd_file(device, tmp_path):
    simulation = everything(bath := SpinVelocityLangevin(ALL, 0.3, 0.1))
    logger = hoomd.logging.Logger(categories=["scalar", "sequence"])
    logger += [simulation.thermo, bath, simulation.operations.updaters[0]]
    writer = hoomd.write.GSD(
        10, tmp_path / "a.gsd", logger=logger, dynamic=["property", "momentum"]
    )
    simulation.operations += writer
    simulation.run(20)
    writer.flush()

    names = "K eta energy energy_per_particle momentum magnetization center_of_mass_velocity"
    names += " polar_order angular_momentum spin_temperature translational_temperature"
    names += " pressure pressure_tensor"
    expected = {f"compute/SpinThermodynamics/{name}" for name in names.split()}
    expected |= {f"methods/SpinVelocityLangevin/{name}" for name in ("reservoir_energy", "work")}
    expected |= {"update/Anneal/landed"}
    with gsd.hoomd.open(tmp_path / "a.gsd") as file:
        assert set(file[-1].log) == {f"hoomd_spinvel/{name}" for name in expected}
    frame = sv.analysis.read(tmp_path / "a.gsd")[-1]
    logged = frame.log["hoomd_spinvel/compute/SpinThermodynamics/momentum"]
    p = sv.spin.momentum(frame.velocity, frame.angle, 0.3, frame.mass)
    np.testing.assert_allclose(p.sum(axis=0), logged, atol=1e-4)


def test_anneal_scales_the_spins_alone(backend):
    start = mixture()
    simulation = simulate(start, SpinVelocity(ALL, 0))
    simulation.operations += sv.update.Anneal(hoomd.trigger.Periodic(10), 0.8)
    simulation.run(25)
    end = read(simulation)
    np.testing.assert_allclose(end.L, 0.8**3 * start.L, atol=1e-13)
    np.testing.assert_allclose(end.v, start.v, atol=1e-13)


def test_anneal_lands_on_its_target_and_rests(backend):
    simulation = simulate(mixture(), SpinVelocity(ALL, 0.5), [exchange()], dt=0.005)
    simulation.operations += (anneal := sv.update.Anneal(20, 0.8, target_energy_per_particle=0.7))
    thermo, momentum = simulation.thermo, simulation.thermo.momentum
    for target in (0.7, 0.6):
        anneal.target_energy_per_particle = target
        assert not anneal.landed
        simulation.run(1500)
        assert anneal.landed
        assert thermo.energy_per_particle == pytest.approx(target, abs=5e-5)
    np.testing.assert_allclose(thermo.momentum, momentum, atol=1e-11)


def test_anneal_sees_the_energy_of_a_state_that_was_just_changed(device):
    class Strengthen(hoomd.custom.Action):
        def act(self, timestep):
            pair.params[("A", "A")] = dict(epsilon=4.0)

    start, pair = mixture(), exchange(epsilon=0.0)
    strong = simulate(start, SpinVelocity(ALL, 0), [exchange()])
    energy = strong.thermo.energy_per_particle
    simulation = simulate(start, SpinVelocity(ALL, 0), [pair], dt=1e-6)
    simulation.operations += hoomd.update.CustomUpdater(hoomd.trigger.On(0), Strengthen())
    simulation.operations += sv.update.Anneal(1, 0.0, target_energy_per_particle=energy - 0.01)
    simulation.run(1)
    assert simulation.thermo.energy_per_particle == pytest.approx(energy - 0.01, abs=1e-6)


def test_set_momentum(backend):
    start, method = mixture(types=2), SpinVelocity(hoomd.filter.Type(["B"]), 0.7, 0.4)
    simulation = simulate(start, method)
    simulation.operations += (updater := sv.update.SetMomentum(1, method))
    for target in ((0, 0), (0.3, -0.2)):
        updater.momentum_per_particle = target
        simulation.run(1)
        np.testing.assert_allclose(simulation.thermo.momentum / 75, target, atol=1e-14)
    np.testing.assert_array_equal(read(simulation).v[::2], start.v[::2])


@pytest.mark.serial
@pytest.mark.parametrize(
    ("kT", "alpha", "eta", "expected"),
    [
        (None, None, 0, 1),
        (None, None, 0.5, 2),
        (1, None, 0, 1),
        (1, (0, 0), 0, 1),
        (1, (0, 0), 0.5, 3),
        (1, None, 0.5, 4),
    ],
)
def test_reductions_per_step(monkeypatch, kT, alpha, eta, expected):
    monkeypatch.setattr("support.INTEGRATOR", "hoomd")
    method = (
        SpinVelocityLangevin(ALL, 1, kT, bath_velocity=alpha, eta=eta)
        if kT
        else SpinVelocity(ALL, 1, eta)
    )
    simulation = simulate(mixture(), method)
    before = cpp.counts()["reductions"]
    simulation.run(100)
    assert (cpp.counts()["reductions"] - before) // 100 == expected


def test_an_updater_that_sets_a_snapshot_loses_no_kick(device):
    class Replace(hoomd.custom.Action):
        def act(self, timestep):
            self._state.set_snapshot(self._state.get_snapshot())

    ends = []
    for updaters in ([], [hoomd.update.CustomUpdater(7, Replace())]):
        simulation = simulate(mixture(), SpinVelocity(ALL, 0.5), [exchange()])
        simulation.operations.tuners[0].trigger = 3
        simulation.operations.updaters.extend(updaters)
        simulation.run(50)
        ends.append(read(simulation).motion)
    assert distance(*ends) < 1e-11
