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

# The angle of the spin at (x, y), which are given as fractions of the box.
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
    """Return the paper's starting state, with random positions and random spins.

    Args:
        N: The number of particles.
        K: The coupling of the method that will run the state, on which P depends.
        density: The number of particles over the area of the box.
        momentum_per_particle: The momentum P/N, which is met to round-off.
        kT: The temperature at which the velocities and angular velocities are drawn.
        eta: The eta of the method, on which P depends too.
        seed: The seed of the random numbers.
        communicator: The communicator of the simulation's device, if it is not HOOMD's default.
        aspect: The ratio Lx/Ly of the box.
        min_distance: The least distance between two particles, for hard cores. The positions are
            pushed apart until they keep it, which works up to an area fraction of 0.8.

    Example:
        >>> snapshot = sv.state.random(N=300, K=0.1, min_distance=0.4)
        >>> ax = sv.plot.spins(snapshot)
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
    """Return a flock: a nearly triangular lattice with all spins along x.

    The lattice is strained unless a perfect one fits the box. `crystal` makes the box fit instead.

    Args:
        N: The number of particles.
        K: The coupling of the method that will run the state, on which P depends.
        density: The number of particles over the area of the box.
        momentum_per_particle: The momentum P/N, which is met to round-off.
        kT: The temperature at which the velocities and angular velocities are drawn.
        eta: The eta of the method, on which P depends too.
        seed: The seed of the random numbers.
        communicator: The communicator of the simulation's device, if it is not HOOMD's default.
        aspect: The ratio Lx/Ly of the box.

    Example:
        >>> snapshot = sv.state.polar(N=200, K=0.1)
        >>> axes = sv.plot.state(snapshot)  # at P = 0 the flock moves against its spins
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
    """Return a nearly triangular lattice whose spins wind once along x, with no defect.

    Args:
        N: The number of particles.
        K: The coupling of the method that will run the state, on which P depends.
        density: The number of particles over the area of the box.
        momentum_per_particle: The momentum P/N, which is met to round-off.
        kT: The temperature at which the velocities and angular velocities are drawn.
        eta: The eta of the method, on which P depends too.
        seed: The seed of the random numbers.
        communicator: The communicator of the simulation's device, if it is not HOOMD's default.
        aspect: The ratio Lx/Ly of the box.

    Example:
        >>> snapshot = sv.state.twist(N=300, K=0.3, aspect=2)
        >>> ax = sv.plot.spins(snapshot)
    """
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
    """Return a nearly triangular lattice with two vortices and two antivortices.

    The defects lie at (±Lx/4, ±Ly/4).

    Args:
        N: The number of particles.
        K: The coupling of the method that will run the state, on which P depends.
        density: The number of particles over the area of the box.
        momentum_per_particle: The momentum P/N, which is met to round-off.
        kT: The temperature at which the velocities and angular velocities are drawn.
        eta: The eta of the method, on which P depends too.
        seed: The seed of the random numbers.
        communicator: The communicator of the simulation's device, if it is not HOOMD's default.
        aspect: The ratio Lx/Ly of the box.

    Example:
        >>> snapshot = sv.state.vortices(N=400, K=0.3)
        >>> ax = sv.plot.spins(snapshot)
        >>> ax = sv.plot.defects(sv.analysis.find_defects(snapshot), ax)
    """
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
    """Return a round droplet in an otherwise empty box, with all spins along x.

    Args:
        N: The number of particles.
        K: The coupling of the method that will run the state, on which P depends.
        density: The number of particles over the area of the whole box.
        momentum_per_particle: The momentum P/N, which is met to round-off.
        kT: The temperature at which the velocities and angular velocities are drawn.
        eta: The eta of the method, on which P depends too.
        seed: The seed of the random numbers.
        communicator: The communicator of the simulation's device, if it is not HOOMD's default.
        aspect: The ratio Lx/Ly of the box.
        liquid_density: The density within the droplet.

    Example:
        >>> snapshot = sv.state.droplet(N=150, K=0.1, density=1.0)
        >>> ax = sv.plot.spins(snapshot)
    """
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
    """Return a band of liquid that spans the box along y, with all spins along x.

    Args:
        N: The number of particles.
        K: The coupling of the method that will run the state, on which P depends.
        density: The number of particles over the area of the whole box.
        momentum_per_particle: The momentum P/N, which is met to round-off.
        kT: The temperature at which the velocities and angular velocities are drawn.
        eta: The eta of the method, on which P depends too.
        seed: The seed of the random numbers.
        communicator: The communicator of the simulation's device, if it is not HOOMD's default.
        aspect: The ratio Lx/Ly of the box.
        liquid_density: The density within the band.

    Example:
        >>> snapshot = sv.state.slab(N=200, K=0.1, density=1.2, aspect=2)
        >>> ax = sv.plot.spins(snapshot)
    """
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

    Args:
        N: The number of particles. It must make an even number of equal rows, as the square of any
            even number does.
        K: The coupling of the method that will run the state, on which P depends.
        density: The number of particles over the area of the box.
        momentum_per_particle: The momentum P/N, which is met to round-off.
        kT: The temperature at which the velocities and angular velocities are drawn.
        eta: The eta of the method, on which P depends too.
        seed: The seed of the random numbers.
        communicator: The communicator of the simulation's device, if it is not HOOMD's default.
        aspect: The ratio Lx/Ly to aim for. The box fits the lattice, so it only comes near this.

    Example:
        >>> snapshot = sv.state.crystal(N=12 * 12, K=0.1, density=1.0)
        >>> np.round(snapshot.configuration.box[:2], 2)
        array([12.89, 11.17])
        >>> ax = sv.plot.spins(snapshot)
    """
    sites, aspect = triangular(Count("N")(N), aspect)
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
    """Give the spins of a snapshot a named texture, or defects at places of your choice.

    P and the angular momentum of each spin are kept. Defects get the smoothest field that has them
    and is periodic where the box is. Walls do not bend that field.

    Args:
        snapshot: The state, which is changed in place.
        name: "polar", "twist" or "vortices" for the texture that the function of that name makes,
            or a list of defects (x, y, charge). In a periodic box the charges must add up to zero.
        K: The coupling of the integration method.
        eta: The eta of that method.
        angle: The angle by which all spins are turned. If the charges of the defects add up to
            zero, it is the direction of the mean spin. Between walls, 0 makes a lone +1 defect an
            aster, and pi/2 makes it a vortex.
        periodic: Which edges of the box are periodic: True for both, False for walls all round, or
            a pair such as (True, False) for a channel along x.
        symmetry: 1 for spins, or 2 to allow the half charges of rods. The spins then reverse
            across a line that leaves each such defect.
        pinned: The names of types that stay as they are, and have no part in P.

    Example:
        >>> snapshot = sv.state.polar(N=500, K=0.1)
        >>> sv.state.set_texture(snapshot, [(-2, 1, +1), (2, -1, -1)], K=0.1)
        >>> ax = sv.plot.spins(snapshot)
        >>> ax = sv.plot.defects(sv.analysis.find_defects(snapshot), ax)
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
