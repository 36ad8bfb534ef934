"""The order of crystals against closed forms and freud, and planted dislocations."""

import freud
import numpy as np
import pytest
from frames import dislocated, points_of, triangular
from matplotlib.figure import Figure
from scipy import special

from hoomd_spinvel import analysis, plot
from hoomd_spinvel.analysis import Box, find_dislocations

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

ROW, G = 0.75**0.5, 4 * np.pi / 3**0.5
BOX, SITES = Box(30.0, 34 * ROW), triangular(30, 34)
DISC = SITES[np.abs(SITES) < 14]


def shaken(z, noise, seed=0, box=None):
    r = points_of(z)
    return analysis.from_arrays(r + np.random.default_rng(seed).normal(0, noise, r.shape), box=box)


def for_freud(frame):
    box = freud.Box(Lx=frame.box.Lx, Ly=frame.box.Ly, is2D=True)
    return box, np.pad(frame.position, ((0, 0), (0, 1)))


@pytest.mark.parametrize("noise", [0, 0.08])
@pytest.mark.parametrize("turn", [0, 0.4, np.pi / 6, 2.0, np.pi])
def test_a_planted_dislocation(turn, noise):
    core, scale = 2.2 - 3j * ROW, 3.7 * np.exp(1j * turn)
    found = find_dislocations(shaken(scale * (DISC + dislocated(DISC, core, 1)) + 50, 3.7 * noise))
    assert len(found) == 1 and len(found.disclination_charges) == 0
    assert abs((found.positions[0] @ (1, 1j) - 50) / scale - core) < 1
    assert abs(found.burgers[0] @ (1, 1j) / scale - 1) < 0.06


def test_a_dipole_across_the_boundary_lies_at_the_fives_and_sevens_of_freud():
    z = SITES + dislocated(SITES, 3.2, 1) - dislocated(SITES, -3.2, 1)
    frame = shaken(z + 14, 0.03, box=BOX)
    found = find_dislocations(frame)
    order = np.argsort(found.positions[:, 0])
    np.testing.assert_allclose(found.positions[order], [(-12.8, 0), (10.8, 0)], atol=0.8)
    np.testing.assert_allclose(found.burgers[order], [(1, 0), (-1, 0)], atol=0.05)
    counts = freud.locality.Voronoi().compute(for_freud(frame)).nlist.neighbor_counts
    fives, sevens = (frame.position[counts == n] for n in (5, 7))
    assert len(fives) == len(sevens) == 2
    for place, (x, y) in zip(found.positions, found.burgers, strict=True):
        five, seven = (r[np.hypot(*(r - place).T).argmin()] for r in (fives, sevens))
        assert np.hypot(*((five + seven) / 2 - place)) < 0.7
        assert (five - seven) @ (-y, x) > 0.7  # the extra rows end at the five
    bars = plot.dislocations(found, Figure().subplots()).collections[0].get_segments()
    np.testing.assert_allclose(np.mean(bars[:2], axis=1), found.positions)


@pytest.mark.parametrize("noise", [0, 0.06])
def test_edges_holes_vacancies_and_interstitials_are_none(noise):
    rng = np.random.default_rng(1)
    ragged = DISC[np.abs(DISC) < 11 + 3 * rng.random(len(DISC))]
    crystals = [ragged, np.delete(DISC, rng.choice(len(DISC), 30)), np.append(DISC, 0.3j)]
    crystals += [DISC[np.abs(DISC - 0.3) > radius] for radius in (1, 1.3, 1.7, 2.3, 5)]
    for z in crystals:
        found = find_dislocations(shaken(z, noise))
        assert len(found) == len(found.disclination_charges) == 0
    assert len(find_dislocations(shaken(np.delete(SITES, [0, 500]), noise, box=BOX))) == 0


@pytest.mark.parametrize("degrees", [6, 12])
def test_a_grain_boundary_obeys_franks_formula(degrees):
    half = np.exp(0.5j * np.radians(degrees))
    left, right = (triangular(40, 110) * turn for turn in (half, 1 / half))
    z = np.append(left[left.real < -0.3], right[right.real >= 0.3])
    found = find_dislocations(shaken(z[(np.abs(z.real) < 8) & (np.abs(z.imag) < 44)], 0.02))
    within = np.abs(found.positions[:, 1]) < 40
    assert np.abs(found.positions[:, 0]).max() < 1.5
    np.testing.assert_allclose(found.burgers[within].sum(axis=0), (160 * half.imag, 0), atol=1.1)


@pytest.mark.parametrize("fold", [5, 7])
def test_a_disclination_has_no_burgers_vector(fold):
    z = SITES - SITES[np.abs(SITES).argmin()]
    wedge = z[(np.abs(np.angle(z) - 0.5) < 0.52) & (np.abs(z) < 10) & (z != 0)]
    wedge = np.abs(wedge) * np.exp(6j * np.angle(wedge) / fold)
    crystal = np.append(0, np.outer(np.exp(2j * np.pi * np.arange(fold) / fold), wedge))
    found = find_dislocations(shaken(crystal, 0.02))
    assert len(found) == 0 and found.disclination_charges.tolist() == [(6 - fold) / 6]
    assert np.hypot(*found.disclination_positions[0]) < 1


def test_a_liquid_is_no_solid():
    with pytest.warns(UserWarning, match="no triangular solid"):
        find_dislocations(shaken(SITES, 1.0, box=BOX))


def test_a_perfect_crystal_has_all_its_order_up_to_any_edge():
    for z in (SITES, DISC * np.exp(0.2j)):
        assert analysis.hexatic_order(shaken(z, 0)).value == pytest.approx(1, abs=1e-6)


