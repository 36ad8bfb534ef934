"""Starting states that have a name."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from .. import spin
from .._base.checks import Choice, Count, Number, check_density, check_eta, check_K
from .._hoomd.extension import hoomd
from ._placement import band, disc, lattice, pushed_apart
from ._snapshots import fill, generator, set_momentum, thermalize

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
    rng = generator(seed, stream=0)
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
        set_momentum(particles, K, eta, p.mean(axis=0))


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
        fill(snapshot, (sides[0], sides[1], 0.0), sides * sites, theta)
    thermalize(snapshot, K, kT, momentum_per_particle=momentum_per_particle, eta=eta, seed=seed)
    return snapshot
