"""Finds the format of a trajectory from its first bytes."""

import errno
import glob
import os
import re
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from .._base.errors import Error
from ._gsd import GSDReader, is_gsd
from ._lammps import DumpReader, are_of_processors, is_dump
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
    if path.is_dir():
        raise IsADirectoryError(errno.EISDIR, _advice_on_folder(path), str(path))
    folder = next(filter(Path.exists, (path, *path.parents)), path.parent)  # which is no pattern
    pieces = re.split("[*%]+", str(path.relative_to(folder)))
    if len(pieces) == 1:
        return [path]
    found = glob.glob("*".join(map(glob.escape, pieces)), root_dir=folder)
    if not found:
        raise FileNotFoundError(errno.ENOENT, "No file matches", str(path))
    return files_of(in_order(folder / name for name in found))


def _advice_on_folder(path: Path) -> str:
    if (path / "signac_project_document.json").is_file():
        return (
            f"Is a sweep, and not one run. Its runs are the folders {path / 'workspace' / 'JOB'}, "
            "where JOB is in the column job of results.csv"
        )
    if (path / "checkpoint.gsd").is_file():
        return (
            "Is a run that kept no trajectory.gsd. Sampling needs a frame_period for that, and "
            f"Quenching trajectory=True. Its last state is in {path / 'checkpoint.gsd'}"
        )
    return f"Is a directory without trajectory.gsd. For dumps, write {path / 'dump.*'}"


def runs_in(source: Any) -> list[list[Path]]:
    """Return the files of each run that a name, a pattern or a list of those holds.

    Each GSD file is a run. The dumps of a pattern are the parts of one, and so are those of a list
    if they come from several processors.
    """
    if isinstance(source, list | tuple):
        runs = [run for item in source for run in runs_in(item)]
        files = [path for run in runs for path in run]
        return [files] if len(runs) > 1 and are_of_processors([run[0] for run in runs]) else runs
    files = files_of(source)
    return [[path] for path in files] if all(map(is_gsd, files)) else [files]


def in_order(paths: Iterable[Path]) -> list[Path]:
    """Sort files by the numbers in their names, so that dump.200 comes before dump.1000."""
    return sorted(paths, key=lambda path: re.sub("[0-9]+", lambda n: n[0].zfill(20), str(path)))


def _advice_on_file(path: Path) -> str:
    if path.suffix.lower() in (".csv", ".tsv", ".xlsx", ".parquet"):
        return " Read a table with pandas, and make frames of it with analysis.from_table."
    is_packed = path.suffix in (".gz", ".xz", ".bz2", ".zst")
    return " Or it is cut so early that nothing can be unpacked." if is_packed else ""


def open_trajectory(paths: list[Path], assume_aligned: bool) -> Reader:
    """Open one GSD file, or any number of LAMMPS dumps."""
    if not paths:
        raise Error("The list of files is empty.")
    if len(paths) == 1 and is_gsd(paths[0]):
        return GSDReader(paths[0], assume_aligned)
    for path in (path for path in paths if not is_dump(path)):
        if is_gsd(path):
            raise Error(f"{path} is a GSD file, and those are read one at a time.")
        # A run that is killed may leave its last file empty.
        if path != paths[-1] or len(paths) == 1 or path.stat().st_size > 64:
            advice = _advice_on_file(path)
            raise Error(f"{path} is not a GSD file, and not a text dump of LAMMPS.{advice}")
    return DumpReader(paths, assume_aligned)
