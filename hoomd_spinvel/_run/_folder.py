"""The files of one run: its checkpoint, series and trajectory. Only rank 0 touches them."""

import json
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from .. import _io
from .._base.errors import Error
from .._hoomd.extension import hoomd

CHECKPOINT_VERSION = 2  # which is also that of the series beside it
TRAJECTORY_VERSION = 1

_OUTPUTS = ("trajectory.gsd", "series.npy", "summary.json", "state.png")


class Folder:
    """A checkpoint, and files whose frames and rows count once a checkpoint says so."""

    def __init__(self, path: Path, parameters: Mapping[str, Any]) -> None:
        self.path, self.series = path, path / "series.npy"
        self._checkpoint, self._trajectory = path / "checkpoint.gsd", path / "trajectory.gsd"
        self._parameters = json.loads(json.dumps(parameters))
        self.states: list[Any] = []  # that were resumed from

    def resume(self, start: Any) -> dict[str, Any] | None:
        """Load the checkpoint's states and return the run's progress, if there is one."""
        if not self._checkpoint.exists():
            if found := [name for name in _OUTPUTS if (self.path / name).exists()]:
                raise FileExistsError(
                    f"{self.path} holds {found[0]} but no checkpoint.gsd, so it cannot be "
                    "continued. Choose another folder."
                )
            return None
        self.states, record = _io.read_checkpoint(self._checkpoint, CHECKPOINT_VERSION)
        before, progress = record["parameters"], record["progress"]
        if record["format_version"] == 1:
            progress |= dict(
                rows=0, row_at=-1, frame_at=progress["step"] if progress["frames"] else -1
            )
            if "start_topology" in self._parameters:  # which cannot have changed since the start
                self.states = [_io.with_topology(self.states[0], start)]
                before["start_topology"] = self._parameters["start_topology"]
        self._compare(before)
        if not progress["finished"]:
            with _io.writing_to(self.path):
                _io.rewind(self._trajectory, progress["frames"])
                _io.rewind_rows(self.series, progress["rows"])
        return progress

    def add_frame(
        self, snapshot: hoomd.Snapshot, log: Mapping[str, Any], progress: Mapping[str, Any]
    ) -> None:
        """Append the last of the frames that `progress` counts."""
        state = _io.state_chunks(snapshot, progress["step"], log, TRAJECTORY_VERSION)
        with _io.writing_to(self.path):
            _io.append_frame(self._trajectory, state, progress["frames"] - 1)

    def save(
        self,
        snapshots: Sequence[hoomd.Snapshot],
        log: Mapping[str, Any],
        progress: Mapping[str, Any],
    ) -> None:
        """Replace the checkpoint."""
        states = [_io.state_chunks(s, progress["step"], log, TRAJECTORY_VERSION) for s in snapshots]
        record = dict(
            format_version=CHECKPOINT_VERSION, parameters=self._parameters, progress=progress
        )
        with _io.writing_to(self.path):
            _io.write_checkpoint(self._checkpoint, states, record)

    def _compare(self, before: Mapping[str, Any]) -> None:
        now, unset = self._parameters, "not set"
        changed = {
            name: f"{name} was {before.get(name, unset)}, and is now {now.get(name, unset)}"
            for name in {**before, **now}
            if before.get(name, unset) != now.get(name, unset)
        }
        if changed:
            differences = changed.get("protocol") or "; ".join(changed.values())
            raise Error(
                f"{self.path} holds a run with other parameters: {differences}. "
                "Repeat the first ones to continue it, or choose another folder."
            )
