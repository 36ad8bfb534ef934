"""A run that survives signals, kills and a full disk, on any device. It knows no model."""

from ._devices import DEVICES, available_cards, choose_device, single_rank
from ._helpers import Helpers
from ._ranks import on_root, refuse_copies
from ._run import Run
from ._timetable import Timetable

__all__ = [
    "DEVICES",
    "Helpers",
    "Run",
    "Timetable",
    "available_cards",
    "choose_device",
    "on_root",
    "refuse_copies",
    "single_rank",
]
