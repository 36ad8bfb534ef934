"""Track the half charges of rods in a file that another program wrote. This needs no HOOMD."""

import gsd.hoomd
import numpy as np

import hoomd_spinvel as sv

# A stand-in for your file: 2500 rods in a tilted box, with four defects that drift along x.
rng = np.random.default_rng(0)
box = sv.analysis.Box(Lx=50, Ly=50, xy=0.2)
with gsd.hoomd.open("rods.gsd", "w") as file:
    for step in range(10):
        fractions = rng.uniform(-0.5, 0.5, (2500, 2))
        x, y = np.cos(2 * np.pi * (fractions - (0.02 * step, 0)).T)
        frame = gsd.hoomd.Frame()
        frame.configuration.step, frame.configuration.box = step, [50, 50, 0, 0.2, 0, 0]
        frame.particles.N = 2500
        frame.particles.position = np.pad(box.points(fractions), ((0, 0), (0, 1)))
        frame.particles.orientation = sv.spin.quaternion(
            np.arctan2(y, x) / 2 + rng.normal(0, 0.2, 2500)
        )
        file.append(frame)

with sv.analysis.read("rods.gsd") as trajectory:
    tracks = sv.analysis.track_defects(trajectory, sigma=3.0, symmetry=2)

for track in np.unique(tracks.track):
    own = tracks.track == track
    moved = tracks.box.wrap(np.diff(tracks.positions[own], axis=0)).sum(axis=0)
    print(f"A charge of {tracks.charges[own][0]:+} moved by {moved[0]:.1f} in {own.sum()} frames")
