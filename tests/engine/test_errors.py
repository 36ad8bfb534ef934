"""Bad input gets an error that names it, on every rank."""

import importlib
import sys
import types

import hoomd
import numpy as np
import pytest
from support import ALL, exchange, mixture, read, simulate

import hoomd_spinvel as sv
from hoomd_spinvel._hoomd import extension
from hoomd_spinvel.methods import SpinVelocity, SpinVelocityLangevin


@pytest.mark.parametrize(
    ("array", "value", "message"),
    [
        ("mass", 0, "mass"),
        ("mass", np.nan, "mass"),
        ("moment_inertia", (1, 1, 0), "moment of inertia"),
        ("orientation", (0.8, 0.6, 0, 0), "not a rotation about z"),
        ("orientation", (0, 0, 0, 0), "not a rotation about z"),
        ("orientation", (np.nan, 0, 0, 0), "NaN"),
        ("velocity", (np.inf, 0, 0), "NaN or infinite"),
        ("velocity", (0, 0, 0.1), "out of the plane"),
        ("angmom", (0, 1, 0, 0), "out of the plane"),
        ("velocity", (1e4, 0, 0), "blown up"),
    ],
)
def test_a_bad_particle_is_named(backend, array, value, message):
    def spoil(snapshot):
        getattr(snapshot.particles, array)[77] = value

    with pytest.raises(RuntimeError, match=f"particle 77 .*{message}"):
        simulate(mixture().snapshot(spoil), SpinVelocity(ALL, 0.3))


def test_a_nan_spin_is_named_though_it_spoils_its_neighbours(device):
    def spoil(snapshot):
        snapshot.particles.orientation[77] = np.nan

    with pytest.raises(RuntimeError, match="particle 77 .*NaN"):
        simulate(mixture().snapshot(spoil), SpinVelocity(ALL, 0.3), [exchange()])


@pytest.mark.parametrize(
    "make", [lambda: SpinVelocity(ALL, 0.3, 0.5), lambda: SpinVelocityLangevin(ALL, 0.3, 0.1)]
)
def test_nan_in_mid_run(backend, make):
    class Spoil(hoomd.custom.Action):
        def act(self, timestep):
            with self._state.cpu_local_snapshot as local:
                local.particles.angmom[np.array(local.particles.tag) == 77, 0] = np.nan

    simulation = simulate(mixture(), make(), [exchange()])
    simulation.operations += hoomd.update.CustomUpdater(hoomd.trigger.On(12), Spoil())
    with pytest.raises(RuntimeError, match="at step 12, particle 77 .*NaN"):
        simulation.run(100)
    assert np.isfinite(read(simulation).r).all()


def test_a_time_step_that_is_far_too_long(device):
    simulation = simulate(mixture(), SpinVelocity(ALL, 0.3), [exchange(epsilon=1e4)], dt=0.01)
    simulation.operations.integrator.dt = 1
    with pytest.raises(RuntimeError, match="Reduce dt"):
        simulation.run(100)


@pytest.mark.parametrize("forces", [list, lambda: [exchange()], lambda: [sv.force.MeanField()]])
def test_a_3d_box(device, forces):
    def thicken(snapshot):
        snapshot.configuration.box = [7, 6.5, 7, 0.2, 0, 0]

    with pytest.raises(ValueError, match="Lz = 0"):
        simulate(mixture().snapshot(thicken), SpinVelocity(ALL, 0.3), forces())


def test_rotation_switched_off_and_on_again(device):
    simulation = simulate(mixture(), SpinVelocity(ALL, 0.3))
    simulation.operations.integrator.integrate_rotational_dof = False
    with pytest.raises(RuntimeError, match="integrate_rotational_dof=True"):
        simulation.run(1)
    simulation.operations.integrator.integrate_rotational_dof = True
    simulation.run(1)
    assert simulation.timestep == 1


