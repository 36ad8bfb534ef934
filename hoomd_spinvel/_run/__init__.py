"""A run that survives signals, kills and a full disk, on any device. It knows no model."""

from ._devices import DEVICES, available_cards, choose_device, single_rank
from ._folder import last_state
from ._progress import Length, Progress
from ._ranks import on_root, refuse_copies
from ._run import Run
from ._timetable import Timetable

__all__ = [
    "DEVICES",
    "Length",
    "Progress",
    "Run",
    "Timetable",
    "available_cards",
    "choose_device",
    "last_state",
    "on_root",
    "refuse_copies",
    "single_rank",
]
