"""The files of one run: its checkpoint, series and trajectory. Only rank 0 touches them."""

import json
import shutil
from collections.abc import Mapping, Sequence
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any, Generic, TypeVar

from .. import _io
from .._base.errors import Error
from .._hoomd.extension import hoomd
from ._progress import Length, Progress

CHECKPOINT_VERSION = 3  # it is also the version of the series beside it
TRAJECTORY_VERSION = 1

_OF_THE_END = ("summary.json", "state.png", "curves.npz")  # a longer run makes them stale

AnyProgress = TypeVar("AnyProgress", bound=Progress)


class Folder(Generic[AnyProgress]):
    """A checkpoint, and files whose frames and rows count once a checkpoint says so.

    Attributes:
        states: The states from which the run was resumed.
    """

    def __init__(self, path: Path, parameters: Mapping[str, Any], kind: type[AnyProgress]) -> None:
        self.path, self.series, self._kind = path, path / "series.npy", kind
        self._checkpoint, self._trajectory = path / "checkpoint.gsd", path / "trajectory.gsd"
        self._restart = path / "restart.gsd"
        self._parameters = json.loads(json.dumps(parameters))
        self.states: list[Any] = []

    def resume(self, start: Any, length: Length) -> AnyProgress | None:
        """Load the checkpoint's states and return the run's progress, if there is one."""
        if not self._checkpoint.exists():
            self._refuse_foreign_files()
            return None
        before, progress = self._load(self._checkpoint, start)
        if self._has_another_length(before, progress, length):
            if progress.finished and self._restart.exists():
                progress = self._load(self._restart, start)[1]
            progress = replace(progress, finished=False)
            self._write(self.states, progress)
        if not progress.finished:
            with _io.writing_to(self.path):
                for name in (self._restart.name, *_OF_THE_END):
                    (self.path / name).unlink(missing_ok=True)
                _io.rewind(self._trajectory, progress.frames)
                _io.rewind_rows(self.series, progress.rows)
        return progress

    def add_frame(
        self, snapshot: hoomd.Snapshot, log: Mapping[str, Any], progress: Progress
    ) -> None:
        """Append the last of the frames that `progress` counts."""
        state = _io.state_chunks(snapshot, progress.step, log, TRAJECTORY_VERSION)
        with _io.writing_to(self.path):
            _io.append_frame(self._trajectory, state, progress.frames - 1)

    def save(
        self, snapshots: Sequence[hoomd.Snapshot], log: Mapping[str, Any], progress: Progress
    ) -> None:
        """Replace the checkpoint."""
        states = [_io.state_chunks(s, progress.step, log, TRAJECTORY_VERSION) for s in snapshots]
        self._write(states, progress)

    def keep_for_restart(self) -> None:
        """Keep a copy of the present checkpoint, from which a longer run will go on."""
        with _io.writing_to(self.path), _io.replacing(self._restart) as partial:
            shutil.copyfile(self._checkpoint, partial)

    def _write(self, states: Sequence[Any], progress: Progress) -> None:
        record = dict(
            format_version=CHECKPOINT_VERSION,
            parameters=self._parameters,
            progress=asdict(progress),
        )
        with _io.writing_to(self.path):
            _io.write_checkpoint(self._checkpoint, states, record)

    def _load(self, path: Path, start: Any) -> tuple[dict[str, Any], AnyProgress]:
        self.states, record = _io.read_checkpoint(path, CHECKPOINT_VERSION)
        parameters, progress = record["parameters"], record["progress"]
        if record["format_version"] < 3:
            progress["code"] = {}  # it was a digest of the bytecode
            progress.pop("buffer", None)  # of the neighbour list, which now chooses its own
        if record["format_version"] < 2:
            progress["frame_at"] = progress["step"] if progress["frames"] else -1
            if "start_topology" in self._parameters:  # which cannot have changed since the start
                self.states = [_io.with_topology(self.states[0], start)]
                parameters["start_topology"] = self._parameters["start_topology"]
        if parameters["protocol"] != self._parameters["protocol"]:
            raise self._refusal(self._differences(parameters)["protocol"])
        return parameters, self._kind(**progress)

    def _refuse_foreign_files(self) -> None:
        for name in (self._trajectory.name, self.series.name, *_OF_THE_END):
            if (self.path / name).exists():
                raise FileExistsError(
                    f"{self.path} holds {name} but no checkpoint.gsd, so it cannot be continued. "
                    "Choose another folder."
                )

    def _has_another_length(
        self, before: Mapping[str, Any], progress: Progress, length: Length
    ) -> bool:
        """Tell whether the run's length has changed, and refuse any other change."""
        changed = self._differences(before)
        if changed.keys() - set(length.names):
            raise self._refusal("; ".join(changed.values()))
        if changed and length.is_passed(progress, before):
            raise Error(
                f"The run in {self.path} is at step {progress.step}, past the end that is asked "
                f"for: {'; '.join(changed.values())}. A run can only be made longer. For a shorter "
                "one, choose another folder."
            )
        return bool(changed)

    def _differences(self, before: Mapping[str, Any]) -> dict[str, str]:
        now, unset = self._parameters, "not set"
        return {
            name: f"{name} was {before.get(name, unset)}, and is now {now.get(name, unset)}"
            for name in {**before, **now}
            if before.get(name, unset) != now.get(name, unset)
        }

    def _refusal(self, differences: str) -> Error:
        return Error(
            f"{self.path} holds a run with other parameters: {differences}. Repeat the first ones "
            "to continue it, or choose another folder."
        )


def last_state(folder: Path, communicator: Any) -> tuple[hoomd.Snapshot, int, dict[str, Any]]:
    """Return the state in a folder's checkpoint, its step, and what was logged with it."""
    (state, *_), record = _io.read_checkpoint(folder / "checkpoint.gsd", CHECKPOINT_VERSION)
    _io.restore(snapshot := hoomd.Snapshot(communicator), state)
    return snapshot, record["progress"]["step"], _io.log_of(state)
