"""Reads and writes every file format. A file is written whole or not at all."""

import sys

from ._arrays import ArchiveWriter
from ._files import is_in_use, locked, replacing, write_json, writing_to
from ._formats import files_of, in_order, open_trajectory, runs_in
from ._gsd import (
    SceneWriter,
    append_frame,
    fingerprints,
    log_of,
    opened_by_gsd,
    read_checkpoint,
    read_topology,
    restore,
    rewind,
    state_chunks,
    with_topology,
    write_checkpoint,
)
from ._raw import RawFrame, raw_frame_of
from ._rows import Series
from ._series import append_rows, read_rows, rewind_rows
from ._tables import TableWriter, write_csv

THERMO_LOG = "hoomd_spinvel/compute/SpinThermodynamics/"  # the prefix of its logged names
DT_LOG = "hoomd_spinvel/dt"
PERIODIC_LOG = "hoomd_spinvel/periodic"
OVERDAMPED_LOG = "hoomd_spinvel/overdamped"  # if it is there, the velocities are noise
PINNED_LOG = "hoomd_spinvel/pinned"  # 1 or 0 for each type
LOG_PREFIX = "log/"  # of logged names in a file, which users may leave out

__all__ = [
    "DT_LOG",
    "LOG_PREFIX",
    "OVERDAMPED_LOG",
    "PERIODIC_LOG",
    "PINNED_LOG",
    "THERMO_LOG",
    "ArchiveWriter",
    "RawFrame",
    "SceneWriter",
    "Series",
    "TableWriter",
    "append_frame",
    "append_rows",
    "files_of",
    "fingerprints",
    "in_order",
    "is_in_use",
    "locked",
    "log_of",
    "open_trajectory",
    "opened_by_gsd",
    "raw_frame_of",
    "read_checkpoint",
    "read_rows",
    "read_topology",
    "replacing",
    "restore",
    "rewind",
    "rewind_rows",
    "runs_in",
    "state_chunks",
    "with_topology",
    "write_checkpoint",
    "write_csv",
    "write_json",
    "writing_to",
]

sys.modules[f"{__name__}._gsd_read"] = sys.modules[f"{__name__}._gsd"]  # old pickles name it
