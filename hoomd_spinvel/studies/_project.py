"""The signac project of a study, which several sweeps may share and a full disk cannot spoil.

signac names the folders and reads the files. It does not write all of them whole or not at all, so
that is done here.
"""

import csv
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

import signac

from .._base.errors import Error
from .._io import locked, replacing, write_json, writing_to
from ._job import Job, read_json
from ._study import FORMAT_VERSION, Point

_CONFIG = Path(".signac/config")
_VERSION_KEY = "hoomd_spinvel_format_version"


@dataclass(frozen=True)
class Contents:
    """The study that was last swept in a project, as study.json lists it.

    Attributes:
        points: The state points.
        jobs: The id of each point's job.
        defaults: For each point, the settings that only other points list.
        measured: The fingerprints of the observables that `Results.measure` has added, by name.
        observed: The fingerprints of the study's own observables, by name.
        redefined: By job, the observables whose recorded values are of other code.
        target: The fields of the sweep's `Target`, if it had one.
        notes: The warnings of the sweep as a whole.
        failures: By job, errors that leave the results in its document as they are.
    """

    points: list[Point]
    jobs: list[str]
    defaults: list[Point]
    measured: dict[str, str] = field(default_factory=dict)
    observed: dict[str, str] = field(default_factory=dict)
    redefined: dict[str, list[str]] = field(default_factory=dict)
    target: dict[str, Any] | None = None
    notes: list[str] = field(default_factory=list)
    failures: dict[str, str] = field(default_factory=dict)

    def has_points_of(self, other: "Contents") -> bool:
        """Tell whether two listings are of the same study."""
        return (self.points, self.jobs) == (other.points, other.jobs)


class Project:
    """A folder with a workspace of jobs."""

    def __init__(self, out: Path) -> None:
        self.out, self.workspace = out, out / "workspace"
        self._document = out / signac.Project.FN_DOCUMENT

    @contextmanager
    def writing(self) -> Iterator[None]:
        """Keep other sweeps from writing the project's own files meanwhile."""
        with locked(self.out, wait=True), writing_to(self.out):
            yield

    def create(self) -> None:
        """Make the project, or bring one of an earlier version up to date."""
        config = self.out / _CONFIG
        for name in ("results.csv", "averages.csv", "study.json"):
            if (self.out / name).exists() and not (config.parent.exists() or self._version()):
                raise FileExistsError(
                    f"{self.out} holds {name}, but no study. Choose another folder."
                )
        with self.writing():
            version = self._version()
            if not config.exists() or not config.read_bytes().partition(b"=")[2].strip():
                config.parent.mkdir(exist_ok=True)
                with tempfile.TemporaryDirectory(dir=self.out) as scratch, replacing(config) as new:
                    signac.init_project(scratch)
                    Path(scratch, _CONFIG).replace(new)
            self.workspace.mkdir(exist_ok=True)
            if version < FORMAT_VERSION:
                write_json(
                    self._document, read_json(self._document) | {_VERSION_KEY: FORMAT_VERSION}
                )

    def contents(self) -> Contents:
        """Read study.json. A project from before version 3 has only its table or its jobs."""
        if not self._version():
            raise Error(f"{self.out} is not the folder of a sweep. Give the one with results.csv.")
        if listed := read_json(self.out / "study.json"):
            del listed["format_version"]
            return Contents(**listed)
        ids = sorted(path.parent.name for path in self.workspace.glob("*/signac_statepoint.json"))
        if (table := self.out / "results.csv").exists():
            with table.open(encoding="utf-8-sig", errors="replace", newline="") as file:
                known = set(ids)
                ids = [row["job"] for row in csv.DictReader(file) if row.get("job") in known] or ids
        points = [Job.read(self.workspace / name).run for name in ids]
        return Contents(points, ids, [{} for _ in ids])

    def store(self, contents: Contents) -> None:
        """Write study.json."""
        write_json(self.out / "study.json", dict(format_version=FORMAT_VERSION, **asdict(contents)))

    def _version(self) -> int:
        version = read_json(self._document).get(_VERSION_KEY, 0)
        if version > FORMAT_VERSION:
            raise Error(f"{self.out} was made by a newer hoomd_spinvel. Update this one.")
        return version
