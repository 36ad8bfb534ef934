"""Functions of time, against direct sums and closed forms."""

import tracemalloc
from dataclasses import replace

import freud
import gsd.hoomd
import numpy as np
import pytest
from frames import bare_frame, dipole, sites, vortex_chunks, write

from hoomd_spinvel import analysis, plot
from hoomd_spinvel.analysis._averaging import _signals

BOX = analysis.Box(10.0, 8.0, 0.3)


def frames_of(paths, angles=0.0, velocities=None, steps=None, images=True, box=BOX, dt=0.1):
    """Frames of unwrapped paths (frames, N, 2)."""
    angles = np.broadcast_to(angles, paths.shape[:2])
    return [
        bare_frame(
            box,
            r,
            angles[k],
            velocity=None if velocities is None else velocities[k],
            image=box.images(r).astype(int) if images else None,
            step=int(5 * k if steps is None else steps[k]),
            index=k,
            dt=dt,
        )
        for k, r in enumerate(paths)
    ]


def walk(frames, N, size, seed=0):
    return np.random.default_rng(seed).normal(0, size, (frames, N, 2)).cumsum(axis=0)


def over_origins(function, steps):
    """Return the lags, and the mean of function(later, earlier) over all pairs at each."""
    found = {}
    for i, k in zip(*np.tril_indices(len(steps)), strict=True):
        found.setdefault(steps[i] - steps[k], []).append(function(i, k))
    return sorted(found), np.array([np.mean(found[lag], axis=0) for lag in sorted(found)])


@pytest.mark.parametrize("memory", [2**25, 2000])
@pytest.mark.parametrize("missing", [[], [3, 4, 17]])
def test_displacements_are_the_direct_sum(monkeypatch, memory, missing):
    monkeypatch.setattr(_signals, "_BYTES_IN_MEMORY", memory)
    steps, r = np.delete(1000 + 5 * np.arange(30), missing), walk(30 - len(missing), 21, 7.0)
    lags, expected = over_origins(lambda i, k: np.mean(np.sum((r[i] - r[k]) ** 2, axis=1)), steps)
    found = analysis.mean_squared_displacement(frames_of(r, steps=steps))
    assert found.steps.tolist() == lags
    np.testing.assert_allclose(found.times, 0.1 * found.steps)
    np.testing.assert_allclose(found.values, expected, rtol=1e-11)


def test_displacements_are_those_of_freud():
    r = walk(40, 30, 0.3)
    expected = freud.msd.MSD(mode="window").compute(np.pad(r, ((0, 0), (0, 0), (0, 1)))).msd
    found = analysis.mean_squared_displacement(frames_of(r, images=False, dt=None))
    np.testing.assert_allclose(found.values, expected, rtol=1e-4, atol=1e-4)
    assert found.times is None and found.names[0] == "steps"


def test_drift_selection_and_a_logarithmic_schedule():
    steps = np.array([0, 1, 2, 5, 10, 20, 50, 100, 1000])
    speeds = np.array([(1.0, 0), (3, 0), (2, 0), (2, 0)])
    frames = frames_of(0.1 * steps[:, None, None] * speeds, steps=steps)
    for options, square in ((dict(select=[1]), 9), (dict(remove_drift=True), 0.5), ({}, 4.5)):
        found = analysis.mean_squared_displacement(frames, **options)
        np.testing.assert_allclose(found.values, square * (0.1 * steps) ** 2, rtol=1e-9)


@pytest.mark.parametrize(
    ("steps", "from_start"), [(range(9), True), ([0, 1, 2, 3, 4, 5, 6, 8, 10, 13, 16], False)]
)
def test_a_transient_has_one_origin(steps, from_start):
    t = np.array(steps, float)
    frames = frames_of(t[:, None, None] ** 2 * [(0.01, 0)], steps=steps)
    found = analysis.mean_squared_displacement(frames, from_start=from_start)
    np.testing.assert_allclose(found.values, 1e-4 * t**4)


def test_what_gsd_fills_in_is_not_believed(tmp_path):
    """HOOMD's writer stores images and velocities in frame 0 only, by default."""
    r, first = walk(1, 400, 5.0)[0], {"particles/image": np.ones((400, 3), np.int32)}
    later = {"particles/velocity": None}
    places = (np.pad((r + 3.0 * k + 10) % 20 - 10, ((0, 0), (0, 1))) for k in range(9))
    chunks = [
        vortex_chunks(k) | {"particles/position": x} | (later if k else first)
        for k, x in enumerate(places)
    ]
    with gsd.hoomd.open(write(tmp_path / "a.gsd", chunks)) as file:
        for source in (file, file[2:], list(file)):
            found = analysis.mean_squared_displacement(source)
            np.testing.assert_allclose(found.values, 18 * np.arange(len(source)) ** 2, rtol=1e-5)
        with pytest.raises(ValueError, match="no velocities of its own"):
            analysis.time_correlation(file, "velocity")


