"""The command behind `./run bench`."""

import argparse
from pathlib import Path

import hoomd

from hoomd_spinvel._hoomd.extension import cpp
from hoomd_spinvel._io import write_csv

from . import (
    analysis,
    drift,
    dynamics,
    engine,
    equilibrium,
    flicker,
    grids,
    memory,
    player,
    ranks,
    report,
    scaling,
    systems,
    threads,
)

OTHERS = dict(
    systems=systems.measure,
    threads=threads.measure,
    drift=drift.measure,
    memory=memory.measure,
    moves=equilibrium.measure,
    series=equilibrium.measure_long_series,
    analysis=analysis.measure,
    tracks=analysis.measure_tracks,
    flicker=flicker.measure,
    grids=grids.measure,
    growth=grids.measure_growth,
    dynamics=dynamics.measure,
    reweight=equilibrium.measure_reweighting,
    report=report.measure,
    player=player.measure,
    streaming=analysis.measure_streaming,
)

parser = argparse.ArgumentParser(prog="./run bench", description="Measure speed and memory.")
parser.add_argument(
    "suite",
    nargs="?",
    default="engine",
    choices=["engine", "mpi", "scaling", *OTHERS],
    help="what to measure (default: engine, which takes about 15 minutes at all sizes)",
)
parser.add_argument("--N", type=int, nargs="+", default=engine.SIZES, choices=engine.SIZES)
parser.add_argument("--kT", type=float, nargs="+", default=engine.TEMPERATURES)
parser.add_argument(
    "--only", nargs="+", choices=[*engine.LABELS, *engine.VARIANTS], help="contenders beside ours"
)
parser.add_argument("--rounds", type=int, default=7, help="turns for each contender (default: 7)")
parser.add_argument(
    "--isa", choices=cpp.available_isas(), help="instruction set (default: the best)"
)
parser.add_argument("--out", type=Path, default=Path("build/bench"), help="folder for the results")
options = parser.parse_args()
if options.suite in ("mpi", "scaling") and not hoomd.version.mpi_enabled:
    parser.error("this HOOMD has no MPI. Set SPINVEL_PREFIX to an environment with one that has.")
if options.isa:
    cpp.select_isa(options.isa)
options.out.mkdir(parents=True, exist_ok=True)

print(f"HOOMD {hoomd.version.version}, {cpp.selected_isa()} loops")
if options.suite == "engine":
    rows = engine.measure(options.N, options.kT, options.rounds, options.only)
    engine.draw(rows, options.out / "speed.png")
elif options.suite == "mpi":
    rows = ranks.measure(options.rounds)
elif options.suite == "scaling":
    rows = scaling.measure()
    write_csv(options.out / "bench_scaling_model.csv", scaling.model(rows))
else:
    rows = OTHERS[options.suite]()

table = options.out / f"bench_{options.suite}.csv"
write_csv(table, rows)
print(f"\nWrote {table}" if options.suite == "engine" else table.read_text())
