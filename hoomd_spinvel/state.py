"""Starting states, for `hoomd.Simulation.create_state_from_snapshot`.

`random`, `polar`, `twist`, `vortices`, `droplet` and `slab` return a `hoomd.Snapshot` of one type,
"A", with unit mass and inertia. They take the same arguments:

=========================  =====================================================================
``N``                      The number of particles.
``K``, ``eta``             Those of the method that will run the state. P depends on them.
``density``                N over the area of the box.
``aspect``                 Lx over Ly.
``momentum_per_particle``  P/N, which is met to round-off.
``kT``                     The temperature of velocities and angular velocities.
``seed``                   Seed of the random number generator.
``communicator``           That of the simulation's device, if it is not HOOMD's default.
=========================  =====================================================================

Example:
    >>> snapshot = sv.state.polar(N=100, K=0.1)
    >>> snapshot.particles.velocity[0].round(12) + 0.0  # at P = 0 a flock moves against its spins
    array([-0.1,  0. ,  0. ])
"""

import os
import warnings
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import spin
from ._checks import (
    Choice,
    Count,
    Number,
    check_density,
    check_eta,
    check_K,
    check_kT,
    check_momentum,
)
from ._extension import hoomd
from ._io import THERMO_LOG, read_topology
from ._placement import band, disc, lattice, pushed_apart

__all__ = [
    "droplet",
    "from_gsd",
    "polar",
    "random",
    "set_texture",
    "slab",
    "thermalize",
    "twist",
    "vortices",
]

# The angles at fractions of the box.
_TEXTURES = dict(
    polar=lambda x, y: np.zeros(len(x)),
    twist=lambda x, y: 2 * np.pi * x,
    vortices=lambda x, y: np.arctan2(np.cos(2 * np.pi * y), np.cos(2 * np.pi * x)),
)
_check_liquid = Number("liquid_density", above=0)


def random(
    N: int,
    K: float,
    *,
    density: float = 3.55,
    momentum_per_particle: Sequence[float] = (0, 0),
    kT: float = 0.0,
    eta: float = 0.0,
    seed: int = 0,
    communicator: hoomd.communicator.Communicator | None = None,
    aspect: float = 1.0,
    min_distance: float = 0.0,
) -> hoomd.Snapshot:
    """Return the paper's starting state: random positions and random spins.

    For hard cores, give a `min_distance`: the positions are pushed apart until no two are nearer.
    That works up to an area fraction of 0.8.
    """
    N, sides = _box(N, density, aspect)
    rng = _generator(seed, stream=0)
    sites, theta = rng.uniform(-0.5, 0.5, (N, 2)), rng.uniform(-np.pi, np.pi, N)
    if Number("min_distance", 0)(min_distance):
        sites = pushed_apart(sites, sides, min_distance)
    return _state(sides, sites, theta, K, momentum_per_particle, kT, eta, seed, communicator)


def polar(
    N: int,
    K: float,
    *,
    density: float = 3.55,
    momentum_per_particle: Sequence[float] = (0, 0),
    kT: float = 0.0,
    eta: float = 0.0,
    seed: int = 0,
    communicator: hoomd.communicator.Communicator | None = None,
    aspect: float = 1.0,
) -> hoomd.Snapshot:
    """Return a nearly hexagonal lattice with all spins along x."""
    N, sides = _box(N, density, aspect)
    sites = lattice(N, aspect)
    theta = _TEXTURES["polar"](*sites.T)
    return _state(sides, sites, theta, K, momentum_per_particle, kT, eta, seed, communicator)


def twist(
    N: int,
    K: float,
    *,
    density: float = 3.55,
    momentum_per_particle: Sequence[float] = (0, 0),
    kT: float = 0.0,
    eta: float = 0.0,
    seed: int = 0,
    communicator: hoomd.communicator.Communicator | None = None,
    aspect: float = 1.0,
) -> hoomd.Snapshot:
    """Return a nearly hexagonal lattice whose spins wind once along x, with no defect."""
    N, sides = _box(N, density, aspect)
    sites = lattice(N, aspect)
    theta = _TEXTURES["twist"](*sites.T)
    return _state(sides, sites, theta, K, momentum_per_particle, kT, eta, seed, communicator)


def vortices(
    N: int,
    K: float,
    *,
    density: float = 3.55,
    momentum_per_particle: Sequence[float] = (0, 0),
    kT: float = 0.0,
    eta: float = 0.0,
    seed: int = 0,
    communicator: hoomd.communicator.Communicator | None = None,
    aspect: float = 1.0,
) -> hoomd.Snapshot:
    """Return a nearly hexagonal lattice with two vortices and two antivortices at (±L/4, ±L/4)."""
    N, sides = _box(N, density, aspect)
    sites = lattice(N, aspect)
    theta = _TEXTURES["vortices"](*sites.T)
    return _state(sides, sites, theta, K, momentum_per_particle, kT, eta, seed, communicator)


