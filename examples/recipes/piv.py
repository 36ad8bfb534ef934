"""The centres and the saddles of a measured flow."""

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

import hoomd_spinvel as sv

# A stand-in for your measurement: six eddies with noise, and rejected vectors written as zeros.
rng = np.random.default_rng(1)
x, y = np.mgrid[4:300:8, 4:200:8].reshape(2, -1)
phase_x, phase_y = np.pi * x / 100, np.pi * y / 100
flow = np.c_[np.sin(phase_x) * np.cos(phase_y), -np.cos(phase_x) * np.sin(phase_y)]
flow += rng.normal(0, 0.15, flow.shape)
flow[rng.random(len(flow)) < 0.03] = 0
np.savetxt("eddies.txt", np.c_[x, y, flow], header="x y u v")

piv = pd.read_csv("eddies.txt", sep=r"\s+", skiprows=1, names=list("xyuv"), usecols=range(4))
u, v = (piv.pivot(index="y", columns="x", values=name) for name in "uv")
frame = sv.analysis.from_grid((u, v))
defects = sv.analysis.find_defects(frame, sigma=12)  # in the units of x and y
print(f"{sum(defects.charges > 0)} centres and {sum(defects.charges < 0)} saddles")

figure, ax = plt.subplots(figsize=(5.6, 4.2), layout="constrained")
sv.plot.velocities(frame, ax)
sv.plot.defects(defects, ax)
figure.savefig("piv.png")
