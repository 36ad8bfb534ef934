"""Tables, pages and pictures, as the commands write them. It needs no HOOMD."""

import sys

from ._analyze import analyze
from ._play import play
from ._render import Page
from ._summary import summarize

__all__ = ["Page", "analyze", "play", "summarize"]

sys.modules[f"{__name__}._html"] = sys.modules[__name__]  # as the pickles of releases name it
