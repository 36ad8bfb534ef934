"""Cool the paper's fluid towards its ground state, and draw it.

The command writes trajectory.gsd, series.npy, state.png, summary.json and checkpoint.gsd. If it is
interrupted in any way, the same command carries on. It runs under mpirun if HOOMD has MPI.
"""

import argparse
import math
from dataclasses import fields
from pathlib import Path
from typing import Any

from .._base.definitions import PATTERNS
from .._base.errors import Error
from ._options import add_device, add_wall_time, whole_number

EXAMPLE = "--N 500 --K 0.3 --out run"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Define the options. Those that are not given keep the defaults of `Fluid` and `Cooling`."""
    parser.add_argument("--out", type=Path, required=True, metavar="DIR", help="folder of the run")
    add_wall_time(parser)
    add_device(parser, "auto takes a GPU if there is one and N is at least 10000 for each rank")
    parser.add_argument(
        "--threads",
        type=whole_number,
        help="number of CPU threads (default: the usable cores, but at most one per 2000 "
        "particles)",
    )
    parser.add_argument("--quiet", action="store_true", help="show no progress bar")

    add = parser.add_argument_group("the fluid").add_argument
    add("--N", type=whole_number, help="number of particles (default: 500)")
    add("--K", type=float, required=True, help="spin-velocity coupling; try 0.1 and 0.3")
    add("--seed", type=whole_number, help="seed of the random start, from 0 to 65535 (default: 0)")
    add("--density", type=float, help="number of particles per unit area (default: 3.55)")
    add(
        "--momentum-per-particle",
        type=float,
        nargs=2,
        metavar=("PX", "PY"),
        help="conserved momentum P/N (default: 0 0, or that of the --start file)",
    )
    add(
        "--h",
        type=float,
        nargs=2,
        metavar=("HX", "HY"),
        help="uniform field on the spins (default: 0 0)",
    )
    add("--aspect", type=float, help="ratio Lx/Ly of the box (default: 1)")
    add(
        "--eta",
        type=float,
        help="from 0, the paper's model, to 1, which is Galilean invariant (default: 0)",
    )
    add(
        "--start",
        default="random",
        help=f"first state: {', '.join(PATTERNS)}, or a GSD file (default: random)",
    )
    add(
        "--frame",
        type=whole_number,
        help="index of the frame of the --start file (default: the last)",
    )

    add = parser.add_argument_group("the cooling").add_argument
    add(
        "--zeta",
        type=float,
        help="factor by which all angular velocities are scaled (default: 0.98)",
    )
    add(
        "--period", type=whole_number, metavar="STEPS", help="steps between scalings (default: 100)"
    )
    add("--dt", type=float, help="time step; use 0.01 for zeta above 0.999 (default: 0.02)")
    add(
        "--precision",
        choices=["double", "mixed"],
        help="mixed computes the pair terms in single precision (default: double)",
    )
    add(
        "--final-kT",
        type=float,
        metavar="KT",
        help="stop when both temperatures are below this (default: 0.002)",
    )
    add(
        "--steps",
        type=whole_number,
        help="most steps to take (default: 1000 period/(1 - zeta))",
    )
    add(
        "--frame-period",
        type=whole_number,
        metavar="STEPS",
        help="steps between the frames of the trajectory (default: period/(1 - zeta))",
    )


def run(options: argparse.Namespace) -> None:
    """Anneal, then summarize on rank 0."""
    from .. import protocols, report
    from .._run import choose_device, on_root, refuse_copies

    def given(settings: type) -> dict[str, Any]:
        values = {field.name: getattr(options, field.name, None) for field in fields(settings)}
        return {name: value for name, value in values.items() if value is not None}

    refuse_copies()
    cpu, start = choose_device("cpu", 0), options.start
    fluid: dict[str, Any] = {"N": 500, **given(protocols.Fluid)}
    if start not in PATTERNS:
        start = _load(options)
        fluid["N"] = on_root(cpu, lambda: start.particles.N)
    elif options.frame is not None:
        raise Error("--frame needs a GSD file as --start.")
    result = protocols.anneal(
        protocols.Fluid(**fluid),
        protocols.Cooling(**given(protocols.Cooling)),
        start=start,
        folder=options.out,
        wall_time=options.wall_time,
        progress=not options.quiet,
        device=options.device,
        threads=options.threads,
    )
    on_root(cpu, lambda: _print(report.summarize(result, options.out), options.out))


def _load(options: argparse.Namespace) -> Any:
    from .. import state

    if not Path(options.start).exists():
        raise Error(
            f"--start is {', '.join(PATTERNS)} or a file. There is no file {options.start}."
        )
    if Path(options.start).is_dir():
        raise Error(f"--start takes a file, such as {Path(options.start, 'trajectory.gsd')}.")
    if (options.N, options.density, options.aspect) != (None, None, None):
        raise Error("--N, --density and --aspect come from the --start file. Leave them out.")
    return state.from_gsd(
        options.start,
        options.K,
        frame=-1 if options.frame is None else options.frame,
        momentum_per_particle=options.momentum_per_particle,
        eta=options.eta or 0.0,
    )


def _print(summary: dict[str, Any], out: Path) -> None:
    parameters, defects = summary["parameters"], summary["defects"]
    x, y = (round(component / parameters["N"], 6) + 0.0 for component in summary["momentum"])
    print(
        f"N = {parameters['N']}, K = {parameters['K']:g}: {summary['state']}, with m = "
        f"{math.hypot(*summary['magnetization']):.3f}, speed "
        f"{math.hypot(*summary['center_of_mass_velocity']):.3f} and {len(defects['charges'])} "
        f"defects at sigma = {defects['sigma']:.2f}.\nAfter {summary['steps']} steps, E/N = "
        f"{summary['energy_per_particle']:.4f}, P/N = ({x:g}, {y:g}), and kT = "
        f"{summary['translational_temperature']:.2g} (translation) and "
        f"{summary['spin_temperature']:.2g} (spins).\nSee {out / 'state.png'}"
    )
    if not summary["cooled"] and summary["steps"] == parameters["steps"]:
        print("It stopped above --final-kT. To go on, run it again with more --steps.")
