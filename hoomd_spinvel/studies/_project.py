"""The signac project of a study, which several sweeps may share and a full disk cannot spoil.

signac names the folders and reads the files. It does not write all of them whole or not at all, so
that is done here.
"""

import json
import tempfile
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import signac
from signac.job import Job

from .._base.errors import Error
from .._io import locked, replacing, write_json, writing_to
from ._study import FORMAT_VERSION

_CONFIG = Path(".signac/config")
_VERSION_KEY = "hoomd_spinvel_format_version"


class Project:
    """The folders of some state points, made if need be."""

    def __init__(self, out: Path, points: Sequence[Mapping[str, Any]]) -> None:
        ours = ("results.csv", "averages.csv")
        if not (out / ".signac").exists() and (found := [n for n in ours if (out / n).exists()]):
            raise FileExistsError(f"{out} holds {found[0]}, but no study. Choose another folder.")
        self.out = out
        with self.writing():
            project = self._open()
            self.folders = [_make(project.open_job(point), point) for point in points]

    @contextmanager
    def writing(self) -> Iterator[None]:
        """Keep other sweeps from writing the project's own files meanwhile."""
        with locked(self.out, wait=True), writing_to(self.out):
            yield

    def outcome(self, folder: Path) -> dict[str, Any]:
        """Return the status and the results of a point."""
        outcome = dict(status="unfinished", message="", job=folder.name)
        outcome |= _read(folder / Job.FN_DOCUMENT)
        for end in ("", "_error"):  # version 1 had only the older name
            if f"magnetization{end}" in outcome:
                outcome.setdefault(f"polar_order{end}", outcome[f"magnetization{end}"])
        return outcome

    def record(self, folder: Path, outcome: Mapping[str, Any]) -> None:
        """Store those, unless another sweep has finished the point meanwhile."""
        with self.writing():
            if self.outcome(folder)["status"] != "done":
                write_json(folder / Job.FN_DOCUMENT, outcome)

    def _open(self) -> signac.Project:
        config = self.out / _CONFIG
        if not config.exists() or not config.read_bytes().partition(b"=")[2].strip():
            config.parent.mkdir(exist_ok=True)
            with tempfile.TemporaryDirectory(dir=self.out) as scratch, replacing(config) as partial:
                signac.init_project(scratch)
                Path(scratch, _CONFIG).replace(partial)
        project = signac.Project(self.out)
        path = Path(project.fn(project.FN_DOCUMENT))
        document = _read(path)
        if (version := document.get(_VERSION_KEY, 0)) < FORMAT_VERSION:
            write_json(path, document | {_VERSION_KEY: FORMAT_VERSION})
        elif version > FORMAT_VERSION:
            raise Error(f"{self.out} was made by a newer hoomd_spinvel. Update this one.")
        return project


def _make(job: Job, point: Mapping[str, Any]) -> Path:
    folder = Path(job.path)
    try:
        whole = _read(folder / Job.FN_STATE_POINT) == point
    except ValueError:
        whole = False
    if not whole:
        folder.mkdir(parents=True, exist_ok=True)
        write_json(folder / Job.FN_STATE_POINT, point)
    return folder


def _read(path: Path) -> dict[str, Any]:
    try:
        return json.loads(path.read_bytes() or b"{}") if path.exists() else {}
    except ValueError:
        raise Error(f"{path} is damaged. Remove it, and run this again.") from None
