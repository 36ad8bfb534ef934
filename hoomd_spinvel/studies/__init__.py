"""Sweeps over many state points, and the paper's figures."""

from ._file import load
from ._paper import Claim, Reproduction, reproduce
from ._results import Results
from ._study import Study, grid
from ._sweep import sweep

__all__ = ["Claim", "Reproduction", "Results", "Study", "grid", "load", "reproduce", "sweep"]
