"""Finds the format of a trajectory from its first bytes."""

import errno
import glob
import os
import re
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from ._gsd import GSDReader, is_gsd
from ._lammps import DumpReader, is_dump
from ._raw import Reader


def files_of(source: Any) -> list[Path]:
    """Return the files that a path, a pattern or a list of those names.

    In a pattern, * stands for anything. So does %, which stands for the processor in LAMMPS.
    """
    if isinstance(source, Iterable) and not isinstance(source, str | bytes):
        return [path for item in source for path in files_of(item)]
    path = Path(os.fsdecode(source))
    if (path / "trajectory.gsd").is_file():  # the folder of a run
        return [path / "trajectory.gsd"]
    pieces = re.split("[*%]+", str(path))
    if path.exists() or len(pieces) == 1:
        return [path]
    found = map(Path, glob.glob("*".join(map(glob.escape, pieces))))
    if not (files := files_of(in_order(filter(Path.exists, found)))):
        raise FileNotFoundError(errno.ENOENT, "No file matches", str(path))
    return files


def runs_in(source: str | os.PathLike) -> list[list[Path]]:
    """Return the files of each run. Each GSD file is one, and dumps are the parts of one."""
    files = files_of(source)
    return [[path] for path in files] if all(map(is_gsd, files)) else [files]


def in_order(paths: Iterable[Path]) -> list[Path]:
    """Sort files by the numbers in their names, so that dump.200 comes before dump.1000."""
    return sorted(paths, key=lambda path: re.sub("[0-9]+", lambda n: n[0].zfill(20), str(path)))


def open_trajectory(paths: list[Path], assume_aligned: bool) -> Reader:
    """Open one GSD file, or any number of LAMMPS dumps."""
    if not paths:
        raise ValueError("The list of files is empty.")
    if len(paths) == 1 and is_gsd(paths[0]):
        return GSDReader(paths[0], assume_aligned)
    for path in (path for path in paths if not is_dump(path)):
        if is_gsd(path):
            raise ValueError(f"{path} is a GSD file, and those are read one at a time.")
        # A run that is killed may leave its last file empty.
        if path != paths[-1] or len(paths) == 1 or path.stat().st_size > 64:
            raise ValueError(f"{path} is not a GSD file, and not a text dump of LAMMPS.")
    return DumpReader(paths, assume_aligned)
