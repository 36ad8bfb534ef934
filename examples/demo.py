"""What `./run demo` does: anneal 500 particles at a weak coupling and at a stronger one."""

import sys

from hoomd_spinvel.cli import main

folder = sys.argv[1] if len(sys.argv) > 1 else "demo"
for K in ("0.1", "0.3"):
    if status := main(["anneal", "--N", "500", "--K", K, "--seed", "0", "--out", f"{folder}/K{K}"]):
        sys.exit(status)
