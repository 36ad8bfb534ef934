"""Study files, which are TOML and may name code in Python files beside them."""

import codecs
import os
import sys
import tomllib
import types
from functools import cache
from pathlib import Path
from typing import Any

from .. import analysis
from .._base.checks import Count
from .._base.errors import Error, in_words
from .._base.records import names_of
from ..protocols import Cooling, Fluid, Quenching, Sampling
from ._axes import check_keys
from ._grid import grid_in, keys_of, schedule_type
from ._study import FORMAT_VERSION, Study

_TOP = ("format_version", "system", "observe", "until", "grid", "schedule")
_CHOSEN_BY = {
    Cooling: "without an energy or kT",
    Sampling: "with an energy or kT",
    Quenching: "with `to`",
}


def load(path: str | os.PathLike) -> Study:
    r"""Read a study from a TOML file.

    The manual's page on studies describes the file. If it names a system, observables or a
    condition, their Python files are run.

    Args:
        path: The TOML file. The files that it names are relative to its folder.

    Example:
        >>> with open("study.toml", "w") as file:
        ...     print("[grid]", "N = 128", "K = [0.1, 0.3]", "kT = 0.05", sep="\n", file=file)
        >>> [point["K"] for point in sv.studies.load("study.toml").points]
        [0.1, 0.3]
    """
    try:
        return _study(tomllib.loads(_decode(Path(path).read_bytes())), Path(path).parent)
    except Exception as error:
        raise Error(f"{path}: {in_words(error)}") from error


def _study(content: dict[str, Any], folder: Path) -> Study:
    if Count("format_version")(content.get("format_version", 1)) > FORMAT_VERSION:
        raise Error("Its format_version is for a newer hoomd_spinvel. Update this one.")
    run_once = cache(_run)

    def find(reference: Any) -> tuple[str, Any]:
        if (name := str(reference).removeprefix("sv.analysis.")) in analysis.__all__:
            return name, getattr(analysis, name)
        file, _, name = str(reference).rpartition(":")
        if not (file.endswith(".py") and name.isidentifier()):
            raise Error(f'Name code as "file.py:name" or "sv.analysis.name", not as {reference!r}.')
        if not (folder / file).is_file():
            raise Error(f"There is no file {folder / file}.")
        if name not in (found := run_once((folder / file).resolve())):
            raise Error(f"{folder / file} does not define {name}.")
        return name, found[name]

    system = find(content["system"])[1] if "system" in content else Fluid
    in_grid = dict.fromkeys(keys_of(system), "Put it below a line [grid].")
    at_top = dict.fromkeys(_TOP, "Put it at the top of the file, above any line in brackets.")
    check_keys(content, _TOP, "The file", in_grid)
    axes, settings = content.get("grid"), content.get("schedule", {})
    if not (isinstance(axes, dict) and isinstance(settings, dict)):
        raise Error("It needs a table [grid], and may have a table [schedule].")
    check_keys(at_top.keys() & axes, list(in_grid), "[grid]", at_top)
    kind = schedule_type(axes)
    known = names_of(kind)
    check_keys(axes, [*in_grid, *known], f"[grid], {_CHOSEN_BY[kind]},")
    hints = in_grid | at_top
    if kind is Cooling:
        hints |= dict.fromkeys(names_of(Quenching), "To quench, add kT and `to` to [grid].")
        hints |= dict.fromkeys(names_of(Sampling), "To sample, add kT to [grid].")
    check_keys(settings, known, f"[schedule], {_CHOSEN_BY[kind]} in [grid],", hints)
    for name, value in settings.items():
        if name in axes and name not in in_grid:
            raise Error(f"{name} is both in [grid] and in [schedule]. Keep one.")
        if isinstance(value, list | dict):
            raise Error(f"{name} has several values. Put it below the line [grid].")

    references, observe = content.get("observe", []), dict[str, Any]()
    for name, function in map(find, references if isinstance(references, list) else [references]):
        if observe.setdefault(name, function) is not function:
            raise Error(f"Two observables are called {name}, which is one column. Rename one.")
    until = find(content["until"])[1] if "until" in content else None
    return grid_in(folder, kind(**settings), system, observe, until, axes)


def _run(path: Path) -> dict[str, Any]:
    """Run a Python file as a module that is not kept, so that its code is pickled whole."""
    module = sys.modules["spinvel_study"] = types.ModuleType("spinvel_study")
    module.__file__ = str(path)
    if str(path.parent) not in sys.path:
        sys.path.append(str(path.parent))  # for the modules beside it
    try:
        exec(compile(path.read_bytes(), str(path), "exec", dont_inherit=True), vars(module))
    finally:
        del sys.modules[module.__name__]
    return vars(module)


def _decode(data: bytes) -> str:
    """Accept what Windows editors write, and what is pasted from web pages."""
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        text = data.decode("utf-16")
    else:
        text = data.decode("utf-8-sig", errors="replace")  # only comments can be other than ASCII
    return text.replace("\r\n", "\n").replace("\r", "\n").replace("\N{NO-BREAK SPACE}", " ")
