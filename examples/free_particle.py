"""One particle that moves against its own momentum, compared with the exact solution."""

import hoomd
import numpy as np

import hoomd_spinvel as sv

K, p0, theta0 = 1.0, 0.5, 0.8

snapshot = hoomd.Snapshot()
snapshot.configuration.box = [100, 100, 0, 0, 0, 0]
snapshot.particles.N, snapshot.particles.types = 1, ["A"]
snapshot.particles.moment_inertia[:] = (0, 0, 1)
snapshot.particles.orientation[:] = sv.spin.quaternion(theta0)
snapshot.particles.velocity[:, :2] = sv.spin.velocity((p0, 0), theta0, K)

sim = hoomd.Simulation(hoomd.device.CPU())
sim.create_state_from_snapshot(snapshot)
method = sv.methods.SpinVelocity(hoomd.filter.All(), K)
sim.operations.integrator = sv.Integrator(dt=0.001, methods=[method])
sim.run(20_000)

position = sim.state.get_snapshot().particles.position[0, :2]
exact = sv.theory.free_particle(20.0, K, p0, theta0).position
print(f"With p = ({p0}, 0) it has gone to x = {position[0]:.3f}")
print(f"That is {np.linalg.norm(position - exact):.1e} from the exact position")
