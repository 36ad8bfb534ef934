"""Figures 4 and 5: the magnetization of the fluid, in microcanonical runs."""

from dataclasses import replace
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from numpy.typing import NDArray

from ...protocols import Sampling
from .._grid import grid
from .._study import Study
from .._tables import grouped
from .task import Claim, Findings, Task

_QUICK = Sampling(zeta=0.98, dt=0.02, relax_steps=10_000, max_relaxations=30, sample_steps=40_000)
_P = "momentum_per_particle_x"
_LINES = "Symbols are annealed, and lines are in equilibrium with a bath."
_HOT, _HOT_DT = 0.7, 0.01  # above this energy per particle, a longer time step drifts


def _study(task: Task, sampling: Sampling, p: float = 0.0, **axes: Any) -> Study:
    """Span kT from 0.02 to 0.7. The energies are counted without that of the momentum."""
    energies = np.array([-0.07, 0.1, 0.3, 0.45, 0.6, 0.8, 1.1, 1.6])
    if task.full:
        energies = np.interp(np.arange(22) / 3, np.arange(8), energies)
    study, hot = Study(()), energies > _HOT
    for schedule, part in ((sampling, ~hot), (replace(sampling, dt=_HOT_DT), hot)):
        totals = (energies[part] + p**2 / 2).round(3)
        study += grid(schedule, momentum_per_particle=p, energy_per_particle=totals, **axes)
    return study


def _equilibrium(task: Task, **axes: Any) -> list[dict[str, Any]]:
    """Sample in a bath with moves, from two starts. Leave out points at which those disagree."""
    steps, study = 200_000 if task.full else 12_000, Study(())
    for dt, kT in (
        (0.02, [0.03, 0.06, 0.1, 0.14, 0.17, 0.2, 0.23, 0.27]),
        (_HOT_DT, [0.35, 0.5, 0.7]),
    ):
        sampling = Sampling(
            dt=dt,
            damping=0.5,
            moves=True,
            relax_steps=steps // 3,
            tolerance=0.1,
            period=40,
            sample_steps=steps,
        )
        study += grid(sampling, kT=kT, start=["polar", "twist"], **axes)
    settings, rows = ["N", "K", _P, "kT"], []
    for key, starts in grouped(task.sweep(study, "equilibrium").averages, settings).items():
        m, energy = np.array(
            [(s["magnetization"], s["measured_energy_per_particle"]) for s in starts]
        ).T
        if np.ptp(m) < 0.05 or "starts disagree" not in starts[0]["flags"]:
            found = dict(energy_per_particle=energy.mean(), magnetization=m.mean())
            rows.append(dict(zip(settings, key, strict=True)) | found)
    return rows


def _cooling(sampling: Sampling) -> str:
    hot = "" if sampling.dt == _HOT_DT else f" ({_HOT_DT} above E/N = {_HOT})"
    return f"zeta = {sampling.zeta} every 100 steps of dt = {sampling.dt}{hot}"


def _columns(rows: list[dict[str, Any]], *names: str) -> NDArray:
    return np.array([[row[name] for row in rows] for name in names])


def _table(rows: list[dict[str, Any]], *settings: str) -> list[dict[str, Any]]:
    measured = ("magnetization", "spin_temperature", "translational_temperature")
    columns = [
        *settings,
        "state",
        "converged",
        *(name + end for name in measured for end in ("", "_error")),
    ]
    return [{name: row[name] for name in columns} for row in rows]


def draw_against_energy(figure: Figure, task: Task) -> Findings:
    """Draw m(E) at N = 256 and P = 0, for K from 0.01 to 0.5."""
    sampling = Sampling(zeta=0.999, sample_steps=1_000_000) if task.full else _QUICK
    couplings = dict(start=0.01, stop=0.5, num=8)
    rows = task.sweep(_study(task, sampling, N=256, K=couplings))
    ax, equilibrium = figure.subplots(), _equilibrium(task, N=256, K=couplings)
    for k, ((K,), curve) in enumerate(grouped(rows, ["K"]).items()):
        E, m, error = _columns(curve, "energy_per_particle", "magnetization", "magnetization_error")
        ax.errorbar(E, m, error, fmt="o", markersize=4, color=f"C{k}", label=f"K = {K}")
        line = [row for row in equilibrium if row["K"] == K]
        ax.plot(*_columns(line, "energy_per_particle", "magnetization"), f"C{k}", linewidth=1)
    ax.set(xlabel="energy per particle", ylabel="magnetization")
    ax.legend(fontsize="small")

    curves = {
        K: [row["magnetization"] for row in curve] for (K,), curve in grouped(rows, ["K"]).items()
    }
    ordered = [
        row["energy_per_particle"]
        for row in rows
        if row["K"] == 0.08 and row["magnetization"] > 0.5
    ]
    claims = [
        Claim(
            "For small K, the magnetization survives over a finite range of energy.",
            f"at K = 0.08, m > 1/2 up to E/N = {max(ordered, default=np.nan):g}",
            1 < len(ordered) < len(curves[0.08]),
        ),
        Claim(
            "For large K, it does not.",
            f"at K = 0.5, m is at most {max(curves[0.5]):.3f}",
            max(curves[0.5]) < 0.5,
        ),
    ]
    choices = f"eight values of K; {_cooling(sampling)}. {_LINES}"
    return Findings(choices, _table(rows, "K", "energy_per_particle"), claims, equilibrium)


