"""Cool the paper's fluid to its ground state, and draw it.

Writes trajectory.gsd, state.png, summary.json and checkpoint.gsd. If it is interrupted in any way,
the same command carries on. It runs under mpirun if HOOMD has MPI.
"""

import argparse
from dataclasses import fields
from pathlib import Path
from typing import Any

from ._options import add_wall_time, whole_number


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Define the options. Those that are not given keep the defaults of `Fluid` and `Cooling`."""
    parser.add_argument("--out", type=Path, required=True, metavar="DIR", help="folder of the run")
    add_wall_time(parser)
    parser.add_argument("--quiet", action="store_true", help="show no progress bar")

    add = parser.add_argument_group("the fluid").add_argument
    add("--N", type=whole_number, help="number of particles (default: 500)")
    add("--K", type=float, required=True, help="spin-velocity coupling; try 0.1 and 0.3")
    add("--seed", type=whole_number, help="of the random start, 0 to 65535 (default: 0)")
    add("--density", type=float, help="particles per area (default: 3.55)")
    add(
        "--momentum-per-particle",
        type=float,
        nargs=2,
        metavar=("PX", "PY"),
        help="P/N (default: 0 0, or the file's)",
    )
    add("--h", type=float, nargs=2, metavar=("HX", "HY"), help="external field (default: 0 0)")
    add("--eta", type=float, help="0 is the paper's model, 1 is Galilean (default: 0)")
    add(
        "--start",
        default="random",
        help="random, polar, twist, vortices, or a GSD file (default: random)",
    )
    add("--frame", type=whole_number, help="frame of that file (default: the last)")

    add = parser.add_argument_group("the cooling").add_argument
    add("--zeta", type=float, help="factor on all angular velocities (default: 0.98)")
    add("--period", type=whole_number, help="steps between scalings (default: 100)")
    add("--dt", type=float, help="time step; use 0.01 for zeta above 0.999 (default: 0.02)")
    add("--final-kT", type=float, metavar="KT", help="stop below this temperature (default: 0.002)")
    add(
        "--steps",
        type=whole_number,
        help="stop here at the latest (default: 1000 period/(1 - zeta))",
    )
    add(
        "--frame-period",
        type=whole_number,
        metavar="STEPS",
        help="steps between frames (default: period/(1 - zeta))",
    )


def run(options: argparse.Namespace) -> None:
    """Anneal, then summarize on rank 0."""
    from .. import protocols
    from ..protocols._ranks import default_device, on_root
    from ..protocols._simulation import PATTERNS

    def given(settings: type) -> dict[str, Any]:
        values = {field.name: getattr(options, field.name, None) for field in fields(settings)}
        return {name: value for name, value in values.items() if value is not None}

    device, start = default_device(), options.start
    fluid: dict[str, Any] = {"N": 500, **given(protocols.Fluid)}
    if start not in PATTERNS:
        start = _load(options)
        fluid["N"] = on_root(device, lambda: start.particles.N)
    elif options.frame is not None:
        raise ValueError("--frame needs a GSD file as --start.")
    result = protocols.anneal(
        protocols.Fluid(**fluid),
        protocols.Cooling(**given(protocols.Cooling)),
        start=start,
        folder=options.out,
        wall_time=options.wall_time,
        progress=not options.quiet,
        device=device,
    )
    on_root(device, lambda: _summarize(result, options.out))


def _load(options: argparse.Namespace) -> Any:
    from .. import state

    if not Path(options.start).exists():
        raise ValueError(
            f"--start is random, polar, twist, vortices or a file. "
            f"There is no file {options.start}."
        )
    if Path(options.start).is_dir():
        raise ValueError(f"--start takes a file, such as {Path(options.start, 'trajectory.gsd')}.")
    if options.N is not None or options.density is not None:
        raise ValueError("--N and --density come from the file given as --start. Leave them out.")
    return state.from_gsd(
        options.start,
        options.K,
        frame=-1 if options.frame is None else options.frame,
        momentum_per_particle=options.momentum_per_particle,
        eta=options.eta or 0.0,
    )


def _summarize(result: Any, out: Path) -> None:
    import numpy as np
    from matplotlib.figure import Figure

    from .. import __version__, analysis, plot
    from .._files import replacing, write_json
    from ..analysis._states import local_scale
    from ..protocols._folder import FORMAT_VERSION

    frame = analysis.as_frame(result.snapshot)
    state, found = analysis.classify(frame), analysis.find_defects(frame, local_scale(frame))
    title = f"N = {frame.N}, K = {result.parameters['K']:g}: {state}"
    if not (out / "state.png").exists():
        figure = Figure(figsize=(10, 5.5), layout="constrained")
        plot.state(frame, figure.subplots(1, 2))
        figure.suptitle(title)
        with replacing(out / "state.png") as partial:
            figure.savefig(partial, dpi=110)
    if not (out / "summary.json").exists():
        measured = {k: np.asarray(v).tolist() for k, v in vars(result).items() if k != "snapshot"}
        defects = dict(
            sigma=found.sigma, charges=found.charges.tolist(), positions=found.positions.tolist()
        )
        texture = dict(
            state=state, winding_numbers=analysis.winding_numbers(frame), defects=defects
        )
        versions = dict(format_version=FORMAT_VERSION, hoomd_spinvel_version=__version__)
        write_json(out / "summary.json", versions | texture | measured)
    x, y = np.round(result.momentum / frame.N, 6) + 0.0
    print(
        f"{title}, with m = {np.hypot(*result.magnetization):.3f}, speed "
        f"{np.hypot(*result.center_of_mass_velocity):.3f} and {len(found)} defects at sigma = "
        f"{found.sigma:.2f}.\nAfter {result.steps} steps, E/N = {result.energy_per_particle:.4f}, "
        f"P/N = ({x:g}, {y:g}), and kT = {result.translational_temperature:.2g} (translation) and "
        f"{result.spin_temperature:.2g} (spins).\nSee {out / 'state.png'}"
    )
    if not result.cooled and result.steps == result.parameters["steps"]:
        print(f"It stopped above --final-kT. To go on, give {out / 'trajectory.gsd'} as --start.")
