"""A starting state from any GSD file."""

import os
import warnings
from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from .. import spin
from .._base.checks import check_eta, check_K, check_momentum
from .._hoomd.extension import hoomd
from .._io import THERMO_LOG, read_topology
from ..analysis import as_frame, phases, read
from ._snapshots import fill, is_pinned, set_momentum


def from_gsd(
    path: str | os.PathLike,
    K: float,
    *,
    frame: int = -1,
    momentum_per_particle: Sequence[float] | None = None,
    eta: float = 0.0,
    communicator: hoomd.communicator.Communicator | None = None,
    topology: bool = False,
    pinned: Sequence[str] = (),
) -> hoomd.Snapshot:
    """Return a frame of any 2D GSD file as a starting state.

    It keeps the box, types, masses and momenta. If a later frame has no momenta of its own, HOOMD's
    reader takes those of frame 0. This function warns instead, and starts without thermal motion,
    by default at P = 0. Moments of inertia that are zero become 1, also with a warning.

    A snapshot has no time step. To carry on the count, and not repeat a bath's noise, set
    ``simulation.timestep`` before creating the state.

    Args:
        path: The GSD file.
        K: The coupling of the integration method.
        frame: The frame's index. Negative ones count from the end.
        momentum_per_particle: The momentum P/N to set, or None to keep the velocities as they are.
        eta: The eta of the integration method.
        communicator: The communicator of the simulation's device, if it is not HOOMD's default.
        topology: Whether to keep bonds, angles and the like, bodies, charges and diameters too.
        pinned: The names of types that have no part in P.

    Example:
        >>> snapshot = sv.state.from_gsd("coarsening/trajectory.gsd", K=0.0, frame=10)
        >>> ax = sv.plot.spins(snapshot)
    """
    K, eta = check_K(K), check_eta(eta)
    with read(path, constituents=True) as trajectory:  # on every rank, so that all raise alike
        source = as_frame(trajectory[frame])
    theta = phases(source, 1)
    if source.velocity is None and momentum_per_particle is None:
        momentum_per_particle = (0, 0)
    target = None if momentum_per_particle is None else check_momentum(momentum_per_particle)

    snapshot = hoomd.Snapshot(communicator)
    if snapshot.communicator.rank != 0:
        return snapshot
    box, particles = source.box, snapshot.particles
    fill(snapshot, (box.Lx, box.Ly, box.xy), source.position, theta)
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
        set_momentum(particles, K, eta, target, ~is_pinned(particles, pinned))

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
