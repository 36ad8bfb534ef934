"""Checks the forces, the conservation laws and the fused step on one device."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
from scipy.spatial import KDTree

from .. import compute, force, methods, spin
from .._base.launch import usable_cores
from .._hoomd.extension import cpp, hoomd
from .._run import choose_device, on_root
from ..integrate import Integrator
from ._fluid import EPSILON, KT, J, K, exchange, simulate, start
from ._verdicts import Deviation

_ALL = hoomd.filter.All()
_HOOMDS_LOOP = partial(hoomd.md.Integrator, integrate_rotational_dof=True)


def fewest_particles(ranks: int) -> int:
    """Return a size at which several threads, and any number of ranks, all have work."""
    return 1024 * max(4, ranks)


def check_dynamics(device: hoomd.device.Device) -> Iterator[Deviation]:
    """Yield the deviations. All ranks get the same."""
    snapshot = start(fewest_particles(device.communicator.num_ranks), device)
    yield from _conservation(device, snapshot)
    yield from _paths(device, snapshot)


def _conservation(device: hoomd.device.Device, snapshot: hoomd.Snapshot) -> Iterator[Deviation]:
    method, pair = methods.SpinVelocity(_ALL, K), exchange()
    simulation = simulate(device, snapshot, Integrator, method, [pair])
    simulation.operations += (thermo := compute.SpinThermodynamics(method))
    N = simulation.state.N_particles
    simulation.run(200)  # the lattice melts
    energy, momentum = thermo.energy, thermo.momentum
    simulation.run(1000)
    yield Deviation("change of E/N in 1000 steps", abs(thermo.energy - energy) / N, 5e-5)
    yield Deviation("change of P/N", np.hypot(*np.subtract(thermo.momentum, momentum)) / N, 1e-12)

    found, end = pair.energy, simulation.state.get_snapshot()
    expected = on_root(device, lambda: _pair_energy(end))
    yield Deviation("pair energy per particle against NumPy", abs(found - expected) / N, 1e-12)


def _pair_energy(snapshot: hoomd.Snapshot) -> float:
    sides = np.array(snapshot.configuration.box[:2])
    r = (snapshot.particles.position[:, :2] + sides) % sides
    theta = spin.angle(snapshot.particles.orientation)
    i, k = KDTree(r, boxsize=sides).query_pairs(1.0, output_type="ndarray").T
    u = 1 - np.hypot(*((r[i] - r[k] + sides / 2) % sides - sides / 2).T)
    return float(np.sum(EPSILON * u**4 - J * u**2 * np.cos(theta[i] - theta[k])))


def _plain() -> tuple[Any, list[Any]]:
    return methods.SpinVelocity(_ALL, K), [exchange()]


def _with_everything() -> tuple[Any, list[Any]]:
    pair = exchange()
    stock = hoomd.md.pair.Gaussian(pair.nlist, default_r_cut=1.0)
    stock.params.default = dict(epsilon=1.0, sigma=0.2)
    return methods.SpinVelocityLangevin(_ALL, K, KT), [pair, stock, force.MeanField(0.5)]


def _overdamped(N: int) -> tuple[Any, list[Any]]:
    h = np.random.default_rng(0).normal(size=(N, 2))
    anchoring = force.Anchoring([hoomd.wall.Sphere(5.0)])
    method = methods.SpinVelocityBrownian(_ALL, K, KT, damping=20.0, spin_damping=10.0)
    return method, [exchange(), force.LocalField(h), anchoring]


def _paths(device: hoomd.device.Device, snapshot: hoomd.Snapshot) -> Iterator[Deviation]:
    """Compare each way to take a step here with HOOMD's loop on the CPU."""
    is_cpu, is_alone = isinstance(device, hoomd.device.CPU), device.communicator.num_ranks == 1
    ways: dict[str, Any] = {}
    if is_cpu or is_alone:  # GPUs on several ranks have no fused step
        ways["fused step"] = Integrator
    if is_cpu and is_alone and cpp.has_threads and usable_cores() > 1:
        threads = min(usable_cores(), 4)
        ways[f"fused step on {threads} threads"] = partial(Integrator, threads=threads)
    if not is_cpu:
        ways["HOOMD's loop"] = _HOOMDS_LOOP

    cpu = device if is_cpu else choose_device("cpu", 0, device.communicator)
    reference = "HOOMD's loop" if is_cpu else "the CPU"
    N = fewest_particles(device.communicator.num_ranks)
    for system, make in (
        ("plain", _plain),
        ("with a bath, a field and a stock force", _with_everything),
        ("overdamped, with local fields and anchoring", partial(_overdamped, N)),
    ):
        expected = _end_of(simulate(cpu, snapshot, _HOOMDS_LOOP, *make()))
        for way, kind in ways.items():
            found = _end_of(simulate(device, snapshot, kind, *make()))
            distance = on_root(device, partial(_distance, found, expected))
            yield Deviation(f"{way} against {reference}, {system}", distance, 1e-9)


def _end_of(simulation: hoomd.Simulation) -> hoomd.Snapshot:
    simulation.run(100)
    integrator = simulation.operations.integrator
    if isinstance(integrator, Integrator) and not integrator.fused:
        raise RuntimeError(f"The step is not fused. {integrator.why_not_fused}")
    return simulation.state.get_snapshot()


def _distance(a: hoomd.Snapshot, b: hoomd.Snapshot) -> float:
    def numbers(snapshot: hoomd.Snapshot) -> np.ndarray:
        p = snapshot.particles
        r = p.position[:, :2] + p.image[:, :2] * snapshot.configuration.box[:2]
        return np.column_stack([r, p.velocity, p.orientation, p.angmom])

    return float(np.abs(numbers(a) - numbers(b)).max())
