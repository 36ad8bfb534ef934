"""Make a page of docstrings for each group in reference.md, with the pictures of their examples."""

import inspect
import re
import shutil
from functools import cache
from operator import attrgetter
from pathlib import Path
from typing import Any

from sphinx.application import Sphinx
from sphinx.util import logging

import examples
import hoomd_spinvel as sv

_ROW = re.compile(r"^\| \[`([\w.]+)`\]\(\S+\)", re.M)
# Members that come from these classes are left out.
_PLAIN_BASES = "object, tuple, list, Sequence, BaseException, Exception, AutotunedObject"
# Members of HOOMD's classes that are of no use with ours, or that HOOMD's own manual is better for.
_LEFT_OUT = (
    "additional_energy, additional_virial, loggables, validate_groups, cpu_local_force_arrays, "
    "gpu_local_force_arrays, cpu_local_nlist_arrays, gpu_local_nlist_arrays"
)


def groups(text: str) -> dict[str, list[str]]:
    """Return the names below each heading of reference.md."""
    parts = re.split(r"^## (.+)$", text, flags=re.M)
    return dict(zip(parts[1::2], map(_ROW.findall, parts[2::2]), strict=True))


def page_of(heading: str) -> str:
    """Return the name of a group's page."""
    return "api/" + re.sub(r"\W+", "_", heading.lower())


def files_of(app: Sphinx) -> Path:
    """Return the folder with the files that examples read, and fill it at first."""
    folder = Path(app.doctreedir, "example_files")
    if not (folder / "tracks.csv").exists():
        folder.mkdir(parents=True, exist_ok=True)
        examples.make_files(folder)
    return folder


def write_pages(app: Sphinx) -> None:
    """Write each page. A module's own docstring goes before the first of its names."""
    shutil.rmtree(app.srcdir / "api", ignore_errors=True)
    (app.srcdir / "api").mkdir()
    introduced = {""}
    for heading, names in groups((app.srcdir / "reference.md").read_text()).items():
        blocks = [f"{heading}\n{'=' * len(heading)}"]
        for name in names:
            module = name.rpartition(".")[0]
            if module not in introduced:
                introduced.add(module)
                blocks.append(f".. automodule:: hoomd_spinvel.{module}")
            blocks.append(_directive(name))
        (app.srcdir / f"{page_of(heading)}.rst").write_text("\n\n".join(blocks) + "\n")


def _directive(name: str) -> str:
    if inspect.isclass(attrgetter(name)(sv)):
        return (
            f".. autoclass:: hoomd_spinvel.{name}\n"
            "   :members:\n"
            f"   :inherited-members: {_PLAIN_BASES}\n"
            f"   :exclude-members: {_LEFT_OUT}"
        )
    return f".. autofunction:: hoomd_spinvel.{name}"


def link_to_pages(text: str) -> str:
    """Have the names in reference.md lead to their descriptions, and not to their sources."""
    return _ROW.sub(r"| {py:obj}`\1 <hoomd_spinvel.\1>`", text)


def run_examples(app: Sphinx, _: str, name: str, __: Any, ___: Any, lines: list[str]) -> None:
    """Run those of a docstring, and put their pictures below it."""
    docstring = "\n".join(lines)
    if ">>>" not in docstring:
        return
    fault, pictures = _outcome(docstring, files_of(app))
    if fault:
        logging.getLogger(__name__).warning("The example of %s fails:\n%s", name, fault)
    for number, picture in enumerate(pictures):
        (app.srcdir / "api" / f"{name}.{number}.png").write_bytes(picture)
        lines += ["", f".. image:: {name}.{number}.png", "   :alt: What this example draws", ""]


@cache  # an inherited method comes once for each class
def _outcome(docstring: str, files: Path) -> tuple[str, list[bytes]]:
    return examples.run("the docstring", docstring, files)


def tidy_signature(*arguments: Any) -> tuple[str | None, str | None]:
    """Leave out the private fields of a result, and write its defaults as Sphinx needs them."""
    signature, returned = arguments[-2:]
    if signature:
        signature = re.sub(r", _\w+: .*?(?=, \w+: |, \*|\)$)", "", signature)
        signature = signature.replace("<factory>", "...")
    return signature, returned


def link_to_other_modules(app: Sphinx, env: Any, node: Any, text: Any) -> Any:
    """Find a name such as `plot.defects`, which a docstring gives without the package."""
    if node.get("refdomain") != "py":
        return None
    target = "hoomd_spinvel." + node["reftarget"].removeprefix("sv.")
    return env.domains["py"].resolve_xref(
        env, node.get("refdoc"), app.builder, "obj", target, node, text
    )


def setup(app: Sphinx) -> None:
    """Connect the above. The examples are run before napoleon rewrites the docstrings."""
    app.connect("builder-inited", write_pages)
    app.connect("autodoc-process-docstring", run_examples, priority=400)
    app.connect("autodoc-process-signature", tidy_signature)
    app.connect("missing-reference", link_to_other_modules)
