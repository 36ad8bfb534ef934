"""Cell2D against HOOMD's Cell, and against all pairs."""

import hoomd
import numpy as np
import pytest
import reference
from cases import each_pair
from support import (
    ALL,
    INTEGRATORS,
    ISAS,
    RANKS,
    Particles,
    everywhere,
    exchange,
    mixture,
    read,
    simulate,
)

import hoomd_spinvel as sv

PAIRS = [("A", "A"), ("A", "B"), ("B", "B")]


def listed(nlist, particles, r_cut):
    """The listed pairs that are within their cutoff, sorted, with any repeats."""
    pairs = np.sort(everywhere(nlist.pair_list).reshape(-1, 2), axis=1)
    i, k = pairs.T
    distances = reference.Model(particles.box).separations(particles.r)[1]
    return sorted(
        map(
            tuple,
            pairs[distances[i, k] < r_cut[particles.typeid[i] + particles.typeid[k]]].tolist(),
        )
    )


def random_case(seed):
    rng = np.random.default_rng(seed)
    r_cut, buffer = rng.choice([0, 0.6, 1.0, 1.0], 3), rng.choice([0, 0.1, 0.4])
    r_cut[rng.integers(3)] = 1.0
    xy, least = (
        rng.choice([0, rng.uniform(-1.2, 1.2)]),
        (2.01 if RANKS == 1 else 4.1) * (1 + buffer),
    )
    Lx, Ly = least * rng.choice([1, 1.4, 3, 30], 2) * (np.hypot(1, xy), 1)
    N = rng.choice([2, 40, 300])
    fractions = rng.uniform(-0.5, 0.5, (N, 2))
    if rng.random() < 0.4:  # a clump round a corner, and empty space
        fractions = 0.5 + fractions * rng.uniform(0.5, 3) / (Lx, Ly)
    r = fractions @ [[Lx, 0], [xy * Ly, Ly]]
    return Particles((Lx, Ly, xy), r, np.zeros(N), typeid=np.arange(N) % 2), r_cut, buffer, rng


@each_pair(["isa", "integrator"], isa=ISAS, integrator=INTEGRATORS, seed=range(40))
def test_pairs_equal_those_of_cell(isa, integrator, seed):
    start, r_cut, buffer, rng = random_case(seed)
    N, mode = len(start.r), rng.choice(["half", "full"])
    exclusions = [name for name in ("bond", "body") if rng.random() < 0.4]
    distances = reference.Model(start.box).separations(start.r)[1]
    bonds = [
        (i, k) for i, k in enumerate(distances.argmin(axis=1)) if i < k and distances[i, k] < 1
    ]
    bodies = rng.choice([-1, -2, -3], N)  # floppy ones

    def link(snapshot):
        snapshot.bonds.N, snapshot.bonds.types = len(bonds), ["bond"]
        snapshot.bonds.group[:] = np.reshape(bonds, (-1, 2))
        snapshot.particles.body[:] = bodies

    found = []
    for kind in (sv.nlist.Cell2D, hoomd.md.nlist.Cell):
        force = hoomd.md.pair.DPDConservative(nlist := kind(buffer, exclusions))
        force.params.default = dict(A=1)
        for types, value in zip(PAIRS, r_cut, strict=True):
            force.r_cut[types] = value
        _simulation = simulate(start.snapshot(link), hoomd.md.methods.ConstantVolume(ALL), [force])
        nlist._cpp_obj.setStorageMode(getattr(hoomd.md._md.NeighborList.storageMode, mode))
        found.append((listed(nlist, start, r_cut), force.energy))
    assert found[0][0] == found[1][0]
    assert found[0][1] == pytest.approx(found[1][1], rel=1e-12)


