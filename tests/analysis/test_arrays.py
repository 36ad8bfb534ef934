"""Frames from arrays and tables, whose particles may come and go."""

import io

import dumps
import freud
import numpy as np
import pytest
from command import table as rows_of
from frames import four_vortices, sites

from hoomd_spinvel import analysis, report
from hoomd_spinvel.analysis import from_arrays, from_table

pd = pytest.importorskip("pandas")
pytestmark = pytest.mark.filterwarnings("error::UserWarning")

BOX = ((100.0, 130.0), (-7.0, 13.0))
CORNER, SIDES = np.array([100.0, -7.0]), np.array([30.0, 20.0])


def vortices():
    fractions = sites("hexagonal", 24, None) + 0.01
    theta, cores, charges = four_vortices(fractions, (-0.3, -0.2))
    return CORNER + (fractions + 0.5) * SIDES, theta, CORNER + (cores + 0.5) * SIDES, charges


@pytest.mark.parametrize("box", [BOX, None])
@pytest.mark.parametrize("kind", ["radians", "degrees", "vectors", "complex", "rods", "Q"])
def test_defects_are_where_the_user_has_them(kind, box):
    r, theta, cores, charges = vortices()
    given = dict(
        radians=dict(angle=theta),
        degrees=dict(angle=np.degrees(theta).tolist(), degrees=True),
        vectors=dict(angle=3 * np.c_[np.cos(theta), np.sin(theta)]),
        complex=dict(angle=np.exp(1j * theta)),
        rods=dict(angle=theta / 2, symmetry=2),
        Q=dict(angle=np.exp(1j * theta), symmetry=2),
    )[kind]
    frame = from_arrays(r, box=box, **given)
    np.testing.assert_array_equal(frame.position, r)
    assert frame.box.periodic == (box is not None,) * 2
    found = analysis.find_defects(frame)
    nearest = np.linalg.norm(found.positions[:, None] - cores, axis=-1)
    assert len(found) == 4 and nearest.min(axis=1).max() < 1
    assert (found.charges * given.get("symmetry", 1) == charges[nearest.argmin(axis=1)]).all()


def test_boxes_of_every_kind():
    r = np.random.default_rng(0).uniform(-2, 2, (3, 9, 2))
    tilted = freud.Box(Lx=9, Ly=8, xy=0.1, is2D=True)
    tilted.periodic = (True, False, True)
    box = from_arrays(r[0], box=tilted).box
    assert (box.Lx, box.Ly, box.xy, box.periodic) == (9, 8, pytest.approx(0.1), (True, False))
    growing = [((-L, L), (-5, 5)) for L in (3, 4, 5)]
    assert [frame.box.Lx for frame in from_arrays(r, box=growing)] == [6, 8, 10]
    walled = from_arrays(r[0] + (110, 0), box=BOX, periodic=False)
    np.testing.assert_array_equal(analysis.as_frame(walled, periodic="x").position, walled.position)


def test_lists_keep_their_masks_and_types_their_digits():
    r = np.ma.masked_greater(np.arange(8.0).reshape(4, 2), 6)
    assert from_arrays(list(r), type=[10**7, 10**7 + 1] * 2).types == ("10000000", "10000001")
    assert [frame.N for frame in from_arrays([list(r), [], r[:2]])] == [3, 0, 2]


def test_a_frame_keeps_its_values_when_the_arrays_change():
    r, theta = vortices()[:2]
    frame = from_arrays(r, theta)
    r[:], theta[:] = 0, 0
    assert len(analysis.find_defects(frame)) == 4


class Counted:
    """An array that tells which of its frames were read, as a file on a disk could."""

    def __init__(self, values):
        self.values, self.shape, self.read = values, values.shape, []

    def __len__(self):
        return len(self.values)

    def __getitem__(self, index):
        self.read.append(index)
        return self.values[index]


