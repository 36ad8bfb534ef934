"""What the drawing of a figure is given, and what it returns."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ... import compute
from ..._hoomd.extension import hoomd
from ..._run import choose_device, single_rank
from ...integrate import Integrator
from ...methods import SpinVelocity
from .._results import Results
from .._study import Study
from .._sweep import sweep


@dataclass(frozen=True)
class Claim:
    """A statement of the paper, with what `reproduce` measured to test it.

    Attributes:
        statement: What the paper says, in our words.
        measured: What was found.
        holds: Whether the measurement bears the statement out.
    """

    statement: str
    measured: str
    holds: bool


@dataclass(frozen=True)
class Findings:
    """The numbers behind a figure."""

    choices: str
    table: Sequence[dict[str, Any]]
    claims: Sequence[Claim]
    equilibrium: Sequence[dict[str, Any]] = ()


@dataclass(frozen=True)
class Task:
    """Where and how thoroughly to simulate."""

    folder: Path
    full: bool
    jobs: int
    progress: bool
    device: str

    def sweep(self, study: Study, part: str = "") -> Results:
        """Return the results of all points."""
        options: Any = dict(jobs=self.jobs, progress=self.progress, device=self.device)
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Of .* some are flagged")  # the figures judge those
            rows = sweep(study, self.folder / part, **options)
        if failed := [row for row in rows if row["status"] != "done"]:
            raise RuntimeError(f"A run in {self.folder} failed: {failed[0].get('message')}")
        return rows


def start(
    snapshot: hoomd.Snapshot, method: SpinVelocity, forces: list[hoomd.md.force.Force], dt: float
) -> tuple[hoomd.Simulation, compute.SpinThermodynamics]:
    """Set up a short simulation in this process."""
    simulation = hoomd.Simulation(choose_device("cpu", snapshot.particles.N, single_rank()), seed=1)
    simulation.create_state_from_snapshot(snapshot)
    simulation.operations.integrator = Integrator(dt, methods=[method], forces=forces)
    simulation.operations += (thermo := compute.SpinThermodynamics(method))
    simulation.run(0)
    return simulation, thermo
