"""Files that are written whole or not at all, tables, and all that knows the GSD format."""

from ._files import InUse, locked, replacing, write_json, writing_to
from ._gsd_append import append_frame, rewind
from ._gsd_read import GSDReader, RawFrame, raw_frame_of
from ._gsd_scene import SceneWriter
from ._gsd_state import (
    fingerprints,
    read_checkpoint,
    read_topology,
    restore,
    state_chunks,
    with_topology,
    write_checkpoint,
)
from ._series import append_rows, read_rows, rewind_rows
from ._tables import TableWriter, write_csv

THERMO_LOG = "hoomd_spinvel/compute/SpinThermodynamics/"  # begins its logged names
DT_LOG = "hoomd_spinvel/dt"

__all__ = [
    "DT_LOG",
    "THERMO_LOG",
    "GSDReader",
    "InUse",
    "RawFrame",
    "SceneWriter",
    "TableWriter",
    "append_frame",
    "append_rows",
    "fingerprints",
    "locked",
    "raw_frame_of",
    "read_checkpoint",
    "read_rows",
    "read_topology",
    "replacing",
    "restore",
    "rewind",
    "rewind_rows",
    "state_chunks",
    "with_topology",
    "write_checkpoint",
    "write_csv",
    "write_json",
    "writing_to",
]
