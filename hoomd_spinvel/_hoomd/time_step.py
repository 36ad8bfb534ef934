"""Warns when the time step makes the dynamics or the temperatures wrong by over a few percent."""

import math
import warnings
import weakref
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

_TOLERATED = 0.03
_LONGEST_DAMPED_STEP = 0.6  # damping times dt, at which diffusion is that much too fast


@dataclass(frozen=True)
class Stiffness:
    """The means over a method's particles. The first two are squared angular frequencies."""

    translation: float
    rotation: float
    inverse_inertia: float
    inverse_mass_and_inertia: float


class TimeStepCheck:
    """Warns, once for each cause, of a time step that is too long.

    A method calls it as a run starts, and whenever it has measured the stiffness of the forces.
    """

    def __init__(self, method: Any, is_overdamped: bool) -> None:
        self._method, self._told = weakref.ref(method), set[str]()
        self._faults = _overdamped_faults if is_overdamped else _inertial_faults

    def __call__(self, *measured: float) -> None:
        """Take the fields of a `Stiffness`."""
        method: Any = self._method()
        simulation = method._simulation
        dt = abs(simulation.operations.integrator.dt)
        for cause, message in self._faults(method, dt, Stiffness(*measured)):
            if cause not in self._told and simulation.device.communicator.rank == 0:
                self._told.add(cause)
                warnings.warn(message, stacklevel=3)


def _inertial_faults(method: Any, dt: float, stiffness: Stiffness) -> Iterator[tuple[str, str]]:
    for name in ("damping", "spin_damping"):
        rate = getattr(method, name, 0.0)
        if (x := rate * dt) > _LONGEST_DAMPED_STEP:
            yield (
                "damping",
                f"With {name} * dt = {x:.3g}, diffusion is {x / 2 / math.tanh(x / 2):.2f} times "
                f"too fast. Use a dt below {_LONGEST_DAMPED_STEP / rate:.2g}, or overdamped "
                "dynamics: SpinVelocityBrownian, or overdamped=True in a schedule.",
            )

    # An oscillation at omega makes a kinetic temperature too low by (omega dt / 2)^2. K lets a spin
    # and the velocity across it oscillate at K / sqrt(m I). As the bath acts on both, it moves a
    # part of that error from the spin to the velocity.
    K = method._cpp_obj.present_K
    of_K = K**2 * stiffness.inverse_mass_and_inertia
    of_spins = of_K + stiffness.rotation
    error = max(of_spins, stiffness.translation) * dt**2 / 4
    if error > _TOLERATED:
        is_of_K = of_K > max(stiffness.rotation, stiffness.translation)
        cause = f"K = {K:.3g}" if is_of_K else "forces as stiff as these"
        what = "spin" if of_spins > stiffness.translation else "translational"
        fault = f"the {what} temperature is too low by {_percent(error, is_of_K)}"
        yield "K" if is_of_K else "forces", _advice(dt, cause, fault, math.sqrt(error / _TOLERATED))


def _overdamped_faults(method: Any, dt: float, stiffness: Stiffness) -> Iterator[tuple[str, str]]:
    K, kT = method._cpp_obj.present_K, method.kT(method._simulation.timestep)
    spin_rate = method.spin_damping + K**2 * stiffness.inverse_mass_and_inertia / method.damping

    # An Euler step widens a harmonic well's distribution by half of its relaxation rate times dt.
    error = max(stiffness.translation / method.damping, stiffness.rotation / spin_rate) * dt / 2
    if error > _TOLERATED:
        fault = f"positions or spins are too hot by {_percent(error)}"
        yield "forces", _advice(dt, "forces as stiff as these", fault, error / _TOLERATED)

    error = kT * stiffness.inverse_inertia * dt / spin_rate  # half the variance of a step's turn
    if K != 0 and error > _TOLERATED:
        fault = f"spins turn so far in a step that their coupling is wrong by {_percent(error)}"
        yield "K", _advice(dt, f"K = {K:.3g}", fault, error / _TOLERATED)


def _advice(dt: float, cause: str, fault: str, excess: float) -> str:
    return f"dt = {dt:g} is too long for {cause}: {fault}. Use a dt below {0.8 * dt / excess:.2g}."


def _percent(error: float, is_bound: bool = False) -> str:
    """Return an error in words. A large one is only rough, as the formulas are leading terms."""
    if error > 0.3:
        return "tens of percent"
    return f"up to {error:.0%}" if is_bound else f"about {error:.0%}"
