"""How well each precision keeps the energy and the momentum, in a small box and a wide one."""

from typing import Any

import numpy as np

import hoomd_spinvel as sv

from . import contenders

KT, TIME = 0.15, 200


def measure() -> list[dict[str, Any]]:
    """Return the largest changes per particle in 200 time units."""
    rows = []
    for copies in (1, 59):  # side by side, they make a box that is 1000 wide
        for name in ("fused", "fused_mixed"):
            snapshot = contenders.fluid(1024, KT, spins=True).replicate(copies, 1)
            sv.state.thermalize(snapshot, contenders.K, KT)
            simulation = contenders.in_hoomd(name, snapshot, KT, 0.2, 2000)
            thermo = sv.compute.SpinThermodynamics(simulation.operations.integrator.methods[0])
            simulation.operations += thermo
            series = [(thermo.energy, *thermo.momentum)]
            for _ in range(TIME // 2):
                simulation.run(round(2 / contenders.DT))
                series.append((thermo.energy, *thermo.momentum))
            N = snapshot.particles.N
            energy, *momentum = np.abs(np.array(series) - series[0]).max(axis=0) / N
            rows.append(
                dict(contender=name, N=N, width=round(simulation.state.box.Lx))
                | dict(energy=float(f"{energy:.2g}"), momentum=float(f"{max(momentum):.2g}"))
            )
    return rows
