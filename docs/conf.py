"""Sphinx settings. The pages are plain Markdown, so that they also read well on GitHub."""

import re
import sys
from pathlib import Path
from typing import Any

from docutils import nodes
from latex2mathml.converter import convert

import hoomd_spinvel

sys.path.insert(0, str(Path(__file__).with_name("extensions")))
import reference

project = "hoomd_spinvel"
author = "The hoomd_spinvel developers"
copyright = f"2026, {author}"
release = hoomd_spinvel.__version__

extensions = [
    "myst_parser",
    "sphinx.ext.autodoc",
    "sphinx.ext.doctest",
    "sphinx.ext.napoleon",
    "reference",
]
html_theme = "furo"
html_title = project
html_math_renderer = "mathml"  # which browsers draw themselves, with no script to download
default_role = "py:obj"
myst_enable_extensions = ["dollarmath"]
myst_fence_as_directive = ["math"]
myst_heading_anchors = 3
autodoc_member_order = "bysource"
python_use_unqualified_type_names = True
maximum_signature_line_length = 80
toc_object_entries_show_parents = "hide"
doctest_test_doctest_blocks = ""  # the extension `reference` runs those of the docstrings
napoleon_use_ivar = True

# Windows, macOS and Linux each have one of these. In other fonts, subscripts are not lowered.
MATH_FONTS = "'Cambria Math', 'STIX Two Math', 'DejaVu Math TeX Gyre', math"


def prepare_examples(app: Any) -> None:
    """Have the blocks of each page run in a copy of the example files, after the usual imports."""
    app.config.doctest_global_setup = f"""
import os, shutil, tempfile, warnings
import hoomd
import numpy as np
import hoomd_spinvel as sv

warnings.simplefilter("error", UserWarning)
os.chdir(shutil.copytree({str(reference.files_of(app))!r}, tempfile.mkdtemp() + "/page"))
"""


def for_sphinx(_: Any, page: str, source: list[str]) -> None:
    """Have the examples run, and make tables of contents from two pages."""
    text = re.sub(r"(?<!-->\n)^```python$", "```{testcode}", source[0], flags=re.M)
    text = text.replace("```output\n", "```{testoutput}\n")
    if page == "index":
        for caption, part in re.findall(r"^## (.+)\n((?s:.*?))(?=^## |\Z)", text, re.M):
            text += _toctree(re.findall(r"\]\((\w+)\.md\)", part), f":caption: {caption}\n")
    if page == "reference":
        pages = [reference.page_of(heading) for heading in reference.groups(text)]
        text = reference.link_to_pages(text) + _toctree(pages)
    source[0] = text


def _toctree(pages: list[str], options: str = "") -> str:
    return f"\n```{{toctree}}\n:hidden:\n{options}\n" + "\n".join(pages) + "\n```\n"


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
    app.connect("builder-inited", prepare_examples)
    app.connect("source-read", for_sphinx)
    app.add_html_math_renderer("mathml", (_write_math, None), (_write_math, None))
