"""After any edit, all that is read and all that drives the run belongs to the present state."""

import hoomd
import numpy as np
import pytest
import reference
from cases import each_triple
from support import (
    ALL,
    DEVICES,
    INTEGRATORS,
    RANKS,
    distance,
    everywhere,
    exchange,
    mixture,
    read,
    simulate,
)

import hoomd_spinvel as sv
from hoomd_spinvel._hoomd.extension import cpp
from hoomd_spinvel.methods import SpinVelocity

START = mixture(N=200, box=(9.0, 8.0, 0.2), types=2)
R_CUT = np.array([1.0, 0.4, 0.4])  # for AA, AB and BB, so that a change of type needs a new list
H = (0.3, -0.2)
WHERE = dict(integrator=INTEGRATORS, any_device=DEVICES)


def move_all(particles, tags):
    """Move each particle further than any buffer, and no further than a rank may."""
    r = np.array(particles.position)
    y = r[:, 1].copy()
    r[:, 0] -= 0.5 * np.sin(2 * np.pi * (r[:, 0] - 0.2 * y) / 9.0) * np.cos(tags)
    particles.position[:] = r


def move_one(particles, tags):
    r = np.array(particles.position)
    r[tags == 77, 0] += 1e-7
    particles.position[:] = r


def turn_spins(particles, tags):
    particles.orientation[:], particles.angmom[:] = sv.spin.quaternion(np.sin(tags)), 0


def change_types(particles, tags):
    particles.typeid[:] = 0


def change_masses(particles, tags):
    particles.mass[:] = 1.0 + tags % 3


def in_place(change):
    def edit(state):
        with state.cpu_local_snapshot as local:
            change(local.particles, np.array(local.particles.tag))

    return edit


def by_snapshot(change):
    def edit(state):
        snapshot = state.get_snapshot()
        if snapshot.communicator.rank == 0:
            change(snapshot.particles, np.arange(snapshot.particles.N))
        state.set_snapshot(snapshot)

    return edit


EDITS = {
    f"{change.__name__} {how.__name__}": how(change)
    for change in (move_all, move_one, turn_spins, change_types, change_masses)
    for how in (in_place, by_snapshot)
}
EDITS["resize"] = lambda state: hoomd.update.BoxResize.update(state, hoomd.Box(7, 6.5, 0, 0.3))
EDITS["set_box"] = lambda state: state.set_box(hoomd.Box(9.5, 8.2, 0, 0.2))


def pair_force(nlist=None):
    pair = exchange(nlist or sv.nlist.Cell2D(0.2))
    pair.r_cut[("A", "B")] = pair.r_cut[("B", "B")] = 0.4
    return pair


def forces(nlist=None):
    return [pair_force(nlist), sv.force.ExternalField(H), sv.force.MeanField(0.5)]


def model_of(now, **fields):
    law = reference.power_law(r_cut=R_CUT[now.typeid[:, None] + now.typeid])
    return reference.Model(now.box, law=law, **fields)


def at_step_10(simulation, when, act):
    """Run for 20 steps, and call `act` after 10."""

    class Act(hoomd.custom.Action):
        def act(self, timestep):
            act()

    if when == "between runs":
        simulation.run(10)
        act()
        simulation.run(10)
    else:
        kind = hoomd.update.CustomUpdater if when == "updater" else hoomd.write.CustomWriter
        simulation.operations += kind(hoomd.trigger.On(10), Act())
        simulation.run(20)


@each_triple(
    list(WHERE),
    **WHERE,
    edit=EDITS,
    when=["between runs", "updater"],
    first=["energy", "driving force", "measuring force"],
)
def test_what_is_read_follows_an_edit(any_device, edit, when, first):
    simulation = simulate(START, SpinVelocity(ALL, 0.4), driving := forces(), run=False)
    simulation.operations.computes.append(measuring := pair_force(hoomd.md.nlist.Cell(0.2)))
    readers = {
        "energy": lambda: simulation.thermo.energy,
        "driving force": lambda: sum(everywhere(force.torques)[:, 2] for force in driving),
        "measuring force": lambda: everywhere(measuring.forces)[:, :2],
    }
    seen = []

    def act():
        readers[first]()  # so that there is something to go stale
        EDITS[edit](simulation.state)
        seen.extend([readers[first](), read(simulation)])

    at_step_10(simulation, when, act)
    value, now = seen
    whole = model_of(now, h=H, mean_field=0.5)
    kinetic = now.mass @ (now.v**2).sum(axis=1) / 2 + np.sum(now.L**2 / now.inertia) / 2
    expected = {
        "energy": kinetic + whole.energies(now.r, now.theta).sum(),
        "driving force": whole.forces(now.r, now.theta)[1],
        "measuring force": model_of(now).forces(now.r, now.theta)[0],
    }
    np.testing.assert_allclose(value, expected[first], rtol=0, atol=1e-11)


@pytest.mark.parametrize("edit", ["move_all in_place", "resize"])
@pytest.mark.parametrize(("steps", "delay"), [(0, 1), (3, 10)])
@pytest.mark.parametrize("role", ["forces", "computes"])
def test_an_edit_soon_after_a_build_of_the_list(any_device, role, steps, delay, edit):
    """A GPU's list does not check its distances then."""
    pair = pair_force(hoomd.md.nlist.Cell(0.2, rebuild_check_delay=delay))
    simulation = simulate(START, SpinVelocity(ALL, 0.4), dt=1e-3, run=False)
    owner = simulation.operations.integrator if role == "forces" else simulation.operations
    getattr(owner, role).append(pair)
    simulation.run(0)
    before = pair.energy
    simulation.run(steps)
    EDITS[edit](simulation.state)
    energy, now = pair.energy, read(simulation)
    assert energy == pytest.approx(model_of(now).energies(now.r, now.theta).sum(), rel=1e-12)
    assert abs(energy - before) > 1


