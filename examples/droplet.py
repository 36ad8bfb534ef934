"""At low density aligned spins hold together as a droplet, which travels though P = 0."""

import hoomd
import numpy as np

import hoomd_spinvel as sv

K = 0.1

snapshot = sv.state.polar(N=200, K=K, kT=0.01)
snapshot.configuration.box = [30, 30, 0, 0, 0, 0]  # the same particles, in a much larger box
sim = hoomd.Simulation(hoomd.device.CPU(), seed=1)
sim.create_state_from_snapshot(snapshot)

pair = sv.pair.SpinExchange(sv.nlist.Cell2D())
pair.params[("A", "A")] = dict(J=1.0, epsilon=4.0)
bath = sv.methods.SpinVelocityLangevin(hoomd.filter.All(), K, kT=0.01, damping=0.2)
sim.operations.integrator = sv.Integrator(dt=0.02, methods=[bath], forces=[pair])

for _ in range(5):
    sim.run(2000)
    found = sv.analysis.find_droplets(sim.state.get_snapshot(), r_max=1.0)
    (x, y), speed = found.centers[0], np.linalg.norm(found.velocity[0])
    print(f"{found.sizes[0]} particles at ({x:6.2f}, {y:6.2f}), with speed {speed:.2f}")
