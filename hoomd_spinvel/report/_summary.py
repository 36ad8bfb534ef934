"""The summary and the picture of an annealed state."""

import json
import os
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from .. import __version__, analysis, plot
from .._io import locked, replacing, write_json, writing_to

FORMAT_VERSION = 1

_LEFT_OUT = ("snapshot", "series", "curves", "periodic", "pinned")


def summarize(result: Any, out: str | os.PathLike) -> dict[str, Any]:
    """Write summary.json and state.png for an annealed state, as `spinvel anneal` does.

    If the folder holds both for this very result, they are left alone. Under MPI, call this on
    rank 0.

    Args:
        result: What `protocols.anneal` returned.
        out: The folder.

    Returns:
        The contents of summary.json.

    Example:
        >>> result = sv.protocols.anneal(sv.protocols.Fluid(N=128, K=0.05))
        >>> sv.report.summarize(result, "flock")["state"]
        'polar'
    """
    out, frame = Path(out), result.frame
    found = analysis.find_defects(frame, analysis.smoothing_length(frame))
    small = {k: v for k, v in vars(result).items() if k not in _LEFT_OUT}
    measured = {k: np.asarray(v).tolist() for k, v in small.items()}
    summary = dict(
        format_version=FORMAT_VERSION,
        hoomd_spinvel_version=__version__,
        state=analysis.classify(frame),
        winding_numbers=analysis.winding_numbers(frame),
        defects=dict(
            sigma=found.sigma, charges=found.charges.tolist(), positions=found.positions.tolist()
        ),
        **measured,
    )
    summary = json.loads(json.dumps(summary))

    with locked(out, wait=True), writing_to(out):
        if not ((out / "state.png").exists() and _holds(out / "summary.json", summary)):
            figure = Figure(figsize=(10, 5.5), layout="constrained")
            plot.state(frame, figure.subplots(1, 2))
            figure.suptitle(f"N = {frame.N}, K = {result.parameters['K']:g}: {summary['state']}")
            with replacing(out / "state.png") as partial:
                figure.savefig(partial, dpi=110)
            write_json(out / "summary.json", summary)
    return summary


def _holds(path: Path, summary: dict[str, Any]) -> bool:
    try:
        stored = json.loads(path.read_bytes())
        return all(stored[key] == summary[key] for key in ("parameters", "energy_per_particle"))
    except (OSError, ValueError, KeyError, TypeError):
        return False
