"""Tells whether the user's code has changed since a run began."""

import contextlib
import dis
import hashlib
import sys
import types
import warnings
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

_PYTHON = "{}.{}".format(*sys.version_info)


def fingerprint(objects: Iterable[Any]) -> str:
    """Return a short text for some classes and functions, with the helpers and constants they use.

    Comments, docstrings and line numbers do not count, and neither does other modules' code.
    """
    text = repr([list(_parts(item, getattr(item, "__module__", None), set())) for item in objects])
    return f"{_PYTHON} {hashlib.sha256(text.encode()).hexdigest()[:16]}"


def differ(before: str | None, now: str) -> bool:
    """Compare two fingerprints. Those of different versions of Python cannot be compared."""
    return before is not None and before.split()[0] == now.split()[0] and before != now


def warn_of_change(what: str) -> None:
    """Say that stored results came from other code."""
    warnings.warn(
        f"The code of the system or of an observable has changed since {what}. If that changes "
        "the physics, start again in another folder.",
        stacklevel=3,
    )


def _parts(item: Any, module: str | None, seen: set[int]) -> Iterator[Any]:
    if isinstance(item, bool | int | float | complex | str | bytes | None):
        yield item
    elif isinstance(item, tuple):  # a list or a dict may be a cache that grows
        yield [list(_parts(part, module, seen)) for part in item]
    elif isinstance(item, property | staticmethod | classmethod):
        yield from _parts(item.fget if isinstance(item, property) else item.__func__, module, seen)
    elif hasattr(item, "func") and hasattr(item, "keywords"):  # functools.partial
        arguments = _frozen((item.args, item.keywords))
        yield from _parts((item.func, arguments), getattr(item.func, "__module__", None), seen)
    elif id(item) in seen or not isinstance(item, type | types.FunctionType):
        return
    elif item.__module__ != module or str(module).partition(".")[0] == __package__:
        yield item.__name__
    elif isinstance(item, type):
        seen.add(id(item))
        own = (v for k, v in sorted(vars(item).items()) if k[:2] != "__" or k == "__post_init__")
        yield from _parts((*item.__bases__, *own), module, seen)
    else:
        seen.add(id(item))
        used = [_frozen((item.__defaults__, item.__kwdefaults__))]
        for cell in item.__closure__ or ():
            with contextlib.suppress(ValueError):  # a variable that has no value yet
                used.append(cell.cell_contents)
        for code in _nested(item.__code__):
            for step in dis.get_instructions(code):
                used += [step.opname, step.argval]
                if step.opname == "LOAD_GLOBAL":
                    used.append(item.__globals__.get(step.argval))
        yield from _parts(tuple(used), module, seen)


def _frozen(argument: Any) -> Any:
    """Return an argument with tuples in the place of its lists, dicts and arrays."""
    if isinstance(argument, dict):
        argument = sorted(argument.items(), key=lambda pair: str(pair[0]))
    elif isinstance(argument, np.ndarray | np.generic):
        argument = argument.tolist()
    return tuple(map(_frozen, argument)) if isinstance(argument, list | tuple) else argument


def _nested(code: types.CodeType) -> Iterator[types.CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, types.CodeType):
            yield from _nested(constant)
