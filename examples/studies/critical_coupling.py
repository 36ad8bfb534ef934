"""How the coupling at which polar order is lost scales with N, from the energies of textures.

At P = 0 the drift -K m costs N K^2 m^2 / 2. On the frozen positions of a cold fluid, this script
minimizes that plus the exchange energy over the spins alone, starting from each texture.
"""

import argparse
import csv
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
from numpy.typing import NDArray
from scipy import optimize, sparse, spatial
from scipy.sparse import csgraph
from scipy.sparse.linalg import eigsh

import hoomd_spinvel as sv


def frozen_fluid(N: int, seed: int) -> sv.analysis.Frame:
    """Melt a lattice, and cool it at K = 0 with all spins aligned."""
    hot = sv.state.polar(N, K=0, kT=0.15, seed=seed)
    cooling = sv.protocols.Cooling(zeta=0.8, steps=15_000, final_kT=0)
    cold = sv.protocols.anneal(sv.protocols.Fluid(N, K=0), cooling, start=hot)
    return sv.analysis.as_frame(cold.snapshot)


def exchange_matrix(frame: sv.analysis.Frame) -> sparse.csr_array:
    """Return j(r) for all pairs."""
    tree = spatial.KDTree(frame.position % frame.box.Lx, boxsize=frame.box.Lx)
    i, k = tree.query_pairs(1.0, output_type="ndarray").T
    r = np.linalg.norm(frame.box.wrap(frame.position[i] - frame.position[k]), axis=1)
    upper = sparse.csr_array(((1 - r) ** 2, (i, k)), shape=(frame.N, frame.N))
    return upper + upper.T


def relax(j: sparse.csr_array, theta: NDArray, K: float) -> tuple[float, NDArray]:
    """Return the nearest minimum's energy, above that of aligned spins at rest, and its angles."""
    aligned = j.sum()

    def energy(theta: NDArray) -> tuple[float, NDArray]:
        s = np.exp(1j * theta)
        local = s.conj() * (j @ s - K**2 * s.mean())
        return (aligned - local.real.sum()) / 2, -local.imag

    options = dict(maxiter=20_000, maxfun=40_000, ftol=1e-12, gtol=1e-7)
    found = optimize.minimize(energy, theta, jac=True, method="L-BFGS-B", options=options)
    return found.fun, found.x


def measure(N: int, seed: int) -> dict[str, float | str]:
    """Return where the uniform state bends, and where the others fall below it."""
    frame = frozen_fluid(N, seed)
    j, (x, y) = exchange_matrix(frame), 2 * np.pi * frame.box.fractions(frame.position).T
    # The uniform state is unstable once K^2 exceeds the stiffness of the softest spin wave.
    stiffness, modes = eigsh(csgraph.laplacian(j).tocsc(), k=2, sigma=-1e-4, v0=np.cos(x) + 1)
    K_bend = stiffness.max() ** 0.5
    wave = modes[:, stiffness.argmax()] * np.sqrt(N)
    row: dict[str, float | str] = dict(N=N, seed=seed, K_bend=K_bend)

    twist = min((relax(j, theta, K_bend) for theta in (x, y)), key=lambda result: result[0])
    vortex = relax(j, np.arctan2(np.cos(y), np.cos(x)), 2 * K_bend)
    for name, (energy, theta) in dict(twist=twist, vortex=vortex).items():
        survived = sv.analysis.classify(sv.analysis.as_frame(frame, angle=theta)) == name
        row[f"K_{name}"] = np.sqrt(2 * energy / N) if survived else np.nan
    for factor in (1.2, 2.0):
        energy, theta = relax(j, 0.5 * wave, factor * K_bend)
        row[f"bent_m_at_{factor}"] = np.abs(np.exp(1j * theta).mean())
        row[f"bent_over_twist_energy_at_{factor}"] = energy / twist[0]
    return row


parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("--N", type=int, nargs="+", default=[2**n for n in range(7, 15)])
parser.add_argument("--seeds", type=int, default=4)
parser.add_argument("--out", type=Path, default=Path("critical_coupling"))
options = parser.parse_args()
options.out.mkdir(parents=True, exist_ok=True)

rows = [measure(N, seed) for N in options.N for seed in range(options.seeds)]
with (options.out / "critical_coupling.csv").open("w", newline="") as file:
    table = csv.DictWriter(file, list(rows[0]), lineterminator="\n")
    table.writeheader()
    table.writerows({name: f"{value:.6g}" for name, value in row.items()} for row in rows)

_, ax = plt.subplots(figsize=(6, 4), layout="constrained")
for name, label in dict(
    K_twist="twist is lower", K_bend="uniform state bends", K_vortex="four vortices are lower"
).items():
    N, K = (
        np.array([(row["N"], row[name]) for row in rows if np.isfinite(row[name])]).reshape(-1, 2).T
    )
    if len(N) < 4 or len(set(N)) < 2:
        continue
    (exponent, offset), covariance = np.polyfit(np.log(N), np.log(K), 1, cov=True)
    scaled = K * np.sqrt(N)
    print(
        f"{name}: exponent {exponent:.4f} ± {covariance[0, 0] ** 0.5:.4f}; "
        f"K sqrt(N) = {scaled.mean():.3f} ± {scaled.std(ddof=1) / len(N) ** 0.5:.3f}"
    )
    (dots,) = ax.loglog(
        N, K, "+" if name == "K_bend" else ".", label=f"{label}: $N^{{{exponent:.3f}}}$"
    )
    ax.loglog(N, np.exp(offset) * N**exponent, color=dots.get_color(), linewidth=0.7)
ax.set(xlabel="N", ylabel="$K_c$")
ax.legend()
plt.savefig(options.out / "critical_coupling.png", dpi=100)
