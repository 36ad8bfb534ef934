"""The errors that a function quotes are the scatter of its values over many draws, within 1.5."""

import functools
import inspect

import numpy as np
import pytest
from frames import bare_frame, points_of, triangular
from scipy import signal

from hoomd_spinvel import analysis
from hoomd_spinvel.analysis import Box

DRAWS = 40  # which give one scatter to 11%, and the mean of several better
BOX = Box(12.0, 10.0, 0.2)


def wandering(rng, shape, memory):
    """Unit normal numbers whose autocorrelation is memory^lag along the first axis."""
    noise = rng.normal(size=shape)
    noise[0] /= np.sqrt(1 - memory**2)
    return signal.lfilter([np.sqrt(1 - memory**2)], [1, -memory], noise, axis=0)


@functools.cache
def gas(seed, frames=32, N=60, step=0.45):
    """Particles that diffuse, and whose spins and velocities remember a few frames."""
    rng = np.random.default_rng(seed)
    r = BOX.points(rng.uniform(-0.5, 0.5, (N, 2))) + rng.normal(0, step, (frames, N, 2)).cumsum(0)
    theta = rng.uniform(0, 2 * np.pi, N) + rng.normal(0, 0.45, (frames, N)).cumsum(axis=0)
    v = wandering(rng, (frames, N, 2), 0.6)
    return [
        bare_frame(BOX, r[k], theta[k], v[k], step=k, image=BOX.images(r[k]).astype(int))
        for k in range(frames)
    ]


def independent(seed):
    rng = np.random.default_rng(seed)
    points = (BOX.points(rng.uniform(-0.5, 0.5, (60, 2))) for _ in range(10))
    return [bare_frame(BOX, r, rng.uniform(0, 2 * np.pi, 60)) for r in points]


def slabs(seed):
    rng = np.random.default_rng(seed)
    fractions = (rng.uniform(-0.5, 0.5, (rng.poisson(400), 2)) for _ in range(8))
    kept = (x[(np.abs(x[:, 0]) < 0.2) | (rng.random(len(x)) < 0.2)] for x in fractions)
    return [bare_frame(BOX, BOX.points(x), 0.0) for x in kept]


def waves(seed):
    """A damped wave on a lattice, driven by noise."""
    rng, box = np.random.default_rng(seed), Box(8.0, 2.0)
    r = np.c_[np.arange(8) - 3.5, np.zeros(8)]
    noise = rng.normal(0, 0.003, (158, 2)) @ (1, 1j)
    amplitudes = signal.lfilter([1], [1, -np.exp(0.9j - 0.25)], noise)[30:]
    theta = (amplitudes[:, None] * np.exp(1j * np.pi / 4 * r[:, 0])).real
    return [bare_frame(box, r, angles, step=k) for k, angles in enumerate(theta)]


@functools.cache
def pairs(seed, n=24):
    """Sixteen pairs of defects that walk at random, each of which dies with the chance 1/5."""
    rng, box = np.random.default_rng(seed), Box(n, n, 0, (False, False))
    r = np.indices((n, n)).reshape(2, -1).T + 0.5 - n / 2 + rng.uniform(-0.05, 0.05, (n * n, 2))
    centres = ((np.indices((4, 4)).reshape(2, -1).T + 0.5) * 6 - n / 2) @ (1, 1j)
    lives, frames = rng.geometric(0.2, 16), []
    for k in range(4):
        z = (r @ (1, 1j))[:, None] - centres - 1j * rng.integers(-1, 2, 16)
        frames.append(bare_frame(box, r, np.angle((z - 1) / (z + 1)) @ (lives > k), step=k))
    return frames


@functools.cache
def crystals(seed):
    r = points_of(triangular(6, 6)) + np.random.default_rng(seed).normal(0, 0.08, (4, 36, 2))
    return list(analysis.from_arrays(r, box=Box(6.0, 6 * 0.75**0.5)))


def series(seed):
    return 0.1 * wandering(np.random.default_rng(seed), (600, 2), 0.7)


def curve(found, part=slice(None)):
    return found.values[part], found.errors[part]


def estimates(*found):
    return [x.value for x in found], [x.error for x in found]


def densities(found):
    return estimates(found.liquid, found.gas)


