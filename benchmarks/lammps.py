"""LAMMPS on the spinless fluid, with a tabulated potential."""

import re
import shutil
import subprocess
import tempfile
from pathlib import Path

import hoomd
import numpy as np

from .contenders import DT, Stepper

_SCRIPT = """
units lj
dimension 2
atom_modify sort {sort_period} 0
read_data fluid.data
pair_style table linear 1000
pair_coeff 1 1 soft.table SOFT 1.0
neighbor {buffer} bin
neigh_modify every 1 delay 0 check yes
fix 1 all nve
timestep {dt}
run 2 post no
run {steps}
"""


def executable() -> str | None:
    """Return the program, if it is on PATH."""
    return shutil.which("lmp_serial") or shutil.which("lmp")


def stepper(snapshot: hoomd.Snapshot, buffer: float, sort_period: int) -> Stepper:
    """Return a function that starts LAMMPS, and reports the time of its main loop alone."""
    folder = tempfile.TemporaryDirectory()
    particles, half = snapshot.particles, snapshot.configuration.box[0] / 2
    ids = np.arange(1, particles.N + 1)
    with Path(folder.name, "fluid.data").open("w") as file:
        file.write(f"fluid\n\n{particles.N} atoms\n1 atom types\n")
        file.write(f"{-half} {half} xlo xhi\n{-half} {half} ylo yhi\n-0.5 0.5 zlo zhi\n")
        file.write("\nMasses\n\n1 1\n\nAtoms\n\n")
        np.savetxt(file, np.column_stack([ids, particles.position]), "%d 1 %.9g %.9g %g")
        file.write("\nVelocities\n\n")
        np.savetxt(file, np.column_stack([ids, particles.velocity]), "%d %.9g %.9g %g")
    r = np.linspace(1e-6, 1, 1000)
    force = 4 * (1 - r) * np.minimum(1, r / 0.03)  # LAMMPS interpolates F/r, which must be finite
    table = np.column_stack([np.arange(1, 1001), r, 2 * (1 - r) ** 2, force])
    np.savetxt(
        Path(folder.name, "soft.table"),
        table,
        "%d %.12g %.12g %.12g",
        header="SOFT\nN 1000\n",
        comments="",
    )

    def run(steps: int) -> float:
        script = _SCRIPT.format(buffer=buffer, sort_period=sort_period, dt=DT, steps=steps)
        command = [str(executable()), "-log", "none"]
        done = subprocess.run(
            command, input=script, cwd=folder.name, capture_output=True, text=True
        )
        if done.returncode:
            raise RuntimeError(f"LAMMPS failed:\n{done.stdout[-500:]}")
        return float(re.findall(r"Loop time of (\S+)", done.stdout)[-1])

    return run
