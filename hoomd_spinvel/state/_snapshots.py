"""Fills a snapshot, and sets its temperature and its momentum."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .. import spin
from .._base.checks import Count, check_eta, check_K, check_kT, check_momentum
from .._base.errors import Error
from .._hoomd.extension import hoomd


def thermalize(
    state: hoomd.State | hoomd.Snapshot,
    K: float,
    kT: float,
    *,
    momentum_per_particle: Sequence[float] = (0, 0),
    eta: float = 0.0,
    seed: int = 0,
    pinned: Sequence[str] = (),
) -> None:
    """Draw all velocities and angular velocities at a temperature, with an exact momentum P.

    It replaces HOOMD's ``thermalize_particle_momenta``, which zeroes the sum of m v and not P.

    Args:
        state: A simulation's state or a snapshot, which is changed in place.
        K: The coupling of the integration method.
        kT: The temperature.
        momentum_per_particle: The momentum P/N to set.
        eta: The eta of the integration method.
        seed: The seed of the random numbers.
        pinned: The names of types that are left at rest, and have no part in P.

    Example:
        >>> sv.state.thermalize(simulation.state, K=0.3, kT=0.1, momentum_per_particle=(0.2, 0.1))
        >>> simulation.operations += (thermo := sv.compute.SpinThermodynamics(method))
        >>> simulation.run(0)
        >>> thermo.momentum / simulation.state.N_particles
        array([0.2, 0.1])
    """
    K, kT, eta = check_K(K), check_kT(kT), check_eta(eta)
    target = check_momentum(momentum_per_particle)
    rng = generator(seed, stream=1)
    if not isinstance(state, hoomd.State | hoomd.Snapshot):
        raise TypeError(
            f"Expected simulation.state or a hoomd.Snapshot, not {type(state).__name__}."
        )
    snapshot = state.get_snapshot() if isinstance(state, hoomd.State) else state
    if snapshot.communicator.rank == 0:
        particles = snapshot.particles
        moving = ~is_pinned(particles, pinned)
        noise = np.sqrt(kT) * rng.standard_normal((3, particles.N))
        noise[:, ~moving] = 0
        particles.velocity[:] = 0
        particles.velocity[:, :2] = (noise[:2] / np.sqrt(particles.mass)).T
        L = np.sqrt(particles.moment_inertia[:, 2]) * noise[2]
        particles.angmom[:] = spin.angmom(particles.orientation, L)
        set_momentum(particles, K, eta, target, moving)
    if isinstance(state, hoomd.State):
        state.set_snapshot(snapshot)


def is_pinned(particles: Any, pinned: Sequence[str]) -> NDArray:
    """Tell which particles of a snapshot are pinned, and refuse a name that is no type."""
    names = [pinned] if isinstance(pinned, str) else pinned
    if unknown := [name for name in names if name not in particles.types]:
        raise Error(f"The pinned type {unknown[0]!r} is none of the types {particles.types}.")
    found = np.isin(particles.typeid, [particles.types.index(name) for name in names])
    if found.any() and found.all():
        raise Error(f"All particles are of the pinned types {names}, so nothing can move.")
    return found


def mean_momentum(particles: Any, K: float, eta: float, moving: NDArray) -> NDArray:
    """Return P/N of the particles that move."""
    theta = spin.angle(particles.orientation[moving])
    p = spin.momentum(particles.velocity[moving], theta, K, particles.mass[moving], eta)
    return np.ascontiguousarray(p.T).mean(axis=1)  # summed pairwise


def set_momentum(particles: Any, K: float, eta: float, target: Any, moving: NDArray) -> None:
    """Add one velocity to all particles that move, so that their P/N is the target."""
    missing = np.array(target) - mean_momentum(particles, K, eta, moving)
    particles.velocity[moving, :2] += missing / particles.mass[moving].mean()


def fill(
    snapshot: hoomd.Snapshot, box: tuple[float, float, float], position: NDArray, theta: NDArray
) -> None:
    """Put particles of one type, at rest, into an empty snapshot."""
    Lx, Ly, xy = box
    snapshot.configuration.box = [Lx, Ly, 0, xy, 0, 0]
    particles = snapshot.particles
    particles.N, particles.types = len(theta), ["A"]
    particles.position[:, :2] = position
    particles.orientation[:] = spin.quaternion(theta)
    particles.moment_inertia[:] = (0, 0, 1)


def generator(seed: int, stream: int) -> np.random.Generator:
    """Return one of the independent streams of a seed."""
    return np.random.default_rng([Count("seed", 0)(seed), stream])
