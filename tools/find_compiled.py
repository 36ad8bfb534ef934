"""Lets the package in a checkout import the compiled part that `./run` has put into an environment.

`./run` copies this file there. An editable install would do the same, but editors that complete
names with Jedi cannot look through its loader.
"""

import sys
from importlib.machinery import ModuleSpec, PathFinder
from pathlib import Path


class CompiledPart:
    """Is asked for the modules that Python has not found in the checkout."""

    @staticmethod
    def find_spec(name: str, *_: object, **__: object) -> ModuleSpec | None:
        """Look beside this file."""
        if name.rpartition(".")[0] != "hoomd_spinvel":
            return None
        return PathFinder.find_spec(name, [str(Path(__file__).with_name("hoomd_spinvel"))])


sys.meta_path.append(CompiledPart)