def test_a_stack_is_read_when_it_is_used():
    r, theta, grid = (Counted(np.ones((9, *shape))) for shape in ((5, 2), (5,), (4, 4)))
    for frames in (from_arrays(r, theta, ((0, 2), (0, 2))), analysis.from_grid(grid)):
        assert frames[2::3].steps == [2, 5, 8] and frames[2::3][1].index == 5
    assert r.read == theta.read == grid.read == [5]


def visitors(seed, frames=30, N=40):
    """Walkers that come, are missed at times, and go. An absent one is NaN."""
    rng, t = np.random.default_rng(seed), np.arange(frames)[:, None]
    r = rng.uniform(0, 8, (N, 2)) + rng.normal(0, 0.03, (frames, N, 2)).cumsum(axis=0)
    theta = rng.normal(0, 0.03, (frames, N)).cumsum(axis=0)
    first = rng.integers(-10, frames - 3, N)
    is_there = (t >= first) & (t < first + rng.integers(1, 30, N)) & (rng.random((frames, N)) > 0.2)
    is_there[:, :2] = True
    is_there[[7, 8, 20]] = False
    return np.where(is_there[..., None], r, np.nan), np.where(is_there, theta, np.nan)


def as_table(r, theta):
    frame, particle = np.indices(theta.shape).reshape(2, -1)
    x, y = r.reshape(-1, 2).T
    columns = dict(frame=frame + 5, particle=3 * particle, x=x, y=y, angle=theta.ravel())
    return pd.DataFrame(columns).dropna().sample(frac=1, random_state=0)


def over_pairs(function, x):
    return [np.nanmean(function(x[lag:], x[: len(x) - lag])) for lag in range(len(x))]


def squares(later, earlier):
    return np.sum((later - earlier) ** 2, axis=-1)


@pytest.mark.parametrize("kind", ["table", "wrapped", "names", "arrays", "masked"])
def test_functions_of_time_take_each_pair_of_sightings(kind):
    r, theta = visitors(0)
    table, box = as_table(r, theta), ((0, 8), (0, 8))
    frames = dict(
        table=lambda: from_table(table, dt=0.5),
        wrapped=lambda: from_table(table.assign(x=table.x % 8, y=table.y % 8), box=box, dt=0.5),
        names=lambda: from_table(table.assign(particle=table.particle.map("p{}".format)), dt=0.5),
        arrays=lambda: from_arrays(r, theta, box, unwrapped=True, dt=0.5),
        masked=lambda: from_arrays(np.ma.array(np.nan_to_num(r), mask=np.isnan(r)), theta, dt=0.5),
    )[kind]()
    frames = [frame for frame in frames if frame.N]
    msd = analysis.mean_squared_displacement(frames)
    np.testing.assert_allclose(msd.times, 0.5 * np.arange(30))
    np.testing.assert_allclose(msd.values, over_pairs(squares, r), rtol=0, atol=1e-12)
    turned = analysis.mean_squared_rotation(frames).values
    np.testing.assert_allclose(turned, over_pairs(squares, theta[..., None]), rtol=0, atol=1e-12)
    alike = analysis.time_correlation(frames).values
    np.testing.assert_allclose(
        alike, over_pairs(lambda a, b: np.cos(a - b), theta), rtol=0, atol=1e-12
    )
    if kind == "wrapped":
        own = analysis.intermediate_scattering(frames, "self", modes=[(1, 0)]).values[:, 0]
        waves = over_pairs(lambda a, b: np.exp(-2j * np.pi / 8 * (a - b)), r[..., 0])
        np.testing.assert_allclose(own, waves, rtol=0, atol=1e-12)


def test_from_the_start_and_without_the_drift():
    r, theta = visitors(1)
    frames, is_there = from_table(as_table(r, theta)), np.isfinite(theta[:, 0])
    found = analysis.mean_squared_displacement(frames, from_start=True)
    np.testing.assert_allclose(found.values, np.nanmean(squares(r, r[0])[is_there], axis=1))
    drifting = from_table(as_table(r + np.arange(30)[:, None, None] * (3, 1), theta))
    at_rest, moving = (
        analysis.mean_squared_displacement(own, remove_drift=True) for own in (frames, drifting)
    )
    np.testing.assert_allclose(moving.values, at_rest.values, atol=1e-9)


