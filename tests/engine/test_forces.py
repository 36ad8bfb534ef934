"""Forces against the NumPy model, and against finite differences of their own energy."""

import hoomd
import numpy as np
import pytest
import reference
from support import ALL, RANKS, everywhere, exchange, mixture, read, simulate

import hoomd_spinvel as sv

START = mixture(types=2)
NAMES = ("J", "epsilon", "exchange_power", "repulsion_power", "r_cut")
LAWS = {  # for AA, AB and BB
    "paper": [(1, 4, 2, 4, 1)] * 3,
    "whole powers": [(1, 4, 2, 4, 1), (-0.5, 2, 1, 3, 1.2), (2, 1, 5, 2, 0.7)],
    "any powers": [(1, 4, 2.5, 3.3, 1), (0.5, 2, 1.5, 2, 0), (2, 1, 2, 4, 1.1)],
}
PAIRS = [("A", "A"), ("A", "B"), ("B", "B")]


def attach(force, start=START):
    simulation = simulate(start, sv.methods.SpinVelocity(ALL, 0), [force])
    simulation.always_compute_pressure = True
    simulation.run(0)
    return simulation


def spin_exchange(name, nlist=None):
    pair = exchange(nlist)
    for types, (*values, r_cut) in zip(PAIRS, LAWS[name], strict=True):
        pair.params[types], pair.r_cut[types] = dict(zip(NAMES, values, strict=False)), r_cut
    return pair


def model_of(name, **options):
    table = np.array(LAWS[name], dtype=float)[START.typeid[:, None] + START.typeid]
    return reference.Model(
        START.box, law=reference.power_law(*np.moveaxis(table, -1, 0)), **options
    )


def spin_table(points=12, r_min=0.35):
    table = sv.pair.SpinTable(sv.nlist.Cell2D(0.3), 1.0)
    for k, types in enumerate(PAIRS):
        table.r_cut[types] = r_cut = 1 + 0.1 * k
        u = 1 - np.linspace(r_min, r_cut, points + k) / r_cut
        table.params[types] = dict(r_min=r_min, j=np.sin(4 * u + k) * u, U=np.expm1(3 * u**2))
    return table


def assert_matches(force, model, atol=1e-12):
    forces, torques = model.forces(START.r, START.theta)
    zero = np.zeros(len(torques))
    np.testing.assert_allclose(
        everywhere(force.forces), np.column_stack([forces, zero]), atol=atol, rtol=0
    )
    np.testing.assert_allclose(
        everywhere(force.torques), np.column_stack([zero, zero, torques]), atol=atol, rtol=0
    )
    np.testing.assert_allclose(
        everywhere(force.energies), model.energies(START.r, START.theta), atol=atol, rtol=0
    )


@pytest.mark.parametrize("name", LAWS)
def test_spin_exchange(backend, name):
    _simulation = attach(pair := spin_exchange(name))
    assert_matches(pair, model_of(name))


@pytest.mark.parametrize("nlist", ["Cell2D", "Cell", "Tree", "Stencil"])
def test_any_list_with_exclusions(device, nlist):
    distances = reference.Model(START.box).separations(START.r)[1]
    bonds = [(i, distances[i].argmin()) for i in range(0, 151, 5)]

    def bind(snapshot):
        snapshot.bonds.N, snapshot.bonds.types = len(bonds), ["bond"]
        snapshot.bonds.group[:] = bonds

    kind = sv.nlist.Cell2D if nlist == "Cell2D" else getattr(hoomd.md.nlist, nlist)
    pair = spin_exchange(
        "whole powers", kind(buffer=0.3, **dict(cell_width=0.7) if nlist == "Stencil" else {})
    )
    _simulation = attach(pair, START.snapshot(bind))
    assert_matches(pair, model_of("whole powers", excluded=bonds))


def test_a_full_list_on_the_cpu():
    simulation = attach(pair := spin_exchange("paper"))

    def listed():
        with pair.nlist.cpu_local_nlist_arrays as arrays:
            return np.sum(arrays.n_neigh)

    virials, half = everywhere(pair.virials), listed()
    pair.nlist._cpp_obj.setStorageMode(hoomd.md._md.NeighborList.storageMode.full)
    pair.r_cut[("A", "A")] = pair.r_cut[("A", "A")]  # or the old forces would be kept
    simulation.run(0)
    assert RANKS > 1 or listed() == 2 * half
    assert_matches(pair, model_of("paper"))
    np.testing.assert_allclose(everywhere(pair.virials), virials, atol=1e-12)