LAGS, G = slice(1, 4), (0, 4 * np.pi / 3**0.5)
CASES = {
    "mean": [lambda f, k: estimates(f(series(k)[:, 0]))],
    "time_average": [lambda f, k: estimates(f(series(k)))],
    "susceptibility": [lambda f, k: estimates(f(series(k), 100, 0.5))],
    "binder_cumulant": [lambda f, k: estimates(f(series(k)))],
    "radial_distribution": [
        # The longest density wave decays in four frames, and so eight times within the run.
        lambda f, k: curve(f(gas(k, step=1.0), bins=8)),
        lambda f, k: curve(f(independent(k), bins=8)),
        lambda f, k: curve(f([gas(k + DRAWS * n, 3) for n in range(5)], bins=8)),
    ],
    "structure_factor": [lambda f, k: curve(f(gas(k), q_max=3), slice(3, None))],
    "spatial_correlation": [lambda f, k: curve(f(gas(k), "velocity"))],
    "density_distribution": [lambda f, k: curve(f(independent(k), density_max=2), slice(4, 12))],
    "largest_cluster": [lambda f, k: estimates(f(independent(k), 1.2))],
    "slab_profile": [
        lambda f, k: densities(f(slabs(k), "x", bins=20)),
        lambda f, k: curve(f(slabs(k), "x", bins=20)),
    ],
    "number_fluctuations": [lambda f, k: curve(f(independent(k), [1.2, 2.5]))],
    "hexatic_order": [lambda f, k: estimates(f(crystals(k)))],
    "translational_order": [lambda f, k: estimates(f(crystals(k), G))],
    "hexatic_correlation": [lambda f, k: curve(f(crystals(k)))],
    "translational_correlation": [lambda f, k: curve(f(crystals(k), G))],
    "around_defects": [lambda f, k: curve(f(independent(k)[:5], "order", r_max=2, bins=2))],
    "mean_squared_displacement": [
        lambda f, k: curve(f(gas(k)), slice(1, None)),
        lambda f, k: curve(f(gas(k)[:4], cage_relative=True), slice(1, None)),
    ],
    "mean_squared_rotation": [lambda f, k: curve(f(gas(k)), slice(1, None))],
    "time_correlation": [
        lambda f, k: curve(f(gas(k), "velocity")),
        lambda f, k: curve(f(gas(k), "center_of_mass_velocity"), LAGS),
    ],
    "intermediate_scattering": [
        lambda f, k: curve(f(gas(k), "self"), LAGS),
        lambda f, k: curve(f(gas(k), modes=[(3, 0), (0, 2), (2, 2)]), LAGS),
    ],
    "dynamic_structure_factor": [
        lambda f, k: curve(f(waves(k), modes=[(1, 0)])),
    ],
    "defect_survival": [lambda f, k: curve(f(pairs(k), max_distance=2.5), LAGS)],
    "defect_displacement": [lambda f, k: curve(f(pairs(k), max_distance=2.5), LAGS)],
    "defect_correlation": [lambda f, k: curve(f(independent(k), bins=4))],
}


def test_every_function_with_errors_has_a_case():
    functions = {name: getattr(analysis, name) for name in analysis.__all__}
    results = {
        name: inspect.signature(function).return_annotation
        for name, function in functions.items()
        if inspect.isfunction(function)
    }
    with_errors = (analysis.Curve, analysis.Estimate, analysis.Surroundings)
    assert set(CASES) == {
        name
        for name, kind in results.items()
        if isinstance(kind, type) and issubclass(kind, with_errors)
    }


@pytest.mark.parametrize(
    ("function", "number"), [(name, k) for name in CASES for k in range(len(CASES[name]))]
)
def test_errors_are_the_scatter(function, number):
    draws = [CASES[function][number](getattr(analysis, function), seed) for seed in range(DRAWS)]
    values, errors = (np.array(x).reshape(DRAWS, -1) for x in zip(*draws, strict=True))
    ratios = np.sqrt(np.nanmean(errors**2, axis=0) / np.nanvar(values, axis=0, ddof=1))
    low, typical, high = np.quantile(ratios, (0, 0.5, 1))
    print(f"quoted over true: {typical:.2f}, from {low:.2f} to {high:.2f}")
    assert 1 / 1.5 < typical < 1.5 and 1 / 2 < low <= high < 2  # each point has its own noise
