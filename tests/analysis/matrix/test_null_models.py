"""Null models give their exact values in every kind of box, from every public function.

Where a quantity has no meaning, the function must refuse, in the words that are given here.
"""

import functools
import inspect

import numpy as np
import pytest
from frames import dipole, points_of, triangular
from geometries import DT, FRAMES, GEOMETRIES, crystal, diffusion, flying_droplet, ideal_gas, slab
from scipy import stats

from hoomd_spinvel import analysis

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

# These take no frames, or are themselves the way to them. See test_descriptions.py.
WITHOUT_GEOMETRY = {"of_trajectory", "reweight", "read", "from_grid"}
CHECKS = {}
NO_WAVES = dict(walled="periodic along an edge")
NO_STEADY_WAVES = NO_WAVES | dict(shrinking="box changes", sheared="box changes")
NOT_THE_SAME = dict(evaporating="other particles")


def checks(*functions, refusals=None):
    def register(check):
        for function in functions:
            CHECKS.setdefault(function, []).append((check, refusals or {}))
        return check

    return register


@functools.cache
def gas(geometry):
    return ideal_gas(geometry, np.random.default_rng(0))


@functools.cache
def twisted(geometry):
    """A crystal whose spins turn once along the first edge."""
    return crystal(geometry, lambda sites, _: 2 * np.pi * sites[:, 0])


@functools.cache
def with_a_pair(geometry):
    """A crystal whose two defects each move by one site in every frame."""

    def texture(sites, k):
        return dipole(
            sites * geometry.shape, (k - 3, 0.1), (k - 7, 0.1), 3.9 + 3 * (geometry.N < 500)
        )

    return crystal(geometry, texture, frames=8)


def assert_is(expected, values, errors, largest_error=0.15):
    """With 24 blocks the misses follow Student's t, which is below 5 in all but 1 of 20 000."""
    misses = (np.asarray(values) - expected) / errors
    assert np.abs(misses).max() < 5 and np.mean(misses**2) < 2 + 20 / misses.size
    assert np.median(errors) < largest_error


def interior(box, points, margin):
    away = np.abs(box.fractions(points) - box.offset) < 0.5 - margin / box.widths
    return (away | box.periodic).all(axis=-1)


@checks("radial_distribution")
def g_of_a_gas(f, geometry):
    for between in (None, ("A", "B"), ("B", "B")):
        found = f(gas(geometry), 0.49 * geometry.first.width, bins=10, between=between)
        # A bin that only the first few boxes can hold has too few frames for an error.
        assert_is(1, found.values[:8], found.errors[:8], 0.03)
        assert np.abs(found.values - 1).max() < 0.1


@checks("radial_distribution")
def neighbours_in_a_crystal(f, geometry):
    frame = twisted(geometry)[1]
    found = f(frame, 11 * 0.2873, bins=11, container="box")
    apart = np.linalg.norm(frame.box.wrap(frame.position[:, None] - frame.position), axis=-1)
    counts = np.histogram(apart[apart > 0], 0.2873 * np.arange(12))[0]
    assert (counts > 0).tolist() == (found.values > 0).tolist()
    if all(frame.box.periodic):
        ideal = frame.N * (frame.N - 1) / frame.box.area * 2 * np.pi * found.x * 0.2873
        np.testing.assert_allclose(found.values * ideal, counts, atol=1e-6)


@checks("structure_factor", refusals=NO_WAVES)
def S_of_a_gas(f, geometry):
    for expected, kind in ((1, {}), (1, dict(of="spin")), (0, dict(between=("A", "B")))):
        found = f(gas(geometry), q_max=2, **kind)
        # Where the box changes, a narrow shell has a wave in some frames only.
        sound = found.errors < 0.25
        assert sound.mean() > 0.5
        assert_is(expected, found.values[sound], found.errors[sound], 0.25)


