"""Find the magnetization field and the defects in a GSD file or in LAMMPS dumps.

The command writes report.html, which plays the trajectory, and the tables behind it. They replace
any earlier ones in the folder. It does not need HOOMD.
"""

import argparse
from pathlib import Path

from .._base.checks import Count, Number
from .._base.errors import Error
from ._options import add_jobs, jobs, whole_number

EXAMPLE = "run/trajectory.gsd --out run/analysis --frames ::10 --sigma 2"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Define the options."""
    add = parser.add_argument
    add(
        "file",
        type=Path,
        nargs="+",
        help="a GSD file, the folder of a run, or the LAMMPS dumps of one run, such as one for "
        "each step or processor; they are only read",
    )
    add("--out", type=Path, required=True, metavar="DIR", help="folder for the results")
    add_jobs(parser, None, "the usable cores, if the work takes over a few seconds")

    add = parser.add_argument_group("what to read").add_argument
    add(
        "--frames",
        type=_frame_range,
        default=slice(None),
        metavar="START:STOP:STRIDE",
        help="frames to use, as one index or a Python slice such as 100: or ::10; a leading minus "
        "needs an equals sign, as in --frames=-5: (default: all)",
    )
    add("--types", nargs="+", metavar="NAME", help="particle types to use (default: all)")
    add(
        "--ids",
        type=_frame_range,
        metavar="START:STOP:STRIDE",
        help="range of the tags, or LAMMPS ids, of the particles to use (default: all)",
    )
    add(
        "--constituents",
        action="store_true",
        help="also use the pinned particles, and the constituent particles of rigid bodies",
    )
    add(
        "--angle",
        default="orientation",
        metavar="SOURCE",
        help="what gives each particle's direction: orientation, velocity, hexatic, bonds, none, "
        "the name of a logged array or a column, several columns with commas between them, or "
        "complex:NAME for an order parameter (default: orientation, if there is one)",
    )
    for flag, option, value, meaning in (
        ("--degrees", "degrees", True, "the angle that --angle names is in degrees"),
        (
            "--radians",
            "degrees",
            False,
            "that angle is in radians (the default), even if it is large",
        ),
        ("--w-last", "w_last", True, "quaternions are in the order i j k w"),
        (
            "--w-first",
            "w_last",
            False,
            "quaternions are in the order w i j k (default: the order that makes them rotations "
            "about z)",
        ),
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
        help="if the file has no orientations, take all spins to point along x",
    )
    add(
        "--periodic",
        choices=["xy", "x", "y", "none"],
        help="directions in which the box is periodic (default: as the file says, or else xy)",
    )
    add(
        "--not-periodic",
        dest="periodic",
        action="store_const",
        const="none",
        help="the same as --periodic none, for a system inside walls",
    )
    add("--plane", choices=["xy", "xz", "yz"], help="project a 3D slab onto this plane")
    add("--dt", type=float, help="integration time step (default: read from the file)")

    add = parser.add_argument_group("how to find defects").add_argument
    add(
        "--sigma",
        type=float,
        metavar="LENGTH",
        help="smooth the directions over this length first (default: no smoothing, so defects are "
        "found between neighbouring particles)",
    )
    add(
        "--symmetry",
        type=whole_number,
        default=1,
        metavar="N",
        help="symmetry of a direction: 1 for spins, 2 for rods (default: 1)",
    )
    add(
        "--void-density",
        type=float,
        metavar="DENSITY",
        help="density below which a region counts as a void (default: estimated from each frame)",
    )
    add(
        "--max-distance",
        type=float,
        metavar="LENGTH",
        help="farthest that a tracked defect may move between frames (default: 5 particle "
        "spacings, or 3 sigma)",
    )
    add(
        "--memory",
        type=whole_number,
        default=0,
        metavar="FRAMES",
        help="number of frames for which a defect may be missing and keep its track (default: 0)",
    )

    add = parser.add_argument_group("what else to write").add_argument
    add(
        "--dislocations",
        action="store_true",
        help="write dislocations.csv, with the dislocations of a triangular solid",
    )
    add(
        "--dynamics",
        action="store_true",
        help="add displacements, correlations in time, spin waves and structure to the report, "
        "and write dynamics.csv",
    )
    add("--fields", action="store_true", help="write fields.npz, with the fields of every frame")
    add("--movie", action="store_true", help="write movie.gif, and movie.mp4 if there is ffmpeg")
    add("--ovito", action="store_true", help="write ovito.gsd, with arrows and defects for OVITO")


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
