"""The same system described otherwise gives the same result, from every public function.

Each question returns arrays in the terms of the first description. They must agree to its
tolerance, relative to their largest value. That is the precision of a file, unless the function
puts the particles on a grid or into bins.
"""

import functools
import inspect
from dataclasses import replace

import descriptions
import numpy as np
import pytest
from descriptions import LX, droplet, fluid, solid

from hoomd_spinvel import analysis

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

# See test_driver.py, test_reweight.py and test_every_function_on_a_grid.py.
WITHOUT_FRAMES = {"of_trajectory", "reweight", "from_grid"}
QUESTIONS = {}
EXACT, BINNED, ON_A_GRID = 2e-5, 5e-3, 0.05
WITH_DEFECTS = 10  # frames, in the last two of which the pair has vanished


def asks(function, tolerance=EXACT, system=fluid):
    def register(question):
        QUESTIONS[function] = functools.partial(question, getattr(analysis, function))
        QUESTIONS[function].tolerance, QUESTIONS[function].system = tolerance, system
        return question

    return register


def over_run(f, d, *arguments, **keywords):
    return f(d.source, *arguments, **keywords, **d.options)


def over_some(f, d, *arguments, **keywords):
    """Every fifth frame does for an average that has no time in it."""
    return f(d.frames[::5], *arguments, **keywords)


def moments(d, field):
    """The longest waves of a field. A void counts as zero."""
    values = field.values if field.values.ndim == 2 else d.vectors(np.nan_to_num(field.values))
    return np.mean(values[..., None] * d.waves(field.positions), axis=(0, 1))


def polar_orders(d):
    return [np.hypot(*frame.magnetization) for frame in d.frames]


@asks("from_arrays")
@asks("from_table")
@asks("read")
@asks("as_frame")
def _(f, d):
    frame = d.frames[9]
    vectors = [d.vectors(x) for x in (frame.spins, frame.velocity / d.unit)]
    arrays = (d.waves(frame.position), *vectors, frame.angular_momentum, frame.typeid)
    return [*(d.of_each(9, x) for x in arrays), frame.time]


@asks("measure")
def _(f, d):
    found = over_run(f, d, dict(msd=analysis.mean_squared_displacement, N=lambda frame: frame.N))
    return found["msd"].values / d.unit**2, np.array(found["N"]) / d.systems


@asks("mean", system=droplet)
@asks("time_average", system=droplet)
def _(f, d):
    return [f(polar_orders(d)).value]


@asks("susceptibility", 1e-4)
def _(f, d):
    return [f(polar_orders(d), 100, 0.5).value]


@asks("binder_cumulant")
def _(f, d):
    return [f([frame.magnetization for frame in d.frames]).value]


@asks("smoothing_length", BINNED, droplet)
def _(f, d):
    return [(d.frames[3].spacing if d.any_size else f(d.frames[3])) / d.unit]


@asks("density_field", 0.01)
def _(f, d):
    return [moments(d, f(d.frames[2], 1.5 * d.unit)) * d.unit**2]


@asks("magnetization_field", 0.01)
def _(f, d):
    return [moments(d, f(d.frames[2], 1.5 * d.unit))]


@asks("velocity_field", 0.01)
def _(f, d):
    return [np.nanmean(d.vectors(f(d.frames[2], 1.5 * d.unit).values)) / d.unit]


@asks("local_magnetization")
def _(f, d):
    return [d.of_each(2, d.vectors(f(d.frames[2], 1.3 * d.unit)))]


@asks("find_defects", 0.02)
def _(f, d):
    answers = []
    for sigma in (None, 1.0 * d.unit):
        found = f(d.frames[1], sigma)
        answers += [len(found) / d.systems, found.charges @ d.waves(found.positions) / d.systems]
    return answers


@asks("track_defects")
def _(f, d):
    found = over_run(f, d)
    paths = [d.vectors(found.unwrapped[found.track == k]) for k in np.unique(found.track)]
    moved = sum(abs(path[-1] - path[0]) * (path[-1] - path[0]) for path in paths) / d.unit**2
    counts = np.array([len(paths), len(found.births), len(found.annihilations)])
    return counts / d.systems, moved / d.systems


