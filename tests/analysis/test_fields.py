"""Fields, correlations, droplets and error bars, against direct sums and closed forms."""

import freud
import numpy as np
import pytest
from frames import four_vortices, make_frame, sites, to_points
from scipy import signal, special

from hoomd_spinvel import analysis


def sample(box, seed=0):
    rng = np.random.default_rng(seed)
    fractions = sites("random", 30, rng)
    theta = four_vortices(fractions)[0] + rng.normal(0, 0.3, 900)
    return analysis.as_frame(
        make_frame(to_points(fractions, box), theta, box, rng.normal(size=(900, 2)))
    )


def distances(frame, points):
    return np.linalg.norm(frame.box.wrap(points[..., None, :] - frame.position), axis=-1)


@pytest.mark.parametrize("box", [(16, 16, 0), (18, 14, 0.1), (18, 14, -0.9)])
def test_fields_equal_direct_sums(box):
    frame = sample(box)
    field = analysis.magnetization_field(frame, sigma=1.0)
    weights = np.exp(-(distances(frame, field.positions) ** 2) / 2) / (2 * np.pi)
    density = weights.sum(axis=-1, keepdims=True)
    np.testing.assert_allclose(field.values, weights @ frame.spins / density, atol=0.01)
    np.testing.assert_allclose(
        analysis.velocity_field(frame, 1.0).values, weights @ frame.velocity / density, atol=0.01
    )
    np.testing.assert_allclose(
        analysis.density_field(frame, 1.0).values, density[..., 0], rtol=0.01
    )
    assert field.density.mean() * frame.box.area == pytest.approx(900)


def test_fields_equal_freuds_in_a_square_box():
    frame = sample((16, 16, 0))
    field = analysis.magnetization_field(frame, 1.0, shape=(64, 64))
    system = freud.Box.square(16), np.pad(frame.position, ((0, 0), (0, 1)))
    gaussian = freud.density.GaussianDensity(64, 5.0, 1.0)
    density, x, y = (
        gaussian.compute(system, values).density.copy() for values in (np.ones(900), *frame.spins.T)
    )
    # freud normalizes as in three dimensions.
    np.testing.assert_allclose(
        field.density / field.density.mean(), density / density.mean(), rtol=0.01
    )
    np.testing.assert_allclose(
        field.values, np.stack([x, y], axis=-1) / density[..., None], atol=0.01
    )


def test_a_void_has_no_magnetization():
    frame = make_frame(10 * sites("square", 20, None), np.ones(400), (40, 40, 0))
    field = analysis.magnetization_field(frame, 1.0)
    outside = np.abs(field.positions).max(axis=-1) - 5
    assert np.isnan(field.values[outside > 2]).all()
    np.testing.assert_allclose(field.values[outside < 0] @ (np.cos(1), np.sin(1)), 1)


@pytest.mark.parametrize(
    "options", [dict(sigma=1e-3), dict(sigma=1e-300), dict(sigma=1, shape=(5000, 5000))]
)
def test_a_huge_grid_is_refused(options):
    with pytest.raises(ValueError, match="limit is 4096 x 4096"):
        analysis.magnetization_field(sample((16, 16, 0)), **options)


def test_local_magnetization():
    frame = sample((18, 14, 0.4))
    near = distances(frame, frame.position) < 1.3
    np.testing.assert_allclose(
        analysis.local_magnetization(frame, 1.3), near @ frame.spins / near.sum(axis=1)[:, None]
    )


@pytest.mark.parametrize("box", [(16, 16, 0), (18, 14, 0.6)])
def test_correlations_equal_direct_sums(box):
    frame = sample(box)
    i, k = np.triu_indices(900, 1)
    found = analysis.spin_correlation(frame, bin_width=0.25)
    edges, r = 0.25 * np.arange(len(found.r) + 1), distances(frame, frame.position)[i, k]
    counts = np.histogram(r, edges)[0]
    products = np.histogram(r, edges, weights=np.cos(frame.angle[i] - frame.angle[k]))[0]
    assert edges[-1] > frame.box.width / 2 - 0.25
    assert found.counts.sum() == pytest.approx(counts.sum(), rel=0.01)
    np.testing.assert_allclose(found.values, products / counts, atol=0.02)

    flow = analysis.velocity_correlation(frame)  # of independent velocities
    assert (np.abs(flow.values) < 4 / np.sqrt(2 * flow.counts)).all()


