"""Follows particles and angles from frame to frame, or says why that cannot be done."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from ._frame import Frame, phases, symmetry_of


def check_same_particles(last: Frame, frame: Frame) -> None:
    """Refuse frames whose particles differ."""
    if not np.array_equal(last.ids, frame.ids):
        raise ValueError(
            f"Frame {frame.index} has other particles than frame {last.index}: {frame.N} against "
            f"{last.N}. Select those that are in all frames by their ids (select=, --ids)."
        )


def with_same_particles(frames: Iterable[Frame]) -> Iterator[Frame]:
    """Yield the frames, as long as they pass that check."""
    last = None
    for frame in frames:
        check_same_particles(last or frame, frame)
        yield (last := frame)


def displacement(last: Frame, frame: Frame) -> NDArray:
    """Return how far each particle went. What a changing box does to its images is left out."""
    check_same_particles(last, frame)
    box, before = frame.box, last.box.nearest_tilt(frame.box)
    if last.image is not None and frame.image is not None:
        shift = box.points(before.fractions(last.box.points(last.image)))
        return frame.position - last.position + (box.points(frame.image) - shift)

    moved = box.wrap(frame.position - last.position)
    doubt = np.abs(box.fractions(moved))
    if last.velocity is not None and last.time is not None and frame.time is not None:
        # A flock may have crossed the whole box, and look as if it had hardly moved.
        drift = last.velocity.mean(axis=0) * (frame.time - last.time)
        doubt = np.vstack([doubt, np.abs(box.fractions(drift)) / 2])
    if (doubt * box.periodic).max() > 0.25:
        raise ValueError(
            f"Frames {last.index} and {frame.index} have no images, and are too far apart to tell "
            "which way the particles went. Write frames more often, or store the images: "
            'dynamic=["property", "momentum"] in HOOMD, and ix iy or xu yu in LAMMPS.'
        )
    return moved


def without_drift(frames: Iterable[Frame]) -> Iterator[Frame]:
    """Yield the frames as seen from their centre of mass. The positions are not wrapped again."""
    last, shift = None, np.zeros(2)
    for frame in frames:
        shift = shift + np.average(displacement(last or frame, frame), axis=0, weights=frame.mass)
        yield replace(last := frame, position=frame.position - shift)


def rotation(last: Frame, frame: Frame, symmetry: int) -> NDArray:
    """Return how far each particle turned."""
    check_same_particles(last, frame)
    turned = (phases(frame, symmetry) - phases(last, symmetry) + np.pi) % (2 * np.pi) - np.pi
    doubt = np.abs(turned)
    if last.angular_momentum is not None and last.time is not None and frame.time is not None:
        # Spinners may all have made a whole turn, and look as if they had hardly moved.
        rate = last.angular_momentum.sum() / (last.inertia.sum() or np.inf)
        doubt = np.append(doubt, abs(rate * (frame.time - last.time)) / 2)
    if np.mean(doubt**2) > 0.5 or doubt.max() > 0.9 * np.pi:
        raise ValueError(
            f"Frames {last.index} and {frame.index} are too far apart to tell which way the "
            "particles turned. No file counts whole turns, so write frames more often. For rods, "
            "give symmetry=2."
        )
    return turned / symmetry_of(frame, symmetry)
