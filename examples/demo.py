"""What `./run demo` does: it cools two fluids, and makes a page on which to watch them."""

import sys
from pathlib import Path

import numpy as np

import hoomd_spinvel as sv
from hoomd_spinvel.protocols import Fluid, Quenching, quench

N, WEAK, STRONG = 2500, 0.05, 0.4  # a flock needs a K below 3.49 / sqrt(N), which is 0.07
SCHEDULE = Quenching(
    dt=0.04,
    damping=0.1,
    prepare_steps=0,
    steps=24_000,
    ramp_steps=17_000,
    period=200,
    trajectory=True,
)

FLOCK, VORTICES = f"A flock, at K = {WEAK}", f"Vortices, at K = {STRONG}"
TEXT = f"""Each box holds {N} particles with random spins, and begins at rest. Nothing pushes them:
a bath only takes heat away. But the momentum of a particle is v + K s, and the total stays zero. So
if the spins s align, the fluid must move the other way."""
CAPTIONS = {
    FLOCK: """Watch the vortices annihilate, until one colour fills the box. The green tracers then
    all travel against the white arrows of the spins, at a speed that approaches K.""",
    VORTICES: """Here a flock would cost too much kinetic energy. Some vortices stay, so that the
    spins cancel and the fluid remains at rest.""",
}


def cool(K: float, wanted: str, folder: Path) -> Path:
    """Return the folder of a run that ends in the wanted state."""
    for seed in range(1, 21):  # by chance, either fluid may end as a twist instead
        print(f"Cooling {N} particles at K = {K}, with seed {seed}", flush=True)
        run, fluid = folder / f"K{K}_seed{seed}", Fluid(N, K, seed=seed)
        result = quench(fluid, SCHEDULE, kT=0.35, to=dict(kT=0.004), folder=run, progress=True)
        state = sv.analysis.classify(result.snapshot)
        order = result.series["polar_order"][-1]
        speed = np.linalg.norm(result.series["center_of_mass_velocity"][-1])
        print(f"It ends as {state}, with a polar order of {order:.2f} and a speed of {speed:.3f}.")
        if state == wanted:
            return run
    sys.exit(f"No run at K = {K} ended as {wanted}. Try `./run spinvel check`.")


folder = Path(sys.argv[1] if len(sys.argv) > 1 else "demo")
runs = {FLOCK: cool(WEAK, "polar", folder), VORTICES: cool(STRONG, "vortex", folder)}
print("Finding the fields and the vortices", flush=True)
title = "A flock that nothing drives"
page = sv.report.play(runs, title=title, text=TEXT, captions=CAPTIONS, autoplay=True)
print(f"To watch both fluids, open {page.save(folder / 'watch.html').absolute()}")
