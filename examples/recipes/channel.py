"""A flock in a channel turns across it and stops, unless the walls anchor its spins."""

import hoomd
import matplotlib.pyplot as plt

import hoomd_spinvel as sv

K, kT = 0.1, 0.05
figure, panels = plt.subplots(1, 2, figsize=(6.4, 3.9), layout="constrained")
for strength, ax in zip((0.0, 0.3), panels, strict=True):
    start = sv.state.polar(N=288, K=K, kT=kT, seed=1)  # a square of side 9, with spins along x
    start.configuration.box = [start.configuration.box[0], 11, 0, 0, 0, 0]  # a gap to the image
    simulation = hoomd.Simulation(hoomd.device.CPU(), seed=1)
    simulation.create_state_from_snapshot(start)

    pair = sv.pair.SpinExchange(sv.nlist.Cell2D())
    pair.params.default = dict(J=1.0, epsilon=4.0)
    planes = [hoomd.wall.Plane((0, -5, 0), (0, 1, 0)), hoomd.wall.Plane((0, 5, 0), (0, -1, 0))]
    walls = hoomd.md.external.wall.Gaussian(planes)
    walls.params.default = dict(epsilon=3.0, sigma=0.25, r_cut=1.2)
    forces = [pair, walls, sv.force.Anchoring(planes, strength, r_cut=1.5, direction="along")]
    bath = sv.methods.SpinVelocityLangevin(hoomd.filter.All(), K, kT, damping=0.1, spin_damping=0.1)
    simulation.operations.integrator = sv.Integrator(0.02, methods=[bath], forces=forces)
    simulation.operations += (thermo := sv.compute.SpinThermodynamics(bath))
    simulation.run(15_000)
    print(f"anchoring {strength}: velocity {thermo.center_of_mass_velocity[0]:.3f} along x")

    sv.plot.spins(simulation.state.get_snapshot(), ax).set_title(f"anchoring $W$ = {strength}")
    for y in (-5, 5):
        ax.axhline(y, color="black", linewidth=3)
figure.savefig("channel.png")
