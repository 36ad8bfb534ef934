"""The paper's recipes, each as one call that survives being interrupted.

Given a `folder`, a run keeps a checkpoint there. After a signal, a kill, a full disk or the end of
its `wall_time`, the same call carries on; once it has finished, the call returns at once.
"""

from .._run import Interrupted
from ._anneal import Annealed, anneal
from ._sample import Averages, sample
from ._settings import Cooling, Fluid, Sampling

__all__ = [
    "Annealed",
    "Averages",
    "Cooling",
    "Fluid",
    "Interrupted",
    "Sampling",
    "anneal",
    "sample",
]