@checks("structure_factor", refusals=NO_WAVES)
def a_planted_spectrum(f, geometry):
    """Each wave of the transverse spin has S = 1e-4 / q^2."""
    rng, waves = np.random.default_rng(1), np.meshgrid(*map(np.fft.fftfreq, geometry.shape))
    waves = np.stack(waves, axis=-1).swapaxes(0, 1) * geometry.shape

    def texture(sites, k):
        q = np.linalg.norm(
            2 * np.pi * waves @ np.linalg.inv(geometry.unflipped(k).edges).T, axis=-1
        )
        noise = np.fft.fft2(rng.normal(size=geometry.shape))
        modes = noise / np.abs(noise) * 0.01 * np.sqrt(geometry.N) / np.where(q > 0, q, np.inf)
        return np.fft.ifft2(modes).real.ravel()

    found = f(crystal(geometry, texture, 4 if geometry.loss else FRAMES), "transverse", q_max=1.5)
    changes = geometry.shrinking or geometry.shear or geometry.loss
    np.testing.assert_allclose(found.values * found.x**2, 1e-4, rtol=0.05 if changes else 0.01)


@checks("intermediate_scattering", refusals=NO_STEADY_WAVES | NOT_THE_SAME)
def self_scattering_of_diffusion(f, geometry):
    found = f(diffusion(geometry, np.random.default_rng(2))[0], "self", modes=[(6, 0)])
    q = np.linalg.norm(2 * np.pi * np.linalg.solve(geometry.first.edges, (6, 0)))
    expected = np.exp(-(q**2) * 0.1**2 / 2 * found.steps)
    assert np.abs(found.values[1:, 0] - expected[1:]).max() < 5 * found.errors.max() < 0.2


@checks("intermediate_scattering", refusals=NO_STEADY_WAVES)
def a_gas_forgets(f, geometry):
    values = f(gas(geometry), modes=8).values
    # A wave's |A|^2 has the variance 1, and its product with an independent one 1/2.
    assert abs(values[0].mean() - 1) < 4 / np.sqrt(8 * FRAMES)
    assert abs(values[1].mean()) < 4 / np.sqrt(16 * (FRAMES - 1))


@checks("dynamic_structure_factor", refusals=NO_STEADY_WAVES)
def a_travelling_wave(f, geometry):
    def texture(sites, k):
        return 0.01 * np.cos(2 * np.pi * sites[:, 0] - 1.3 * DT * k)

    found = f(crystal(geometry, texture, 64), modes=[(1, 0)])
    peak = found.x[found.values[:, 0].argmax()]
    assert abs(abs(peak) - 1.3) <= np.diff(found.x)[0] / 2
    assert found.values.sum() * np.diff(found.x)[0] == pytest.approx(
        1e-4 / 4 * (geometry.N - 32 * geometry.loss), rel=0.01
    )


@checks("mean_squared_displacement", "measure", refusals=NOT_THE_SAME)
def free_diffusion(f, geometry):
    frames, paths = diffusion(geometry, np.random.default_rng(3))
    if f is analysis.measure:
        found = f(frames, dict(msd=analysis.mean_squared_displacement))["msd"]
    else:
        found = f(frames)
    direct = [np.mean(np.sum((paths[k:] - paths[:-k]) ** 2, axis=-1)) for k in range(1, FRAMES)]
    np.testing.assert_allclose(found.values[1:], direct, rtol=1e-9)
    if not (geometry.shrinking or geometry.shear):
        assert_is(2 * 0.1**2, found.values[[1]], found.errors[[1]])


@checks("mean_squared_rotation", refusals=NOT_THE_SAME)
def rotational_diffusion(f, geometry):
    found = f(diffusion(geometry, np.random.default_rng(4))[0])
    assert_is(0.1**2 * 5, found.values[[5]], found.errors[[5]])


@checks("time_correlation", refusals=NOT_THE_SAME)
def spins_that_diffuse(f, geometry):
    found = f(diffusion(geometry, np.random.default_rng(5))[0])
    assert_is(np.exp(-(0.1**2) * 5 / 2), found.values[[5]], found.errors[[5]])


@checks("time_correlation")
def a_magnetization_that_turns(f, geometry):
    found = f(crystal(geometry, lambda _, k: 0.3 * k), "magnetization")
    np.testing.assert_allclose(found.values, np.cos(0.3 * found.steps), atol=1e-12)


@checks("spin_correlation", "velocity_correlation")
def random_vectors_in_one_frame(f, geometry):
    found = f(gas(geometry)[-1])
    assert len(found.r) > 3 and (np.abs(found.values) < 4.5 / np.sqrt(2 * found.counts)).all()