def test_fields(backend):
    nothing = reference.power_law(0, 0)
    _simulation = attach(field := sv.force.ExternalField((0.3, -0.8)))
    assert_matches(field, reference.Model(START.box, law=nothing, h=(0.3, -0.8)))
    _simulation = attach(mean_field := sv.force.MeanField(J=1.7))
    assert_matches(mean_field, reference.Model(START.box, law=nothing, mean_field=1.7))


def test_a_table_of_cubics_is_exact(backend):
    table, u = sv.pair.SpinTable(sv.nlist.Cell2D(0.3), 1.0), np.linspace(1, 0, 7)
    table.params.default = dict(j=u**2, U=4 * u**3)
    _simulation = attach(table)
    assert_matches(table, reference.Model(START.box, law=reference.power_law(repulsion_power=3)))


@pytest.mark.parametrize(
    "make", [lambda: spin_exchange("paper"), lambda: spin_exchange("any powers"), spin_table]
)
def test_forces_torques_and_virial_are_derivatives_of_the_energy(backend, make):
    rng, step = np.random.default_rng(1), 1e-6
    dr, dtheta, (Lx, Ly, xy) = rng.normal(size=(151, 2)), rng.normal(size=151), START.box

    def derivative(change):
        energies = []
        for sign in (1, -1):
            _simulation = attach(force := make(), change(sign * step))
            energies.append(force.energy)
        return pytest.approx((energies[1] - energies[0]) / (2 * step), abs=2e-6)

    def strained(xx, shear, yy):
        box = (Lx * xx, Ly * yy, (xy * xx + shear) / yy)
        return START.but(box=box, r=START.r @ [[xx, 0], [shear, yy]])

    _simulation = attach(force := make())
    forces, torques, virials = map(everywhere, (force.forces, force.torques, force.virials))
    assert np.sum(forces[:, :2] * dr) == derivative(lambda e: START.but(r=START.r + e * dr))
    assert torques[:, 2] @ dtheta == derivative(lambda e: START.but(theta=START.theta + e * dtheta))
    assert virials[:, 0].sum() == derivative(lambda e: strained(1 + e, 0, 1))
    assert virials[:, 1].sum() == derivative(lambda e: strained(1, e, 1))
    assert virials[:, 3].sum() == derivative(lambda e: strained(1, 0, 1 + e))
    assert not virials[:, [2, 4, 5]].any()


def test_many_particles_at_one_point_stay_finite(backend):
    clump = mixture(N=90).but(r=np.full((90, 2), 0.3))
    simulation = attach(pair := exchange(), clump)
    alignment = np.abs(np.exp(1j * clump.theta).sum()) ** 2 - 90
    assert pair.energy == pytest.approx((4 * 90 * 89 - alignment) / 2)
    assert not everywhere(pair.forces).any()
    simulation.run(5)
    assert np.isfinite(simulation.thermo.energy)


@pytest.mark.parametrize(
    ("params", "message"),
    [
        (dict(j=[1, 0.5], U=[1, 0]), "must end with 0"),
        (dict(j=[1, 0], U=[1e15, 1e3, 1, 0.5, 0.1, 0.01]), "must end with 0"),
        (dict(j=[0], U=[0]), "two or more"),
        (dict(j=[np.nan, 0], U=[1, 0]), "finite"),
        (dict(j=[[1, 0]], U=[1, 0]), "list of two or more"),
        (dict(j=[1, 0.5, 0], U=[1, 0]), "one length"),
        (dict(j=[1, 0], U=[1, 0], r_min=1.5), "less than r_cut"),
    ],
)
def test_a_malformed_table_is_refused(params, message):
    table = sv.pair.SpinTable(sv.nlist.Cell2D(0.3), 1.0)
    with pytest.raises(ValueError, match=message):
        table.params.default = params
        attach(table)


def test_a_pair_force_that_only_measures(device):
    simulation = simulate(START, sv.methods.SpinVelocity(ALL, 0.5), run=False)
    simulation.operations.computes.append(pair := exchange())
    simulation.run(30)
    now = read(simulation)
    assert pair.energy == pytest.approx(reference.Model(START.box).energies(now.r, now.theta).sum())


def test_a_table_that_is_shorter_than_the_default_stays_so():
    table = sv.pair.SpinTable(sv.nlist.Cell2D(0.3), 1.0)
    table.params.default = dict(j=[3, 2, 1, 0], U=[3, 2, 1, 0])
    table.params[("A", "B")] = dict(j=[1, 0], U=[2, 0])
    _simulation = attach(table)
    assert np.array(table.params[("B", "A")]["U"]).tolist() == [2, 0]
    assert list(table.params[("B", "B")]["j"]) == [3, 2, 1, 0]
