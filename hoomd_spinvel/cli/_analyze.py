"""Find the magnetization field and the defects in a GSD file or in LAMMPS dumps.

Writes report.html, with a player, and tables, replacing earlier ones. It needs no HOOMD.
"""

import argparse
from pathlib import Path

from .._base.checks import Count, Number
from .._base.errors import Error
from ._options import add_jobs, jobs, whole_number


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Define the options."""
    add = parser.add_argument
    add(
        "file",
        type=Path,
        nargs="+",
        help="the trajectory, or a dump for each step or processor; it is only read",
    )
    add("--out", type=Path, required=True, metavar="DIR", help="folder for the results")
    add_jobs(parser, None, "the usable cores, if the work takes over a few seconds")

    add = parser.add_argument_group("what to read").add_argument
    add(
        "--frames",
        type=_frame_range,
        default=slice(None),
        metavar="START:STOP:STRIDE",
        help="as in Python, such as 100: or ::10; a leading minus needs =, as in --frames=-5: "
        "(default: all)",
    )
    add("--types", nargs="+", metavar="NAME", help="particle types to use (default: all)")
    add(
        "--ids",
        type=_frame_range,
        metavar="START:STOP:STRIDE",
        help="tags, or LAMMPS ids, of the particles to use (default: all)",
    )
    add(
        "--constituents",
        action="store_true",
        help="also use pinned particles, and all of rigid bodies",
    )
    add(
        "--angle",
        default="orientation",
        help="orientation, velocity, hexatic, bonds, none, the name of a logged array or a column, "
        "several columns with commas, or complex:NAME for an order parameter (default: "
        "orientation, if there is one)",
    )
    for flag, option, value, meaning in (
        ("--degrees", "degrees", True, "that angle is in degrees"),
        ("--radians", "degrees", False, "it is in radians, however large (the default unit)"),
        ("--w-last", "w_last", True, "quaternions are in the order i j k w"),
        ("--w-first", "w_last", False, "they are w i j k (default: rotations about z tell)"),
    ):
        add(flag, dest=option, action="store_const", const=value, help=meaning)
    add(
        "--axis",
        type=_axis,
        help="body axis that gives the direction: x, y, z or a vector such as 1,1,0; write "
        "--axis=-x for a minus (default: x, or z if that lies in the plane)",
    )
    add(
        "--assume-aligned",
        action="store_true",
        help="take a file without orientations to have theta = 0",
    )
    add(
        "--periodic",
        choices=["xy", "x", "y", "none"],
        help="edges along which the system repeats (default: both, or as the file says)",
    )
    add(
        "--not-periodic",
        dest="periodic",
        action="store_const",
        const="none",
        help="the same as --periodic none, for a system inside walls",
    )
    add("--plane", choices=["xy", "xz", "yz"], help="project a slab onto this plane")
    add("--dt", type=float, help="integration time step (default: read from the file)")

    add = parser.add_argument_group("how to find defects").add_argument
    add("--sigma", type=float, help="smooth over this length first (default: particle scale)")
    add("--symmetry", type=whole_number, default=1, help="1 for spins, 2 for rods (default: 1)")
    add(
        "--void-density",
        type=float,
        metavar="DENSITY",
        help="density below which there is a void (default: from the frame)",
    )
    add(
        "--max-distance",
        type=float,
        metavar="LENGTH",
        help="farthest that a defect moves between frames (default: 5 spacings or 3 sigma)",
    )
    add(
        "--memory",
        type=whole_number,
        default=0,
        metavar="FRAMES",
        help="for how long a defect may be missed, and still go on with its track (default: 0)",
    )

    add = parser.add_argument_group("what else to write").add_argument
    add("--dislocations", action="store_true", help="dislocations.csv, for a triangular solid")
    add(
        "--dynamics",
        action="store_true",
        help="displacements, correlations in time, spin waves and structure, in the report and "
        "in dynamics.csv",
    )
    add("--fields", action="store_true", help="fields.npz, with the fields of every frame")
    add("--movie", action="store_true", help="movie.gif, and movie.mp4 if there is ffmpeg")
    add("--ovito", action="store_true", help="ovito.gsd, with arrows and defects")


def run(options: argparse.Namespace) -> None:
    """Analyse the file."""
    from .. import report
    from .._io import in_order

    if options.ids and min(options.ids.start or 0, options.ids.stop or 0) < 0:
        raise Error("--ids takes the ids themselves, which are not negative.")
    as_given = ["frames", "types", "assume_aligned", "axis", "plane", "dt", "constituents"]
    as_given += ["void_density", "max_distance", "dynamics", "fields", "movie", "ovito"]
    as_given += ["degrees", "w_last", "memory", "dislocations"]
    written = report.analyze(
        in_order(options.file),
        options.out,
        angle=None if options.angle == "none" else options.angle,
        periodic=options.periodic or True,
        select=options.ids,
        sigma=None if options.sigma is None else Number("--sigma", above=0)(options.sigma),
        symmetry=Count("--symmetry")(options.symmetry),
        jobs=jobs(options),
        progress=True,
        **{name: getattr(options, name) for name in as_given},
    )
    for path in written:
        print(f"Wrote {path}")


def _axis(text: str) -> str | list[float]:
    return list(map(float, text.split(","))) if "," in text else text


def _frame_range(text: str) -> slice:
    try:
        parts = [int(part) if part else None for part in text.split(":")]
    except ValueError:
        parts = []
    if len(parts) == 1 and parts[0] is not None:
        return slice(parts[0], parts[0] + 1 or None)
    if len(parts) == 2 or (len(parts) == 3 and (parts[2] is None or parts[2] > 0)):
        return slice(*parts)
    raise argparse.ArgumentTypeError(f"{text!r} is no number or range. Write 7, 10:20 or ::5.")
