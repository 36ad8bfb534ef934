"""Reads GSD files from any writer, and writes our own."""

from ._append import append_frame, rewind
from ._read import GSDReader, opened_by_gsd
from ._salvage import is_gsd
from ._scene import SceneWriter
from ._state import (
    fingerprints,
    log_of,
    read_checkpoint,
    read_topology,
    restore,
    state_chunks,
    with_topology,
    write_checkpoint,
)

__all__ = [
    "GSDReader",
    "SceneWriter",
    "append_frame",
    "fingerprints",
    "is_gsd",
    "log_of",
    "opened_by_gsd",
    "read_checkpoint",
    "read_topology",
    "restore",
    "rewind",
    "state_chunks",
    "with_topology",
    "write_checkpoint",
]
