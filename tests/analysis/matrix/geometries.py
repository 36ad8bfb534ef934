"""Boxes of every kind, and the null models that fill them."""

from dataclasses import dataclass

import numpy as np
from frames import disc

from hoomd_spinvel import analysis
from hoomd_spinvel.analysis import Box

FRAMES, DT = 24, 0.5


@dataclass(frozen=True)
class Geometry:
    """A box that may change, with a lattice of about unit spacing in it."""

    name: str
    first: Box
    shrinking: float = 0.0  # of each edge, in a frame
    shear: float = 0.0  # the tilt that a frame adds
    loss: int = 0  # the particles that a frame takes away

    def unflipped(self, k):
        scale, box = (1 - self.shrinking) ** k, self.first
        return Box(scale * box.Lx, scale * box.Ly, box.xy + self.shear * k, box.periodic)

    def box(self, k):
        """Return the box of a frame, whose tilt flips as in a simulation."""
        box = self.unflipped(k)
        return box.nearest_tilt(Box(box.Lx, box.Ly)) if self.shear else box

    @property
    def shape(self):
        return round(self.first.Lx), round(self.first.Ly)

    @property
    def N(self):
        return self.shape[0] * self.shape[1]

    @property
    def sites(self):
        """The fractions of a lattice."""
        return (np.indices(self.shape).reshape(2, -1).T + 0.5) / self.shape - 0.5

    def frame(self, k, r, theta, velocity=None, image=None):
        """Make a frame, without the particles that have been lost."""
        N, ones = len(r), np.ones(len(r))
        arrays = (r, theta * ones, velocity, None, ones, ones, np.arange(N) % 2, ("A", "B"))
        frame = analysis.Frame(self.box(k), *arrays, step=k, index=k, dt=DT, image=image)
        lost = np.random.default_rng(0).permutation(N)[: self.loss * k * N // self.N]
        return frame.select(np.delete(np.arange(N), lost))


GEOMETRIES = [
    Geometry("periodic", Box(24, 20)),
    Geometry("tilted", Box(24, 20, -0.45)),
    Geometry("thin", Box(72, 8)),
    Geometry("channel", Box(30, 16, 0, (True, False))),
    Geometry("walled", Box(24, 20, 0.3, (False, False))),
    Geometry("shrinking", Box(24, 20), shrinking=0.005),
    Geometry("sheared", Box(24, 20, 0.3), shear=0.02),
    Geometry("evaporating", Box(24, 20), loss=1),
]


def ideal_gas(geometry, rng, frames=FRAMES):
    """Independent frames of random points, with random spins and velocities."""
    N = geometry.N
    points = (geometry.box(k).points(rng.uniform(-0.5, 0.5, (N, 2))) for k in range(frames))
    return [
        geometry.frame(k, r, rng.uniform(-np.pi, np.pi, N), rng.normal(size=(N, 2)))
        for k, r in enumerate(points)
    ]


def crystal(geometry, texture, frames=FRAMES):
    """A lattice that deforms with the box, whose angles are texture(fractions, frame)."""
    sites, flow = geometry.sites, np.tile((0.3, -0.4), (geometry.N, 1))
    points = (geometry.unflipped(k).points(sites) for k in range(frames))
    return [geometry.frame(k, r, texture(sites, k), flow) for k, r in enumerate(points)]


def diffusion(geometry, rng, size=0.1, frames=FRAMES):
    """Return frames of random walks that the box carries along, and the sums of their steps."""
    room = np.where(geometry.first.periodic, 0.5, 0.3)  # none reaches a wall
    r = geometry.box(0).points(rng.uniform(-room, room, (geometry.N, 2)))
    image, theta = rng.integers(-5, 6, r.shape) * geometry.first.periodic, np.zeros(len(r))
    result, paths = [], [0 * r]
    for k in range(frames):
        result.append(geometry.frame(k, r, theta, image=image))
        box, later = geometry.box(k), geometry.box(k + 1)
        # Before it flips, the box is that of the same edges, a little further on.
        unflipped = later.nearest_tilt(box)
        moved = unflipped.points(box.fractions(r)) + rng.normal(0, size, r.shape)
        paths.append(paths[-1] + moved - r)
        image = np.rint(later.fractions(unflipped.points(image))) + later.images(moved)
        r, theta = later.wrap(moved), theta + rng.normal(0, size, len(r))
    return result, np.array(paths[:frames])


def slab(geometry, rng, frames=FRAMES):
    """A liquid of 3 particles for each site and a gas of 0.5, on the first wall if there is one."""
    result = []
    for k in range(frames):
        fractions = rng.uniform(-0.5, 0.5, (rng.poisson(3 * geometry.N), 2))
        kept = (fractions[:, 1] < -0.1) | (rng.random(len(fractions)) < 1 / 6)
        result.append(geometry.frame(k, geometry.box(k).points(fractions[kept]), 0.0))
    return result


def flying_droplet(geometry, speed, frames=FRAMES):
    """A disc of 60 particles that turns at the rate 0.1, and flies along x."""
    z = disc(60, 3) @ (1, 1j)
    result = []
    for k in range(frames):
        turned = (z - z.mean()) * np.exp(0.1j * DT * k)
        r, v = turned + speed * DT * k - 5, 0.1j * turned + speed
        result.append(geometry.frame(k, np.c_[r.real, r.imag], 1.0, np.c_[v.real, v.imag]))
    return result