@asks("defect_displacement")
def _(f, d):
    return [f(d.frames[:WITH_DEFECTS]).values / d.unit**2]


@asks("defect_survival")
def _(f, d):
    return [f(d.frames[:WITH_DEFECTS]).values]


@asks("defect_correlation", BINNED)
def _(f, d):
    return [over_some(f, d, r_max=9 * d.unit, bins=3).values[:, 1]]


@asks("classify")
@asks("phase", system=droplet)
def _(f, d):
    return [f(d.frames[-1])]


@asks("winding_numbers")
def _(f, d):
    frame = d.frames[-1]
    turns = np.array(f(frame))
    wave = np.linalg.solve(frame.box.edges, turns) * d.unit
    return [d.vectors(wave).real, d.vectors(wave).imag * all(frame.box.periodic)]


@asks("density_contrast", 0.1, droplet)
def _(f, d):
    return [f(d.frames[5]) > 1 if d.any_size else f(d.frames[5])]


@asks("density_distribution", 0.02)
def _(f, d):
    found = over_some(f, d, d.length(2.0), density_max=5 / d.unit**2)
    return [np.average((found.x * d.unit**2) ** n, weights=found.values) for n in (1, 2)]


@asks("slab_profile", 0.01)
def _(f, d):
    if d.any_size:  # two slabs are no slab
        return []
    found = over_run(f, d, bins=16)
    return found.x / d.unit, np.array([found.liquid.value, found.gas.value]) * d.unit**2


@asks("find_droplets", system=droplet)
def _(f, d):
    found = f(d.frames[14], 1.2 * d.unit)
    vectors = (found.velocity[0] / d.unit, found.magnetization[0])
    shape = d.of_each(14, d.vectors(found.offsets) / d.unit)
    motion = (d.waves(found.centers[0]), *map(d.vectors, vectors), found.angular_velocity[0])
    return len(found) / d.systems, found.sizes[0], shape, *motion


@asks("largest_cluster", system=droplet)
def _(f, d):
    return [over_some(f, d).value * d.systems]


@asks("droplet_frame", system=droplet)
def _(f, d):
    found = f(d.frames[14])
    return found.N, np.sort(np.hypot(*found.position.T)) / d.unit


@asks("track_droplet", system=droplet)
def _(f, d):
    found = over_run(f, d)
    return found.times, found.sizes, d.vectors(found.centers - found.centers[0]) / d.unit


@asks("spin_correlation", ON_A_GRID)
def _(f, d):
    found = f(d.frames[2], bin_width=d.length(1.0))
    return found.r[:9] / d.unit, found.values[:9]


@asks("velocity_correlation", ON_A_GRID, droplet)
def _(f, d):
    return [f(d.frames[2], bin_width=1.0 * d.unit).values[:6]]


@asks("spatial_correlation", ON_A_GRID)
def _(f, d):
    kinds = (dict(of="spin"), dict(of="displacement", connected=False, lag=3))
    return [over_run(f, d, bin_width=d.length(1.0), **kind).values[:9] for kind in kinds]


@asks("radial_distribution", BINNED)
def _(f, d):
    found, mixed = over_some(f, d, bins=20), over_some(f, d, bins=20, between=("1", "2"))
    # An ideal gas of N particles has N (N - 1) pairs.
    return found.x / d.unit, found.values * (1 - 1 / d.frames[0].N), mixed.values


@asks("structure_factor")
def _(f, d):
    answers = []
    for kind in (dict(), dict(of="spin"), dict(between=("1", "2"))):
        found = over_some(f, d, q_max=3 / d.unit, **kind)
        if d.any_size:
            # The copies add up at the longest wave of one system, and cancel at two beside it.
            value = found.values[np.abs(found.x - 2 * np.pi / LX).argmin()]
            answers += [value if d.systems == 1 else 3 * value / d.systems]
        else:
            answers += [found.x * d.unit, found.values]
    return answers


