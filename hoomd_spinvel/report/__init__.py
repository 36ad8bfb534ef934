"""Tables, pages and pictures, as the commands write them. It needs no HOOMD."""

from ._analyze import analyze
from ._summary import summarize

__all__ = ["analyze", "summarize"]
