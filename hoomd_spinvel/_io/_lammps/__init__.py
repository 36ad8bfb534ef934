"""The text dumps of LAMMPS: one file or many, compressed or not.

Other readers either drop the columns that hold directions, or take the whole file into memory.
"""

from ._reader import DumpReader
from ._scan import is_dump

__all__ = ["DumpReader", "is_dump"]