def test_a_twist_has_the_correlation_of_a_bessel_function():
    fractions = sites("random", 150, np.random.default_rng(0))
    found = analysis.spin_correlation(
        make_frame(50 * fractions, 2 * np.pi * fractions[:, 0], (50, 50, 0))
    )
    np.testing.assert_allclose(found.values, special.j0(2 * np.pi * found.r / 50), atol=0.015)
    assert special.j0(2 * np.pi * found.length / 50) == pytest.approx(1 / np.e, abs=0.01)


def test_empty_bins_are_nan_and_the_mean_can_be_removed():
    frame = make_frame(20 * sites("square", 10, None), np.ones(100), (20, 20, 0))
    found = analysis.spin_correlation(frame, bin_width=0.5)
    assert np.isnan(found.values[:3]).all()
    np.testing.assert_allclose(found.values[found.counts > 0], 1)
    assert np.isnan(analysis.spin_correlation(frame, connected=True).values).all()


def test_random_spins_have_no_correlation_length():
    theta = np.random.default_rng(0).uniform(-np.pi, np.pi, 900)
    frame = make_frame(20 * sites("square", 30, None), theta, (20, 20, 0))
    assert np.isnan(analysis.spin_correlation(frame).length)


def test_droplets():
    patch = sites("square", 12, None) + 1 / 24
    long, small, band = (
        patch * (12, 6),
        patch[::2] * 4,
        np.column_stack([np.arange(-10, 10, 0.5), np.full(40, 3.0)]),
    )
    small -= small.mean(axis=0)
    points = np.vstack(
        [long + np.array([9.0, -9.0]), small + np.array([-2, -3.0]), band, [(0, 5.5)]]
    )
    velocity = np.vstack(
        [0.2 * long[:, ::-1] * (-1, 1), np.tile((0.5, 0.1), (72, 1)), np.zeros((41, 2))]
    )
    theta = np.repeat([0, np.pi / 2, 1, 1], [144, 72, 40, 1])
    found = analysis.find_droplets(make_frame(points, theta, (20, 20, 0), velocity), r_max=1.1)
    assert found.sizes.tolist() == [144, 72, 40]
    assert found.labels.tolist() == np.repeat([0, 1, 2, -1], [144, 72, 40, 1]).tolist()
    assert found.percolates.tolist() == [False, False, True]
    np.testing.assert_allclose(found.centers, [(9, -9), (-2, -3), (np.nan, np.nan)])
    np.testing.assert_allclose(found.magnetization[:2], np.eye(2), atol=1e-12)
    np.testing.assert_allclose(found.velocity, [(0, 0), (0.5, 0.1), (0, 0)], atol=1e-12)
    np.testing.assert_allclose(found.angular_velocity, [0.2, 0, np.nan], atol=1e-12)


def correlated(rng, shape, memory):
    """Unit normal numbers whose autocorrelation is memory^lag along the first axis."""
    noise = rng.normal(size=(shape[0] + 300, *shape[1:]))
    return signal.lfilter([np.sqrt(1 - memory**2)], [1, -memory], noise, axis=0)[300:]


@pytest.mark.parametrize("memory", [0, 0.9])
def test_error_bars_equal_the_scatter(memory):
    rng, runs = np.random.default_rng(0), 300
    series = 0.1 * correlated(rng, (5000, runs, 2), memory).swapaxes(0, 1)
    for estimate, exact in (
        (lambda m: analysis.mean(m[:, 0]), 0),
        (
            lambda m: analysis.susceptibility(m, N=100, kT=0.5),
            2 * (2 - np.pi / 2),
        ),  # of Rayleigh's law
        (analysis.binder_cumulant, 1 / 3),
    ):
        values, errors = np.array([(e.value, e.error) for e in map(estimate, series)]).T
        assert abs(values.mean() - exact) < 4 * values.std() / np.sqrt(runs)
        assert np.sqrt(np.mean(errors**2)) == pytest.approx(values.std(), rel=4 / np.sqrt(2 * runs))


def test_a_drifting_series_is_worth_few_samples():
    assert analysis.mean(np.linspace(0, 1, 1000)).independent_samples < 5