def stock(name):
    return hoomd.md.methods.ConstantVolume(
        hoomd.filter.Tags(list(range(0, 200, 3))) if name else ALL
    )


def spin_method_for_the_rest():
    return SpinVelocity(hoomd.filter.Tags([tag for tag in range(200) if tag % 3]), 0.4)


UNFUSED = {
    "ours first": lambda: [spin_method_for_the_rest(), stock("part")],
    "stock first": lambda: [stock("part"), spin_method_for_the_rest()],
    "stock": lambda: [stock("")],
}


WHEN = ["between runs", "updater", "writer"]


@pytest.mark.parametrize("when", WHEN)
@pytest.mark.parametrize("edit", EDITS)
def test_the_run_follows_an_edit(any_device, edit, when):
    assert_follows(edit, when, lambda: [SpinVelocity(ALL, 0.4)])


@each_triple(list(WHERE), **WHERE, edit=EDITS, when=WHEN, methods=UNFUSED)
def test_a_run_with_stock_methods_follows_an_edit(any_device, edit, when, methods):
    assert_follows(edit, when, UNFUSED[methods])


def assert_follows(edit, when, methods):
    """The second half of the run is that of a new simulation, which nothing can have left stale."""
    simulation, edited = simulate(START, methods(), forces()), []
    at_step_10(
        simulation, when, lambda: (EDITS[edit](simulation.state), edited.append(read(simulation)))
    )
    fresh = simulate(edited[0], methods(), forces())
    fresh.run(10)
    assert distance(read(simulation).motion, read(fresh).motion) < 1e-11


@pytest.mark.parametrize("edit", ["move_all in_place", "change_types in_place", "resize"])
def test_stock_forces_beside_ours_follow_an_edit(any_device, edit):
    def make(start):
        core = hoomd.md.pair.Gaussian(hoomd.md.nlist.Cell(0.1), default_r_cut=0.5)
        core.params.default = dict(epsilon=2, sigma=0.3)
        core.r_cut[("A", "A")] = 1.0
        return simulate(start, SpinVelocity(ALL, 0.4), [core])

    simulation, seen = make(START), []

    def act():
        EDITS[edit](simulation.state)
        seen.extend([simulation.thermo.energy, read(simulation)])

    at_step_10(simulation, "updater", act)
    fresh = make(seen[1])
    assert seen[0] == pytest.approx(fresh.thermo.energy, rel=1e-12)
    fresh.run(10)
    assert distance(read(simulation).motion, read(fresh).motion) < 1e-11


CHANGES = {
    "parameter": lambda i: i.forces[0].params.__setitem__(("A", "A"), dict(J=2, epsilon=3)),
    "cutoff": lambda i: i.forces[0].r_cut.__setitem__(("A", "B"), 1.3),
    "field": lambda i: setattr(i.forces[1], "h", (0, 2)),
    "one force less": lambda i: i.forces.pop(1),
    "dt": lambda i: setattr(i, "dt", 0.003),
    "K": lambda i: setattr(i.methods[0], "K", -1),
}


@pytest.mark.parametrize("change", CHANGES)
def test_a_change_in_mid_run_acts_at_once(any_device, change):
    simulation, states = simulate(START, SpinVelocity(ALL, 0.4), forces()), []
    integrator = simulation.operations.integrator
    at_step_10(
        simulation,
        "updater",
        lambda: (CHANGES[change](integrator), states.append(read(simulation))),
    )
    fresh = simulate(states[0], SpinVelocity(ALL, 0.4), forces(), run=False)
    CHANGES[change](fresh.operations.integrator)
    fresh.run(10)
    assert distance(read(simulation).motion, read(fresh).motion) < 1e-11


def test_a_force_can_be_read_while_the_arrays_are_held(any_device):
    simulation = simulate(START, SpinVelocity(ALL, 0.4), [pair := pair_force()])
    simulation.run(10)
    energy = pair.energy
    with simulation.state.cpu_local_snapshot as local:
        _held = local.particles.position
        assert pair.energy == energy


def test_a_log_record_takes_one_reduction_and_is_never_stale(device, integrator):
    simulation = simulate(START, SpinVelocity(ALL, 0.4), forces())
    logger, thermo = hoomd.logging.Logger(), simulation.thermo
    logger += thermo
    simulation.run(10)
    for edit in ("", "turn_spins in_place", "change_masses in_place"):
        if edit:
            EDITS[edit](simulation.state)
        before = cpp.counts()["reductions"]
        record = logger.log()["hoomd_spinvel"]["compute"]["SpinThermodynamics"]
        # Before the engine sums its virials, the ranks make sure that it is still up to date.
        most = 1 + (RANKS > 1 and integrator == "fused")
        assert edit or cpp.counts()["reductions"] - before == most
        assert len(record) == 13
        for name, (value, _) in record.items():
            np.testing.assert_array_equal(value, getattr(thermo, name), err_msg=name)


@pytest.mark.skipif(RANKS == 1, reason="needs mpirun and a HOOMD with MPI")
def test_an_edit_on_one_rank_alone():
    simulation = simulate(START, SpinVelocity(ALL, 0.4), [pair := pair_force()])
    simulation.run(10)
    if simulation.device.communicator.rank == 1:
        EDITS["turn_spins in_place"](simulation.state)
    energy, now = pair.energy, read(simulation)
    assert energy == pytest.approx(model_of(now).energies(now.r, now.theta).sum(), rel=1e-12)
