"""One trajectory with a closed form, to be written as any LAMMPS dump, and LAMMPS itself."""

import os
import shutil
import subprocess

import numpy as np
import pytest

from hoomd_spinvel import analysis

N, RNG = 60, np.random.default_rng(0)
EDGES, CORNER = np.array([(12.0, 0), (3, 10)]), np.array([2.0, -7])
START, SPEED = RNG.uniform(0, 1, (N, 2)), RNG.normal(0, 0.003, (N, 2))
THETA, TYPES = RNG.uniform(-np.pi, np.pi, N), 1 + np.arange(N) % 2
PLAIN = "id type xu yu mux muy"
ZERO = np.zeros(N)


def unwrapped(step):
    return CORNER + (START + step * SPEED) @ EDGES


def text(step, names=PLAIN, rows=slice(None), time=None, **more):
    """A frame of particles that fly straight. Columns that are not known are zero."""
    su = START + step * SPEED
    kinds = {"{}u": unwrapped(step), "{}su": su, "{}s": su % 1, "{}": CORNER + su % 1 @ EDGES}
    kinds |= {"i{}": np.floor(su), "mu{}": np.c_[np.cos(THETA), np.sin(THETA)]}
    columns = {name.format("xy"[k]): x[:, k] for name, x in kinds.items() for k in range(2)}
    columns |= dict(id=np.arange(N) + 1, type=TYPES) | more
    words = np.array([columns.get(name, np.zeros(N)) for name in names.split()], str).T[rows]
    lines = [] if time is None else ["ITEM: TIME", time]
    lines += ["ITEM: TIMESTEP", step, "ITEM: NUMBER OF ATOMS", len(words)]
    lines += ["ITEM: BOX BOUNDS xy xz yz pp pp pp", "2 17 3", "-7 3 0", "-0.5 0.5 0"]
    lines += [f"ITEM: ATOMS {names}"]
    lines += [" ".join(word.removesuffix(".0") for word in row) for row in words]
    return "".join(f"{line}\n" for line in lines).encode()


def frames_in(path, data, **options):
    path.write_bytes(data)
    with analysis.read(path, **options) as trajectory:
        return list(trajectory)


def assert_is_right(frames, steps=(0, 100, 200)):
    assert [frame.step for frame in frames] == list(steps)
    for frame in frames:
        np.testing.assert_allclose(frame.unwrapped, unwrapped(frame.step), atol=1e-9)
        np.testing.assert_allclose(np.cos(frame.angle - THETA), 1)


def assert_flies_straight(msd):
    np.testing.assert_allclose(msd.values, np.mean(np.sum((SPEED @ EDGES) ** 2, 1)) * msd.steps**2)


def run_lammps(script, folder):
    if not shutil.which("lmp"):
        pytest.skip("LAMMPS is not installed")
    # It may be built on another version of Open MPI, which does not know the settings for ours.
    env = {name: value for name, value in os.environ.items() if not name.startswith("OMPI_MCA_")}
    subprocess.run(
        ["lmp", "-screen", "none"], input=script, text=True, cwd=folder, env=env, check=True
    )
