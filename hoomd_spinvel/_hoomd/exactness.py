"""What must hold before the spins are moved by Monte Carlo, or their couplings are summed."""

from typing import Any

from ..force import ExternalField, MeanField
from ..methods import SpinVelocity, _running
from ..pair import SpinExchange, SpinTable
from .extension import hoomd

_md = hoomd.md
_BLIND_TO_SPINS = (
    *(_md.pair.Pair, _md.bond.Bond, _md.angle.Angle, _md.dihedral.Dihedral, _md.improper.Improper),
    *(_md.special_pair.SpecialPair, _md.many_body.Triplet, _md.external.wall.WallPotential),
    *(_md.external.field.Periodic, _md.external.field.Electric),
)
# These turn spins, or are baths of their own.
_PAIRS_THAT_ARE_NOT = (
    *(_md.pair.aniso.AnisotropicPair, _md.pair.friction.FrictionalPair),
    *(_md.pair.DPD, _md.pair.DPDLJ),
)


def check_forces(name: str, simulation: hoomd.Simulation) -> None:
    """Refuse a force whose dependence on the spins is unknown."""
    for force in simulation.operations.integrator.forces:
        kind = type(force).__name__
        if isinstance(force, SpinExchange | SpinTable):
            if force._cpp_obj.excludes_pairs:
                raise RuntimeError(
                    f"{name} cannot honour the exclusions of the neighbour list of {kind}. "
                    "Give that list exclusions=()."
                )
        elif not isinstance(force, ExternalField | MeanField) and _may_feel_spins(force):
            raise RuntimeError(
                f"{name} would not be exact beside the force {kind}, which may depend on the spins "
                "or drive the system. If it is a potential of the positions alone, give its class "
                "the attribute depends_on_spins = False."
            )


def exact_bath(name: str, method: SpinVelocity, simulation: hoomd.Simulation) -> Any:
    """Return the C++ object of a bath whose equilibrium a Monte Carlo move would keep."""
    running, operations = _running(method, simulation), simulation.operations
    moved = simulation.state._get_group(method.filter).getNumMembersGlobal()
    if moved != simulation.state.N_particles:
        raise RuntimeError(
            f"{name} needs a method that moves all particles. Give it hoomd.filter.All()."
        )
    if sum(getattr(updater, "_cpp_class_name", "") == name for updater in operations.updaters) > 1:
        raise RuntimeError(
            f"Two {name} updaters would share their random numbers. Keep one, and raise its tries."
        )
    check_forces(name, simulation)
    return running


def _may_feel_spins(force: Any) -> bool:
    blind = isinstance(force, _BLIND_TO_SPINS) and not isinstance(force, _PAIRS_THAT_ARE_NOT)
    return getattr(force, "depends_on_spins", not blind)