def test_displacements_are_correlated_among_those_that_stay():
    r, _ = visitors(2)
    rigid = (0 * r + np.random.default_rng(0).uniform(0, 8, (40, 2)))[9:20]
    frames = from_arrays(rigid + np.arange(11)[:, None, None] * (0.1, 0))
    found = analysis.spatial_correlation(frames, "displacement", connected=False, lag=2)
    np.testing.assert_allclose(found.values[np.isfinite(found.values)], 1)


@pytest.mark.filterwarnings("ignore:.*cross over half")
def test_frames_in_two_bursts_are_all_time_origins():
    frame, particle = (x.ravel()[1:] for x in np.meshgrid(np.r_[0:9, 80:89], [0, 1]))
    table = dict(frame=frame, id=particle, x=frame * (1 - particle), y=particle)
    assert analysis.mean_squared_displacement(from_table(table)).values[1] == pytest.approx(15 / 31)
    with pytest.warns(UserWarning, match="only the first is a time origin"):
        analysis.mean_squared_displacement(from_table(table | dict(frame=frame**3)))


@pytest.mark.parametrize("absence", [1, 12, 17])
def test_one_that_may_have_gone_round_meanwhile_begins_again(absence):
    t = np.arange(22.0)
    r = np.stack([np.c_[t % 20, 0 * t + y] for y in (3, 9, 12)], axis=1)
    r[2 : 2 + absence, 0] = np.nan
    frames = from_arrays(r, np.outer(0.4 * t, np.ones(3)), ((0, 20), (0, 20)))
    np.testing.assert_allclose(analysis.mean_squared_displacement(frames).values, t**2, atol=1e-9)
    np.testing.assert_allclose(
        analysis.mean_squared_rotation(frames).values, 0.16 * t**2, atol=1e-9
    )
    caged = analysis.mean_squared_displacement(frames, cage_relative=True)
    np.testing.assert_allclose(caged.values, 0, atol=1e-9)


def test_a_dump_may_lose_atoms(tmp_path):
    texts = [dumps.text(100 * k, rows=slice(k, None)) for k in range(3)]
    (tmp_path / "dump").write_bytes(b"".join(texts))
    places = np.array([dumps.unwrapped(100 * k)[:, :2] for k in range(3)])
    places[1, :1] = places[2, :2] = np.nan
    found = analysis.mean_squared_displacement(tmp_path / "dump")
    np.testing.assert_allclose(found.values, over_pairs(squares, places), rtol=1e-4)


def test_tables_of_every_kind():
    table = pd.DataFrame(
        dict(t=[2, 2, 2, 4], X=[0, 1, 2, 3.0], Y=[5, 4, 6, 6], id=[9, np.nan, 7, 7])
    )
    table = table.assign(u=1.0, v=-1.0, kind=["rod", "ball", "rod", "rod"])
    how = dict(x="X", y="Y", frame="t", angle=("u", "v"), velocity=("u", "v"), type="kind")
    for own in (table, table.convert_dtypes(), table.to_records(), table.to_dict("list")):
        frames = from_table(own, **how)
        assert frames.steps == [2, 4] and frames[0].ids.tolist() == [7, 9, 10]
        assert analysis.as_frame(frames[0], types=["ball"]).position.tolist() == [[1, 4]]
        assert frames[1].angle == -np.pi / 4 and frames[1].velocity.tolist() == [[1, -1]]
    assert from_table(dict(x=[0, 1], y=[0, 2])).N == 2
    masked = table.to_dict("list") | dict(id=np.ma.masked_equal([9, -1, 7, 7], -1))
    assert from_table(masked, **how)[0].ids.tolist() == [7, 9, 10]
    assert from_table(table.rename(columns={"t": " Frame"}).set_index([" Frame", "id"])).steps == [
        2,
        4,
    ]
    assert from_table(table.set_axis(range(7), axis=1), x=1, y=2, frame=0).steps == [2, 4]