def test_hexatic_order_and_its_correlation_are_freuds():
    wavy = SITES + 1j * np.sin(2 * np.pi * SITES.real / 30)
    frame = shaken(wavy, 0.06, box=BOX)
    psi = freud.order.Hexatic(6).compute(for_freud(frame)).particle_order
    assert analysis.hexatic_order(frame).value == pytest.approx(abs(psi.mean()), abs=1e-5)
    found = analysis.hexatic_correlation(frame, bin_width=1.0)
    theirs = freud.density.CorrelationFunction(14, 14.0).compute(for_freud(frame), psi)
    assert np.ptp(theirs.correlation.real[1:]) > 0.1
    np.testing.assert_allclose(found.values[1:14], theirs.correlation.real[1:], atol=0.015)


@pytest.mark.parametrize("kind", ["periodic", "vacancies", "strained", "free", "alone"])
def test_translational_order_is_the_debye_waller_factor(kind):
    z, box = dict(
        periodic=(SITES, BOX),
        vacancies=(np.random.default_rng(2).permutation(SITES)[100:], BOX),
        strained=(1.04 * SITES.real + 1j * SITES.imag, Box(1.04 * BOX.Lx, BOX.Ly)),
        alone=(DISC * np.exp(0.37j) + 5000, Box(1e4, 1e4)),
        free=(DISC * np.exp(0.37j) + 200, None),
    )[kind]
    frames = [shaken(z, 0.08, seed, box) for seed in range(4)]
    expected = np.exp(-(G**2) * 0.08**2 / 2 * (0.962 if kind == "strained" else 1))
    error = (1 - expected**2) / np.sqrt(2 * 2 * len(z) * len(frames))  # of two independent waves
    assert analysis.translational_order(frames).value == pytest.approx(expected, abs=4 * error)
    found = analysis.translational_correlation(frames).values[1:12]
    np.testing.assert_allclose(found, expected**2, atol=12 * error)


def test_the_translational_correlation_of_a_given_wave_is_freuds():
    frame = shaken(SITES + 0.3j * np.sin(2 * np.pi * SITES.real / 30), 0.05, box=BOX)
    psi = np.exp(1j * G * frame.position[:, 1])
    theirs = freud.density.CorrelationFunction(14, 14.0).compute(for_freud(frame), psi)
    found = analysis.translational_correlation(frame, (0, G), bin_width=1.0)
    np.testing.assert_allclose(found.values[1:14], theirs.correlation.real[1:], atol=0.05)
    smooth = special.j0(0.3 * G) * np.exp(-(G**2) * 0.05**2 / 2)
    assert analysis.translational_order(frame, (0, G)).value == pytest.approx(smooth, abs=0.03)
    with pytest.raises(ValueError, match="does not fit the periodic box"):
        analysis.translational_order(frame, (0, G + 0.1))


def test_a_cage_takes_the_long_waves_away():
    """Of independent noise, six neighbours leave 1 + 1/6."""
    rng, sites, box = np.random.default_rng(3), triangular(24, 6), Box(24.0, 6 * ROW)
    waves = rng.normal(0, 0.25, (40, 1)) * 1j * np.sin(2 * np.pi * sites.real / 24)
    r = points_of(sites + waves) + rng.normal(0, 0.03, (40, len(sites), 2))
    frames = analysis.from_arrays(r, box=box, unwrapped=True)
    plain, caged = (analysis.mean_squared_displacement(frames, cage_relative=x) for x in (0, 1))
    expected = 4 * 0.03**2 * 7 / 6
    assert plain.values[1] > 10 * expected and caged.values[0] == 0
    assert np.abs(caged.values[1:] / expected - 1).max() < 4 / np.sqrt(len(sites) / 2)
    assert caged.values[1:20].mean() == pytest.approx(expected, abs=4 * caged.errors[1:20].mean())


@pytest.mark.parametrize("from_start", [False, True])
def test_each_origin_has_the_neighbours_of_freuds_voronoi_cells(from_start):
    rng = np.random.default_rng(4)
    r = rng.uniform(-5, 5, (100, 2)) + rng.normal(0, 0.3, (6, 100, 2)).cumsum(axis=0)
    frames, squares = analysis.from_arrays(r, box=Box(10.0, 10.0)), np.full((6, 6), np.nan)
    for origin in range(1 if from_start else 6):
        i, k = freud.locality.Voronoi().compute(for_freud(frames[origin])).nlist[:].T
        for lag, moved in enumerate(r[origin:] - r[origin]):
            cages = np.array([moved[k[i == own]].mean(axis=0) for own in range(100)])
            squares[origin, lag] = np.sum((moved - cages) ** 2) / 100
    found = analysis.mean_squared_displacement(frames, cage_relative=True, from_start=from_start)
    np.testing.assert_allclose(found.values, np.nanmean(squares, axis=0), rtol=1e-9)


def test_number_fluctuations_of_a_crystal_and_of_two_phases():
    radii = np.geomspace(2, 9, 12)
    crystal = analysis.number_fluctuations(shaken(SITES, 0.1, box=BOX), radii)
    np.testing.assert_allclose(crystal.x, np.pi * radii**2 / ROW, rtol=0.01)
    assert crystal.exponent.value == pytest.approx(0.25, abs=0.06)
    slab = shaken(
        triangular(60, 68)[np.abs(triangular(60, 68).real) < 15], 0.1, box=Box(60, 68 * ROW)
    )
    assert analysis.number_fluctuations(slab, [1.5, 3]).exponent.value == pytest.approx(1, abs=0.07)
