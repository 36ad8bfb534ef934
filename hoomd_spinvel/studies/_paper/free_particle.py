"""Figure 1: the motion of a free particle."""

from typing import Any

import numpy as np
from matplotlib.figure import Figure
from numpy.typing import NDArray

from ... import methods, spin, state, theory
from ..._hoomd.extension import hoomd
from .task import Claim, Findings, Task, start

_DT, _STRIDE, _SAMPLES = 0.002, 100, 101
_TIMES = _DT * _STRIDE * np.arange(_SAMPLES)


def _simulate(K: float, p0: float, theta0: float) -> dict[str, NDArray]:
    snapshot = state.polar(1, K, density=1e-6)
    snapshot.particles.position[:] = 0
    snapshot.particles.orientation[:] = spin.quaternion(theta0)
    state.thermalize(snapshot, K, kT=0, momentum_per_particle=(p0, 0))
    simulation, _ = start(snapshot, methods.SpinVelocity(hoomd.filter.All(), K), [], _DT)
    rows = []
    for _ in _TIMES:
        now = simulation.state.get_snapshot()
        p, q = now.particles, now.particles.orientation[0]
        rows.append(
            [*p.position[0, :2], *p.velocity[0, :2], spin.angle(q), spin.omega(q, p.angmom[0])]
        )
        simulation.run(_STRIDE)
    return dict(zip(("x", "y", "vx", "vy", "theta", "omega"), np.array(rows).T, strict=True))


def draw(figure: Figure, task: Task) -> Findings:
    """Draw two paths with their spins and velocities, and x(t) and y(t)."""
    figure.set_size_inches(9, 7)
    axes = figure.subplot_mosaic([[0.5, 0.5], [2.0, 2.0], ["x", "y"]])
    runs, table = {p0: _simulate(1.0, p0, 1.0) for p0 in (0.5, 2.0)}, []
    for p0, run in runs.items():
        exact = theory.free_particle(_TIMES, 1.0, p0, 1.0).position.T
        ax, (x, y, vx, vy, theta, _) = axes[p0], (column[::3] for column in run.values())
        ax.plot(*exact, color="0.6")
        arrows: Any = dict(angles="xy", width=0.003, scale=30)
        ax.quiver(x, y, np.cos(theta), np.sin(theta), color="#c62828", label="spin", **arrows)
        ax.quiver(x, y, vx, vy, color="#1565c0", label="velocity", **arrows)
        ax.set(title=f"K = 1, $p_0$ = {p0:g}", xlabel="x", ylabel="y")
        ax.margins(0.06, 0.35)
        for name, curve in zip("xy", exact, strict=True):
            (line,) = axes[name].plot(_TIMES, curve, label=f"$p_0$ = {p0:g}")
            axes[name].plot(_TIMES[::3], run[name][::3], ".", color=line.get_color())
            axes[name].set(xlabel="t", ylabel=name)
        table += [
            dict(p0=p0, t=t) | {name: run[name][i] for name in run} for i, t in enumerate(_TIMES)
        ]
    axes[0.5].legend(loc="upper left", fontsize="small")
    axes["x"].legend(
        title="exact (lines), simulated (dots)", fontsize="small", title_fontsize="small"
    )
    return Findings(
        "K = 1; p0 = 0.5 and 2; the spin starts at rest at theta = 1.", table, _claims(runs)
    )


def _claims(runs: dict[float, dict[str, NDArray]]) -> list[Claim]:
    theta = _simulate(1.0, 2.0, 0.01)["theta"]
    # Samples of a harmonic motion obey theta[n-1] + theta[n+1] = 2 cos(frequency dt) theta[n].
    cosine = theta[1:-1] @ (theta[:-2] + theta[2:]) / (2 * theta[1:-1] @ theta[1:-1])
    frequency = np.arccos(cosine) / _TIMES[1]
    deviation = max(np.abs(run["y"] - run["omega"] / p0).max() for p0, run in runs.items())
    backward, forward = runs[0.5]["vx"].min(), runs[2.0]["vx"].min()
    swapped = _simulate(2.0, 1.0, 1.0)["vx"].min()
    return [
        Claim(
            "The spin swings at the angular frequency sqrt(K p0).",
            f"{frequency:.5f} for small oscillations at K p0 = 2, against {2**0.5:.5f}",
            bool(abs(frequency / 2**0.5 - 1) < 1e-3),
        ),
        Claim(
            "The sideways motion follows the spin's: y = omega / p0.",
            f"the largest difference is {deviation:.1e}",
            bool(deviation < 1e-9),
        ),
        Claim(
            "The particle can move against its momentum for K/p0 > 1, and not for K/p0 < 1.",
            f"the least x velocity is {backward:.3f} at K/p0 = 2, and {forward:.3f} at 1/2",
            bool(backward < 0 < forward),
        ),
        Claim(
            "The product K p0 tells the two cases apart (the caption).",
            f"at K p0 = 2 the least x velocity is {swapped:.3f} for K = 2, "
            f"and {forward:.3f} for K = 1",
            bool(swapped * forward > 0),
        ),
    ]