ROWS = dict(frame=[0, 0, 1, 1], x=[0.0, 1, 0, 1], y=[0.0, 1, 1, 0])
POINTS = np.arange(8.0).reshape(4, 2)


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: from_arrays(POINTS.T), r"not \(2, 4\). Join x and y"),
        (lambda: from_arrays(POINTS, np.zeros(3)), "4 positions, but angle"),
        (lambda: from_arrays([POINTS] * 3, np.zeros(4)), "3 frames, but angle"),
        (lambda: from_arrays(np.c_[POINTS, POINTS[:, 0]]), "varies in z"),
        (lambda: from_arrays(POINTS + np.inf), "infinity"),
        (lambda: from_arrays(POINTS * np.nan), "no particle with a position"),
        (lambda: from_arrays(POINTS, periodic=True), "needs its box"),
        (lambda: from_arrays(POINTS, box=(8, 8)), "where it lies"),
        (lambda: analysis.find_defects(from_arrays(POINTS)), "Give angle="),
        (lambda: analysis.find_defects(POINTS), "from_arrays"),
        (lambda: analysis.track_defects(np.zeros((3, 4, 4))), "from_grid"),
        (lambda: analysis.radial_distribution(pd.DataFrame(ROWS)), "from_table"),
        (lambda: analysis.mean_squared_displacement(from_table(ROWS)), "which particle is which"),
        (lambda: analysis.mean_squared_displacement(from_arrays([POINTS, POINTS[1:]])), "is which"),
        (lambda: from_table(ROWS, x="X0"), r"no column 'X0'. Its columns are \['frame'"),
        (lambda: from_table(ROWS | dict(id=[4, 5, 5, 5])), "Rows 2 and 3 hold one particle"),
        (lambda: from_table(ROWS | dict(frame=[0, 0, 0.1, 0.1])), "whole numbers"),
        (lambda: from_table(ROWS | dict(y=[1, 2])), "one value for each row"),
        (lambda: from_table(pd.read_csv(io.StringIO("x;y\n1,5;2,5"), sep=";")), "decimal"),
        (lambda: from_table("tracks.csv"), "Read a file with pandas"),
    ],
)
def test_refusals(make, words):
    with pytest.raises((ValueError, TypeError), match=words):
        make()


def test_what_may_be_a_mistake_is_named():
    with pytest.warns(UserWarning, match="'z' is ignored"):
        from_table(ROWS | dict(z=[0, 1, 2, 3]))
    wrapped = (POINTS + np.arange(9)[:, None, None]) % 8
    with pytest.warns(UserWarning, match="give the box if it is periodic"):
        analysis.mean_squared_displacement(from_arrays(wrapped))
    with pytest.raises(ValueError, match="which particle is which"):
        analysis.mean_squared_displacement(from_table(ROWS | dict(id=[0, 1, 2, 3])))


def test_a_report_of_a_memory_map(tmp_path, undrawn):
    r, theta, _, _ = vortices()
    np.save(tmp_path / "r.npy", [np.add(r, (0.1 * k, 0)) for k in range(4)])
    stack = from_arrays(np.load(tmp_path / "r.npy", mmap_mode="r"), [theta] * 4)
    report.analyze(stack[1:], tmp_path, frames=slice(1, None))
    rows = rows_of(tmp_path / "defects.csv")
    assert [int(row["frame"]) for row in rows] == [2] * 4 + [3] * 4
    expected = analysis.find_defects(stack[3]).positions[:, 0]
    np.testing.assert_allclose([float(row["x"]) for row in rows[4:]], expected)
    with analysis.one_run([from_arrays(r, theta)] * 3, {}) as (listed, _):
        assert [frame.index for frame in listed] == [0, 1, 2]