def test_rigid_bodies(device):
    simulation = simulate(mixture(), SpinVelocity(ALL, 0.3), run=False)
    simulation.operations.integrator.rigid = hoomd.md.constrain.Rigid()
    with pytest.raises(RuntimeError, match="rigid bodies"):
        simulation.run(0)


@pytest.mark.skipif(not hasattr(hoomd.md, "deform"), reason="this HOOMD has no box deformer")
def test_a_box_deformer(device):
    simulation = simulate(mixture(), SpinVelocity(ALL, 0.3), run=False)
    simulation.operations.integrator.deformer = hoomd.md.deform.LeesEdwardsBoxDeformer(0.1)
    with pytest.raises(RuntimeError, match="box deformer"):
        simulation.run(0)


@pytest.mark.parametrize(
    ("make", "name"),
    [
        (lambda: SpinVelocity(ALL, np.nan), "K"),
        (lambda: SpinVelocity(ALL, 1, eta=1.1), "eta"),
        (lambda: SpinVelocityLangevin(ALL, 1, -0.1), "kT"),
        (lambda: SpinVelocityLangevin(ALL, 1, 1, damping=-1), "damping"),
        (lambda: SpinVelocityLangevin(ALL, 1, 1, spin_damping=np.inf), "spin_damping"),
        (lambda: SpinVelocityLangevin(ALL, 1, 1, bath_velocity=(0, 0, 0)), "bath_velocity"),
        (lambda: exchange(J=np.inf), "J"),
        (lambda: exchange(repulsion_power=0.5), "repulsion_power"),
        (lambda: sv.pair.SpinExchange(sv.nlist.Cell2D(0.3), np.nan), "r_cut"),
        (lambda: sv.nlist.Cell2D(-0.1), "buffer"),
        (lambda: sv.force.ExternalField(1.0), "h"),
        (lambda: sv.force.MeanField(np.nan), "J"),
        (lambda: sv.update.Anneal(1, 1.5), "zeta"),
        (lambda: sv.update.Anneal(1, 0.5, np.nan), "target_energy_per_particle"),
        (lambda: sv.state.random(0, 1), "N"),
        (lambda: sv.state.random(10, 1, density=0), "density"),
    ],
)
def test_a_bad_parameter_is_named(make, name):
    with pytest.raises(ValueError, match=f"{name} must be"):
        make()


def test_a_variant_that_turns_negative(device):
    simulation = simulate(mixture(), SpinVelocityLangevin(ALL, 1, hoomd.variant.Ramp(1, -1, 0, 10)))
    with pytest.raises(ValueError, match="at step 6"):
        simulation.run(10)


def test_annealing_that_stalls(device):
    simulation = simulate(mixture(), SpinVelocity(ALL, 0))  # translation can never reach the spins
    simulation.operations += sv.update.Anneal(1, 0.9, target_energy_per_particle=0.01)
    with pytest.raises(RuntimeError, match="stalled.*above its target"):
        simulation.run(2000)


def test_observing_a_method_that_is_not_running(device):
    simulation = simulate(mixture(), SpinVelocity(ALL, 0.3))
    simulation.operations.integrator.methods = [SpinVelocity(ALL, 0.5)]
    with pytest.raises(RuntimeError, match="not in this simulation"):
        _ = simulation.thermo.momentum


def test_a_hoomd_that_cannot_describe_itself_is_too_old(monkeypatch):
    monkeypatch.delattr(hoomd.version, "floating_point_precision")
    with pytest.raises(ImportError, match="too old.* Install HOOMD 7"):
        extension._load()


@pytest.mark.parametrize("change", [dict(VERSION="6.9.0"), dict(MPI=not hoomd.version.mpi_enabled)])
def test_another_hoomd_asks_for_a_rebuild(monkeypatch, change):
    name = "hoomd_spinvel._built_against"
    built = vars(importlib.import_module(name))
    monkeypatch.setitem(sys.modules, name, types.SimpleNamespace(**built | change))
    with pytest.raises(ImportError, match="was built for HOOMD .* Rebuild"):
        extension._load()
