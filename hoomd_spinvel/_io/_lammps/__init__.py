"""The text dumps of LAMMPS: one file or many, compressed or not.

Other readers either drop the columns that hold directions, or take the whole file into memory.
"""

from ._join import are_of_processors
from ._reader import DumpReader
from ._scan import is_dump

__all__ = ["DumpReader", "are_of_processors", "is_dump"]
