"""Imports run one way, and each concern has one owner."""

import ast
import functools
import importlib.util
import re
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PACKAGE, CPP = ROOT / "hoomd_spinvel", ROOT / "plugin_src"
MODULES = sorted(set(PACKAGE.rglob("*.py")) - {PACKAGE / "__init__.py"})
OPERATIONS = {"compute", "force", "integrate", "methods", "nlist", "pair", "update"}

# Each layer may import itself and those that it names, with theirs.
LAYERS = {
    "base": ({"_base", "spin", "__version__"}, []),
    "theory": ({"theory"}, ["base"]),
    "io": ({"_io"}, ["base"]),
    "analysis": ({"analysis"}, ["io"]),
    "plot": ({"plot"}, ["analysis"]),
    "report": ({"report"}, ["plot"]),
    "operations": ({*OPERATIONS, "_hoomd", "hoomd"}, ["base"]),
    "state": ({"state"}, ["operations", "analysis"]),
    "run": ({"_run"}, ["operations", "io"]),
    "protocols": ({"protocols"}, ["operations", "state", "run"]),
    "studies": ({"studies"}, ["protocols", "theory", "report"]),
    "selftest": ({"_selftest"}, ["operations", "state", "run"]),
    "cli": ({"cli", "__main__"}, ["studies", "report", "selftest"]),
}

# The packages within a package. Each may import those before it.
ROOMS = {
    "_io": ["_gsd", "_lammps"],
    "analysis": [
        *("_geometry", "_frames", "_averaging"),
        *("_fields", "_defects", "_phases", "_correlations", "_solids"),
    ],
    "report": ["_measure", "_render"],
}

# Each folder of C++ may include itself and these.
FOLDERS = {
    "simd": set(),
    "physics": {"simd"},
    "engine": {"simd", "physics"},
    "mpi": {"engine"},
    "kernels": {"simd", "physics", "engine", "hoomd"},
    "cpu": {"simd", "physics", "engine", "kernels", "hoomd"},
    "gpu": {"simd", "physics", "engine", "kernels", "cpu", "hoomd"},
    "bridge": {"simd", "physics", "engine", "kernels", "cpu", "mpi", "hoomd", "pybind11"},
}
FOLDERS["operations"] = {*FOLDERS["bridge"], "bridge"}
FOLDERS["fused"] = {*FOLDERS["operations"], "operations", "gpu"}


def allowed(layer):
    modules, below = LAYERS[layer]
    return modules.union(*map(allowed, below))


@functools.cache
def imported(path):
    """Return each name that a module imports, as a list of its parts."""
    package, names = ".".join(path.relative_to(ROOT).parts[:-1]), []
    for node in ast.walk(ast.parse(path.read_text())):
        if isinstance(node, ast.Import):
            names += [alias.name.split(".") for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            module = importlib.util.resolve_name("." * node.level + (node.module or ""), package)
            names += [f"{module}.{alias.name}".split(".") for alias in node.names]
    return names


def owner(path):
    return path.relative_to(PACKAGE).parts[0].removesuffix(".py")


def test_imports_run_one_way():
    for path in MODULES:
        (layer,) = (name for name, (modules, _) in LAYERS.items() if owner(path) in modules)
        ours = {name[name[0] != "hoomd"] for name in imported(path) if name[0].startswith("hoomd")}
        assert ours <= allowed(layer), path


def test_every_private_module_lies_in_a_package():
    assert sorted(path.name for path in PACKAGE.glob("_*.py")) == ["__init__.py", "__main__.py"]


def test_nothing_rests_on_stack_frames_or_bytecode():
    peeking = re.compile(r"_getframe|currentframe|f_locals|\blocals\(\)|co_code|import dis\b")
    assert [path for path in MODULES if peeking.search(path.read_text())] == []


def test_no_package_imports_the_private_module_of_another():
    for path in MODULES:
        for name in (name for name in imported(path) if name[0] == PACKAGE.name):
            for depth in range(2, len(name)):
                package = ROOT.joinpath(*name[:depth])
                if package.is_dir() and not path.is_relative_to(package):
                    assert not name[depth].startswith("_"), f"{path} imports {'.'.join(name)}"


@pytest.mark.parametrize("package", ROOMS)
def test_imports_run_one_way_within_a_package(package):
    rooms = ROOMS[package]
    assert {path.parent.name for path in (PACKAGE / package).glob("*/__init__.py")} == set(rooms)
    for place, room in enumerate(rooms):
        for path in (PACKAGE / package / room).glob("*.py"):
            own = {name[2] for name in imported(path) if name[:2] == [PACKAGE.name, package]}
            assert own & set(rooms) <= set(rooms[: place + 1]), path


def test_one_package_knows_the_gsd_format():
    chunk = re.compile(r"""["'](particles|configuration|log)/""")
    knowing = {
        owner(path)
        for path in MODULES
        if chunk.search(path.read_text()) or any(name[0] == "gsd" for name in imported(path))
    }
    assert knowing == {"_io"}


def test_the_run_knows_no_model():
    for path in (PACKAGE / "_run").glob("*.py"):
        assert not re.search(r"\b([Ss]pins?|Spin[A-Z]\w+|Fluid|kT|eta)\b", path.read_text()), path
        assert not OPERATIONS & {name[1] for name in imported(path) if name[0] == PACKAGE.name}


@pytest.mark.parametrize("folder", FOLDERS)
def test_includes_run_one_way(folder):
    text = "".join(path.read_text() for path in (CPP / folder).iterdir())
    included = set(re.findall(r'#include [<"](\w+)/', text)) - {"xsimd", "oneapi", "hip", "sys"}
    assert included <= {folder, *FOLDERS[folder]}


def test_no_source_lies_at_the_top():
    assert [path.name for path in CPP.iterdir() if path.is_file()] == ["CMakeLists.txt"]