@checks("spatial_correlation")
def random_and_aligned_spins(f, geometry):
    found = f(gas(geometry))
    known = found.x < 0.8 * geometry.box(FRAMES - 1).reach
    assert_is(0, found.values[known], found.errors[known], 0.01)
    aligned = f(crystal(geometry, lambda *_: 1.0, 3)).values
    np.testing.assert_allclose(aligned[np.isfinite(aligned)], 1)


@checks("density_distribution")
def the_counts_of_a_gas(f, geometry):
    found, area = f(gas(geometry), 1.5), np.pi * 1.5**2
    counts = np.rint(found.x * area)
    laws = [stats.binom.pmf(counts, frame.N, area / frame.box.area) for frame in gas(geometry)]
    expected = np.mean(laws, axis=0) * area
    likely = expected > 0.1
    assert_is(expected[likely], found.values[likely], found.errors[likely], 0.08)


@checks("density_contrast")
def no_contrast(f, geometry):
    assert f(twisted(geometry)[-1]) == 0
    assert np.mean([f(frame) for frame in gas(geometry)]) < 0.06


@checks("slab_profile")
def the_densities_of_a_slab(f, geometry):
    frames = slab(geometry, np.random.default_rng(6))
    found = f(frames, "y", bins=30)
    # Each site's area shrinks, and some of its particles may be lost.
    scale = sum(geometry.N - geometry.loss * k for k in range(FRAMES))
    scale /= sum(frame.box.area for frame in frames)
    for estimate, density in ((found.liquid, 3), (found.gas, 0.5)):
        assert_is(density * scale, [estimate.value], estimate.error, 0.08 * density)
    assert np.isnan(f(gas(geometry), "y", bins=30).liquid.value)


@checks("phase")
def the_phases(f, geometry):
    flock = crystal(geometry, lambda *_: 1.0)[-1]
    separated = slab(geometry, np.random.default_rng(7), 1)[0]
    found = [f(frame) for frame in (gas(geometry)[-1], flock, twisted(geometry)[-1], separated)]
    assert found == ["disordered", "flock", "textured", "separated"]


@checks("classify")
def the_textures(f, geometry):
    flock = crystal(geometry, lambda *_: 1.0)[-1]
    found = [f(frame) for frame in (gas(geometry)[-1], flock, twisted(geometry)[-1])]
    assert found == ["disordered", "polar", "twist" if geometry.first.periodic[0] else "bent"]


@checks("winding_numbers")
def a_twist_winds_once(f, geometry):
    # After a flip, the second edge is the old one less the first.
    expected = (float(geometry.first.periodic[0]), -1 if geometry.shear else 0)
    assert f(twisted(geometry)[-1]) == expected


@checks("smoothing_length")
def two_spacings_or_less(f, geometry):
    frame = twisted(geometry)[-1]
    spacing = np.sqrt(frame.box.area / frame.N)
    assert frame.spacing == pytest.approx(spacing) and spacing * 0.999 < f(frame) <= 2 * spacing


@checks("as_frame")
def the_hexatic_order_of_a_gas(f, geometry):
    """The mean of psi_6 has a variance of about 1 / (6 N), a little more as bonds are shared."""
    frame = f(gas(geometry)[-1], angle="hexatic")
    assert np.hypot(*frame.magnetization) < 4 / np.sqrt(3 * frame.N)


@checks("density_field", "velocity_field", "magnetization_field")
def the_fields_of_a_twisted_crystal(f, geometry):
    k = 0 if geometry.loss else FRAMES - 1  # a vacancy would show
    frame, cell = twisted(geometry)[k], geometry.unflipped(k)
    found = f(frame, 1.2)
    inner = interior(frame.box, found.positions, 5)
    q = 2 * np.pi * np.linalg.solve(cell.edges, (1, 0))
    wave = np.exp(1j * found.positions @ q - 1.2**2 * (q @ q) / 2)
    expected = {
        analysis.density_field: frame.N / frame.box.area,
        analysis.velocity_field: np.tile((0.3, -0.4), (inner.sum(), 1)),
        analysis.magnetization_field: np.stack([wave.real, wave.imag], axis=-1)[inner],
    }
    np.testing.assert_allclose(found.values[inner], expected[f], atol=0.01)


