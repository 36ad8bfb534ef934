"""The functions of time and of distance that a report can add."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from .. import analysis
from ..analysis import Curve, Trajectory
from ._frames import Request

_MOST_AVERAGED = 200  # frames, for the functions of distance


def measure_dynamics(
    trajectory: Trajectory, request: Request
) -> tuple[list[Curve], dict[str, str]]:
    """Return the curves that this file allows, and for each other one the reason."""
    turns: Any = dict(symmetry=request.symmetry)
    some = trajectory[:: -(-len(trajectory) // _MOST_AVERAGED)]
    wanted: dict[str, Callable[[], Curve]] = {
        "mean squared displacement": partial(analysis.mean_squared_displacement, trajectory),
        "mean squared rotation": partial(analysis.mean_squared_rotation, trajectory, **turns),
        **{
            f"{name} correlation": partial(analysis.time_correlation, trajectory, name, **turns)
            for name in ("spin", "magnetization", "velocity")
        },
        "velocity and spin correlation": partial(
            analysis.time_correlation, trajectory, "velocity", "spin", **turns
        ),
        "scattering of the density": partial(analysis.intermediate_scattering, trajectory),
        "spectrum of the spin waves": partial(
            analysis.dynamic_structure_factor, trajectory, **turns
        ),
        "displacement of defects": partial(
            analysis.defect_displacement, trajectory, request.sigma, **turns
        ),
        "survival of defects": partial(
            analysis.defect_survival, trajectory, request.sigma, **turns
        ),
        "pair correlation of defects": partial(
            analysis.defect_correlation, some, request.sigma, **turns
        ),
        "radial distribution": partial(analysis.radial_distribution, some),
        "structure factor": partial(analysis.structure_factor, some),
        "distribution of the density": partial(analysis.density_distribution, some),
    }
    curves, reasons = [], {}
    for name, measure in wanted.items():
        try:
            if np.isfinite((curve := measure()).values).any():
                curves.append(curve)
            else:
                reasons[name] = "There is nothing to average."
        except ValueError as error:
            reasons[name] = str(error)
    return curves, reasons


def curve_rows(curves: list[Curve]) -> list[tuple[Any, ...]]:
    """Return the table of some curves, with the names of its columns first."""
    rows: list[tuple[Any, ...]] = [("name", "label", "variable", "x", "value", "error")]
    for curve in curves:
        (variable, name), labels = curve.names, curve.labels or [""]
        values, errors = (x.reshape(len(x), -1).T.tolist() for x in (curve.values, curve.errors))
        for label, *columns in zip(labels, values, errors, strict=True):
            rows += [
                (name, label, variable, *row)
                for row in zip(curve.x.tolist(), *columns, strict=True)
            ]
        if isinstance(curve, analysis.Spectrum):
            for key, error in zip(
                ("frequency", "damping"), curve.fit_errors.tolist(), strict=False
            ):
                found = zip(curve.q.tolist(), getattr(curve, key).tolist(), error, strict=True)
                rows += [(f"spin_wave_{key}", "", "q", *row) for row in found]
    return rows