def test_a_drift_is_not_taken_for_damping():
    t, r, box = np.arange(200)[:, None], 8 * sites("square", 4, None), analysis.Box(8.0, 8.0)
    theta = 0.01 * np.cos(0.6 * t) * np.cos(np.pi / 4 * r).sum(axis=1)
    found = analysis.dynamic_structure_factor(
        frames_of(r + t[..., None] * (0.2, 0), theta, box=box), modes=1
    )
    assert found.frequency == pytest.approx(1.2, rel=1e-3) and found.damping < 1e-3


def test_errors_cover_the_truth_as_often_as_they_should():
    def miss(source):
        found = analysis.mean_squared_displacement(source)
        return (found.values[3] - 3 * 2 * 0.2**2) / found.errors[3]

    runs = [frames_of(walk(8, 16, 0.2, seed)) for seed in range(480)]
    for sources in (runs[:60], [runs[k : k + 8] for k in range(0, 480, 8)]):
        # Student's t with 7 degrees has the variance 1.4, which 60 draws give to 0.4.
        assert 0.6 < np.mean([miss(source) ** 2 for source in sources]) < 3


def test_what_cannot_be_unwrapped_is_refused():
    with pytest.raises(ValueError, match="no images, and are too far apart.*store the images"):
        analysis.mean_squared_displacement(frames_of(walk(5, 50, 3.0), images=False))
    # Each frame of this flock lies exactly one box farther on.
    r = walk(1, 9, 3.0) + np.arange(5)[:, None, None] * (10.0, 0)
    with pytest.raises(ValueError, match="too far apart"):
        analysis.mean_squared_displacement(frames_of(r, 0, 0 * r + (20, 0), images=False))
    with pytest.raises(ValueError, match="which way the particles turned"):
        analysis.mean_squared_rotation(frames_of(r, walk(5, 9, 2.0)[..., 0]))
    spinners = [replace(f, angular_momentum=np.full(9, 4 * np.pi)) for f in frames_of(r)]
    with pytest.raises(ValueError, match="which way the particles turned"):
        analysis.mean_squared_rotation(spinners)


def test_odd_schedules_are_handled_or_named():
    r = walk(12, 5, 0.2)
    whole, frames = analysis.mean_squared_displacement(frames_of(r)), frames_of(r)
    with pytest.warns(UserWarning, match="3 frames are left out"):
        again = analysis.mean_squared_displacement(frames[:8] + frames[5:])
    np.testing.assert_allclose(again.values, whole.values)
    with pytest.warns(UserWarning, match="last frame is left out"):
        longer = analysis.mean_squared_displacement([*frames, replace(frames[-1], step=56)])
    np.testing.assert_allclose(longer.values, whole.values)

    fewer = [*frames[:3], frames[3].select([0, 1, 2])]
    with pytest.raises(ValueError, match="Frame 3 has other particles.*3 against 5"):
        analysis.mean_squared_displacement(fewer)
    assert len(analysis.mean_squared_displacement(fewer, select=[0, 2]).values) == 4
    with pytest.raises(ValueError, match="time step changes"):
        analysis.mean_squared_displacement([*frames[:-1], replace(frames[-1], time=99.0)])
    with pytest.raises(ValueError, match="differ in the interval"):
        analysis.mean_squared_displacement([frames, frames[::2]])
    with pytest.raises(ValueError, match="two or more time steps"):
        analysis.mean_squared_displacement(frames[0])


@pytest.mark.parametrize("symmetry", [1, 2])
def test_angles_go_on_beyond_a_turn(symmetry):
    theta = np.outer(np.arange(60), [0.2, -0.3])
    frames = frames_of(walk(60, 2, 0), theta % (2 * np.pi / symmetry))
    found = analysis.mean_squared_rotation(frames, symmetry=symmetry)
    np.testing.assert_allclose(found.values, 0.065 * np.arange(60) ** 2, rtol=1e-9)


@pytest.mark.parametrize("connected", [False, True])
@pytest.mark.parametrize(
    ("a", "b"),
    [
        ("spin", None),
        ("velocity", None),
        ("velocity", "spin"),
        ("spin", "velocity"),
        ("magnetization", "center_of_mass_velocity"),
    ],
)
def test_correlations_are_the_direct_sum(monkeypatch, a, b, connected):
    monkeypatch.setattr(_signals, "_BYTES_IN_MEMORY", 2000 if connected else 2**24)
    steps, theta, v = np.delete(np.arange(21), 6), walk(20, 11, 0.5)[..., 0], walk(20, 11, 1, 1)
    x = dict(spin=np.stack([np.cos(theta), np.sin(theta)], axis=-1), velocity=v)
    x |= dict(magnetization=x["spin"].mean(1)[:, None], center_of_mass_velocity=v.mean(1)[:, None])
    x = {name: values - connected * values.mean(axis=(0, 1)) for name, values in x.items()}
    expected = over_origins(lambda i, k: np.sum(x[a][i] * x[b or a][k], axis=1).mean(), steps)[1]
    by_columns = [np.asfortranarray(own) for own in v]  # as those of a file are
    frames = frames_of(v, theta, by_columns, steps)
    found = analysis.time_correlation(frames, a, b, connected=connected)
    np.testing.assert_allclose(found.values, expected, atol=1e-11)


