"""A whole `hoomd.Snapshot` as a GSD frame, in double precision, and back."""

import hashlib
import json
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..._base.errors import Error
from .._files import replacing
from ._schema import Chunks, frame_header, open_gsd, text_rows, texts_of, write_frame

_RECORD = "hoomd_spinvel/checkpoint"
_ARRAYS = (
    *("position", "orientation", "velocity", "angmom"),
    *("mass", "moment_inertia", "typeid", "image"),
)
# The rest is called the topology here. It is stored only where it differs from the defaults.
_DEFAULTS = dict(body=-1, charge=0.0, diameter=1.0)
_GROUPS = ("bonds", "angles", "dihedrals", "impropers", "pairs", "constraints")


def state_chunks(snapshot: Any, step: int, log: Mapping[str, Any], format_version: int) -> Chunks:
    """Return a state and its logged quantities. Most arrays are the snapshot's own."""
    particles, box = snapshot.particles, np.array(snapshot.configuration.box)
    chunks = {f"particles/{name}": getattr(particles, name) for name in _ARRAYS}
    chunks["particles/image"] = particles.image * np.array([1, 1, 0], particles.image.dtype)
    return {
        **frame_header(step, box, particles.N, particles.types, format_version),
        **chunks,
        **_topology(snapshot),
        **{f"log/{name}": np.atleast_1d(value).astype(float) for name, value in log.items()},
    }


def fingerprints(snapshot: Any) -> tuple[str, str | None]:
    """Return short texts that tell states apart: for the particles, and for any topology."""
    arrays = [snapshot.configuration.box, *(getattr(snapshot.particles, name) for name in _ARRAYS)]
    named = [
        part for name, values in _topology(snapshot).items() for part in (text_rows([name]), values)
    ]
    return _digest(arrays), _digest(named) if named else None


def with_topology(chunks: Chunks, snapshot: Any) -> Chunks:
    """Return a state with the bonds, bodies, charges and diameters of a snapshot."""
    return {**chunks, **_topology(snapshot)}


def write_checkpoint(path: Path, states: Sequence[Chunks], record: Mapping[str, Any]) -> None:
    """Replace a file by a frame for each state. The first also holds a record, as JSON."""
    text = np.frombuffer(json.dumps(record).encode(), dtype=np.uint8)
    with replacing(path) as partial, open_gsd(partial, "w") as file:
        for chunks in ({**states[0], _RECORD: text}, *states[1:]):
            write_frame(file, chunks)


def read_checkpoint(path: Path, newest_version: int) -> tuple[list[Chunks], dict[str, Any]]:
    """Return the states and the record."""
    try:
        with open_gsd(path, "r") as file:
            states = [_chunks_of(file, frame) for frame in range(file.nframes)]
        record = json.loads(states[0][_RECORD].tobytes())
    except (RuntimeError, LookupError, ValueError):
        raise Error(
            f"{path} is damaged, or no checkpoint of hoomd_spinvel. Start again in another "
            "folder, from the last frame of the trajectory if there is one."
        ) from None
    if record["format_version"] > newest_version:
        raise Error(f"{path} is from a newer hoomd_spinvel. Update this one.")
    return states, record


def log_of(chunks: Chunks) -> dict[str, NDArray]:
    """Return the logged quantities of a state."""
    return {name.removeprefix("log/"): x for name, x in chunks.items() if name.startswith("log/")}


def restore(snapshot: Any, chunks: Chunks) -> None:
    """Fill an empty snapshot from `state_chunks`."""
    snapshot.configuration.box = chunks["configuration/box"]
    _fill(snapshot, chunks)


def read_topology(path: Path, frame: int, snapshot: Any) -> None:
    """Give a snapshot the bonds, bodies, charges and diameters of a frame of any file."""
    with open_gsd(path, "r") as file:
        chunks = {**_chunks_of(file, 0), **_chunks_of(file, frame)}
    wanted = (*(f"particles/{name}" for name in _DEFAULTS), *(f"{name}/" for name in _GROUPS))
    _fill(snapshot, {name: values for name, values in chunks.items() if name.startswith(wanted)})


def _chunks_of(file: Any, frame: int) -> Chunks:
    names = file.find_matching_chunk_names("")
    return {name: file.read_chunk(frame, name) for name in names if file.chunk_exists(frame, name)}


def _topology(snapshot: Any) -> dict[str, NDArray]:
    chunks = {}
    for name, default in _DEFAULTS.items():
        values = np.array(getattr(snapshot.particles, name))
        if (values != default).any():
            chunks[f"particles/{name}"] = values
    for name in _GROUPS:
        group, label = getattr(snapshot, name), "value" if name == "constraints" else "typeid"
        if getattr(group, "types", None):
            chunks[f"{name}/types"] = text_rows(group.types)
        if group.N:
            chunks[f"{name}/N"] = np.array([group.N], dtype=np.uint32)
            chunks |= {f"{name}/{key}": np.array(getattr(group, key)) for key in ("group", label)}
    return chunks


def _fill(snapshot: Any, chunks: Chunks) -> None:
    for path in sorted(chunks, key=lambda path: not path.endswith("/N")):  # sizes come first
        owner, _, name = path.partition("/")
        if owner not in ("particles", *_GROUPS):
            continue
        group, values = getattr(snapshot, owner), chunks[path]
        if name == "N":
            group.N = int(values[0])
        elif name == "types":
            group.types = texts_of(values)
        else:
            getattr(group, name)[:] = values


def _digest(arrays: Iterable[ArrayLike]) -> str:
    # In single precision, it does not depend on the last digit of a machine's sine.
    rounded = (np.round(np.asarray(a), 9).astype(np.float32) + np.float32(0) for a in arrays)
    return hashlib.sha256(b"".join(array.tobytes() for array in rounded)).hexdigest()[:16]
