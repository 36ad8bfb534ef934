"""Starting states, and the conversions that they rest on."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation
from support import ALL, mixture, on_rank_0, read, simulate

import hoomd_spinvel as sv
from hoomd_spinvel.methods import SpinVelocity

STATES = dict(random="disordered", polar="polar", twist="twist", vortices="vortex")


@pytest.mark.parametrize("name", STATES)
@pytest.mark.parametrize("eta", [0, 0.4])
def test_states_have_their_momentum_temperature_and_texture(device, name, eta):
    N, p = 1009, (0.3, -0.1)
    snapshot = getattr(sv.state, name)(N, 0.7, density=2, momentum_per_particle=p, kT=0.2, eta=eta)
    simulation = simulate(snapshot, sv.methods.SpinVelocity(ALL, 0.7, eta))
    thermo = simulation.thermo
    np.testing.assert_allclose(thermo.momentum / N, p, atol=1e-14)
    assert thermo.spin_temperature == pytest.approx(0.2, rel=4 * np.sqrt(2 / N))
    assert thermo.translational_temperature == pytest.approx(0.2, rel=4 * np.sqrt(1 / N))
    assert N / simulation.state.box.volume == pytest.approx(2)
    assert on_rank_0(lambda: sv.analysis.classify(snapshot)) == STATES[name]


@pytest.mark.serial
@pytest.mark.parametrize("N", [97, 256, 500, 1000])
def test_the_lattice_is_nearly_hexagonal(N):
    frame = sv.analysis.as_frame(sv.state.polar(N, 0, density=1))
    distances = np.linalg.norm(frame.box.wrap(frame.position[:, None] - frame.position), axis=-1)
    assert distances[np.triu_indices(N, 1)].min() > 0.92 * np.sqrt(2 / np.sqrt(3))


def test_the_seed_decides(device):
    def positions(seed):
        return read(simulate(sv.state.random(200, 1, seed=seed), sv.methods.SpinVelocity(ALL, 1))).r

    np.testing.assert_array_equal(positions(3), positions(3))
    assert not np.isclose(positions(3), positions(4)).any()


def test_thermalize_a_running_mixture(device):
    simulation = simulate(mixture(N=4000, box=(40, 40, 0)), sv.methods.SpinVelocity(ALL, 0.5))
    sv.state.thermalize(simulation.state, 0.5, kT=2.0, momentum_per_particle=(0, 1))
    np.testing.assert_allclose(simulation.thermo.momentum / 4000, (0, 1), atol=1e-14)
    assert simulation.thermo.spin_temperature == pytest.approx(2, rel=4 * np.sqrt(2 / 4000))
    assert simulation.thermo.translational_temperature == pytest.approx(
        2, rel=4 * np.sqrt(1 / 4000)
    )


def test_conversions():
    rng = np.random.default_rng(0)
    theta, omega, inertia, mass = (
        rng.uniform(-3, 3, 50),
        rng.normal(size=50),
        *rng.uniform(1, 2, (2, 50)),
    )
    q = sv.spin.quaternion(theta)
    np.testing.assert_allclose(Rotation.from_quat(q, scalar_first=True).as_rotvec()[:, 2], theta)
    np.testing.assert_allclose(sv.spin.angle(-3 * q), theta)
    # HOOMD's angmom is 2 I times the derivative of q with respect to time, doubled.
    rate = (
        sv.spin.quaternion(theta + 1e-6 * omega) - sv.spin.quaternion(theta - 1e-6 * omega)
    ) / 2e-6
    np.testing.assert_allclose(
        sv.spin.angmom(q, omega, inertia), 4 * inertia[:, None] * rate, atol=1e-8
    )
    np.testing.assert_allclose(
        sv.spin.omega(q, 4 * inertia[:, None] * rate, inertia), omega, atol=1e-8
    )

    v = rng.normal(size=(50, 2))
    p = sv.spin.momentum(v, theta, 0.7, mass, eta=1)
    np.testing.assert_allclose(p.sum(axis=0), mass @ v)
    np.testing.assert_allclose(sv.spin.velocity(p, theta, 0.7, mass, eta=1), v)


@pytest.mark.serial
@pytest.mark.parametrize("aspect", [0.1, 1, 7])
def test_a_lattice_in_a_box_of_any_aspect(aspect):
    frame = sv.analysis.as_frame(sv.state.twist(997, 0.3, aspect=aspect))
    assert (frame.box.Lx / frame.box.Ly, frame.box.area) == pytest.approx((aspect, 997 / 3.55))
    assert nearest(frame) > 0.93 * np.sqrt(2 / np.sqrt(3) / 3.55)
    assert sv.analysis.winding_numbers(frame) == (1, 0)


def nearest(frame):
    d = np.linalg.norm(frame.box.wrap(frame.position[:, None] - frame.position), axis=-1)
    return d[np.triu_indices(frame.N, 1)].min()


@pytest.mark.serial
def test_a_droplet_and_a_slab():
    droplet = sv.analysis.as_frame(sv.state.droplet(500, 0.1, liquid_density=3))
    assert droplet.box.area == pytest.approx(1000) and nearest(droplet) > 0.5
    assert np.mean(droplet.position**2) == pytest.approx(500 / 3 / np.pi / 4)  # R^2 / 4
    slab = sv.analysis.as_frame(sv.state.slab(500, 0.1, density=1, aspect=5, liquid_density=4))
    np.testing.assert_allclose(np.ptp(slab.position, axis=0), (12.5, 10), rtol=0.01)
    np.testing.assert_allclose(slab.velocity - (-0.1, 0), 0, atol=1e-15)
    assert nearest(slab) > 0.5
    with pytest.raises(ValueError, match="does not fit"):
        sv.state.droplet(500, 0.1, density=3)
    with pytest.raises(ValueError, match="density below 3.55"):
        sv.state.slab(500, 0.1, density=4)


@pytest.mark.serial
@pytest.mark.parametrize("area_fraction", [0.1, 0.6, 0.79])
def test_random_positions_without_overlaps(area_fraction):
    snapshot = sv.state.random(600, 0, density=area_fraction * 4 / np.pi, aspect=2, min_distance=1)
    assert nearest(sv.analysis.as_frame(snapshot)) > 1
    with pytest.raises(ValueError, match="would cover 94%"):
        sv.state.random(600, 0, density=1.2, min_distance=1)


def test_a_new_texture_keeps_momentum_and_spin_energy(device):
    snapshot = mixture().snapshot()
    before = (_first := simulate(snapshot, SpinVelocity(ALL, 0.5, 0.3))).thermo
    sv.state.set_texture(snapshot, "polar", 0.5, eta=0.3)
    after = (_second := simulate(snapshot, SpinVelocity(ALL, 0.5, 0.3))).thermo
    np.testing.assert_allclose(after.magnetization, (1, 0), atol=1e-15)
    np.testing.assert_allclose(after.momentum, before.momentum, atol=1e-12)
    assert after.spin_temperature == pytest.approx(before.spin_temperature)


def bonds_of(snapshot):
    """Return the distances from each particle to its six nearest neighbours."""
    sides, r = snapshot.configuration.box[:2], snapshot.particles.position[:, :2]
    d = r[:, None] - r
    return np.sort(np.linalg.norm(d - sides * np.round(d / sides), axis=2), axis=1)[:, 1:7]


@pytest.mark.serial
@pytest.mark.parametrize(("N", "aspect"), [(256, 1), (100, 1), (168, 1), (240, 5), (96, 0.2)])
def test_a_crystal_has_no_strain(N, aspect):
    snapshot = sv.state.crystal(N, 0.1, density=0.9, aspect=aspect)
    Lx, Ly = snapshot.configuration.box[:2]
    np.testing.assert_allclose(bonds_of(snapshot), (2 / 3**0.5 / 0.9) ** 0.5, rtol=1e-13)
    assert Lx * Ly == pytest.approx(N / 0.9) and 1 / 1.5 < Lx / Ly / aspect < 1.5


@pytest.mark.serial
@pytest.mark.parametrize("make", [sv.state.polar, sv.state.twist, sv.state.vortices])
@pytest.mark.parametrize(("columns", "rows"), [(16, 16), (7, 8), (30, 4), (5, 12)])
def test_a_lattice_is_perfect_where_the_box_allows_it(make, columns, rows):
    fitting = columns / (rows * 3**0.5 / 2)
    for aspect in (fitting, 1 / fitting):
        bonds = bonds_of(make(columns * rows, 0.0, density=1.0, aspect=aspect))
        np.testing.assert_allclose(bonds, (2 / 3**0.5) ** 0.5, rtol=1e-13)


@pytest.mark.parametrize("N", [1, 225, 1009, 2 * 499])
def test_a_number_that_makes_no_crystal_is_refused_with_one_that_does(N):
    with pytest.raises(sv.Error, match=r"Take N = (\d+)") as refusal:
        sv.state.crystal(N, 0.1)
    advised = int(str(refusal.value).split("Take N = ")[1].split(",")[0])
    assert abs(advised - N) <= 3 + N**0.5 / 2
    sv.state.crystal(advised, 0.1)
