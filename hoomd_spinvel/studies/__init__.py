"""Sweeps over many state points, and the paper's figures."""

from ._paper import Claim, Reproduction, reproduce
from ._study import Study, grid, load
from ._sweep import sweep

__all__ = ["Claim", "Reproduction", "Study", "grid", "load", "reproduce", "sweep"]
