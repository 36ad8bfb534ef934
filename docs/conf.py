"""Sphinx settings. The pages are plain Markdown, so that they also read well on GitHub."""

import re
from pathlib import Path
from typing import Any

from docutils import nodes
from latex2mathml.converter import convert

import hoomd_spinvel

project = "hoomd_spinvel"
author = "The hoomd_spinvel developers"
copyright = f"2026, {author}"
release = hoomd_spinvel.__version__

extensions = [
    "myst_parser",
    "sphinx.ext.autodoc",
    "sphinx.ext.doctest",
    "sphinx.ext.napoleon",
]
html_theme = "furo"
html_title = project
html_math_renderer = "mathml"  # which browsers draw themselves, with no script to download
default_role = "py:obj"
myst_enable_extensions = ["dollarmath"]
myst_fence_as_directive = ["math"]
myst_heading_anchors = 3
autodoc_member_order = "bysource"
autodoc_default_options = {"members": True}
autodoc_typehints = "none"
napoleon_use_ivar = True

# Windows, macOS and Linux each have one of these. In other fonts, subscripts are not lowered.
MATH_FONTS = "'Cambria Math', 'STIX Two Math', 'DejaVu Math TeX Gyre', math"

# What the examples in docstrings take for granted.
doctest_global_setup = """
import hoomd
import numpy as np

import hoomd_spinvel as sv

simulation = hoomd.Simulation(hoomd.device.CPU(), seed=1)
simulation.create_state_from_snapshot(sv.state.random(N=100, K=0.3))
pair = sv.pair.SpinExchange(sv.nlist.Cell2D())
pair.params.default = dict(J=1.0, epsilon=4.0)
method = sv.methods.SpinVelocity(hoomd.filter.All(), K=0.3)
simulation.operations.integrator = sv.Integrator(0.01, methods=[method], forces=[pair])
sv.protocols.anneal(sv.protocols.Fluid(100, 0.5), sv.protocols.Cooling(steps=20_000), folder="run")
trajectory_path = "run/trajectory.gsd"

_x, _y = 16 * np.indices((8, 6)).reshape(2, -1)
np.savetxt("piv.txt", np.c_[_x, _y, 40 - _y, _x - 72, 0 * _x], header="x y u v flags")
_rows = np.c_[_x + _y / 9, _x % 32, _y // 16, _x // 16]
np.savetxt("tracks.csv", _rows, delimiter=",", header="x_um,y_um,image,cell", comments="")
"""


def write_reference(app: Any) -> None:
    """Make a page from the docstrings of each module that reference.md lists."""
    folder = Path(app.srcdir, "api")
    folder.mkdir(exist_ok=True)
    for name in _modules(Path(app.srcdir, "reference.md").read_text()):
        text = f"{name}\n{'=' * len(name)}\n\n.. automodule:: hoomd_spinvel.{name}\n"
        (folder / f"{name}.rst").write_text(text)


def for_sphinx(_: Any, page: str, source: list[str]) -> None:
    """Have the examples run, and make tables of contents from the links in two pages."""
    text = re.sub(r"(?<!-->\n)^```python$", "```{testcode}", source[0], flags=re.M)
    text = text.replace("```output\n", "```{testoutput}\n")
    below = dict.fromkeys(re.findall(r"\]\((\w+)\.md\)", text) if page == "index" else ())
    if page == "reference":
        below = dict.fromkeys(f"api/{name}" for name in _modules(text))
        text = re.sub(r"\[(\w+)\]\(\.\./hoomd_spinvel/\S+\)", r"[\1](api/\1.rst)", text)
    source[0] = text + ("\n```{toctree}\n:hidden:\n\n" + "\n".join(below) + "\n```\n") * bool(below)


def _modules(text: str) -> list[str]:
    return re.findall(r"\[(\w+)\]\(\.\./hoomd_spinvel/", text)


def _write_math(translator: Any, node: nodes.Element) -> None:
    alone = isinstance(node, nodes.math_block)
    formula = convert(node.astext(), display="block" if alone else "inline")
    formula = formula.replace("<math ", f'<math style="font-family: {MATH_FONTS}" ', 1)
    if alone:
        formula = f'<div style="overflow: auto hidden; padding: 0.6em 0">{formula}</div>'
    translator.body.append(formula)
    raise nodes.SkipNode


def setup(app: Any) -> None:
    """Connect the above."""
    app.connect("builder-inited", write_reference)
    app.connect("source-read", for_sphinx)
    app.add_html_math_renderer("mathml", (_write_math, None), (_write_math, None))
