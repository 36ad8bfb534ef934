"""Tells whether the user's code has changed since a run began.

A fingerprint covers the source of a class or function, and all the user's own that it refers to:
helpers, modules, constants, lists, dicts, arrays and objects. A library's code does not count.
"""

import contextlib
import dataclasses
import enum
import functools
import hashlib
import os
import sys
from collections.abc import Iterable, Mapping
from types import FunctionType, MethodType, ModuleType, SimpleNamespace
from typing import Any

import numpy as np

from .errors import is_library_file
from .source import source_of

Fingerprints = dict[str, str]  # by the words for each part, such as "the system"

_SPECIAL_METHODS = ("__init__", "__post_init__", "__call__")


def fingerprint(item: Any, with_state: bool = False) -> str:
    """Return a short text that changes with a class or a function, and with what it refers to.

    What the code itself writes to, such as a cache, counts only `with_state`.
    """
    reader = _Reader(getattr(item, "__module__", None), with_state)
    reader.read(item)  # a first pass finds out what the code writes to
    reader.seen.clear()
    digest = hashlib.sha256(repr(reader.read(item)).encode()).hexdigest()[:16]
    return f"{min(reader.kinds)} {digest}"


def changed_parts(before: Fingerprints, now: Fingerprints) -> list[str]:
    """Return the parts that differ, among those whose fingerprints are of one kind."""
    comparable = (p for p in now if p in before and before[p].split()[0] == now[p].split()[0])
    return [part for part in comparable if before[part] != now[part]]


def merged(before: Fingerprints, now: Fingerprints) -> Fingerprints:
    """Return the fingerprints of a run that has had both. A changed part then matches no code."""
    mixed = {part: f"{now[part].split()[0]} mixed" for part in changed_parts(before, now)}
    return before | now | mixed


def part_name(role: str, name: str | None = None) -> str:
    """Return the words for the "system", the condition "until", or one of those to "observe"."""
    return dict(system="the system", until="the condition", observe=f"the observable {name}")[role]


def change_in_words(parts: Iterable[str], since: str) -> str:
    """Say that stored results came from other code."""
    return (
        f"The code of the system or of an observable has changed since {since}: see "
        f"{' and '.join(parts)}. If that changes the results, start again in another folder."
    )


