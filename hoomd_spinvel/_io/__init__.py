"""Files that are written whole or not at all, tables, and all that knows the GSD format."""

from ._files import InUse, locked, replacing, write_json, writing_to
from ._gsd_append import append_frame, rewind
from ._gsd_read import GSDReader, RawFrame, raw_frame_of
from ._gsd_scene import SceneWriter
from ._gsd_state import (
    copy_topology,
    fingerprints,
    read_checkpoint,
    state_chunks,
    write_checkpoint,
)
from ._tables import TableWriter, write_csv

THERMO_LOG = "hoomd_spinvel/compute/SpinThermodynamics/"  # begins its logged names

__all__ = [
    "THERMO_LOG",
    "GSDReader",
    "InUse",
    "RawFrame",
    "SceneWriter",
    "TableWriter",
    "append_frame",
    "copy_topology",
    "fingerprints",
    "locked",
    "raw_frame_of",
    "read_checkpoint",
    "replacing",
    "rewind",
    "state_chunks",
    "write_checkpoint",
    "write_csv",
    "write_json",
    "writing_to",
]
