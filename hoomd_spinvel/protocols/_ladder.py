"""The state points of a tempering run."""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import integrate, special

from .._base.checks import Number, check_K
from .._base.errors import Error
from ..analysis import Configurations
from ._replicas import Replicas
from ._settings import Tempering

_PILOTS, _PILOT_SAMPLES = 7, 60
_MOST_RUNGS = 256
_check_kT = Number("kT", above=0)


def checked_ladder(system: Any, kT: Any, K: Any, ladder: Any) -> dict[str, Any]:
    """Return the ladder that the user gave, or the ends of the one that is to be proposed."""
    if (ladder is None) == (kT is None) or (ladder is not None and K is not None):
        raise Error("Give either kT, with K if that is to vary too, or a ladder.")
    if ladder is None:
        ends = [np.ravel(np.array(x, object)) for x in (kT, system.K if K is None else K)]
        if not all(len(values) in (1, 2) for values in ends):
            raise Error(
                "kT and K are each a number or the two ends of a range. For more, give a ladder."
            )
        rungs = [[values[k] for values in ends] for k in (0, -1)]
    elif np.shape(rungs := ladder)[1:] != (2,):
        raise Error(f"A ladder is a list of pairs (kT, K), not {ladder!r:.60}.")
    rungs = [[_check_kT(kT), check_K(K)] for kT, K in rungs]
    if len(set(map(tuple, rungs))) < max(2, len(rungs)):
        raise Error(
            "Tempering needs two or more state points, all different. Give kT or K a range."
        )
    return {"ends" if ladder is None else "ladder": rungs}


def propose(
    replicas: Replicas, ends: Any, tempering: Tempering, known: dict[str, Any]
) -> list[list[float]]:
    """Space the rungs evenly in thermodynamic length, which short runs along the way measure.

    `known` has the run's parameters.
    """
    (first_kT, first_K), (last_kT, last_K) = ends

    def rung_at(x: Any) -> NDArray:
        return np.array([first_kT * (last_kT / first_kT) ** x, first_K + (last_K - first_K) * x]).T

    places = np.linspace(0, 1, _PILOTS)
    replicas.set_up(rung_at(places).tolist(), [], 0)
    replicas.run(min(tempering.relax_steps, 5000))
    rows = []
    for _ in range(_PILOT_SAMPLES):
        replicas.run(100)
        rows.append(replicas.measure(observe=False))

    rates = []
    for k, x in enumerate(places):
        series = {name: np.array([row[k][name] for row in rows]) for name in rows[0][k]}
        states = Configurations.of(series, known | replicas.sizes | dict(K=rung_at(x)[1]))
        near, alpha = rung_at(x + np.array([-1e-3, 1e-3])), known.get("bath_velocity")
        before, after = (states.energy(K, alpha) / kT for kT, K in near)
        rates.append(np.std(after - before) / 2e-3 + 1e-9)
    length = integrate.cumulative_trapezoid(rates, places, initial=0)

    # Between Gaussian distributions at this distance, exchanges are accepted as often as asked.
    count = 1 + int(np.ceil(length[-1] / (2 * special.erfcinv(tempering.acceptance))))
    if count > _MOST_RUNGS:
        raise Error(
            f"This range needs {count} replicas, and the limit is {_MOST_RUNGS}. Narrow it."
        )
    inner = rung_at(np.interp(np.linspace(0, length[-1], count), length, places))[1:-1]
    return [ends[0], *([float(f"{x:.5g}") for x in rung] for rung in inner), ends[1]]
