"""Starting states, for `hoomd.Simulation.create_state_from_snapshot`.

`random`, `polar`, `twist`, `vortices`, `droplet`, `slab` and `crystal` return a `hoomd.Snapshot` of
one type, "A", with unit mass and inertia. They take the same arguments:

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

from ._from_gsd import from_gsd
from ._patterns import crystal, droplet, polar, random, set_texture, slab, twist, vortices
from ._snapshots import thermalize

# isort: split
# This serves the protocols. It is not public.
from ._snapshots import is_pinned  # noqa: F401

__all__ = [
    "crystal",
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
