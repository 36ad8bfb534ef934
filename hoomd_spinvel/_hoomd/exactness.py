"""What must hold before a Monte Carlo move, or before the couplings of spins are summed."""

from collections.abc import Iterable
from typing import Any

from ..force import Anchoring, ExternalField, LocalField, MeanField
from ..methods import _AnyBath, _running
from ..pair import SpinExchange, SpinTable
from .extension import hoomd
from .walls import runs_along

_md = hoomd.md
_OURS = (SpinExchange, SpinTable, ExternalField, MeanField, LocalField, Anchoring)
_WALLS = (_md.external.wall.WallPotential, Anchoring)
_BLIND_TO_SPINS = (
    *(_md.pair.Pair, _md.bond.Bond, _md.angle.Angle, _md.dihedral.Dihedral, _md.improper.Improper),
    *(_md.special_pair.SpecialPair, _md.many_body.Triplet, _md.external.wall.WallPotential),
    *(_md.external.field.Periodic, _md.external.field.Electric),
)
# These pair forces turn the spins, or are baths of their own.
_OTHER_PAIRS = (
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
        elif not isinstance(force, _OURS) and _may_feel_spins(force):
            raise RuntimeError(
                f"{name} would not be exact beside the force {kind}, which may depend on the spins "
                "or drive the system. If it is a potential of the positions alone, give its class "
                "the attribute depends_on_spins = False."
            )


def exact_bath(name: str, method: _AnyBath, simulation: hoomd.Simulation) -> Any:
    """Return the C++ object of a bath whose equilibrium a move of the spins would keep."""
    running = _running(method, simulation)
    _refuse_twins(name, simulation)
    check_forces(name, simulation)
    return running


def exact_bath_for_box(
    method: _AnyBath, simulation: hoomd.Simulation, sides: str
) -> tuple[Any, float]:
    """Return the C++ object of a bath that allows moves of the box, and the lists' range."""
    running, forces = _running(method, simulation), simulation.operations.integrator.forces
    _refuse_twins("Barostat", simulation)
    moved = simulation.state._get_group(method.filter).getNumMembersGlobal()
    if moved != simulation.state.N_particles:
        raise RuntimeError(
            "Barostat would move the pinned particles with the box. It needs a method that moves "
            "all particles. Keep the box fixed, and measure the pressure instead."
        )
    if wall := wall_in_the_way(forces, sides):
        raise RuntimeError(
            f"Barostat cannot move the wall {wall} with the box. In a channel along x, use "
            'sides="x". Otherwise keep the box fixed.'
        )
    for force in forces:
        _check_potential(force)
    lists = [force.nlist for force in forces if hasattr(force, "nlist")]
    ranges = (nlist._cpp_obj.getMaxRCut() + (nlist.buffer or 0) for nlist in lists)
    return running, max(ranges, default=0.0)


def wall_in_the_way(forces: Iterable[Any], sides: str = "together") -> Any:
    """Return a wall that a change of those sides of the box would leave behind, or None."""
    walls = (wall for force in forces if isinstance(force, _WALLS) for wall in force.walls)
    return next((w for w in walls if not (sides in ("x", "y") and runs_along(w, sides))), None)


def _check_potential(force: Any) -> None:
    """Refuse a force whose energy may not be the one that the dynamics samples."""
    kind = type(force).__name__
    is_known = isinstance(force, _OURS) or not _may_feel_spins(force)
    if not is_known or isinstance(force, _md.external.field.Electric):
        raise RuntimeError(
            f"Barostat would not be exact beside the force {kind}, which may have no periodic "
            "potential. If it is one of the positions alone and sets its energies, give its "
            "class the attribute depends_on_spins = False."
        )
    if message := jump_at_cutoff(force, "Barostat"):
        raise RuntimeError(message)


def jump_at_cutoff(force: Any, move: str) -> str | None:
    """Return a message if a force is a stock pair potential whose energy is not shifted."""
    can_be_shifted = isinstance(force, _md.pair.Pair) and "shift" in force._accepted_modes
    if not (can_be_shifted and force.mode == "none"):
        return None
    return (
        f"The energy of {type(force).__name__} may jump at its cutoff, which {move} would feel and "
        'the dynamics does not. Give it mode="shift", which changes no force.'
    )


def _refuse_twins(name: str, simulation: hoomd.Simulation) -> None:
    updaters = simulation.operations.updaters
    if sum(getattr(updater, "_cpp_class_name", "") == name for updater in updaters) > 1:
        raise RuntimeError(
            f"Two {name} updaters would share their random numbers. Keep one, and raise its tries."
        )


def _may_feel_spins(force: Any) -> bool:
    blind = isinstance(force, _BLIND_TO_SPINS) and not isinstance(force, _OTHER_PAIRS)
    return getattr(force, "depends_on_spins", not blind)