class _Reader:
    """Turns code and data into nested lists of plain values.

    Args:
        module: A module that counts as the user's even if installed, unless it is ours or Python's.
        with_state: Whether what the code itself writes to, such as a cache, counts too.
    """

    def __init__(self, module: str | None, with_state: bool) -> None:
        self._with_state = with_state
        is_foreign = str(module).partition(".")[0] in ("hoomd_spinvel", *sys.stdlib_module_names)
        self._module = "__main__" if is_foreign else module
        self.seen: dict[int, Any] = {}
        self.kinds = {"source"}
        # What the code changes as it runs, such as a cache or a counter, is no part of it.
        self._filled: set[int] = set()
        self._written: set[str] = set()

    def read(self, item: Any) -> Any:
        if isinstance(item, np.generic):
            item = item.item()
        if isinstance(item, float | complex):
            return f"{item:.12g}"  # the last digits depend on the machine
        if isinstance(item, enum.Enum | int | str | bytes | range | slice | os.PathLike | None):
            return str(item)
        if isinstance(item, tuple):
            return list(map(self.read, item))
        if id(item) in self.seen or id(item) in self._filled:
            return None
        self.seen[id(item)] = item
        return self._data(item) or self._code(item)

    def _data(self, item: Any) -> list[Any]:
        if isinstance(item, np.ndarray):
            return [item.shape, self.read(item.tolist()) if item.dtype == object else _bytes(item)]
        if isinstance(item, list):
            return ["list", *map(self.read, item)]
        if isinstance(item, set | frozenset):
            return ["set", *sorted(repr(self.read(member)) for member in item)]
        if isinstance(item, dict):
            return ["dict", *map(self.read, sorted(item.items(), key=lambda pair: str(pair[0])))]
        return []

    def _code(self, item: Any) -> Any:
        if isinstance(item, functools.partial):
            return self.read((item.func, item.args, item.keywords))
        if isinstance(item, MethodType):
            return self.read((item.__func__, item.__self__))
        if isinstance(item, property):
            return self.read(item.fget)
        if isinstance(item, functools.cached_property):
            return self.read(item.func)
        if isinstance(item, staticmethod | classmethod):
            return self.read(item.__func__)
        if isinstance(item, FunctionType) and self._is_users(item):
            return self._function(item)
        if isinstance(item, type):
            return self._class(item) if self._is_users(item) else item.__name__
        if isinstance(item, ModuleType):
            return item.__name__
        own = getattr(item, "__dict__", {})
        if "__wrapped__" in own:  # by a library's decorator
            return self.read(own["__wrapped__"])
        if dataclasses.is_dataclass(item):
            own = {field.name: getattr(item, field.name) for field in dataclasses.fields(item)}
        elif not (self._is_users(type(item)) or isinstance(item, SimpleNamespace)):
            return self._of_library(item)
        return [self.read(type(item)), self._attributes(own)]

    def _of_library(self, item: Any) -> Any:
        """Return a name, with the numbers of a table, or of a callable such as a spline."""
        if hasattr(item, "__qualname__") or isinstance(item, np.ufunc):
            return item.__name__
        with contextlib.suppress(Exception):  # not every object can be taken apart
            if callable(item):
                return [type(item).__name__, self.read(item.__reduce_ex__(2)[1:3])]
            if hasattr(item, "__array__"):
                return self.read(np.asarray(item))
        return type(item).__name__

    def _is_users(self, item: FunctionType | type) -> bool:
        if item.__module__ in ("__main__", self._module):
            return True
        if isinstance(item, FunctionType):
            return not is_library_file(item.__code__.co_filename)
        module = sys.modules.get(item.__module__)
        return module is None or not _is_library(module)

    def _function(self, function: FunctionType) -> list[Any]:
        code = function.__code__
        source = source_of(code, code.co_filename)
        around = dict(function.__globals__)
        for name, cell in zip(code.co_freevars, function.__closure__ or (), strict=True):
            with contextlib.suppress(ValueError):  # a variable that has no value yet
                around[name] = cell.cell_contents
        names = source.variables if self._with_state else source.variables - source.rebound
        used = {name: around[name] for name in names if name in around}
        self.kinds.add(source.kind)
        if not self._with_state:
            self._filled |= {id(used[name]) for name in source.filled & used.keys()}
            self._written |= source.written
        values = [self._used(used[name], source.attributes) for name in sorted(used)]
        return [source.text, values, self.read((function.__defaults__, function.__kwdefaults__))]

    def _used(self, value: Any, attributes: frozenset[str]) -> Any:
        """Read a value. Of a module of the user's, read only the attributes that are named."""
        if not isinstance(value, ModuleType) or _is_library(value):
            return self.read(value)
        named = sorted(attributes & vars(value).keys())
        return [self._used(vars(value)[name], attributes - {name}) for name in named]

    def _class(self, kind: type) -> list[Any]:
        skipped = set(getattr(kind, "__dataclass_fields__", ()))  # a run stores their values
        if dataclasses.is_dataclass(kind):
            skipped.add("__init__")
        own = {
            name: value
            for name, value in vars(kind).items()
            if name not in skipped and (name in _SPECIAL_METHODS or not name.startswith("__"))
        }
        return [self.read(kind.__bases__), self._attributes(own)]

    def _attributes(self, values: Mapping[str, Any]) -> list[Any]:
        kept = [
            name for name in sorted(values) if name not in self._written or callable(values[name])
        ]
        return [(name, self.read(values[name])) for name in kept]


def _bytes(array: np.ndarray) -> str:
    with np.errstate(over="ignore"):  # single precision does not depend on the machine
        rounded = array.astype(np.float32) if array.dtype.kind == "f" else array
    return hashlib.sha256(rounded.tobytes()).hexdigest()


def _is_library(module: ModuleType) -> bool:
    file = getattr(module, "__file__", None)
    return is_library_file(file) if file else module.__name__ in sys.builtin_module_names