@asks("mean_squared_displacement")
def _(f, d):
    found = over_run(f, d)
    return (
        found.times,
        found.values / d.unit**2,
        over_run(f, d, remove_drift=True).values / d.unit**2,
        f(d.frames[:2], cage_relative=True).values / d.unit**2,
    )


@asks("mean_squared_rotation", system=droplet)
def _(f, d):
    return [over_run(f, d).values]


@asks("time_correlation")
def _(f, d):
    kinds = [("spin",), ("angular_velocity",), ("magnetization",)]
    along = over_run(f, d, "velocity", "spin", connected=True).values / d.unit
    return [along, *(over_run(f, d, *kind).values for kind in kinds)]


@asks("intermediate_scattering")
def _(f, d):
    modes = [(d.copies[0], 0)] if d.any_size else 2
    own = over_run(f, d, "self", modes=modes).values
    return own, over_run(f, d, modes=modes).values / d.systems


@asks("dynamic_structure_factor", 1e-3)
def _(f, d):
    found = over_run(f, d, "spin", modes=[(d.copies[0], 0)] if d.any_size else 1)
    return found.q * d.unit, found.values / d.systems


@asks("around_defects", 1e-3)
def _(f, d):
    how = dict(charge=-1, r_max=3 * d.unit, bins=2)
    density, order = (f(d.frames[:2], of, **how) for of in ("density", "order"))
    # An antivortex has two axes that are alike, and the first is told from x.
    return density.profile.values * d.unit**2, np.abs(order.values).mean(), order.count / d.systems


@asks("number_fluctuations", ON_A_GRID)
def _(f, d):
    found = f(d.frames[0], [1.5 * d.unit, 2 * d.unit])
    return [np.append(found.x, np.sqrt(found.values))]


@asks("hexatic_order", system=solid)
@asks("translational_order", system=solid)
def _(f, d):
    return [f(d.frames[1]).value]


@asks("hexatic_correlation", 0.02, solid)
@asks("translational_correlation", 0.02, solid)
def _(f, d):
    return [f(d.frames[1], bin_width=1.5 * d.unit).values[:6]]


@asks("find_dislocations", 1e-3, solid)
def _(f, d):
    found = f(d.frames[2])
    return len(found) / d.systems, d.vectors(found.burgers) @ d.waves(
        found.positions
    ) / d.unit / d.systems


def test_every_public_function_is_asked():
    functions = {name for name in analysis.__all__ if inspect.isfunction(getattr(analysis, name))}
    assert functions == set(QUESTIONS) | WITHOUT_FRAMES


@functools.cache
def first_answer(function, periodic, any_size):
    first = descriptions.original(QUESTIONS[function].system(periodic), None)
    return QUESTIONS[function](replace(first, any_size=any_size))


def deviation(found, expected):
    if isinstance(expected, str | bool):
        return float(found != expected)
    found, expected = np.asarray(found), np.asarray(expected)
    if found.shape != expected.shape or (np.isnan(found) != np.isnan(expected)).any():
        return np.inf
    assert np.isfinite(expected).any()
    return np.nanmax(np.abs(found - expected)) / (np.nanmax(np.abs(expected)) or 1)


# Between walls, these are the descriptions that could go wrong in a way of their own.
IN_A_CHANNEL = ["another_origin", "from_0_to_L", "tilted_cell", "quarter_turn", "dump"]


@pytest.mark.parametrize(
    ("name", "periodic"),
    [(other.__name__, (True, True)) for other in descriptions.OTHERS]
    + [(name, (True, False)) for name in IN_A_CHANNEL],
)
def test_another_description(tmp_path, name, periodic):
    described, wrong = {}, {}
    for system in (fluid, droplet, solid):
        (folder := tmp_path / system.__name__).mkdir()
        described[system] = getattr(descriptions, name)(system(periodic), folder)
    for function, question in QUESTIONS.items():
        description = described[question.system]
        expected = first_answer(function, periodic, description.any_size)
        pairs = zip(question(description), expected, strict=True)
        deviations = [float(deviation(*pair)) for pair in pairs]
        if not max(deviations, default=0) < question.tolerance:
            wrong[function] = deviations
    assert wrong == {}
