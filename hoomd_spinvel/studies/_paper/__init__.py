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
    """The result of `reproduce`: a figure of the paper, and the tests of its claims.

    Attributes:
        picture: The PNG file. Beside it are its data and its claims, as CSV files.
        choices: The values that the paper leaves open, as they were chosen here.
        claims: The paper's statements about the figure, each with what was measured.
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
    """Redraw one figure of the paper from new simulations, and test what the paper says about it.

    Args:
        figure: The figure's number. 1 is the free particle, 2 the mean-field magnetization, 3 the
            ground states, 4 m(E) for several K, 5 m(kT) for several P and N, and 6 the mean-field
            curves at constant P.
        out: The folder for the picture and its tables. The sweeps of figures 3 to 5 are kept in it,
            and are not run twice.
        preset: "quick", or "full" for the paper's sizes and cooling factors.
        jobs: The number of worker processes for those sweeps.
        progress: Whether they show a progress bar.
        device: Where they run: "cpu", "gpu" or "auto", which `sweep` explains.

    Example:
        >>> result = sv.studies.reproduce(1, "paper")
        >>> print(result.picture)
        paper/figure1.png
        >>> print(result.claims[0].statement, result.claims[0].holds)
        The spin swings at the angular frequency sqrt(K p0). True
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
