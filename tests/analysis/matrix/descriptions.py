"""One system, and the ways in which it can be written down."""

from dataclasses import dataclass, field, replace
from functools import cached_property

import gsd.hoomd
import numpy as np
from frames import dipole, disc, dislocated, make_frame, points_of, triangular

from hoomd_spinvel import analysis, spin
from hoomd_spinvel.analysis import Box

FRAMES, DT, PERIOD = 20, 0.01, 50
LX, LY = 32.0, 20.0


@dataclass(frozen=True)
class Motion:
    """Arrays (frames, N, ...) of unwrapped paths, in a box about the origin."""

    box: Box
    r: np.ndarray
    theta: np.ndarray
    v: np.ndarray
    omega: np.ndarray
    typeid: np.ndarray


def _moving(box, r, theta, rng):
    v, omega = (np.gradient(x, DT * PERIOD, axis=0) for x in (r, np.unwrap(theta, axis=0)))
    return Motion(box, r, theta, v, omega, rng.integers(2, size=r.shape[1]))


def fluid(periodic):
    """A drifting band in a thinner fluid, with a twist, a wave, and two defects that meet."""
    rng, t = np.random.default_rng(0), np.arange(FRAMES)[:, None]
    dense, thin = (np.indices(shape).reshape(2, -1).T for shape in ((16, 25), (20, 18)))
    r = np.vstack([(dense + 0.5) * (0.75, 0.8) - (16, 10), (thin + 0.5) * (1, 20 / 18) - (4, 10)])
    r = r + rng.uniform(-0.15, 0.15, r.shape) + rng.normal(0, 0.02, (FRAMES, *r.shape)).cumsum(0)
    half = np.maximum(3.6 - 0.3 * t[:, 0], 0)
    pair = [dipole(r[0], (6 + d, 0.3), (6 - d, 0.1), 9) * (d > 1.3) for d in half]
    wave = 0.4 * np.cos(0.9 * t) * np.cos(2 * np.pi * r[0, :, 0] / LX) * np.exp(-0.03 * t)
    theta = 2 * np.pi * r[0, :, 0] / LX + np.array(pair) + wave
    return _moving(Box(LX, LY, 0.0, periodic), r + t[..., None] * (0.37, 0), theta, rng)


def droplet(periodic):
    """A droplet that turns and crosses the boundary, beside a few particles at rest."""
    rng, t = np.random.default_rng(1), np.arange(FRAMES)[:, None]
    z = (disc(150, 2) + rng.normal(0, 0.03, (150, 2))) @ (1, 1j)
    gas = np.arange(-15, 16, 4) + 8.7j + rng.normal(0, 0.1, 8)
    z = np.hstack([z * np.exp(0.04j * t) + 1.1 * t - 2j, gas + 0 * t])
    theta = 0.5 + 0.05 * t + rng.normal(0, 0.3, 158)
    return _moving(Box(LX, LY, 0.0, periodic), np.stack([z.real, z.imag], -1), theta, rng)


def solid(periodic):
    """A warm, drifting crystal with a pair of dislocations, in its first few frames."""
    rng, z = np.random.default_rng(4), triangular(24, 18)
    z = z + dislocated(z, 3.2, 1) - dislocated(z, -3.2, 1) + 0.25
    r = points_of(z) * (LX / 24, LY / 18 / 0.75**0.5) + rng.normal(0, 0.04, (3, len(z), 2))
    r += np.arange(3)[:, None, None] * (0.9, 0)
    return _moving(Box(LX, LY, 0.0, periodic), r, np.zeros(r.shape[:2]), rng)


