"""A flock runs into pinned particles, which take its momentum."""

import hoomd
import matplotlib.pyplot as plt
import numpy as np

import hoomd_spinvel as sv

N, K, kT = 1600, 0.08, 0.05
start = sv.state.polar(N, K)
start.particles.types = ["A", "B"]
start.particles.typeid[np.random.default_rng(1).choice(N, size=12, replace=False)] = 1
sv.state.thermalize(start, K, kT, pinned=["B"], seed=1)  # P = 0 among those that move
simulation = hoomd.Simulation(hoomd.device.CPU(), seed=1)
simulation.create_state_from_snapshot(start)

pair = sv.pair.SpinExchange(sv.nlist.Cell2D())
pair.params.default = dict(J=1.0, epsilon=4.0)
pair.params["A", "B"] = dict(J=0.0, epsilon=4.0)  # the obstacles only repel
bath = sv.methods.SpinVelocityLangevin(hoomd.filter.Type(["A"]), K, kT)  # so B is pinned
simulation.operations.integrator = sv.Integrator(0.02, methods=[bath], forces=[pair])
simulation.operations += (thermo := sv.compute.SpinThermodynamics(bath))

time, order, speed = [], [], []
for _ in range(250):
    simulation.run(50)
    time.append(0.02 * simulation.timestep)
    order.append(thermo.polar_order)
    speed.append(np.hypot(*thermo.center_of_mass_velocity))
print(f"speed {speed[0]:.3f} at first, and {np.mean(speed[-50:]):.3f} in the end")

figure, ax = plt.subplots(figsize=(5.6, 4.2), layout="constrained")
ax.plot(time, order, color="C3", label="polar order")
ax.plot(time, np.divide(speed, K), label="speed of the centre of mass / $K$")
ax.set(xlabel="time", ylim=(0, 1.05))
ax.legend(loc="center right")
figure.savefig("obstacles.png")
