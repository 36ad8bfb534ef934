"""A vortex and an antivortex drift with the flock, approach each other, and annihilate."""

import matplotlib.pyplot as plt

import hoomd_spinvel as sv

K, kT = 0.05, 0.03
start = sv.state.polar(N=625, K=K, kT=kT, seed=1)
sv.state.set_texture(start, [(2, 2.5, +1), (2, -2.5, -1)], K)  # x, y and charge
result = sv.protocols.quench(
    sv.protocols.Fluid(N=625, K=K, seed=1),
    sv.protocols.Quenching(dt=0.02, prepare_steps=0, steps=50_000, period=100, trajectory=True),
    kT=kT,
    to=dict(kT=kT),
    start=start,
    until=lambda frame: len(sv.analysis.find_defects(frame, sigma=0.7)) == 0,
    folder="vortex_pair",
)
print(f"the pair is gone at time {result.stop_time}")

tracks = sv.analysis.track_defects("vortex_pair", sigma=0.7, memory=2)
figure, ax = plt.subplots(figsize=(5.6, 4.2), layout="constrained")
sv.plot.spins(start, ax, alpha=0.4)
sv.plot.tracks(tracks, ax, linewidth=3)
sv.plot.defects(sv.analysis.find_defects(start, sigma=0.7), ax)
ax.set_title("The spins at the start, and the paths of the cores")
figure.savefig("vortex_pair.png")
