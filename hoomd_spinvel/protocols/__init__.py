"""Whole simulations in one call: annealing, sampling, quenching and parallel tempering.

Given a `folder`, a run keeps a checkpoint there. After a signal, a kill, a full disk or the end of
its `wall_time`, the same call carries on; once it has finished, the call returns at once. A call
that asks for a longer run carries on too. Results pickle, print briefly, and give their series as a
table with ``to_pandas()``.
"""

from .._base.signals import Interrupted
from ._anneal import Annealed, anneal
from ._averages import Averages
from ._quench import Quenched, quench
from ._sample import sample
from ._settings import Cooling, Quenching, Sampling, Tempering
from ._system import Fluid
from ._system_base import System
from ._temper import Tempered, temper

# isort: split
# These serve the studies. They are not public.
from ._begin import OTHER_ENERGY, not_at_hand  # noqa: F401
from ._points import describe, has_other_forces, run_described, settings_of  # noqa: F401

__all__ = [
    "Annealed",
    "Averages",
    "Cooling",
    "Fluid",
    "Interrupted",
    "Quenched",
    "Quenching",
    "Sampling",
    "System",
    "Tempered",
    "Tempering",
    "anneal",
    "quench",
    "sample",
    "temper",
]