def droplet(
    N: int,
    K: float,
    *,
    density: float = 0.5,
    momentum_per_particle: Sequence[float] = (0, 0),
    kT: float = 0.0,
    eta: float = 0.0,
    seed: int = 0,
    communicator: hoomd.communicator.Communicator | None = None,
    aspect: float = 1.0,
    liquid_density: float = 3.55,
) -> hoomd.Snapshot:
    """Return a round droplet at `liquid_density` in an empty box, with all spins along x."""
    N, sides = _box(N, density, aspect)
    sites, theta = disc(N, sides, _check_liquid(liquid_density)), np.zeros(N)
    return _state(sides, sites, theta, K, momentum_per_particle, kT, eta, seed, communicator)


def slab(
    N: int,
    K: float,
    *,
    density: float = 0.5,
    momentum_per_particle: Sequence[float] = (0, 0),
    kT: float = 0.0,
    eta: float = 0.0,
    seed: int = 0,
    communicator: hoomd.communicator.Communicator | None = None,
    aspect: float = 1.0,
    liquid_density: float = 3.55,
) -> hoomd.Snapshot:
    """Return a band at `liquid_density` that spans the box along y, with all spins along x."""
    N, sides = _box(N, density, aspect)
    sites, theta = band(N, sides, _check_liquid(liquid_density)), np.zeros(N)
    return _state(sides, sites, theta, K, momentum_per_particle, kT, eta, seed, communicator)


def set_texture(snapshot: hoomd.Snapshot, name: str, K: float, *, eta: float = 0.0) -> None:
    """Give the spins of any snapshot a texture. P and each spin's angular momentum are kept.

    Args:
        snapshot: The state, which is changed in place.
        name: "polar", "twist" or "vortices", as in the functions of those names.
        K: The coupling of the integration method.
        eta: The eta of that method.
    """
    texture = _TEXTURES[Choice("name", tuple(_TEXTURES))(name)]
    if snapshot.communicator.rank == 0:
        particles, (Lx, Ly, _, xy, _, _) = snapshot.particles, snapshot.configuration.box
        (x, y, _), theta = particles.position.T, spin.angle(particles.orientation)
        p = spin.momentum(particles.velocity, theta, check_K(K), particles.mass, check_eta(eta))
        L = spin.omega(particles.orientation, particles.angmom)
        particles.orientation[:] = spin.quaternion(texture((x - xy * y) / Lx, y / Ly))
        particles.angmom[:] = spin.angmom(particles.orientation, L)
        _set_momentum(particles, K, eta, p.mean(axis=0))


def thermalize(
    state: hoomd.State | hoomd.Snapshot,
    K: float,
    kT: float,
    *,
    momentum_per_particle: Sequence[float] = (0, 0),
    eta: float = 0.0,
    seed: int = 0,
) -> None:
    """Draw all velocities and angular velocities at kT, with exactly the given P.

    It replaces HOOMD's ``thermalize_particle_momenta``, which zeroes the sum of m v and not P.

    Args:
        state: A simulation's state or a snapshot, which is changed in place.
        K: The coupling of the integration method.
        kT: The temperature.
        momentum_per_particle: P/N.
        eta: The eta of that method.
        seed: Seed of the random number generator.

    Example:
        >>> sv.state.thermalize(simulation.state, K=0.3, kT=0.1, seed=7)
    """
    K, kT, eta, target = (
        check_K(K),
        check_kT(kT),
        check_eta(eta),
        check_momentum(momentum_per_particle),
    )
    rng = _generator(seed, stream=1)
    if not isinstance(state, hoomd.State | hoomd.Snapshot):
        raise TypeError(
            f"Expected simulation.state or a hoomd.Snapshot, not {type(state).__name__}."
        )
    snapshot = state.get_snapshot() if isinstance(state, hoomd.State) else state
    if snapshot.communicator.rank == 0:
        particles = snapshot.particles
        noise = np.sqrt(kT) * rng.standard_normal((3, particles.N))
        particles.velocity[:] = 0
        particles.velocity[:, :2] = (noise[:2] / np.sqrt(particles.mass)).T
        L = np.sqrt(particles.moment_inertia[:, 2]) * noise[2]
        particles.angmom[:] = spin.angmom(particles.orientation, L)
        _set_momentum(particles, K, eta, target)
    if isinstance(state, hoomd.State):
        state.set_snapshot(snapshot)