@pytest.mark.parametrize("final_box", [None, (6.2, 9.0, 0.2), (9.0, 6.0, -0.4), (7.0, 6.5, 0.6)])
@pytest.mark.parametrize("kT", [0, 0.5])
def test_no_pair_is_missed_between_builds(device, integrator, final_box, kT):
    """Without forces or heat, the changing box alone must bring the list to be rebuilt."""
    pair = exchange(J=0, epsilon=1e-9)
    simulation = simulate(mixture(kT=kT), sv.methods.SpinVelocity(ALL, 0), [pair])
    if final_box:
        final = hoomd.Box(*final_box[:2], 0, final_box[2])
        ramp = hoomd.variant.box.Interpolate(
            simulation.state.box, final, hoomd.variant.Ramp(0, 1, 0, 120)
        )
        simulation.operations += hoomd.update.BoxResize(1, ramp)
    energies, states = [], []

    class Record(hoomd.custom.Action):
        def act(self, timestep):
            energies.append(pair.energy)
            states.append(read(simulation))

    simulation.operations += hoomd.write.CustomWriter(3, Record())
    simulation.run(120)
    law = reference.power_law(0, 1e-9)
    expected = [reference.Model(s.box, law=law).energies(s.r, s.theta).sum() for s in states]
    np.testing.assert_allclose(energies, expected, rtol=1e-12)
    # The fused step builds its own list after every write-back.
    assert RANKS > 1 or integrator == "fused" or pair.nlist.num_builds < 40


def test_a_stock_force_shares_the_list(device):
    energies = []
    for nlist in (sv.nlist.Cell2D(0.3), hoomd.md.nlist.Cell(0.3)):
        stock = hoomd.md.pair.Gaussian(nlist, default_r_cut=1.3)
        stock.params.default = dict(epsilon=1, sigma=0.4)
        simulation = simulate(
            mixture(), sv.methods.SpinVelocity(ALL, 0.3), [exchange(nlist), stock]
        )
        simulation.run(100)
        energies.append([force.energy for force in simulation.operations.integrator.forces])
    np.testing.assert_allclose(*energies, rtol=1e-10)


@pytest.mark.serial
def test_a_box_that_is_too_small_is_refused(device):
    with pytest.raises(RuntimeError, match="too small"):
        simulate(mixture(N=9, box=(2.2, 5, 0)), sv.methods.SpinVelocity(ALL, 0), [exchange()])


@pytest.mark.serial
def test_particles_that_were_put_outside_the_box():
    simulation = simulate(mixture(), sv.methods.SpinVelocity(ALL, 0), [pair := exchange()])
    energy = pair.energy
    with simulation.state.cpu_local_snapshot as local:
        local.particles.position[::3] += (0.2 * 6.5 - 7, 6.5, 0)
    simulation.run(0)
    assert pair.energy == pytest.approx(energy, rel=1e-12)


def compress(state):
    hoomd.update.BoxResize.update(state, hoomd.Box(Lx=0.6 * 12, Ly=0.6 * 11, xy=0.2))


def gather(state):
    with state.cpu_local_snapshot as local:
        local.particles.position[:] *= 0.6


@pytest.mark.parametrize("nlist", [sv.nlist.Cell2D, hoomd.md.nlist.Cell])
@pytest.mark.parametrize("edit", [compress, pytest.param(gather, marks=pytest.mark.serial)])
def test_a_state_that_is_edited_between_runs_gets_a_new_list(device, edit, nlist):
    start, pair = mixture(box=(12, 11, 0.2)), exchange(nlist(0.3))
    simulation = simulate(start, sv.methods.SpinVelocity(ALL, 0.3), [pair])
    simulation.run(3)
    edit(simulation.state)
    simulation.run(0)
    fresh = simulate(read(simulation), sv.methods.SpinVelocity(ALL, 0.3), [exchange()])
    assert simulation.thermo.energy == pytest.approx(fresh.thermo.energy, rel=1e-12)


@pytest.mark.serial
def test_a_state_that_is_left_alone_keeps_its_list(device):
    pair = exchange()
    simulation = simulate(mixture(), sv.methods.SpinVelocity(ALL, 0.3), [pair])
    simulation.run(50)
    assert pair.nlist.num_builds > 0
    simulation.run(0)
    assert pair.nlist.num_builds == 0
