"""The user's code in a study, and how it differs from the code that stored runs had."""

from collections.abc import Sequence

from .. import protocols
from .._base.fingerprint import Fingerprints, changed_parts, fingerprint, part_name
from ._afterwards import obstacle
from ._job import Job
from ._study import Point, Study


class Code:
    """The fingerprints of a study, taken before it runs, since code may change what it refers to.

    Attributes:
        of_observables: The fingerprint of each observable, which a stored measurement must match.
    """

    def __init__(self, study: Study) -> None:
        self._named = study.named
        self._parts = {key: fingerprint(item) for key, item in study.named.items()}
        self.of_observables = {
            name: fingerprint(item, with_state=True)
            for (role, name), item in study.named.items()
            if role == "observe"
        }

    def of(self, point: Point) -> Fingerprints:
        """Return the fingerprints of a point's code, as far as the study has it."""
        keys = [("system", point.get("system")), ("until", point.get("until"))]
        keys += [("observe", name) for name in point.get("observe", ())]
        return {part_name(*key): self._parts[key] for key in keys if key in self._parts}

    def redefined(self, job: Job) -> list[str]:
        """Return the observables that a run recorded with other code, and can be measured again."""
        changed = changed_parts(job.outcome.code, self.of(job.run))
        names = [name for name in job.recorded if part_name("observe", name) in changed]
        return [name for name in names if not obstacle(job, {name: self._named["observe", name]})]

    def changes(self, jobs: Sequence[Job]) -> list[str]:
        """Return the other parts that have changed since some jobs were run."""
        parts = []
        for job in jobs:
            mended = [part_name("observe", name) for name in self.redefined(job)]
            changed = changed_parts(job.outcome.code, self.of(job.run))
            parts += [part for part in changed if part not in mended]
        if not parts and any(map(self._has_other_forces, _smallest_of_each_system(jobs))):
            return [protocols.OTHER_ENERGY]
        return list(dict.fromkeys(parts))

    def _has_other_forces(self, job: Job) -> bool:
        """Notice what no fingerprint covers, such as a table that the forces read from a file."""
        kind = self._named["system", job.run["system"]]
        try:
            return protocols.has_other_forces(job.run, kind, job.folder)
        except Exception:  # if it is the code that fails, the points that run will say so
            return False


def _smallest_of_each_system(jobs: Sequence[Job]) -> list[Job]:
    done = [job for job in jobs if job.is_done and "system" in job.run]
    largest_first = sorted(done, key=lambda job: -job.run.get("N", 0))
    return list({job.run["system"]: job for job in largest_first}.values())
