"""What all tests share. Those in analysis/ and theory/ need no HOOMD."""

import importlib.util

import matplotlib

matplotlib.use("Agg")

HAS_HOOMD = importlib.util.find_spec("hoomd") is not None
collect_ignore = [] if HAS_HOOMD else ["commands", "engine"]


def pytest_report_header():
    if not HAS_HOOMD:
        return "without HOOMD: only the analysis and the theory are tested"
    from support import BACKENDS, RANKS, hoomd

    return f"HOOMD {hoomd.version.version}; ranks: {RANKS}; backends: {', '.join(BACKENDS)}"
