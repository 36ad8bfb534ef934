"""Our tracks beside those of trackpy, on planted paths that flicker."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hoomd_spinvel import analysis
from hoomd_spinvel._base.optional import require

REACH, MEMORY = 2.0, 3


@dataclass(frozen=True)
class Scene:
    """Defects that walk at random, at about a distance from each other. Lengths are in spacings."""

    name: str
    distance: float = 6.0
    step: float = 0.3  # along each axis
    drift: float = 0.0
    missed: float = 0.2  # the chance that a defect is not seen in a frame
    false_pairs: float = 0.0  # for each defect and frame, anywhere
    pairs_at_cores: float = 0.0  # the same, within about a spacing of it
    lifetime: float = np.inf  # in frames. One that dies is replaced elsewhere.


SCENES = [
    Scene("missed frames"),
    Scene("false pairs", false_pairs=0.5),
    Scene("pairs at the cores", pairs_at_cores=0.5),
    Scene("crowded", distance=3.0, step=0.5, false_pairs=0.1),
    Scene("drifting", drift=0.4, false_pairs=0.2),
    Scene("short lives", distance=4.0, false_pairs=0.2, lifetime=8),
]


def planted(scene: Scene, seed: int, count: int = 100, frames: int = 100) -> Any:
    """Return a table of what is seen. `truth` names the planted path, and is -1 for noise."""
    rng, side = np.random.default_rng(seed), scene.distance * np.sqrt(count)
    r, truth = rng.uniform(0, side, (count, 2)), np.arange(count)
    charges, rows = np.resize([1, -1], count), []
    for frame in range(frames):
        r = r + rng.normal((scene.drift, 0), scene.step, r.shape)
        dies = rng.random(count) < 1 / scene.lifetime
        r[dies], truth = rng.uniform(0, side, (dies.sum(), 2)), truth + count * dies
        seen = rng.random(count) >= scene.missed
        cores = r[rng.random(count) < scene.pairs_at_cores]
        anywhere = rng.uniform(r.min(0), r.max(0), (rng.poisson(scene.false_pairs * count), 2))
        middles = np.vstack([anywhere, rng.normal(cores, 0.8)])
        rows.append(np.column_stack([r, charges, truth, np.full(count, frame)])[seen])
        for sign in (1, -1):
            rest = np.tile((sign, -1, frame), (len(middles), 1))
            rows.append(np.column_stack([rng.normal(middles, 0.3), rest]))
    pd = require("pandas")
    table = pd.DataFrame(np.vstack(rows), columns=["x", "y", "charge", "truth", "frame"])
    return table.astype(dict(frame=int))


def our_tracks(table: Any) -> NDArray:
    """Return the track of each row."""
    box, no_voids = analysis.Box(1e3, 1e3, periodic=(False, False)), (np.zeros((0, 2)), np.zeros(0))
    found = [
        analysis.Defects(own[["x", "y"]].values, own.charge.values, *no_voids, box, None, 1, 1.0, k)
        for k, own in table.groupby("frame")
    ]
    return analysis.track_defects(found, max_distance=REACH, memory=MEMORY).track


def trackpy_tracks(table: Any) -> NDArray:
    """Do the same with trackpy, which links each sign by itself."""
    pd, trackpy = require("pandas"), require("trackpy")
    trackpy.quiet()
    tracks = pd.Series(0, index=table.index)
    for sign, own in table.groupby("charge"):
        linked = trackpy.link(own, REACH, memory=MEMORY)
        tracks[linked.index] = 2 * linked.particle + (sign > 0)
    return tracks.to_numpy()


def shares(table: Any, tracks: NDArray) -> tuple[float, float]:
    """Return the share of the planted links that were made, and of those made that are planted."""

    def links(labels: NDArray) -> set[tuple[int, int]]:
        order = np.argsort(labels, kind="stable")
        is_link = (np.diff(labels[order]) == 0) & (labels[order][1:] >= 0)
        return set(zip(order[:-1][is_link], order[1:][is_link], strict=True))

    right, made = links(table.truth.to_numpy()), links(tracks)
    return len(right & made) / len(right), len(right & made) / len(made)


def measure(seeds: int = 8) -> list[dict[str, Any]]:
    """Return the mean shares, and the standard error of our lead in the first."""
    rows = []
    for scene in SCENES:
        tables = [planted(scene, seed) for seed in range(seeds)]
        ours = np.array([shares(table, our_tracks(table)) for table in tables])
        theirs = np.array([shares(table, trackpy_tracks(table)) for table in tables])
        error = np.std(ours[:, 0] - theirs[:, 0], ddof=1) / np.sqrt(seeds)
        names = ("found", "right", "trackpy_found", "trackpy_right", "error_of_difference")
        values = np.round([*ours.mean(axis=0), *theirs.mean(axis=0), error], 4).tolist()
        rows.append(dict(scene=scene.name, **dict(zip(names, values, strict=True))))
    return rows
