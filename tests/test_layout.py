"""Imports run one way."""

import ast
import importlib.util
from pathlib import Path

PACKAGE = Path(__file__).parents[1] / "hoomd_spinvel"
OPERATIONS = {"compute", "force", "methods", "nlist", "pair", "update"}

# Each layer may import itself and those that it names, with theirs.
LAYERS = {
    "base": ({"_checks", "_files", "_launch", "_progress", "spin", "__version__"}, []),
    "theory": ({"theory"}, ["base"]),
    "analysis": ({"analysis"}, ["base"]),
    "plot": ({"plot"}, ["analysis"]),
    "report": ({"_report"}, ["plot"]),
    "extension": ({"_extension", "hoomd"}, []),
    "operations": ({*OPERATIONS, "_parameters"}, ["extension", "base"]),
    "state": ({"state"}, ["extension", "analysis"]),
    "protocols": ({"protocols"}, ["operations", "state"]),
    "studies": ({"studies"}, ["protocols", "theory", "plot"]),
    "cli": ({"cli", "__main__"}, ["studies", "report"]),
}


def allowed(layer):
    modules, below = LAYERS[layer]
    return modules.union(*map(allowed, below))


def imported(path):
    package = ".".join(path.relative_to(PACKAGE.parent).parts[:-1])
    for node in ast.walk(ast.parse(path.read_text())):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            module = importlib.util.resolve_name("." * node.level + (node.module or ""), package)
            yield from (f"{module}.{alias.name}" for alias in node.names)


def test_imports_run_one_way():
    for path in set(PACKAGE.rglob("*.py")) - {PACKAGE / "__init__.py"}:
        own = path.relative_to(PACKAGE).parts[0].removesuffix(".py")
        (layer,) = (name for name, (modules, _) in LAYERS.items() if own in modules)
        ours = (name for name in imported(path) if name.split(".")[0] in ("hoomd", "hoomd_spinvel"))
        assert {name.removeprefix("hoomd_spinvel.").split(".")[0] for name in ours} <= allowed(
            layer
        ), path
