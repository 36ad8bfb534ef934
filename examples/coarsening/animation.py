"""Draws the animation on the manual's first page, in which vortices and antivortices annihilate."""

from matplotlib.animation import PillowWriter
from matplotlib.figure import Figure

import hoomd_spinvel as sv

figure, movie = Figure(figsize=(6, 2)), PillowWriter(fps=10)


def draw(frame: sv.analysis.Frame) -> int:
    """Add a frame to the movie, and return its number of defects."""
    figure.clear()
    ax, found = figure.add_axes((0, 0, 1, 1)), sv.analysis.find_defects(frame, sigma=0.8)
    sv.plot.field(sv.analysis.magnetization_field(frame, sigma=0.8), ax, colorbar=False)
    sv.plot.defects(found, ax).set_axis_off()
    for marks in ax.collections:
        marks.set(sizes=[45 * (marks.get_zorder() == 3)], linewidth=0.4)  # without their signs
    movie.grab_frame()
    return len(found)


with movie.saving(figure, "coarsening.gif", dpi=70):
    fluid = sv.protocols.Fluid(N=6144, K=0.01, aspect=3)
    schedule = sv.protocols.Quenching(
        dt=0.02, damping=0.3, prepare_steps=500, steps=9000, period=300
    )
    sv.protocols.quench(fluid, schedule, kT=0.5, to=dict(kT=0.03), observe=dict(defects=draw))