@dataclass
class Description:
    """The frames as a user has them, and the way back to the first description's terms.

    Attributes:
        source: What a function of a trajectory is given.
        rows: For each frame, the original particle of each row.
        unit: The original unit of length, in the new one.
        turn: The rotation of the plane, as a complex number.
        shift: Where the original origin lies, before that rotation and in the original unit.
        copies: How many of the system there are along each edge.
        any_size: Whether it is compared with a replica, so that no default may follow the box.
    """

    source: object
    rows: list = None
    unit: float = 1.0
    turn: complex = 1
    shift: tuple = (0.0, 0.0)
    copies: tuple = (1, 1)
    any_size: bool = False
    options: dict = field(default_factory=dict)

    @cached_property
    def frames(self):
        if isinstance(self.source, list | analysis.Frames):
            return [analysis.as_frame(frame, **self.options) for frame in self.source]
        with analysis.read(self.source, **self.options) as trajectory:
            return list(trajectory)

    @property
    def systems(self):
        return int(np.prod(self.copies))

    def length(self, fixed):
        """Return a length of the test's, or None for the default wherever that is comparable."""
        return fixed * self.unit if self.any_size else None

    def vectors(self, values):
        return np.asarray(values) @ (1, 1j) / self.turn

    def waves(self, points):
        """Return the three longest waves of the original box at some points, which tell places."""
        z = self.vectors(points) / self.unit - np.dot(self.shift, (1, 1j))
        x, y = np.exp(2j * np.pi * z.real / LX), np.exp(2j * np.pi * z.imag / LY)
        return np.stack([x, y, x * y], axis=-1)

    def of_each(self, index, values):
        """Put the values of a frame's particles into the original order, with one of each copy."""
        rows = np.arange(len(values)) if self.rows is None else self.rows[index]
        return values[np.unique(rows, return_index=True)[1]]


def frames_of(motion, rows=None, images=True):
    """Return frames whose positions are wrapped by hand, or else not at all."""
    box, frames = motion.box, []
    for k, r in enumerate(motion.r):
        own = np.arange(len(r)) if rows is None else rows[k]
        image = np.floor(box.fractions(r) - box.offset + 0.5) * box.periodic * images
        ones = np.ones(len(r))
        arrays = [r - box.points(image), motion.theta[k], motion.v[k], motion.omega[k], ones, ones]
        frames.append(
            analysis.Frame(
                box,
                *(x[own] for x in (*arrays, motion.typeid)),
                types=("1", "2"),
                step=PERIOD * k,
                index=k,
                dt=DT,
                image=image[own],
                ids=own,
            )
        )
    return frames


def original(motion, folder):
    return Description(frames_of(motion))


def another_origin(motion, folder):
    shift = (71.3, -18.6)
    box = replace(motion.box, offset=tuple(motion.box.fractions(shift)))
    return Description(frames_of(replace(motion, box=box, r=motion.r + shift)), shift=shift)


def from_0_to_L(motion, folder):
    """The box is not told of it."""
    shift = (LX / 2, LY / 2)
    frames = frames_of(
        replace(motion, box=replace(motion.box, offset=(0.5, 0.5)), r=motion.r + shift)
    )
    return Description([replace(frame, box=motion.box) for frame in frames], shift=shift)


def unwrapped(motion, folder):
    return Description(frames_of(motion, images=False))


def permuted(motion, folder):
    rng = np.random.default_rng(2)
    rows = [rng.permutation(motion.r.shape[1]) for _ in motion.r]
    return Description(frames_of(motion, rows), rows)


def tilted_cell(motion, folder):
    return Description(frames_of(replace(motion, box=replace(motion.box, xy=-2 * LX / LY))))


def replica(motion, folder):
    copies = np.where(motion.box.periodic, 2, 1)
    shifts = (np.indices(copies).reshape(2, -1).T * (LX, LY))[:, None]
    n, N = len(shifts), motion.r.shape[1]
    larger = Motion(
        replace(motion.box, Lx=copies[0] * LX, Ly=copies[1] * LY),
        (motion.r[:, None] + shifts).reshape(len(motion.r), -1, 2),
        np.tile(motion.theta, n),
        np.tile(motion.v, (n, 1)),
        np.tile(motion.omega, n),
        np.tile(motion.typeid, n),
    )
    rows = [np.tile(np.arange(N), n)] * FRAMES
    return Description(frames_of(larger), rows, copies=tuple(copies), any_size=True)


