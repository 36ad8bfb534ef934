"""Tables, pages and pictures, as the commands write them. It needs no HOOMD."""

from ._analyze import analyze
from ._html import Page
from ._play import play
from ._summary import summarize

__all__ = ["Page", "analyze", "play", "summarize"]
