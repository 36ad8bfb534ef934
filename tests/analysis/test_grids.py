"""Fields on a user's grid."""

import numpy as np
import pytest
from command import table
from scipy import ndimage

from hoomd_spinvel import analysis, report
from hoomd_spinvel.analysis import find_defects, from_grid

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

CORES, CHARGES = np.array([4.3 + 3.6j, 9.2 + 8.1j, 15.4 + 5.2j]), [1, -1, 1]
X, Y = 0.5 * np.arange(41), 0.25 * np.arange(47)


def planted(x=X, y=Y):
    z = (x + 1j * y[:, None])[..., None]
    return np.angle(z - CORES) @ CHARGES + 0.4


def assert_planted(found, symmetry=1, shift=0, tolerance=0.1):
    assert (symmetry * found.charges).tolist() == CHARGES
    assert np.abs(found.positions @ (1, 1j) - shift - CORES).max() < tolerance
    assert found.charges.sum() + found.void_charges.sum() == 0


def tensor(theta, size):
    n = np.stack([np.cos(theta), np.sin(theta), 0 * theta][:size], axis=-1)
    return 0.8 * (n[..., None] * n[..., None, :] - np.eye(size) / size)


KINDS = dict(
    angles=(1, lambda t: dict(angle=t)),
    single=(1, lambda t: dict(angle=np.asfortranarray(t, np.float32))),
    degrees=(1, lambda t: dict(angle=np.degrees(t), degrees=True)),
    pair=(1, lambda t: dict(angle=(2 * np.cos(t), 2 * np.sin(t)))),
    vectors=(1, lambda t: dict(angle=np.stack([np.cos(t), np.sin(t)], axis=-1))),
    complex=(1, lambda t: dict(angle=np.exp(1j * t))),
    rods=(2, lambda t: dict(angle=t / 2 % np.pi, symmetry=2)),
    director=(2, lambda t: dict(angle=(np.cos(t / 2), np.sin(t / 2)), symmetry=2)),
    Q=(2, lambda t: dict(angle=tensor(t / 2, 2))),
    Q3=(2, lambda t: dict(angle=tensor(t / 2, 3))),
    psi_6=(6, lambda t: dict(angle=np.exp(1j * t), symmetry=6)),
)


@pytest.mark.parametrize("kind", KINDS)
def test_every_kind_of_field_with_its_rows_up_or_down(kind):
    symmetry, given = KINDS[kind]
    lower = from_grid(**given(planted()), spacing=(0.5, 0.25))
    upper = from_grid(**given(planted()[::-1]), spacing=(0.5, 0.25), origin="upper")
    for frame in (lower, upper):
        assert_planted(find_defects(frame), symmetry)
        assert_planted(find_defects(frame, 0.6), symmetry)
    wrong = find_defects(from_grid(**given(planted()[::-1]), spacing=(0.5, 0.25)))
    assert (-symmetry * wrong.charges).tolist() == CHARGES
    if kind.startswith("Q"):
        np.testing.assert_allclose(lower.magnitude, 0.8)


@pytest.mark.parametrize("sigma", [None, 0.7])
def test_uneven_coordinates_that_fall(sigma):
    x, y = 20 * np.linspace(1, 0, 70) ** 1.5, 12 * np.sin(np.linspace(1.5, 0, 50))
    for own_x, own_y in ((x, y), np.meshgrid(x, y)):
        frame = from_grid(planted(x, y), x=own_x - 1000, y=own_y + 50)
        assert_planted(find_defects(frame, sigma), shift=-1000 + 50j)


def test_the_labels_of_xarray_and_of_a_pivot_table_are_coordinates():
    xarray = pytest.importorskip("xarray")
    field = xarray.DataArray(planted(), dict(y=Y + 50, x=X - 9), name="theta")
    pivot = field.to_dataframe().reset_index().pivot(index="y", columns="x", values="theta")
    vectors = xarray.concat([np.cos(field), np.sin(field)], "part").transpose("x", "y", "part")
    for own in (field, field.T, field[::-1], pivot, vectors):
        assert_planted(find_defects(from_grid(own)), shift=50j - 9)
    stack = from_grid(field.expand_dims(t=4, axis=2), mask=field.T > 99)
    assert len(stack) == 4
    assert_planted(find_defects(stack[3]), shift=50j - 9)
    with pytest.raises(ValueError, match='index="y"'):
        from_grid(pivot.T)


