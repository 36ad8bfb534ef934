"""Figure 3: the ground states that annealing finds."""

from collections import Counter
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from ... import analysis, plot, spin
from ...protocols import Cooling
from .._grid import grid
from .task import Claim, Findings, Task

_COUPLINGS = (0.1, 0.3, 0.5, 1.0)
_COLUMNS = (
    "N",
    "K",
    "seed",
    "state",
    "defects",
    "magnetization",
    "speed",
    "measured_energy_per_particle",
)


def draw(figure: Figure, task: Task) -> Findings:
    """Draw, for each K, the lowest state that annealing found, of a new kind if there is one."""
    if task.full:
        cooling, seeds = Cooling(zeta=0.9999, dt=0.01), range(10)
        study = grid(cooling, N=500, K=[*_COUPLINGS, 0.7], seed=seeds[:5])
        study += grid(cooling, N=2000, K=[0.1, 0.3], seed=seeds)
    else:
        cooling = Cooling()
        study = grid(cooling, N=500, K=_COUPLINGS, seed=range(4))
        study += grid(Cooling(final_kT=0.005), N=2000, K=0.1, seed=range(3))
    rows = task.sweep(study)
    for row in rows:
        with analysis.read(task.folder / "workspace" / row["job"] / "trajectory.gsd") as trajectory:
            row["frame"] = trajectory[-1]

    figure.set_size_inches(14, 7.6)
    shown = set()
    for K, panel in zip(_COUPLINGS, np.ravel(np.array(figure.subfigures(2, 2))), strict=True):
        found = [row for row in rows if (row["N"], row["K"]) == (500, K)]
        best = min(
            found, key=lambda row: (_kind(row) in shown, row["measured_energy_per_particle"])
        )
        shown.add(_kind(best))
        for ax in plot.state(best["frame"], panel.subplots(1, 2)):
            ax.set(xticks=[], yticks=[], xlabel="", ylabel="")
            ax.title.set_fontsize("medium")
        panel.suptitle(
            f"K = {K:g}: {best['state']}, E/N = {best['measured_energy_per_particle']:.4f}"
        )
    choices = f"zeta = {cooling.zeta} every 100 steps of dt = {cooling.dt}; "
    choices += "of several seeds, the lowest state of a kind not yet shown, or else the lowest."
    return Findings(
        choices, [{name: row[name] for name in _COLUMNS} for row in rows], _claims(rows)
    )


def _kind(row: dict[str, Any]) -> tuple[str, int]:
    return row["state"], row["defects"]


def _tally(rows: list[dict[str, Any]]) -> str:
    counts = Counter(row["state"] for row in rows).most_common()
    largest = max(row["magnetization"] for row in rows)
    return ", ".join(f"{n} {state}" for state, n in counts) + f"; m is at most {largest:.3f}"


def _claims(rows: list[dict[str, Any]]) -> list[Claim]:
    weak = [row for row in rows if (row["N"], row["K"]) == (500, 0.1)]
    strong = [row for row in rows if row["N"] == 500 and row["K"] > 0.1]
    large = [row for row in rows if row["N"] == 2000]
    best = max(weak, key=lambda row: row["magnetization"])["frame"]
    m, V = best.magnetization, best.velocity.mean(axis=0)
    drift = max(
        np.abs(
            spin.momentum(row["frame"].velocity, row["frame"].angle, row["K"]).mean(axis=0)
        ).max()
        for row in rows
    )
    return [
        Claim(
            "At N = 500 and K = 0.1, annealing aligns all spins.",
            _tally(weak),
            sum(row["state"] == "polar" for row in weak) > len(weak) / 2,
        ),
        Claim(
            "That flock moves against its spins, at V = -K m.",
            f"V.m / m^2 = {V @ m / (m @ m):.6f}",
            bool(np.allclose(V, -0.1 * m)),
        ),
        Claim(
            "At P = 0, m = -K alpha (in the section on the fully connected model).",
            f"|m| = {np.hypot(*m):.3f}, and K |alpha| = {0.1 * np.hypot(*V):.3f}",
            bool(np.allclose(m, -0.1 * V, atol=0.01)),
        ),
        Claim(
            "At K = 0.3 and above, the states are inhomogeneous and their magnetization vanishes.",
            _tally(strong),
            all(row["magnetization"] < 0.2 for row in strong),
        ),
        Claim(
            "At N = 2000, an inhomogeneous state replaces the ordered one even at K = 0.1.",
            _tally(large),
            all(row["state"] != "polar" for row in large),
        ),
        Claim(
            "P stays zero while annealing.", f"|P|/N is at most {drift:.1e}", bool(drift < 1e-12)
        ),
    ]
