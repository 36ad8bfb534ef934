"""Figures 2 and 6: mean-field theory, with simulations of the fully connected model."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ... import analysis, force, methods, state, theory
from ..._hoomd.extension import hoomd
from .task import Claim, Findings, Task, start


def _simulate(task: Task, K: float, kT: float, alpha: float, eta: float = 0.0) -> analysis.Estimate:
    """Return the magnetization along the velocity of a reservoir."""
    bath = methods.SpinVelocityLangevin(
        hoomd.filter.All(), K, kT, bath_velocity=(alpha, 0), eta=eta
    )
    simulation, thermo = start(state.polar(2000, K, kT=kT), bath, [force.MeanField()], dt=0.05)
    simulation.run(2000)
    samples = []
    for _ in range(10_000 if task.full else 1000):
        simulation.run(20)
        samples.append(thermo.magnetization[0])
    return analysis.mean(samples)


def _draw_branches(
    ax: Axes, branches: theory.Branches, label: str, color: str
) -> list[dict[str, Any]]:
    """Draw the solutions that the paper keeps as full lines, and the others dotted."""
    kT, m, kept = branches.kT, branches.magnetization, branches.local_minimum
    ax.plot(kT, np.where(kept, np.nan, m), ":", color=color, linewidth=1)
    ax.plot(kT, np.where(kept, m, np.nan), color=color)[0].set_label(label)
    ax.set(xlabel="kT", ylabel="$m_x$")
    columns = {name: values[::20].ravel().tolist() for name, values in vars(branches).items()}
    rows = (
        dict(zip(columns, values, strict=True)) for values in zip(*columns.values(), strict=True)
    )
    return [row for row in rows if np.isfinite(row["kT"])]


def draw_reservoir(figure: Figure, task: Task) -> Findings:
    """Draw m(kT) at K = 1, for several velocities of the reservoir."""
    ax, kT, table = figure.subplots(), np.linspace(0, 1, 1001)[1:], []
    for k, alpha in enumerate((0, 0.02, 0.1, 0.2, 0.4)):
        table += _draw_branches(
            ax, theory.in_reservoir(kT, 1.0, alpha=alpha), rf"$\alpha$ = {alpha:g}", f"C{k}"
        )
    temperatures = [0.2, 0.4, 0.6, 0.8]
    measured = [_simulate(task, 1.0, t, 0.2) for t in temperatures]
    values, errors = np.array([(m.value, m.error) for m in measured]).T
    ax.errorbar(temperatures, values, errors, fmt="ko", markersize=4, label="simulated, N = 2000")
    ax.legend(fontsize="small", loc="lower right")

    ordered = kT[theory.in_reservoir(kT, 1.0).magnetization[:, 0] > 0].max()
    as_field = theory.finite_size(2000, temperatures, K=0, alpha=0, h=0.2).magnetization
    sigmas = np.abs((values - as_field) / errors).max()
    opposite = theory.in_reservoir(kT, 1.0, alpha=0.1)
    minima, stable = opposite.local_minimum[:, 1].sum(), opposite.stable[:, 1].sum()
    # The footnote's equation is the plain one with the coupling c.
    c, with_eta = 1 + 0.5 * (2 - 0.5), _simulate(task, 1.0, 0.6, 0.2, eta=0.5)
    footnote = theory.in_reservoir(0.6 / c, 0, h=0.1 / c).magnetization[0]
    plain = theory.in_reservoir(0.6, 1.0, alpha=0.2, eta=0.5).magnetization[0]
    claims = [
        Claim(
            "In a reservoir at rest, order sets in at kT = 1/2.",
            f"on a grid of 0.001, the last ordered solution is at {ordered:.3f}",
            bool(abs(ordered - 0.5) < 0.0015),
        ),
        Claim(
            "The reservoir's velocity acts as the field K alpha.",
            f"simulations at K alpha = 0.2 are within {sigmas:.1f} errors of theory for h = 0.2",
            bool(sigmas < 4),
        ),
        Claim(
            "The solutions with m opposite to alpha are local minima of the free energy.",
            f"of {minima} that are minima along the axis, {stable} are minima across it: saddles",
            bool(stable == minima),
        ),
        Claim(
            "With eta, the coupling becomes c = 1 + eta (2 - eta) K^2 (the footnote).",
            f"m = {with_eta.value:.3f} ± {with_eta.error:.3f} at eta = 0.5, kT = 0.6, alpha = 0.2; "
            f"that c gives {footnote:.3f}, and c = 1 gives {plain:.3f}",
            bool(abs(with_eta.value - footnote) < 4 * with_eta.error),
        ),
    ]
    return Findings(
        "alpha = 0, 0.02, 0.1, 0.2 and 0.4. Dotted: not minima along the axis.", table, claims
    )


def draw_constant_momentum(figure: Figure, task: Task) -> Findings:
    """Draw m(kT) at K = 0.1, for several momenta."""
    K, kT = 0.1, np.linspace(0, 0.8, 3201)[1:]
    curves = {p: theory.at_momentum(kT, K, momentum_per_particle=p) for p in (0, 0.05, 0.2, 0.5)}
    figure.set_size_inches(9, 4)
    whole, detail = figure.subplots(1, 2)
    table = []
    for k, (p, branches) in enumerate(curves.items()):
        table += _draw_branches(whole, branches, f"P/N = {p:g}", f"C{k}")[::4]
        _draw_branches(detail, branches, "", f"C{k}")
    whole.legend(fontsize="small")
    detail.set(xlim=(0.47, 0.52), ylim=(-0.3, 0.45), title="near the transition")

    moving = [branches for p, branches in curves.items() if p]
    unbroken = all(branches.local_minimum[:, 0].all() for branches in moving)
    jump = max(np.abs(np.diff(branches.magnetization[:, 0])).max() for branches in moving)
    gap = ~curves[0].local_minimum.any(axis=1)
    stable = curves[0].stable[gap, 0]
    claims = [
        Claim(
            "At P > 0, one continuous branch leads from disorder to order.",
            f"m changes by at most {jump:.4f} between temperatures that are 0.00025 apart",
            bool(unbroken and jump < 0.01),
        ),
        Claim(
            "At P = 0, the canonical minima leave a gap in kT.",
            f"there is none from {kT[gap].min():.4f} to {kT[gap].max():.4f}"
            if gap.any()
            else "no gap",
            bool(gap.any()),
        ),
        Claim(
            "No homogeneous state exists in that gap.",
            f"at fixed P, a stable one exists at {stable.sum()} of its {gap.sum()} temperatures",
            not stable.any(),
        ),
    ]
    return Findings(
        "P/N = 0, 0.05, 0.2 and 0.5. Dotted: solutions that the paper drops.", table, claims
    )