@pytest.mark.parametrize("of", ["density", "self", "longitudinal", "transverse"])
def test_scattering_is_the_direct_sum(of):
    r, theta, modes = walk(18, 25, 0.6), walk(18, 25, 0.2, 1)[..., 0], [(1, 0), (-2, 1)]
    waves = np.exp(-1j * r @ (2 * np.pi * np.linalg.inv(BOX.edges) @ np.transpose(modes)))
    relative = theta - np.angle(np.exp(1j * theta).sum(axis=1, keepdims=True))
    weight = dict(longitudinal=np.cos(relative), transverse=np.sin(relative)).get(of, 1 + 0 * theta)
    A = waves if of == "self" else np.sum(weight[..., None] * waves, axis=1, keepdims=True) / 5
    expected = over_origins(lambda i, k: np.mean(A[i] * A[k].conj(), axis=0), range(18))[1]
    found = analysis.intermediate_scattering(frames_of(r, theta), of, modes=modes)
    np.testing.assert_allclose(found.values, expected, atol=1e-11)


@pytest.mark.parametrize("drift", [0.0, 0.4])
def test_the_spectrum_of_damped_waves(drift):
    """Waves that run both ways, each with an amplitude that is an Ornstein-Uhlenbeck process."""
    rng, box, omega, damping = np.random.default_rng(0), analysis.Box(8.0, 8.0), 1.3, 0.1
    r, q, dt = 8 * sites("square", 4, rng), np.pi / 4, 0.5
    decay = np.exp((np.array([1j, -1j]) * omega - 1j * q * drift - damping) * dt)
    kicks, amplitudes = rng.normal(0, 0.003, (6000, 2, 2)) @ (1, 1j), np.zeros((6000, 2), complex)
    for k in range(1, 6000):
        amplitudes[k] = decay * amplitudes[k - 1] + kicks[k]
    theta = 2 + (amplitudes.sum(axis=1)[:, None] * np.exp(1j * q * r[:, 0])).real
    frames = frames_of(np.broadcast_to(r, (6000, 16, 2)), theta, box=box)

    found = analysis.dynamic_structure_factor(frames, modes=[(1, 0)])
    fitted = np.ravel([found.frequency, found.damping, found.shift])
    assert (np.abs(fitted - (omega, damping, q * drift)) < 4 * found.fit_errors.ravel()).all()
    assert found.fit_errors.max() < 0.02 and found.q == pytest.approx(q)
    static = analysis.intermediate_scattering(frames, "transverse", modes=[(1, 0)]).values[0]
    assert found.values.sum() * np.diff(found.x)[0] == pytest.approx(static.real)
    forward = found.x > q * drift
    peak = found.x[forward][np.convolve(found.values[forward, 0], np.ones(31), "same").argmax()]
    assert peak == pytest.approx(omega + q * drift, abs=damping)
    assert plot.dispersion(found).lines[0].get_ydata() == found.frequency


def test_a_pair_of_defects_that_meets():
    box, r = analysis.Box(40.0, 40.0), 40 * sites("hexagonal", 60, None)
    frames = [
        bare_frame(box, r, dipole(r, (-x, 0.1), (x, 0.1), 16) * (x > 1.5), step=k, dt=2.0)
        for k, x in enumerate(7.0 - np.arange(10))
    ]
    moved = analysis.defect_displacement(frames)
    np.testing.assert_allclose(np.sqrt(moved.values[:6]), np.arange(6), atol=0.5)
    assert np.isnan(moved.values[6:]).all()
    assert analysis.defect_survival(frames).values.tolist() == [1] * 6 + [0] * 4
    pairs = analysis.defect_correlation(frames[2], r_max=18, bins=6)
    assert pairs.values[:, 1].tolist() == pytest.approx([0, 0, 0, 1600 / np.pi / 63, 0, 0])


def test_memory_does_not_grow_with_the_trajectory(monkeypatch):
    monkeypatch.setattr(_signals, "_BYTES_IN_MEMORY", 2**20)
    first = frames_of(walk(1, 2000, 3.0))[0]
    tracemalloc.start()
    found = analysis.mean_squared_displacement(
        replace(first, step=k, time=None, image=np.add(first.image, (k, 0))) for k in range(600)
    )
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 4 * 2**20 < 600 * first.position.nbytes / 4
    np.testing.assert_allclose(found.values, (10.0 * np.arange(600)) ** 2, rtol=1e-8)
