"""The files of one run: its checkpoint and its trajectory. Only rank 0 touches them."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from .. import _io
from .._extension import hoomd

FORMAT_VERSION = 1  # of checkpoints and trajectories

_OUTPUTS = ("trajectory.gsd", "summary.json", "state.png")


class Folder:
    """A checkpoint, and a trajectory whose frames count once a checkpoint says so."""

    def __init__(self, path: Path, parameters: Mapping[str, Any]) -> None:
        self.path = path
        self._checkpoint, self._trajectory = path / "checkpoint.gsd", path / "trajectory.gsd"
        self._parameters = json.loads(json.dumps(parameters))

    def resume(self, snapshot: hoomd.Snapshot, start: Any) -> dict[str, Any] | None:
        """Load the checkpoint into the snapshot and return the run's progress, if there is one."""
        if not self._checkpoint.exists():
            if found := [name for name in _OUTPUTS if (self.path / name).exists()]:
                raise FileExistsError(
                    f"{self.path} holds {found[0]} but no checkpoint.gsd, so it cannot be "
                    "continued. Choose another folder."
                )
            return None
        record = _io.read_checkpoint(self._checkpoint, snapshot, FORMAT_VERSION)
        before, progress = record["parameters"], record["progress"]
        if not record.get("has_topology") and "start_topology" in self._parameters:
            # Release 1.0 stored none, and none can have changed since the start.
            _io.copy_topology(start, snapshot)
            before["start_topology"] = self._parameters["start_topology"]
        self._compare(before)
        if not progress["finished"]:
            with _io.writing_to(self.path):
                _io.rewind(self._trajectory, progress["frames"])
        return progress

    def save(
        self,
        snapshot: hoomd.Snapshot,
        log: Mapping[str, Any],
        progress: Mapping[str, Any],
        with_frame: bool,
    ) -> None:
        """Replace the checkpoint. A frame, which `progress` counts already, is written first."""
        chunks = _io.state_chunks(snapshot, progress["step"], log, FORMAT_VERSION)
        record = dict(
            format_version=FORMAT_VERSION,
            has_topology=True,
            parameters=self._parameters,
            progress=progress,
        )
        with _io.writing_to(self.path):
            if with_frame:
                _io.append_frame(self._trajectory, chunks, progress["frames"] - 1)
            _io.write_checkpoint(self._checkpoint, chunks, record)

    def _compare(self, before: Mapping[str, Any]) -> None:
        now, unset = self._parameters, "not set"
        changed = {
            name: f"{name} was {before.get(name, unset)}, and is now {now.get(name, unset)}"
            for name in {**before, **now}
            if before.get(name, unset) != now.get(name, unset)
        }
        if changed:
            differences = changed.get("protocol") or "; ".join(changed.values())
            raise ValueError(
                f"{self.path} holds a run with other parameters: {differences}. "
                "Repeat the first ones to continue it, or choose another folder."
            )
