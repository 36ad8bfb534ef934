"""What `./run demo` does: anneal 500 particles at a weak coupling and at a stronger one."""

import sys
from pathlib import Path

import hoomd_spinvel as sv
from hoomd_spinvel.cli import main

folder, runs = Path(sys.argv[1] if len(sys.argv) > 1 else "demo"), {}
for K in ("0.1", "0.3"):
    out = folder / f"K{K}"
    if status := main(["anneal", "--N", "500", "--K", K, "--seed", "0", "--out", str(out)]):
        sys.exit(status)
    runs[f"K = {K}"] = out / "trajectory.gsd"

page = sv.report.play(runs, title="Two fluids that cool at zero total momentum")
print(f"To watch both, open {page.save(folder / 'watch.html')}")