@checks("local_magnetization")
def the_direct_sum(f, geometry):
    frame = gas(geometry)[-1]
    near = np.linalg.norm(frame.box.wrap(frame.position[:, None] - frame.position), axis=-1) < 1.5
    np.testing.assert_allclose(f(frame, 1.5), near @ frame.spins / near.sum(axis=1)[:, None])


@checks("find_defects")
def a_quarter_of_the_triangles(f, geometry):
    """Three random angles wind with the chance 1/4, and a periodic box has 2 N triangles."""
    found = [f(frame) for frame in gas(geometry)[::3]]
    assert all(defects.charges.sum() + defects.void_charges.sum() == 0 for defects in found)
    assert len(f(twisted(geometry)[-1])) == len(f(twisted(geometry)[-1], 1.5)) == 0
    if all(geometry.first.periodic):
        N = sum(frame.N for frame in gas(geometry)[::3])
        assert abs(sum(map(len, found)) - N / 2) < 4 * np.sqrt(N * 3 / 8 * 2)


@checks("track_defects")
def a_pair_is_followed(f, geometry):
    found = f(with_a_pair(geometry), 0.8)
    assert np.bincount(found.track).tolist() == [8, 8]
    for charge, start in ((1, -3), (-1, -7)):
        cores = (np.c_[np.arange(8) + start, np.full(8, 0.1)]) / geometry.shape
        expected = [geometry.unflipped(k).points(core) for k, core in enumerate(cores)]
        np.testing.assert_allclose(found.unwrapped[found.charges == charge], expected, atol=0.45)


@checks("defect_displacement")
def a_pair_moves_ballistically(f, geometry):
    found = f(with_a_pair(geometry), 0.8)
    np.testing.assert_allclose(np.sqrt(found.values), found.steps, rtol=0.05, atol=0.05)


@checks("defect_survival")
def a_pair_survives(f, geometry):
    assert f(with_a_pair(geometry), 0.8).values.tolist() == [1] * 8


@checks("defect_correlation")
def far_defects_of_random_spins(f, geometry):
    found = f(gas(geometry), bins=8)
    # Each defect screens its charge within three spacings, and the rest is spread over the box.
    far = (found.x > 3.3) & (found.x < 0.8 * geometry.box(FRAMES - 1).reach) | (
        found.x == found.x[-1]
    )
    assert np.abs(found.values[far] - 1).max() < (0.04 if all(geometry.first.periodic) else 0.1)


@checks("find_droplets", "largest_cluster")
def a_crystal_is_one_cluster(f, geometry):
    if f is analysis.largest_cluster:
        assert f(twisted(geometry)[::6], 1.6).value == 1
        return
    found = f(frame := twisted(geometry)[-1], 1.6)
    assert found.sizes.tolist() == [frame.N]
    assert found.percolates.tolist() == [any(geometry.first.periodic)]


@checks("track_droplet")
def a_droplet_flies(f, geometry):
    speed = 3.0 if geometry.first.periodic[0] and not geometry.shrinking else 0.5
    found = f(flying_droplet(geometry, speed), 1.2)
    wobble = 0.1 if geometry.loss else 1e-9  # of the centre, as particles are lost
    expected = np.outer(found.times, (speed, 0)) - (5, 0)
    np.testing.assert_allclose(found.centers, expected, atol=wobble)
    np.testing.assert_allclose(found.angular_velocity, 0.1)


@checks("droplet_frame")
def a_rigid_droplet_is_at_rest(f, geometry):
    frame = flying_droplet(geometry, 1.4)[-1]
    found = f(frame, 1.2)
    assert found.N == frame.N and np.abs(found.velocity).max() < 1e-12


@checks("mean", "time_average", "susceptibility", "binder_cumulant")
def the_magnetization_of_random_spins(f, geometry):
    """It is a normal vector of the variance 1 / N, whose length follows Rayleigh's law."""
    frames = ideal_gas(geometry, np.random.default_rng(8), 100)
    m = np.array([np.hypot(*frame.magnetization) * np.sqrt(frame.N) for frame in frames])
    if f is analysis.susceptibility:
        found, expected = f(m, 1, 0.5), 2 * (1 - np.pi / 4)
    else:
        found, expected = f(m), 1 / 3 if f is analysis.binder_cumulant else np.sqrt(np.pi) / 2
    assert_is(expected, [found.value], found.error, 0.2)


