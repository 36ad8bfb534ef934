"""The fully connected model in the co-moving bath, against the exact result for its size."""

import hoomd
import numpy as np

import hoomd_spinvel as sv

N, K = 256, 0.5

sim = hoomd.Simulation(hoomd.device.CPU(), seed=1)
sim.create_state_from_snapshot(sv.state.polar(N, K))
bath = sv.methods.SpinVelocityLangevin(hoomd.filter.All(), K, kT=0.2)
sim.operations.integrator = sv.Integrator(dt=0.05, methods=[bath], forces=[sv.force.MeanField()])
thermo = sv.compute.SpinThermodynamics(bath)
sim.operations += thermo

print("   kT   <m^2> simulated     exact   N = inf")
for kT in (0.2, 0.3, sv.theory.critical_kT(K), 0.45):
    bath.kT = kT
    sim.run(2000)
    squares = []
    for _ in range(1000):
        sim.run(50)
        squares.append(np.sum(thermo.magnetization**2))
    found = sv.analysis.mean(squares)
    exact = sv.theory.finite_size(N, kT, K, momentum_per_particle=0).rms_magnetization
    limit = sv.theory.at_momentum(kT, K).magnetization[0]
    print(f"{kT:.3f}   {found.value:.4f} ± {found.error:.4f}    {exact**2:.4f}    {limit**2:.4f}")
