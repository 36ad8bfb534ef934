"""Slips that mypy must catch in a user's script. It fails on any `ignore` that it does not need."""

import hoomd_spinvel as sv


def slips() -> None:
    """Misspell names and options. This is never run."""
    sv.analyse  # type: ignore[attr-defined]  # noqa: B018
    sv.studies.swep("study.toml")  # type: ignore[attr-defined]
    sv.analysis.find_defects(sv.state.polar(100, 0.1), sigam=1)  # type: ignore[call-arg]
    sv.analysis.mean_squared_displacement("run", selct=[0])  # type: ignore[call-arg]
    sv.report.play("run", typs=["A"])  # type: ignore[call-arg]
    sv.protocols.Sampling(move=True)  # type: ignore[call-arg]
    sv.state.random(100, 0.1, densty=1.0)  # type: ignore[call-arg]
    sv.Integrator(0.01, thread=2)  # type: ignore[call-arg]