@checks("from_arrays", "from_table")
def a_gas_comes_back_as_it_was(f, geometry):
    frames = gas(geometry)[::8]
    boxes, ids = [frame.box for frame in frames], np.concatenate([own.ids for own in frames])
    when = np.repeat(range(3), [frame.N for frame in frames])
    x, y = np.concatenate([frame.position for frame in frames]).T
    r = np.full((3, geometry.N, 2), np.nan)
    r[when, ids] = np.c_[x, y]
    found = f(r if f is analysis.from_arrays else dict(frame=when, id=ids, x=x, y=y), box=boxes)
    for again, frame in zip(found, frames, strict=True):
        assert again.box == frame.box and again.ids.tolist() == frame.ids.tolist()
        np.testing.assert_array_equal(again.position, frame.position)


@checks("around_defects")
def a_gas_is_even_round_its_defects(f, geometry):
    """The angles do not depend on the places, but a core lies in an empty circle."""
    found = f(gas(geometry)[::6], "density", charge=-1, r_max=2.4, bins=4, container="box")
    density = np.mean([frame.N / frame.box.area for frame in gas(geometry)[::6]])
    np.testing.assert_allclose(found.values[[0, 0, 3, 3], [0, 3, 0, 3]].mean(), density, rtol=0.06)


@checks("number_fluctuations")
def the_binomial_variance(f, geometry):
    found = f(gas(geometry)[:12], [1.0, 2.0], container="box")
    shares = np.array([np.pi * found.radii**2 / frame.box.area for frame in gas(geometry)[:12]])
    N = np.array([[frame.N] for frame in gas(geometry)[:12]])
    assert_is(np.mean(N * shares * (1 - shares), axis=0), found.values, found.errors, 1)


@functools.cache
def triangles(geometry):
    """The triangular crystal that best fits the last box, with its vacancies, and its strain."""
    box = geometry.unflipped(FRAMES - 1)
    columns, rows = round(box.Lx), 2 * round(box.Ly / 3**0.5)
    lean = round(2 * box.xy * box.Ly * columns / box.Lx / 2) / (rows * 0.75**0.5)
    ideal = analysis.Box(columns, rows * 0.75**0.5, lean)
    fractions = (ideal.fractions(points_of(triangular(columns, rows) + 0.21)) + 0.5) % 1 - 0.5
    frame = geometry.frame(FRAMES - 1, box.points(fractions), 0.0)
    bonds = box.points(ideal.fractions(points_of(np.exp(1j * np.pi / 3 * np.arange(3)))))
    return frame, np.abs(np.exp(6j * np.angle(bonds @ (1, 1j))).mean())


@checks("hexatic_order", "hexatic_correlation")
def the_bonds_of_a_strained_crystal(f, geometry):
    """A vacancy makes its six neighbours take a second one, which cancels a first."""
    frame, psi = triangles(geometry)
    psi *= 1 - 2 * geometry.loss * (FRAMES - 1) / geometry.N
    found = f(frame).value if f is analysis.hexatic_order else np.sqrt(f(frame).values[2:])
    np.testing.assert_allclose(found, psi, atol=0.02 if geometry.loss else 0.01)


@checks("translational_order", "translational_correlation")
def a_strained_crystal_has_all_its_order(f, geometry):
    found = f(triangles(geometry)[0])
    np.testing.assert_allclose(
        found.value if f is analysis.translational_order else found.values[1:], 1
    )


@checks("find_dislocations")
def a_strained_crystal_has_no_dislocation(f, geometry):
    found = f(triangles(geometry)[0])
    assert len(found) == len(found.disclination_charges) == 0


def test_every_public_function_is_checked():
    functions = {name for name in analysis.__all__ if inspect.isfunction(getattr(analysis, name))}
    assert functions == set(CHECKS) | WITHOUT_GEOMETRY


@pytest.mark.parametrize("function", CHECKS)
@pytest.mark.parametrize("geometry", GEOMETRIES, ids=lambda geometry: geometry.name)
def test_null_model(geometry, function):
    for check, refusals in CHECKS[function]:
        if geometry.name in refusals:
            with pytest.raises(ValueError, match=refusals[geometry.name]):
                check(getattr(analysis, function), geometry)
        else:
            check(getattr(analysis, function), geometry)
