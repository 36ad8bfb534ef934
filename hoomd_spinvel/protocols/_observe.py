"""What is recorded as a run goes on: our own quantities, and the user's observables."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from .._base.definitions import is_result
from .._base.errors import Error
from .._run import Run, Timetable, on_root
from ..analysis import Estimate, Frame, takes_trajectory
from ._simulation import Simulated

Observables = Mapping[str, Callable[[Any], Any]]

BUILT_IN = (
    "energy_per_particle",
    "magnetization",
    "center_of_mass_velocity",
    "spin_temperature",
    "translational_temperature",
    "polar_order",
)
TWIST = ("twist_current", "twist_curvature")


def checked_observables(observe: Any, parameters: Mapping[str, Any]) -> Observables:
    """Return the functions by their names, which become columns beside the parameters."""
    if not isinstance(observe := observe or {}, Mapping):
        raise TypeError('observe must be a dict of names and functions, as {"order": function}.')
    for name, function in observe.items():
        if not (isinstance(name, str) and name.isascii() and name.isidentifier()):
            raise Error(f"An observable's name must be like a variable's, not {name!r}.")
        if is_result(name) or name in parameters:
            raise Error(f"The name {name} has another use. Rename that observable.")
        if not callable(function):
            raise TypeError(f"The observable {name} must be a function that takes a frame.")
    return dict(sorted(observe.items()))


def row_of(simulated: Simulated, observe: Observables, helicity: bool = False) -> dict[str, Any]:
    """Measure the present state."""
    values = simulated.measure(helicity)
    row = {name: values[name] for name in (*BUILT_IN, *TWIST) if name in values}
    if observe := {name: f for name, f in observe.items() if not takes_trajectory(f)}:
        make_frame = simulated.frame_maker()
        row |= on_root(simulated.simulation.device, lambda: _observed(make_frame(), observe))
    return row


def record_until(
    run: Run,
    end: int,
    rows: Timetable,
    frames: Timetable | None,
    measure: Callable[[], Mapping[str, Any]],
    dt: float,
    text: str,
) -> None:
    """Run to a step, which gets a row, and add the rows and frames that fall due on the way."""
    while True:
        row_due = rows.after(run.record["row_at"])
        frame_due = frames.after(run.record["frame_at"]) if frames else end + 1
        run.advance_to(min(row_due, frame_due, end))
        if run.step in (row_due, end) and run.step > run.record["row_at"]:
            run.add_row(lambda: dict(time=dt * (run.step - rows.origin), **measure()))
        if run.step == frame_due:
            run.save(with_frame=True)
        run.show(text, (run.step - rows.origin) / (end - rows.origin))
        if run.step >= end:
            return


def _observed(frame: Frame, observe: Observables) -> dict[str, Any]:
    for array in vars(frame).values():  # so that no observable can spoil the next one's frame
        if isinstance(array, np.ndarray):
            array.flags.writeable = False
    return {name: _numbers(function(frame)) for name, function in observe.items()}


def _numbers(result: Any) -> Any:
    """Take the numbers from a result of the analysis, such as a correlation."""
    values = result.value if isinstance(result, Estimate) else getattr(result, "values", result)
    return result if callable(values) else values
