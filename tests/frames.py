"""Synthetic configurations with known defects, and GSD files with chosen quirks."""

import gsd.fl
import gsd.hoomd
import numpy as np

from hoomd_spinvel import analysis


def sites(kind, n, rng):
    """About n^2 fractions of the box."""
    if kind == "random":
        return rng.uniform(-0.5, 0.5, (n * n, 2))
    i, k = np.indices((n, n)).reshape(2, -1)
    return np.column_stack([i + (kind == "hexagonal") * (k % 2) / 2, k]) / n - 0.5


def four_vortices(fractions, center=(0.13, 0.21)):
    """Return the angles, and the fractions and charges of their defects."""
    x, y = np.sin(2 * np.pi * (fractions - center)).T
    corners = np.array([(0, 0), (0.5, 0.5), (0.5, 0), (0, 0.5)])
    return np.arctan2(y, x), center + corners, np.array([1, 1, -1, -1])


def dipole(points, plus, minus, reach):
    """The angles of one pair, which fade to zero well away from it."""
    z, a, b = points @ (1, 1j), np.dot(plus, (1, 1j)), np.dot(minus, (1, 1j))
    return np.angle((z - a) * np.conj(z - b)) * np.exp(-((np.abs(z - (a + b) / 2) / reach) ** 8))


def to_points(fractions, box):
    Lx, Ly, xy = box
    return fractions @ [[Lx, 0], [xy * Ly, Ly]]


def make_frame(points, theta, box, velocity=None, step=0):
    frame, zero = gsd.hoomd.Frame(), np.zeros(len(points))
    frame.configuration.box, frame.configuration.step = [box[0], box[1], 0, box[2], 0, 0], step
    frame.particles.N, frame.particles.position = len(points), np.column_stack([points, zero])
    frame.particles.orientation = np.column_stack(
        [np.cos(theta / 2), zero, zero, np.sin(theta / 2)]
    )
    if velocity is not None:
        frame.particles.velocity = np.column_stack([velocity, zero])
    return frame


def bare_frame(box, points, theta, velocity=None, **more):
    """An `analysis.Frame` with unit masses, made without any reader."""
    ones = np.ones(len(points))
    arrays = (box.wrap(points), theta * ones, velocity, None, ones, ones, 0 * ones.astype(int))
    return analysis.Frame(box, *arrays, ("A",), **more)


def disc(N, density=3.55):
    """A sunflower's seeds, which are evenly spread."""
    k = np.arange(N) + 0.5
    z = np.sqrt(k / density / np.pi) * np.exp(1j * np.pi * (3 - 5**0.5) * k)
    return np.column_stack([z.real, z.imag])


def vortex_chunks(step=0, n=20, box=(20.0, 20.0, 0.0)):
    """One frame's chunks: moving particles, with four vortices that drift as the step grows."""
    fractions = sites("square", n, None) + np.random.default_rng(step).uniform(
        0, 0.5 / n, (n * n, 2)
    )
    theta = four_vortices(fractions, (0.13 + 0.02 * step, 0.21))[0]
    particles = make_frame(
        to_points(fractions, box),
        theta,
        box,
        -0.3 * np.column_stack([np.cos(theta), np.sin(theta)]),
    ).particles
    return {
        "configuration/step": np.array([step], np.uint64),
        "configuration/dimensions": np.array([2], np.uint8),
        "configuration/box": np.array([box[0], box[1], 0, box[2], 0, 0]),
        "particles/N": np.array([n * n], np.uint32),
        "particles/position": particles.position,
        "particles/orientation": particles.orientation,
        "particles/velocity": particles.velocity,
        "particles/angmom": particles.orientation[:, ::-1] * (-1, 0, 0, 1),
    }


def write(path, frames, schema="hoomd", version=(1, 4), precision=np.float32, flush=False):
    """Write exactly the given chunks, leaving out those that are None."""
    with gsd.fl.open(str(path), "w", "test", schema, list(version)) as file:
        for chunks in frames:
            for name, values in chunks.items():
                if values is not None:
                    file.write_chunk(
                        name,
                        np.ascontiguousarray(
                            values, precision if values.dtype.kind == "f" else None
                        ),
                    )
            file.end_frame()
            if flush:
                file.flush()
    return path


def triangular(columns, rows):
    """A lattice of unit spacing about the origin, as complex numbers."""
    row, column = np.indices((rows, columns)).reshape(2, -1)
    return column + row % 2 / 2 - columns / 2 + 1j * (row - rows / 2 + 0.5) * 0.75**0.5


def dislocated(z, core, burgers, poisson=0.3):
    """Add Volterra's edge dislocation. Its cut is the glide plane, which must lie between rows."""
    w = (z - core) / burgers
    along = np.angle(w) + w.real * w.imag / (2 * (1 - poisson) * np.abs(w) ** 2)
    across = (1 - 2 * poisson) * np.log(np.abs(w) ** 2) + (w**2).real / np.abs(w) ** 2
    return burgers * (along - 1j * across / (4 * (1 - poisson))) / (2 * np.pi)


def points_of(z):
    return np.stack([z.real, z.imag], axis=-1)