def draw_against_temperature(figure: Figure, task: Task) -> Findings:
    """Draw m(kT) at K = 0.1, for three sizes and three momenta."""
    sampling = Sampling(zeta=0.99, sample_steps=1_000_000) if task.full else _QUICK
    sizes, momenta = {256: "s", 500: "o", 1000: "^"}, (0.0, 0.2, 0.5)
    studies = (_study(task, sampling, p, N=list(sizes), K=0.1) for p in momenta)
    rows = task.sweep(sum(studies, Study(())))

    equilibrium = _equilibrium(task, N=list(sizes), K=0.1, momentum_per_particle=list(momenta))

    ax, curves = figure.subplots(), {}
    for (p, N), curve in grouped(rows, [_P, "N"]).items():
        points = _columns(curve, "spin_temperature", "magnetization", "magnetization_error")
        # A twist that forms by chance while cooling outlives the run.
        caught = np.array([row["state"] == "twist" for row in curve]) & (points[0] < 0.2)
        curves[p, N] = points[:, ~caught]
        style: Any = dict(color=f"C{momenta.index(p)}", marker=sizes[N], markersize=5, linestyle="")
        ax.errorbar(*curves[p, N], label=f"P/N = {p:g}, N = {N}", **style)
        ax.plot(*points[:2, caught], fillstyle="none", **style)
        line = [row for row in equilibrium if (row[_P], row["N"]) == (p, N)]
        ax.plot(*_columns(line, "kT", "magnetization"), color=style["color"], linewidth=1)
    ax.set(xlabel="kT, from the spins", ylabel="magnetization")
    ax.legend(fontsize="small")

    cold, hot = min(m[0] for _, m, _ in curves.values()), max(m[-1] for _, m, _ in curves.values())
    cooling = (curves[0, N][:, ::-1] for N in sizes)
    halfway = [np.interp(0.5, np.maximum.accumulate(m), kT) for kT, m, _ in cooling]
    warm = [np.interp(0.25, *curves[p, 1000][:2]) for p in momenta]
    mismatch = max(
        abs(row["spin_temperature"] / row["translational_temperature"] - 1) for row in rows
    )
    claims = [
        Claim(
            "The magnetization crosses over from low to high values as kT falls.",
            f"it is at most {hot:.2f} in the hottest runs, and at least {cold:.2f} in the coldest",
            bool(hot < 0.5 < cold),
        ),
        Claim(
            "At P = 0, the crossover moves to lower kT as N grows.",
            "m = 1/2 at kT = " + ", ".join(f"{t:.3f}" for t in halfway) + " for N = 256, 500, 1000",
            bool((np.diff(halfway) < 0).all()),
        ),
        Claim(
            "Momentum polarizes the spins, as in the fully connected model.",
            "at kT = 0.25 and N = 1000, m = "
            + ", ".join(f"{m:.2f}" for m in warm)
            + " for the three P",
            bool((np.diff(warm) > 0).all()),
        ),
        Claim(
            "The mean of omega^2 measures the temperature.",
            f"it is within {mismatch:.1%} of the translational temperature in all {len(rows)} runs",
            mismatch < 0.1,
        ),
    ]
    choices = f"P/N = 0, 0.2 and 0.5; {_cooling(sampling)}. {_LINES} "
    choices += "Open symbols: cold runs that were caught in a twist, which the claims leave out."
    return Findings(choices, _table(rows, "N", _P, "energy_per_particle"), claims, equilibrium)
