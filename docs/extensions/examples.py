"""Run the examples of a docstring, and keep the pictures that they draw."""

import contextlib
import doctest
import io
import runpy
import shutil
import tempfile
import warnings
from pathlib import Path
from typing import Any

import hoomd
import matplotlib.pyplot as plt
import numpy as np

import hoomd_spinvel as sv

EXAMPLE_FILES = Path(__file__).parents[1] / "example_files.py"


def make_files(folder: Path) -> None:
    """Fill a folder with the files that examples read."""
    with contextlib.chdir(folder), warnings.catch_warnings():
        warnings.simplefilter("ignore")  # that the runs are short
        runpy.run_path(str(EXAMPLE_FILES))


def given_names() -> dict[str, Any]:
    """Return what examples take for granted: the imports, and the tutorial's simulation."""
    simulation = hoomd.Simulation(hoomd.device.CPU(), seed=1)
    simulation.create_state_from_snapshot(sv.state.random(N=100, K=0.3))
    pair = sv.pair.SpinExchange(sv.nlist.Cell2D())
    pair.params.default = dict(J=1.0, epsilon=4.0)
    method = sv.methods.SpinVelocity(hoomd.filter.All(), K=0.3)
    simulation.operations.integrator = sv.Integrator(0.01, methods=[method], forces=[pair])
    return dict(hoomd=hoomd, np=np, sv=sv, simulation=simulation, pair=pair, method=method)


def run(name: str, docstring: str, files: Path) -> tuple[str, list[bytes]]:
    """Run examples in a copy of the files. Return what went wrong, and each figure as a PNG."""
    test = doctest.DocTestParser().get_doctest(docstring, given_names(), name, None, 0)
    report = io.StringIO()
    with tempfile.TemporaryDirectory() as scratch, contextlib.chdir(scratch):
        shutil.copytree(files, scratch, dirs_exist_ok=True)
        with warnings.catch_warnings(), plt.rc_context({"figure.figsize": (5.0, 3.75)}):
            warnings.simplefilter("error", UserWarning)
            doctest.DocTestRunner(verbose=False).run(test, out=report.write)
    pictures = []
    for number in plt.get_fignums():
        picture = io.BytesIO()
        plt.figure(number).savefig(picture, format="png", dpi=100, bbox_inches="tight")
        pictures.append(picture.getvalue())
    plt.close("all")
    return report.getvalue(), pictures