def test_the_number_fluctuations_of_a_density():
    """Counts in the cells are those of a gas."""
    counts = np.random.default_rng(0).poisson(2, (8, 40, 50))
    frames = from_grid(0.0 * counts, 0.5, periodic=True, density=4 * counts)
    found = analysis.number_fluctuations(frames, [1.0, 1.5])
    np.testing.assert_allclose(found.x, 8 * np.pi * found.radii**2, rtol=0.02)
    assert (np.abs(found.values - found.x) < 4 * found.errors + 0.05 * found.x).all()


def test_orientations():
    x, y = np.meshgrid(np.arange(21) - 10.3, (np.arange(31) - 14.6) / 2)
    for charge in (0.5, -1):
        theta = charge * np.arctan2(y, x) + 0.3
        found = find_defects(from_grid(theta, (1, 0.5), symmetry=2 if charge > 0 else 1))
        assert found.orientations == pytest.approx([0.3 / (1 - charge)], abs=0.01)


@pytest.mark.parametrize("periodic", [(False, False), (True, False), (False, True), (True, True)])
@pytest.mark.parametrize("missing", [0, 0.05, 0.5])
def test_random_angles_have_the_windings_of_a_plain_sum(periodic, missing):
    rng = np.random.default_rng(0)
    theta, mask = rng.uniform(-9, 9, (900, 40)), rng.random((900, 40)) < missing
    mask |= np.roll(mask, 1, axis=0)  # so that none is alone
    unit = np.where(mask, np.nan, np.exp(1j * theta))
    loop = [unit, np.roll(unit, -1, 1), np.roll(unit, (-1, -1), (0, 1)), np.roll(unit, -1, 0)]
    winding = sum(np.angle(loop[(k + 1) % 4] * loop[k].conj()) for k in range(4)) / (2 * np.pi)
    winding = np.rint(np.nan_to_num(winding))[: 899 + periodic[1], : 39 + periodic[0]]

    found = find_defects(from_grid(theta, mask=mask, periodic=periodic))
    assert sorted(found.charges) == sorted(winding[winding != 0])
    column, row = (np.floor(found.positions).astype(int) % (40, 900)).T
    is_inside = (found.positions % 1 != 0).all(axis=1)  # noise may put a core on a side
    assert (winding[row[is_inside], column[is_inside]] == found.charges[is_inside]).all()
    assert found.charges.sum() + found.void_charges.sum() == 0
    assert found.void_fraction == pytest.approx(mask.mean())


@pytest.mark.parametrize("sigma", [None, 0.4])
@pytest.mark.parametrize("how", ["mask", "ma", "nan", "zero"])
def test_a_hole_holds_its_charge(how, sigma):
    theta, hole = planted(), np.abs(X + 1j * Y[:, None] - CORES[1]) < 1.5
    given = dict(
        mask=dict(angle=theta * ~hole, mask=hole.astype(int)),
        ma=dict(angle=np.ma.array(theta * ~hole, mask=hole)),
        nan=dict(angle=np.where(hole, np.nan, theta)),
        zero=dict(angle=(np.cos(theta) * ~hole, np.sin(theta) * ~hole)),
    )[how]
    frame = from_grid(**given, spacing=(0.5, 0.25))
    found = find_defects(frame, sigma)
    assert found.charges.tolist() == [1, 1] and found.void_charges.tolist() == [-1, -1]
    assert np.abs(found.void_positions @ (1, 1j) - CORES[1]).min() < 1
    field = analysis.magnetization_field(frame, 0.4)
    assert np.isnan(field.values[18, 32]).all() and not field.void[~hole.T].any()


@pytest.mark.parametrize("column", [1, 5, 7])
def test_a_core_that_lies_on_a_node_is_a_defect(column):
    x, y = np.meshgrid(np.arange(9) - column, np.arange(7) - 3)
    for field in ((-y, x), x + 1j * y):
        found = find_defects(from_grid(field, x=x, y=y))
        assert found.charges.tolist() == [1] and found.positions.tolist() == [[0, 0]]


