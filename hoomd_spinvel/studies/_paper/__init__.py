"""Redraws the figures of Bore et al., and tests what the paper says about them."""

import os
from dataclasses import asdict, dataclass
from pathlib import Path

from matplotlib.figure import Figure

from ..._base.checks import Count
from ..._base.errors import Error
from ..._io import locked, replacing, write_csv, writing_to
from . import free_particle, fully_connected, ground_states, magnetization
from .task import Claim, Task

__all__ = ["Claim", "Reproduction", "reproduce"]

_FIGURES = (
    free_particle.draw,
    fully_connected.draw_reservoir,
    ground_states.draw,
    magnetization.draw_against_energy,
    magnetization.draw_against_temperature,
    fully_connected.draw_constant_momentum,
)


@dataclass(frozen=True)
class Reproduction:
    """One figure, redrawn.

    Attributes:
        picture: The PNG file. Beside it are its data and its claims, as CSV files.
        choices: The values that the paper leaves open, as they were chosen here.
        claims: What the paper says, against what was measured.
    """

    picture: Path
    choices: str
    claims: tuple[Claim, ...]


def reproduce(
    figure: int,
    out: str | os.PathLike,
    *,
    preset: str = "quick",
    jobs: int = 1,
    progress: bool = False,
    device: str = "auto",
) -> Reproduction:
    """Redraw one figure of the paper.

    Args:
        figure: 1, the free particle; 2, the mean-field magnetization; 3, the ground states; 4, m(E)
            over K; 5, m(kT) over P and N; or 6, the curves of constant P.
        out: The folder. Simulations are kept in it, and are not run twice.
        preset: "quick", or "full" for the paper's sizes and cooling factors.
        jobs: As in `sweep`.
        progress: As in `sweep`.
        device: As in `sweep`.
    """
    figure = Count("figure", 1, len(_FIGURES))(figure)
    if preset not in ("quick", "full"):
        raise Error(f"preset must be 'quick' or 'full', not {preset!r}.")
    name = Path(out) / f"figure{figure}"
    canvas = Figure(figsize=(7, 4.4), layout="constrained")
    findings = _FIGURES[figure - 1](canvas, Task(name, preset == "full", jobs, progress, device))

    with locked(Path(out), wait=True), writing_to(Path(out)):
        with replacing(name.with_suffix(".png")) as partial:
            canvas.savefig(partial, dpi=100)
        write_csv(name.with_suffix(".csv"), findings.table)
        if findings.equilibrium:
            write_csv(name.with_name(f"{name.name}_equilibrium.csv"), findings.equilibrium)
        write_csv(name.with_name(f"{name.name}_claims.csv"), [asdict(c) for c in findings.claims])
    return Reproduction(name.with_suffix(".png"), findings.choices, tuple(findings.claims))
