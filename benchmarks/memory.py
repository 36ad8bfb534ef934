"""Peak memory, each case in a process of its own."""

import subprocess
import sys
import tempfile
from typing import Any

N = 2**20


def peak_bytes(*arguments: str) -> int:
    """Run Python with these arguments, and return its largest resident size."""
    script = (
        "import resource as r, subprocess as s, sys; s.run(sys.argv[1:], check=True, stdout=2);"
    )
    script += "print(r.getrusage(r.RUSAGE_CHILDREN).ru_maxrss)"
    command = [sys.executable, "-c", script, sys.executable, *arguments]
    return 1024 * int(subprocess.run(command, check=True, capture_output=True).stdout)


def measure() -> list[dict[str, Any]]:
    """Compare runs with spins and one without, and add a whole `spinvel anneal`."""
    rows = [
        dict(contender=name, N=N, bytes_per_particle=round(peak_bytes("-m", __name__, name) / N))
        for name in ("stock", "loop", "fused", "fused_mixed")
    ]
    with tempfile.TemporaryDirectory() as out:
        command = "-m hoomd_spinvel anneal --N 1e6 --K 0.3 --steps 400 --frame-period 200 --quiet"
        peak = peak_bytes(*command.split(), "--out", out)
    return [*rows, dict(contender="anneal", N=10**6, bytes_per_particle=round(peak / 10**6))]


if __name__ == "__main__":
    from . import contenders

    name = sys.argv[1]
    snapshot = contenders.fluid(N, 0.15, spins=name != "stock")
    contenders.in_hoomd(name, snapshot, 0.15, 0.4 if name == "stock" else 0.2, 200).run(30)
