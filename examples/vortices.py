"""At a stronger coupling, four vortices cost less than a flock's kinetic energy."""

import hoomd
import matplotlib.pyplot as plt

import hoomd_spinvel as sv

K = 0.5

sim = hoomd.Simulation(hoomd.device.CPU(), seed=1)
sim.create_state_from_snapshot(sv.state.vortices(N=500, K=K, kT=0.05))

pair = sv.pair.SpinExchange(sv.nlist.Cell2D())
pair.params[("A", "A")] = dict(J=1.0, epsilon=4.0)
bath = sv.methods.SpinVelocityLangevin(hoomd.filter.All(), K, kT=0.005, damping=0.1)
sim.operations.integrator = sv.Integrator(dt=0.02, methods=[bath], forces=[pair])
sim.run(10_000)

snapshot = sim.state.get_snapshot()
defects = sv.analysis.find_defects(snapshot)
print(
    f"{sv.analysis.classify(snapshot)} state, with the charges {sorted(defects.charges.tolist())}"
)
sv.plot.defects(defects, sv.plot.field(sv.analysis.magnetization_field(snapshot, sigma=0.6)))
plt.savefig("vortices.png")
