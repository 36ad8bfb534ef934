"""Peak memory, each case in a process of its own."""

import subprocess
import sys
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
    """Compare a run with spins and one without."""
    return [
        dict(contender=name, N=N, bytes_per_particle=round(peak_bytes("-m", __name__, name) / N))
        for name in ("stock", "loop", "fused", "fused_mixed")
    ]


if __name__ == "__main__":
    from . import contenders

    name = sys.argv[1]
    snapshot = contenders.fluid(N, 0.15, spins=name != "stock")
    contenders.in_hoomd(name, snapshot, 0.15, 0.4 if name == "stock" else 0.2, 200).run(30)