@pytest.mark.parametrize("sigma", [0.01, 1.5, 9])
def test_fields_are_those_of_scipys_filter(sigma):
    rng = np.random.default_rng(1)
    u, v, density = rng.uniform(0.1, 1, (3, 30, 500))
    frame = from_grid((u, v), (2, 0.5), periodic=True, density=density)
    flow, dense = analysis.velocity_field(frame, sigma), analysis.density_field(frame, sigma)
    np.testing.assert_allclose(flow.positions[3, 5], (6, 2.5))
    for found, given in ((flow.values[..., 1], v), (dense.values, density)):
        expected = ndimage.gaussian_filter(given, (2 * sigma, sigma / 2), mode="wrap", truncate=6)
        np.testing.assert_allclose(found.T, expected, atol=1e-4)


def test_a_mask_that_changes_and_a_field_that_turns():
    rng = np.random.default_rng(2)
    theta = rng.uniform(0, 6, (8, 9)) + 0.2 * np.arange(6)[:, None, None]
    frames = from_grid(theta, mask=rng.random(theta.shape) < 0.3, dt=0.1)
    found = analysis.time_correlation(frames)
    np.testing.assert_allclose(found.values, np.cos(2 * found.times))


FIELD = np.ones((4, 5))


@pytest.mark.parametrize(
    ("given", "words"),
    [
        (dict(angle=np.ones(5)), "two or more rows and columns"),
        (dict(angle=np.ones((6, 2, 4, 5))), "Components go behind"),
        (dict(angle=[FIELD, FIELD]), "as a tuple if it is"),
        (dict(angle=(FIELD, FIELD.T)), r"shapes \(4, 5\) and \(5, 4\)"),
        (dict(angle=FIELD * np.inf), "infinity"),
        (dict(angle=FIELD.astype(str).astype(object) + "m"), "must hold numbers"),
        (dict(mask=FIELD.T), r"but mask has \(5, 4\)"),
        (dict(mask=np.ones((3, 4, 5))), "but mask has"),
        (dict(velocity=FIELD), "a pair"),
        (dict(spacing=(1, -1)), 'origin="upper"'),
        (dict(origin="top"), "lower, upper"),
        (dict(x=np.arange(5)), "both x and y"),
        (dict(x=np.arange(4), y=np.arange(5)), "Transpose"),
        (dict(zip("xy", np.mgrid[:4, :5], strict=True)), "x changes along a column. Transpose"),
        (dict(x=[0, 1, 1, 2, 3], y=np.arange(4)), "rise or fall"),
    ],
)
def test_refusals(given, words):
    with pytest.raises(ValueError, match=words):
        from_grid(**{"angle": FIELD} | given)


def test_what_may_be_a_mistake_is_named():
    with pytest.warns(UserWarning, match="two frames. If it holds u and v"):
        from_grid(np.ones((2, 4, 5)))
    with pytest.warns(UserWarning, match="may be in degrees"):
        from_grid(170 * FIELD)
    with pytest.warns(UserWarning, match="For rods, give symmetry=2"):
        from_grid(planted() / 2 % np.pi)


def test_a_report_of_a_memory_map(tmp_path):
    np.save(tmp_path / "Q.npy", [tensor(planted(X - 0.2 * k) / 2, 2) for k in range(3)])
    frames = from_grid(np.load(tmp_path / "Q.npy", mmap_mode="r"), (0.5, 0.25), dt=2)
    with pytest.warns(UserWarning, match="left out"):
        written = report.analyze(frames, tmp_path, fields=True, ovito=True, dynamics=True)
    page = written[-1].read_text()
    assert "47 rows by 41 columns" in page and "on the cells of the grid" in page
    curves = {row["name"] for row in table(tmp_path / "dynamics.csv")}
    assert "defect_survival" in curves and "radial_distribution" not in curves
    last = table(tmp_path / "defects.csv")[-1]
    assert (float(last["x"]), last["charge"], last["track"]) == (
        pytest.approx(15.8, abs=0.1),
        "0.5",
        "2",
    )
    assert np.load(tmp_path / "fields.npz")["2/magnetization"].shape == (41, 47, 2)
    velocities = analysis.track_defects(frames).velocities
    np.testing.assert_allclose(velocities, np.tile((0.1, 0), (9, 1)), atol=0.06)