def from_gsd(
    path: str | os.PathLike,
    K: float,
    *,
    frame: int = -1,
    momentum_per_particle: Sequence[float] | None = None,
    eta: float = 0.0,
    communicator: hoomd.communicator.Communicator | None = None,
    topology: bool = False,
) -> hoomd.Snapshot:
    """Return a frame of any 2D GSD file as a state that `SpinVelocity` can run.

    It keeps the box, types, masses and momenta. Unlike HOOMD's reader it never takes frame 0's
    momenta for a later frame's: it warns, and starts from rest at P = 0.
    Moments of inertia that are zero become 1, also with a warning.

    A snapshot has no time step. To carry on the count, and not repeat a bath's noise, set
    ``simulation.timestep`` before creating the state.

    Args:
        path: The file.
        K: The coupling of the integration method.
        frame: The frame's index. Negative ones count from the end.
        momentum_per_particle: P/N, or None to keep the velocities as they are.
        eta: The eta of that method.
        communicator: That of the simulation's device, if it is not HOOMD's default.
        topology: Whether to keep bonds, angles and the like, bodies, charges and diameters too.
    """
    from .analysis import read

    K, eta = check_K(K), check_eta(eta)
    with read(path, constituents=True) as trajectory:  # on every rank, so that all raise alike
        source = trajectory[frame]
    if source.velocity is None and momentum_per_particle is None:
        momentum_per_particle = (0, 0)
    target = None if momentum_per_particle is None else check_momentum(momentum_per_particle)

    snapshot = hoomd.Snapshot(communicator)
    if snapshot.communicator.rank != 0:
        return snapshot
    box, particles = source.box, snapshot.particles
    _fill(snapshot, (box.Lx, box.Ly, box.xy), source.position, source.angle)
    particles.types, particles.typeid[:] = list(source.types), source.typeid
    particles.mass[:] = source.mass
    particles.moment_inertia[:, 2] = np.where(source.inertia > 0, source.inertia, 1.0)
    if source.velocity is not None:
        particles.velocity[:, :2] = source.velocity
    if source.angular_momentum is not None:
        particles.angmom[:] = spin.angmom(particles.orientation, source.angular_momentum)
    if topology:
        read_topology(Path(path), source.index, snapshot)
    if target is not None:
        _set_momentum(particles, K, eta, target)

    for absent, what, instead in (
        (source.velocity is None, "velocities", "The particles start with one common velocity"),
        (source.angular_momentum is None, "angular momenta", "The spins start at rest"),
    ):
        if absent:
            warnings.warn(
                f"The {what} of frame {source.index} in {path} are missing, or stale (stored for "
                f"frame 0 only). {instead}. To store them, give the GSD writer "
                'dynamic=["property", "momentum"].',
                stacklevel=2,
            )
    if target is None:
        _warn_of_other_coupling(source.log, K, eta, path)
    if not (source.inertia > 0).all():
        warnings.warn(f"{path} has moments of inertia of zero. They are set to 1.", stacklevel=2)
    return snapshot


def _warn_of_other_coupling(
    log: Mapping[str, NDArray], K: float, eta: float, path: str | os.PathLike
) -> None:
    for name, now in dict(K=K, eta=eta).items():
        before = log.get(THERMO_LOG + name, [now])[0]
        if not np.isclose(before, now):
            warnings.warn(
                f"{path} was run with {name} = {before:g}. Its velocities are kept, so {name} = "
                f"{now:g} shifts P. To set P, give momentum_per_particle "
                "(--momentum-per-particle).",
                stacklevel=3,
            )


def _generator(seed: int, stream: int) -> np.random.Generator:
    return np.random.default_rng([Count("seed", 0)(seed), stream])


def _box(N: int, density: float, aspect: float) -> tuple[int, NDArray]:
    N, stretch = Count("N")(N), np.sqrt(Number("aspect", above=0)(aspect))
    return N, np.sqrt(N / check_density(density)) * np.array([stretch, 1 / stretch])


def _state(
    sides: NDArray,
    sites: NDArray,
    theta: NDArray,
    K: float,
    momentum_per_particle: Sequence[float],
    kT: float,
    eta: float,
    seed: int,
    communicator: hoomd.communicator.Communicator | None,
) -> hoomd.Snapshot:
    snapshot = hoomd.Snapshot(communicator)
    if snapshot.communicator.rank == 0:
        _fill(snapshot, (sides[0], sides[1], 0.0), sides * sites, theta)
    thermalize(snapshot, K, kT, momentum_per_particle=momentum_per_particle, eta=eta, seed=seed)
    return snapshot


def _fill(
    snapshot: hoomd.Snapshot, box: tuple[float, float, float], position: NDArray, theta: NDArray
) -> None:
    Lx, Ly, xy = box
    snapshot.configuration.box = [Lx, Ly, 0, xy, 0, 0]
    particles = snapshot.particles
    particles.N, particles.types = len(theta), ["A"]
    particles.position[:, :2] = position
    particles.orientation[:] = spin.quaternion(theta)
    particles.moment_inertia[:] = (0, 0, 1)


def _set_momentum(particles: Any, K: float, eta: float, target: Any) -> None:
    theta = spin.angle(particles.orientation)
    p = spin.momentum(particles.velocity, theta, K, particles.mass, eta)
    mean = np.ascontiguousarray(p.T).mean(axis=1)  # summed pairwise
    particles.velocity[:, :2] += (np.array(target) - mean) / particles.mass.mean()
