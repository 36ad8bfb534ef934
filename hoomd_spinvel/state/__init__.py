"""Starting states, for `hoomd.Simulation.create_state_from_snapshot`.

`random`, `polar`, `twist`, `vortices`, `droplet`, `slab` and `crystal` each return a
`hoomd.Snapshot` of one type, "A", with unit mass and moment of inertia.

Example:
    >>> simulation = hoomd.Simulation(hoomd.device.CPU(), seed=1)
    >>> simulation.create_state_from_snapshot(sv.state.polar(N=100, K=0.1, kT=0.05))
"""

from ._from_gsd import from_gsd
from ._patterns import crystal, droplet, polar, random, set_texture, slab, twist, vortices
from ._snapshots import thermalize

# isort: split
# These serve the protocols. They are not public.
from ._placement import rows_of_crystal  # noqa: F401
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
