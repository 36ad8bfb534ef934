"""Discs with a WCA core order their spins, and set off against them."""

import hoomd
import matplotlib.pyplot as plt
import numpy as np

import hoomd_spinvel as sv

K, kT = 0.2, 0.5
simulation = hoomd.Simulation(hoomd.device.CPU(), seed=1)
start = sv.state.random(N=256, K=K, density=0.75, kT=kT, min_distance=1.0, seed=1)
simulation.create_state_from_snapshot(start)

nlist = sv.nlist.Cell2D()
core = hoomd.md.pair.LJ(nlist, default_r_cut=2 ** (1 / 6), mode="shift")
core.params.default = dict(epsilon=1.0, sigma=1.0)
exchange = sv.pair.SpinExchange(nlist, default_r_cut=2.0)
exchange.params.default = dict(J=5.0, epsilon=0.0)  # the core does the repelling
bath = sv.methods.SpinVelocityLangevin(hoomd.filter.All(), K=K, kT=kT)
simulation.operations.integrator = sv.Integrator(0.005, methods=[bath], forces=[core, exchange])
simulation.operations += (thermo := sv.compute.SpinThermodynamics(bath))
simulation.run(40_000)
velocity = thermo.center_of_mass_velocity
print(f"polar order {thermo.polar_order:.2f}, speed {np.hypot(*velocity):.3f}")

snapshot = simulation.state.get_snapshot()
figure, ax = plt.subplots(figsize=(5.6, 4.2), layout="constrained")
for x, y, _ in snapshot.particles.position:
    ax.add_patch(plt.Circle((x, y), radius=0.5, color="0.85", linewidth=0))
sv.plot.spins(snapshot, ax)
ax.arrow(0, 0, 30 * velocity[0], 30 * velocity[1], width=0.25, color="C0", zorder=3)
ax.set_title("Spins (red) and the velocity of the flock (blue)")
figure.savefig("hard_core.png", dpi=90)
