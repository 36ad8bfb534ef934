"""The files of one run: its checkpoint and its trajectory. Only rank 0 touches them."""

import errno
import fcntl
import hashlib
import json
import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import gsd.fl
import numpy as np
from numpy.typing import NDArray

from .._extension import hoomd
from .._files import THERMO_LOG, frame_header, open_gsd, replacing, sync, texts_of, write_frame
from ..analysis._salvage import TruncatedFile

FORMAT_VERSION = 1  # of checkpoints, trajectories and summaries

_RECORD = "hoomd_spinvel/checkpoint"
_LOGGED = f"log/{THERMO_LOG}"
_OUTPUTS = ("trajectory.gsd", "summary.json", "state.png")
_ARRAYS = (
    "position",
    "orientation",
    "velocity",
    "angmom",
    "mass",
    "moment_inertia",
    "typeid",
    "image",
)


def frame_chunks(
    snapshot: hoomd.Snapshot, step: int, logged: Mapping[str, Any]
) -> dict[str, NDArray]:
    """Return a state in HOOMD's GSD schema, in double precision."""
    particles, box = snapshot.particles, np.array(snapshot.configuration.box)
    chunks = {f"particles/{name}": np.array(getattr(particles, name)) for name in _ARRAYS}
    chunks["particles/image"][:, 2] = 0
    return {
        **frame_header(step, box, particles.N, particles.types, FORMAT_VERSION),
        **chunks,
        **{_LOGGED + name: np.atleast_1d(value).astype(float) for name, value in logged.items()},
    }


def fingerprint(snapshot: hoomd.Snapshot) -> str:
    """Return a short text that tells one starting state from another."""
    arrays = [snapshot.configuration.box, *(getattr(snapshot.particles, name) for name in _ARRAYS)]
    # In single precision, it does not depend on the last digit of a machine's sine.
    rounded = (np.round(array, 9).astype(np.float32) + np.float32(0) for array in arrays)
    return hashlib.sha256(b"".join(array.tobytes() for array in rounded)).hexdigest()[:16]


class Folder:
    """Holds a lock on a run's folder until it is closed."""

    def __init__(self, path: Path) -> None:
        self.checkpoint, self.trajectory = path / "checkpoint.gsd", path / "trajectory.gsd"
        self._path = path
        self._lock: int | None = None

    def open(
        self, parameters: Mapping[str, Any], snapshot: hoomd.Snapshot
    ) -> dict[str, Any] | None:
        """Load the checkpoint into the snapshot and return the run's progress, if there is one."""
        self._path.mkdir(parents=True, exist_ok=True)
        self._lock = os.open(self._path, os.O_RDONLY)
        try:
            fcntl.flock(self._lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except OSError as error:
            if error.errno == errno.EWOULDBLOCK:  # other errors: a file system without locks
                raise RuntimeError(f"Another run is using {self._path}. Wait for it.") from None

        if not self.checkpoint.exists():
            if found := [name for name in _OUTPUTS if (self._path / name).exists()]:
                raise FileExistsError(
                    f"{self._path} holds {found[0]} but no checkpoint.gsd, so it cannot be "
                    "continued. Choose another folder."
                )
            return None
        record = self._load(snapshot)
        before, now = record["parameters"], json.loads(json.dumps(parameters))
        if changed := [name for name in before if before[name] != now.get(name)]:
            names = ["protocol"] if "protocol" in changed else changed
            differences = "; ".join(f"{n} was {before[n]}, and is now {now.get(n)}" for n in names)
            raise ValueError(
                f"{self._path} holds a run with other parameters: {differences}. "
                "Repeat the first ones to continue it, or choose another folder."
            )
        return record["progress"]

    def close(self) -> None:
        """Let other runs use the folder."""
        if self._lock is not None:
            os.close(self._lock)

    def save(
        self,
        chunks: Mapping[str, NDArray],
        parameters: Mapping[str, Any],
        progress: Mapping[str, Any],
    ) -> None:
        """Replace the checkpoint."""
        record = dict(format_version=FORMAT_VERSION, parameters=parameters, progress=progress)
        text = np.frombuffer(json.dumps(record).encode(), dtype=np.uint8)
        with self._writing(), replacing(self.checkpoint) as partial, open_gsd(partial, "w") as file:
            write_frame(file, {**chunks, _RECORD: text})

    def append(self, chunks: Mapping[str, NDArray]) -> None:
        """Add a frame to the trajectory. It counts once a checkpoint says so."""
        with self._writing():
            with open_gsd(self.trajectory, "a") as file:
                write_frame(file, chunks)
            sync(self.trajectory)

    def rewind(self, frames: int) -> None:
        """Cut from the trajectory whatever was written after the checkpoint."""
        if frames == 0:
            self.trajectory.unlink(missing_ok=True)
            return
        exists = self.trajectory.exists() and self.trajectory.stat().st_size > 0
        try:
            old, intact = gsd.fl.open(str(self.trajectory), "r"), True
        except (RuntimeError, OSError):
            old, intact = TruncatedFile(self.trajectory) if exists else None, False
        if old is None or old.nframes < frames:
            raise RuntimeError(
                f"{self.trajectory} should hold {frames} frames, but was cut or removed. "
                "Put it back, or start again in another folder."
            )
        if not intact or old.nframes > frames:
            names = old.find_matching_chunk_names("")
            with (
                self._writing(),
                replacing(self.trajectory) as partial,
                open_gsd(partial, "w") as new,
            ):
                for index in range(frames):
                    write_frame(new, {name: old.read_chunk(index, name) for name in names})
        old.close()

    def _load(self, snapshot: hoomd.Snapshot) -> dict[str, Any]:
        try:
            with gsd.fl.open(str(self.checkpoint), "r") as file:
                chunks = {n: file.read_chunk(0, n) for n in file.find_matching_chunk_names("")}
            record = json.loads(chunks[_RECORD].tobytes())
        except (RuntimeError, KeyError, ValueError):
            raise ValueError(
                f"{self.checkpoint} is damaged, or no checkpoint of hoomd_spinvel. Start again in "
                "another folder, from the last frame of the trajectory if there is one."
            ) from None
        if record["format_version"] > FORMAT_VERSION:
            raise ValueError(f"{self.checkpoint} is from a newer hoomd_spinvel. Update this one.")
        snapshot.configuration.box = chunks["configuration/box"]
        snapshot.particles.N = int(chunks["particles/N"][0])
        snapshot.particles.types = texts_of(chunks["particles/types"])
        for name in _ARRAYS:
            getattr(snapshot.particles, name)[:] = chunks[f"particles/{name}"]
        return record

    @contextmanager
    def _writing(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            raise OSError(
                f"Cannot write to {self._path}: {error.strerror or error}. If the disk is full, "
                "make room. The same command then carries on from the last checkpoint."
            ) from error
