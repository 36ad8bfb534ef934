"""Starting states that have a name."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from .. import spin
from .._base.checks import (
    Choice,
    Count,
    Number,
    check_density,
    check_eta,
    check_K,
    periodic_edges,
)
from .._hoomd.extension import hoomd
from ._placement import band, disc, lattice, pushed_apart, triangular
from ._snapshots import fill, generator, is_pinned, mean_momentum, set_momentum, thermalize
from ._textures import Texture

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
    """Return a nearly hexagonal lattice with all spins along x.

    It is strained unless a perfect one fits the box. `crystal` makes the box fit.
    """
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


def crystal(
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
    """Return a triangular lattice without strain, with its rows and all spins along x.

    The box fits the lattice, so its aspect is only near the one that is asked for. N must be an
    even number of equal rows, as the square of any even number is.

    Example:
        >>> snapshot = sv.state.crystal(N=16 * 16, K=0.1, density=1.0)
        >>> np.round(snapshot.configuration.box[:2], 3)
        array([17.193, 14.89 ])
    """
    sites, aspect = triangular(Count("N")(N), Number("aspect", 1e-4, 1e4)(aspect))
    N, sides = _box(N, density, aspect)
    return _state(sides, sites, np.zeros(N), K, momentum_per_particle, kT, eta, seed, communicator)


def set_texture(
    snapshot: hoomd.Snapshot,
    name: str | Sequence[Sequence[float]],
    K: float,
    *,
    eta: float = 0.0,
    angle: float = 0.0,
    periodic: bool | Sequence[bool] | str = True,
    symmetry: int = 1,
    pinned: Sequence[str] = (),
) -> None:
    """Give the spins of any snapshot a texture. P and each spin's angular momentum are kept.

    Defects get the smoothest field that has them and is periodic where the box is. Walls leave it
    as it would be without them.

    Args:
        snapshot: The state, which is changed in place.
        name: "polar", "twist" or "vortices", as in the functions of those names. Or a list of
            defects (x, y, charge). In a periodic box their charges must add up to zero.
        K: The coupling of the integration method.
        eta: The eta of that method.
        angle: By how much all spins are turned. If the charges of the defects add up to zero, it is
            the direction of the mean spin. Between walls, 0 makes a lone +1 an aster, and pi/2 a
            vortex.
        periodic: As in `analysis.read`: False for walls, or a pair for a channel.
        symmetry: 2 allows the half charges of rods. Spins have a seam there.
        pinned: The names of types that stay as they are, and have no part in P.

    Example:
        >>> snapshot = sv.state.polar(N=1000, K=0.1)
        >>> sv.state.set_texture(snapshot, [(-3, 1, +1), (4, 2, -1)], K=0.1)
        >>> sv.analysis.find_defects(snapshot).positions.round()
        array([[-3.,  1.],
               [ 4.,  2.]])
    """
    if not isinstance(snapshot, hoomd.Snapshot):
        raise TypeError(
            f"Expected a hoomd.Snapshot, not {type(snapshot).__name__}. state.from_gsd makes one "
            "of a file."
        )
    K, eta, angle = check_K(K), check_eta(eta), Number("angle")(angle)
    if isinstance(name, str):
        texture = _TEXTURES[Choice("name", tuple(_TEXTURES))(name)]
    else:
        defects = Texture(name, periodic_edges(periodic), symmetry)
    if snapshot.communicator.rank == 0:
        particles, (Lx, Ly, _, xy, _, _) = snapshot.particles, snapshot.configuration.box
        moving = ~is_pinned(particles, pinned)
        (x, y, _), p = particles.position.T, mean_momentum(particles, K, eta, moving)
        L = spin.omega(particles.orientation, particles.angmom)
        if isinstance(name, str):
            theta = texture((x - xy * y) / Lx, y / Ly)
        else:
            theta = defects.angles(x + 1j * y, np.array([Lx, (xy + 1j) * Ly]))
        particles.orientation[moving] = spin.quaternion(theta + angle)[moving]
        particles.angmom[:] = spin.angmom(particles.orientation, L)
        set_momentum(particles, K, eta, p, moving)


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
