"""A run split over MPI ranks is the run on one rank."""

import hoomd
import numpy as np
import pytest
from support import ALL, RANKS, alone, distance, exchange, from_all_ranks, mixture, read, simulate

import hoomd_spinvel as sv
from hoomd_spinvel.methods import SpinVelocity, SpinVelocityLangevin

if RANKS == 1:
    pytest.skip("needs mpirun and a HOOMD with MPI", allow_module_level=True)

METHODS = {
    "plain": lambda eta: SpinVelocity(ALL, 0.6, eta),
    "co-moving": lambda eta: SpinVelocityLangevin(ALL, 0.6, 0.2, eta=eta),
    "reservoir": lambda eta: SpinVelocityLangevin(ALL, 0.6, 0.2, bath_velocity=(0.5, 0), eta=eta),
}
FILLED = mixture(N=500, box=(13, 11, 0.3), types=2)
CLUMP = mixture(N=60, box=(4, 4, 0), types=2)
WIDE = mixture(N=900, box=(27, 26, -0.2), types=2)
STARTS = {
    "tilted": FILLED.but(v=FILLED.v + 1.0),
    "balanced": FILLED.but(r=FILLED.r - 2, box=(20, 18, 0.3)),
    "wide": WIDE.but(v=WIDE.v - 2.2),
    "empty ranks": CLUMP.but(r=CLUMP.r + 7, box=(30, 30, 0)),
}
OBSERVABLES = (
    "energy momentum magnetization angular_momentum spin_temperature translational_temperature"
)


def run(method, nlist, layout, communicator):
    table = sv.pair.SpinTable(nlist, 1.2)
    table.params.default = dict(j=np.linspace(1, 0, 9) ** 3, U=np.linspace(1, 0, 9) ** 2)
    pair = exchange(nlist)
    pair.params[("A", "B")] = dict(J=-0.5, epsilon=3)
    forces = [pair, table, sv.force.ExternalField((0.1, 0.2)), sv.force.MeanField()]
    simulation = simulate(STARTS[layout], method, forces, communicator=communicator)
    simulation.operations += sv.update.Anneal(10, 0.9, target_energy_per_particle=-5)
    simulation.operations += sv.update.SetMomentum(hoomd.trigger.On(30), method, (0.8, 0.2))
    if layout == "balanced":
        simulation.operations += hoomd.tune.LoadBalancer(5, tolerance=1.0)
    simulation.run(80)
    values = np.hstack([getattr(simulation.thermo, name) for name in OBSERVABLES.split()])
    return read(simulation).motion, np.append(values, getattr(method, "reservoir_energy", 0))


@pytest.mark.parametrize("layout", STARTS)
@pytest.mark.parametrize(
    ("eta", "nlist"),
    [
        (0, sv.nlist.Cell2D),
        (0.5, sv.nlist.Cell2D),
        (0.5, hoomd.md.nlist.Cell),
        (0, hoomd.md.nlist.Tree),
    ],
)
@pytest.mark.parametrize("method", METHODS)
def test_split_run_equals_the_whole(backend, method, eta, nlist, layout):
    (whole, expected), (split, values) = (
        run(METHODS[method](eta), nlist(0.3), layout, c) for c in (alone(), None)
    )
    assert all((other == values).all() for other in from_all_ranks(values))
    assert distance(whole, split) < 1e-10
    np.testing.assert_allclose(values, expected, atol=1e-9, rtol=1e-11)


@pytest.mark.parametrize("change", ["none", "box", "cutoff", "balance", "second list"])
def test_particles_migrate_less_often_than_the_list_is_built(change, integrator):
    class Watch(hoomd.custom.Action):
        def act(self, timestep):
            with self._state.cpu_local_snapshot as local:
                owned.append(local.particles.tag.tobytes())

    class Lengthen(hoomd.custom.Action):
        def act(self, timestep):
            pair.r_cut[("A", "B")] = 1.45

    ends, builds, start = [], [], WIDE.but(v=WIDE.v + 0.8)
    for communicator in (alone(), None):
        pair, owned = exchange(sv.nlist.Cell2D(0.08)), []
        forces = [pair, exchange(hoomd.md.nlist.Cell(0.9))][: 1 + (change == "second list")]
        simulation = simulate(start, SpinVelocity(ALL, 0.6), forces, communicator=communicator)
        boxes = simulation.state.box, hoomd.Box(23, 29, 0, 0.1)
        ramp = hoomd.variant.box.Interpolate(*boxes, hoomd.variant.Ramp(0, 1, 10, 60))
        changes = {
            "box": hoomd.update.BoxResize(1, ramp),
            "cutoff": hoomd.update.CustomUpdater(hoomd.trigger.On(31), Lengthen()),
            "balance": hoomd.tune.LoadBalancer(23, tolerance=1.0),
        }
        if change in changes:
            simulation.operations += changes[change]
        simulation.operations += hoomd.write.CustomWriter(1, Watch())
        simulation.run(100)
        ends.append(read(simulation).motion)
        builds.append((pair.nlist.num_builds, pair.nlist.shortest_rebuild))
    assert distance(*ends) < 1e-9
    migrations = max(from_all_ranks(len(set(owned))))
    if change == "none":
        assert integrator == "fused" or builds[0] == pytest.approx(builds[1], abs=1)
        assert 3 < migrations < builds[1][0] / 3
