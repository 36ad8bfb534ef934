"""Cool the paper's fluid at P = 0, and it sets off as a flock. This runs under mpirun too."""

import hoomd
import numpy as np

import hoomd_spinvel as sv

K = 0.1

sim = hoomd.Simulation(hoomd.device.auto_select(), seed=1)
sim.create_state_from_snapshot(sv.state.random(N=256, K=K, seed=1))

pair = sv.pair.SpinExchange(sv.nlist.Cell2D())
pair.params[("A", "A")] = dict(J=1.0, epsilon=4.0)
method = sv.methods.SpinVelocity(hoomd.filter.All(), K)
sim.operations.integrator = sv.Integrator(dt=0.02, methods=[method], forces=[pair])
thermo = sv.compute.SpinThermodynamics(method)
sim.operations += thermo
sim.operations += sv.update.Anneal(hoomd.trigger.Periodic(100), zeta=0.98)

logger = hoomd.logging.Logger(categories=["scalar", "sequence"])
logger.add(thermo)
sim.operations += hoomd.write.GSD(
    hoomd.trigger.Periodic(5000),
    "flock.gsd",
    mode="wb",
    dynamic=["property", "momentum"],
    logger=logger,
)
sim.run(100_000)

m, V = thermo.magnetization, thermo.center_of_mass_velocity
sim.device.notice(f"m = {np.linalg.norm(m):.3f}, and the flock moves at {V @ m / (m @ m):.3f} m", 1)
