"""What is recorded as a run goes on: our own quantities, and the user's observables."""

from collections.abc import Callable, Mapping
from typing import Any

from .._run import Run, Timetable, on_root
from ..analysis import observed_in, takes_trajectory
from ._simulation import Simulated

Observables = Mapping[str, Callable[[Any], Any]]


def row_of(simulated: Simulated, observe: Observables, helicity: bool = False) -> dict[str, Any]:
    """Measure the present state."""
    row = simulated.sample(helicity)
    if observe := {name: f for name, f in observe.items() if not takes_trajectory(f)}:
        make_frame = simulated.frame_maker()
        row |= on_root(simulated.simulation.device, lambda: observed_in(make_frame(), observe))
    return row


def record_until(
    run: Run,
    end: int,
    rows: Timetable,
    frames: Timetable | None,
    measure: Callable[[], Mapping[str, Any]],
    dt: float,
    text: str,
    has_stopped: Callable[[], bool] = lambda: False,
) -> None:
    """Run to a step, which gets a row, and add the rows and frames that fall due on the way."""
    run.expect_end(end, is_regular=rows.after(end - 1) == end)
    while not has_stopped():
        row_due = rows.after(run.record.row_at)
        frame_due = frames.after(run.record.frame_at) if frames else end + 1
        run.advance_to(min(row_due, frame_due, end))
        if run.step in (row_due, end) and run.step > run.record.row_at:
            run.add_row(lambda: dict(time=dt * (run.step - rows.origin), **measure()))
        if run.step == frame_due:
            run.save(with_frame=True)
        run.show(text, (run.step - rows.origin) / (end - rows.origin))
        if run.step >= end:
            return
