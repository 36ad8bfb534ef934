"""Find the magnetization field and the defects in any 2D GSD file.

Writes frames.csv, defects.csv and report.html, replacing earlier ones. It needs no HOOMD.
"""

import argparse
from pathlib import Path

from .._checks import Count, Number
from ._options import add_jobs, jobs, whole_number


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Define the options."""
    add = parser.add_argument
    add("file", type=Path, help="the trajectory, which is only read")
    add("--out", type=Path, required=True, metavar="DIR", help="folder for the results")
    add(
        "--frames",
        type=_frame_range,
        default=slice(None),
        metavar="START:STOP:STRIDE",
        help="as in Python, such as 100: or ::10; a leading minus needs =, as in --frames=-5: "
        "(default: all)",
    )
    add("--types", nargs="+", metavar="NAME", help="particle types to use (default: all)")
    add("--sigma", type=float, help="smooth over this length first (default: particle scale)")
    add("--symmetry", type=whole_number, default=1, help="1 for spins, 2 for rods (default: 1)")
    add(
        "--angle",
        default="orientation",
        help="orientation, velocity, or the name of a logged array (default: orientation)",
    )
    add(
        "--assume-aligned",
        action="store_true",
        help="take a file without orientations to have theta = 0",
    )
    add(
        "--max-distance",
        type=float,
        metavar="LENGTH",
        help="farthest that a defect moves between frames (default: 5 spacings or 3 sigma)",
    )
    add("--not-periodic", action="store_true", help="for a system inside walls")
    add("--movie", action="store_true", help="also write movie.gif, of at most 200 frames")
    add("--ovito", action="store_true", help="also write ovito.gsd, with arrows and defects")
    add_jobs(parser, default=1)


def run(options: argparse.Namespace) -> None:
    """Analyse the file."""
    from .. import report

    written = report.analyze(
        options.file,
        options.out,
        frames=options.frames,
        angle=options.angle,
        types=options.types,
        periodic=not options.not_periodic,
        assume_aligned=options.assume_aligned,
        sigma=None if options.sigma is None else Number("--sigma", above=0)(options.sigma),
        symmetry=Count("--symmetry")(options.symmetry),
        max_distance=options.max_distance,
        movie=options.movie,
        ovito=options.ovito,
        jobs=jobs(options),
        progress=True,
    )
    for path in written:
        print(f"Wrote {path}")


def _frame_range(text: str) -> slice:
    try:
        parts = [int(part) if part else None for part in text.split(":")]
    except ValueError:
        parts = []
    if len(parts) == 1 and parts[0] is not None:
        return slice(parts[0], parts[0] + 1 or None)
    if len(parts) == 2 or (len(parts) == 3 and (parts[2] is None or parts[2] > 0)):
        return slice(*parts)
    raise argparse.ArgumentTypeError(f"{text!r} is no frame or range. Write 7, 10:20 or ::5.")