def quarter_turn(motion, folder):
    turned = replace(
        motion,
        box=Box(LY, LX, 0.0, motion.box.periodic[::-1]),
        r=motion.r[..., ::-1] * (-1, 1),
        v=motion.v[..., ::-1] * (-1, 1),
        theta=motion.theta + np.pi / 2,
    )
    return Description(frames_of(turned), turn=1j)


def other_units(motion, folder):
    unit = 3.7e-6
    box = replace(motion.box, Lx=unit * LX, Ly=unit * LY)
    scaled = replace(motion, box=box, r=unit * motion.r, v=unit * motion.v)
    return Description(frames_of(scaled), unit=unit)


def gsd_file(motion, folder):
    with gsd.hoomd.open(folder / "run.gsd", "w") as file:
        for frame in frames_of(motion):
            stored = make_frame(
                frame.position, frame.angle, (LX, LY, 0), frame.velocity, frame.step
            )
            particles = stored.particles
            particles.types, particles.typeid = list(frame.types), frame.typeid
            particles.image = np.pad(frame.image, ((0, 0), (0, 1)))
            particles.moment_inertia = np.outer(frame.inertia, (0, 0, 1))
            particles.angmom = spin.angmom(particles.orientation, frame.angular_momentum)
            file.append(stored)
    return Description(folder / "run.gsd", options=dict(dt=DT, periodic=motion.box.periodic))


def dump(motion, folder):
    """It lies off the origin, as is usual."""
    rng, shift, lines = np.random.default_rng(3), np.array([21.0, -3.5]), []
    flags = " ".join("pp" if periodic else "ff" for periodic in motion.box.periodic)
    for k, r in enumerate(motion.r):
        lines += ["ITEM: TIME", k * PERIOD * DT, "ITEM: TIMESTEP", k * PERIOD]
        lines += ["ITEM: NUMBER OF ATOMS", len(r), f"ITEM: BOX BOUNDS {flags} pp"]
        lines += [f"{x - L / 2} {x + L / 2}" for x, L in zip(shift, (LX, LY), strict=True)]
        lines += ["-0.5 0.5", "ITEM: ATOMS id type xu yu vx vy omegaz mux muy"]
        columns = [np.arange(len(r)) + 1, motion.typeid + 1, r + shift, motion.v[k]]
        rows = np.column_stack([*columns, motion.omega[k], spin.vector(motion.theta[k])])
        lines += [" ".join(f"{x:.15g}" for x in row) for row in rng.permutation(rows).tolist()]
    (folder / "dump").write_text("\n".join(map(str, lines)) + "\n")
    return Description(folder / "dump", shift=tuple(shift))


def arrays(motion, folder):
    """They are wrapped into a box that is far from the origin."""
    shift = np.array([-212.0, 47.5])
    r = motion.box.wrap(motion.r) + shift
    box = shift[:, None] + np.outer((LX, LY), (-0.5, 0.5))
    given = dict(velocity=motion.v, angular_velocity=motion.omega, type=motion.typeid + 1)
    frames = analysis.from_arrays(
        r, motion.theta, box, motion.box.periodic, dt=PERIOD * DT, **given
    )
    return Description(frames, shift=tuple(shift))


def table(motion, folder):
    """Its rows are in no order."""
    frame, particle = np.indices(motion.theta.shape)
    columns = dict(frame=PERIOD * frame, particle=particle, kind=motion.typeid[particle] + 1)
    columns |= dict(x=motion.r[..., 0], y=motion.r[..., 1], u=motion.v[..., 0], v=motion.v[..., 1])
    columns |= dict(angle=motion.theta, omega=motion.omega)
    order = np.random.default_rng(5).permutation(frame.size)
    rows = {name: values.ravel()[order] for name, values in columns.items()}
    given = dict(velocity=("u", "v"), angular_velocity="omega", type="kind", unwrapped=True)
    return Description(analysis.from_table(rows, box=motion.box, dt=DT, **given))


OTHERS = [
    *(another_origin, from_0_to_L, unwrapped, permuted, tilted_cell, replica),
    *(quarter_turn, other_units, gsd_file, dump, arrays, table),
]
