"""Show what this installation has, and prove it with short runs.

The command checks the analysis. If HOOMD is installed, it also checks the conservation of E and P
and the fused step, on each device and on the ranks of mpirun, and then times a step beside that of
stock HOOMD. The exit status is 1 if anything is wrong. Paste the output into a bug report.
"""

import argparse
import os

from .._base.checks import Count
from .._base.errors import Error
from .._base.launch import launch
from ._options import whole_number

EXAMPLE = "--device cpu --N 4096 65536"

_BYTES_PER_PARTICLE = 3000  # of the two simulations that are timed


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Define the options."""
    parser.add_argument(
        "--device",
        choices=["all", "cpu", "gpu"],
        default="all",
        help="devices to check; naming one that cannot be used is a failure, and the GPU code has "
        "never run on a GPU (default: all that are found)",
    )
    parser.add_argument(
        "--N",
        type=whole_number,
        nargs="+",
        default=(),
        help="numbers of particles at which to time a step (default: 16384 on the CPU, 131072 on "
        "a GPU)",
    )


def run(options: argparse.Namespace) -> int:
    """Print the report."""
    from .._selftest import check_installation

    sizes = [Count("--N", 100)(N) for N in options.N]
    memory = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")
    most = memory * (launch().copies or 1) // _BYTES_PER_PARTICLE
    if any(most < N for N in sizes):
        raise Error(f"--N must be at most {most}, or the memory here would not suffice.")
    return 0 if check_installation(options.device, sizes) else 1
