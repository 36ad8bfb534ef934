"""Redraw the paper's figures, and test its claims.

For each figure the command writes a picture, a table of its data and a table of the paper's claims,
and prints whether each claim holds. If it is interrupted, the same command carries on.
"""

import argparse
from pathlib import Path

from .._base.launch import usable_cores
from ._options import add_workers, jobs

EXAMPLE = "--figure 1 3 --out paper"

_FIGURES = (
    "figures to draw: 1 is the free particle, 2 the mean-field magnetization, 3 the ground states, "
    "4 m(E), 5 m(kT), and 6 the mean-field curves at constant P"
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Define the options."""
    add = parser.add_argument
    add(
        "--figure",
        type=int,
        nargs="+",
        choices=range(1, 7),
        default=range(1, 7),
        metavar="NUMBER",
        help=f"{_FIGURES} (default: all)",
    )
    add(
        "--preset",
        choices=["quick", "full"],
        default="quick",
        help="quick takes minutes; full has the paper's sizes and cooling, and takes "
        "many hours (default: quick)",
    )
    add(
        "--out",
        type=Path,
        default=Path("paper"),
        metavar="DIR",
        help="folder for the figures and their runs (default: paper)",
    )
    add_workers(parser)


def run(options: argparse.Namespace) -> None:
    """Draw each figure, and print its claims."""
    from .. import studies

    workers = jobs(options) or usable_cores()
    for number in options.figure:
        result = studies.reproduce(
            number,
            options.out,
            preset=options.preset,
            jobs=workers,
            progress=True,
            device=options.device,
        )
        print(f"\nFigure {number}: {result.picture}\n  Chosen here: {result.choices}")
        for claim in result.claims:
            print(
                f"  {'holds' if claim.holds else 'FAILS'}: {claim.statement}\n"
                f"         {claim.measured}",
                flush=True,
            )
