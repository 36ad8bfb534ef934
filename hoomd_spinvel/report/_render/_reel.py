"""The frames of a player, packed into a bounded size. assets/scene.js unpacks them."""

import base64
from typing import Any

import matplotlib
import numpy as np
from numpy.typing import NDArray

from ... import spin
from ..._base.errors import Error
from ...analysis import (
    Dislocations,
    Field,
    Frame,
    Links,
    center_of_mass_velocity,
    check_same_particles,
    displacement,
    every_few_nodes,
    phases,
)
from .._measure import MOST_CELLS, Findings, Row
from ._html import Page

MOST_BYTES = 18_000_000  # which leaves a report below 20 MB
_MOST_ARROWS, _MOST_DEFECTS, _MOST_FRAMES = 2000, 500, 1000
_BYTES_OF_FACTS = 450  # of each frame
_NO_DIRECTION = 255  # the level of a void
_OF_DISLOCATIONS = (
    "A dislocation is a magenta T, whose bar lies along its Burgers vector and whose stem points "
    "along the extra rows."
)


def order_name(symmetry: int) -> str:
    """Return what physicists call the order of shapes with this symmetry."""
    names = {1: "magnetization", 2: "nematic order", 4: "tetratic order", 6: "hexatic order"}
    return names.get(symmetry, f"{symmetry}-fold order")


def spread(indices: range, most: int) -> set[int]:
    """Return at most so many of some indices, evenly from the first to the last."""
    places = np.linspace(0, len(indices) - 1, min(len(indices), most)).round().astype(int)
    return {indices[place] for place in places.tolist()}


def with_room(indices: range, N: int, room: int = MOST_BYTES) -> set[int]:
    """Return the indices of the frames that a player has room for."""
    cells, arrows = min(MOST_CELLS, 3 * N + 2000), min(N, _MOST_ARROWS)
    packed = 2 * cells + 12 * arrows + 16 * min(N // 3, _MOST_DEFECTS)
    size = 4 / 3 * packed + _BYTES_OF_FACTS
    return spread(indices, max(2, min(_MOST_FRAMES, int(room / size))))


class Reel:
    """Takes some of a trajectory's frames as they pass.

    Args:
        count: The number of all frames.
        room: The bytes that it may take.
    """

    def __init__(self, count: int, room: int = MOST_BYTES) -> None:
        self._count, self._room = count, room
        self._frames: list[dict[str, Any]] = []
        self._rows: list[Row] = []
        self._last_shown: Frame | None = None
        self._farthest = 0.0  # that a particle has been from the middle, in fractions of the box
        self._notes: dict[str, None] = {}

    def add(self, frame: Frame, found: Findings) -> None:
        """Pack a frame, which must have a field."""
        field, box = found.field, frame.box
        assert field is not None
        if not self._frames:
            self._periodic = box.periodic
            self._is_grid = frame._nodes is not None
            usual = field.density.mean() if self._is_grid else 1 / frame.spacing**2
            self._densest = max(field.density.max(), 2 * usual) or 1.0
        if not self._frames or frame.angle is not None:
            self._field, self._sigma = field, found.row.sigma

        shown = _shown(frame)
        arrows = len(shown)
        self._rows.append(found.row)
        places = box.fractions(frame.position) - box.offset
        self._farthest = max(self._farthest, np.abs(places).max())
        last, self._last_shown = self._last_shown, frame.select(shown)
        self._frames.append(
            dict(
                field=_packed(_levels(field).T, "u1"),
                density=_packed(np.clip(255 * field.density / self._densest, 0, 255).T, "u1"),
                particles=_packed(_particles(frame, shown, field.symmetry), "<i2"),
                defects=_packed(_defects(found.links), "<f4"),
                dislocations=_packed(_dislocations(found.dislocations), "<f4"),
                index=frame.index,
                step=str(frame.step),
                time=frame.time,
                state=found.row.state or "no directions",
                box=(box.Lx, box.Ly, box.xy),
                shape=field.density.shape,
                spacing=frame.spacing * np.sqrt(frame.N / arrows),
                moves=frame.velocity is not None,
                points=frame.angle is not None,
                follows=not self._is_grid and _follows(last, self._last_shown),
                **_means(frame, found.row),
            )
        )
        if arrows < frame.N and not self._is_grid:
            self._notes[f"Arrows are drawn for {_MOST_ARROWS} of the particles."] = None
        if (found.row.defects or 0) > _MOST_DEFECTS:
            self._notes[f"Of a frame's defects, the {_MOST_DEFECTS} oldest are drawn."] = None
        if found.dislocations is not None:
            self._notes[_OF_DISLOCATIONS] = None
        if (found.row.dislocations or 0) > _MOST_DEFECTS:
            self._notes[f"Of a frame's dislocations, {_MOST_DEFECTS} are drawn."] = None

    def add_to(self, page: Page, autoplay: bool = False) -> None:
        """Put the player on a page, and say what it leaves out."""
        if not self._frames:
            return
        kept, notes = self._within_room(), list(self._notes)
        frames = [self._frames[k] for k in kept]
        if len(kept) < len(self._frames):
            frames = [frame | dict(follows=False) for frame in frames]
        if any(frame["follows"] for frame in frames):
            notes.insert(0, "The green tracers are a few of the particles, with their paths.")
        if len(kept) < self._count:
            notes.append(
                f"It holds {len(kept)} of the {self._count} frames, to keep the page small."
            )
        page._add_player(
            dict(
                frames=frames,
                periodic=self._periodic,
                symmetry=self._field.symmetry,
                series=self._series(kept),
                autoplay=autoplay,
                zoom=self._zoom(),
                **{name: _colors(name) for name in ("twilight", "viridis")},
            )
        )
        page._add_text(" ".join([self._legend(), *notes]))

    def _zoom(self) -> float:
        """Return the zoom that fills the picture with a container, whose box may be far larger."""
        return 1.0 if any(self._periodic) else float(np.clip(0.47 / (self._farthest or 1), 1, 20))

    def _series(self, kept: list[int]) -> dict[str, list[float | None]]:
        """Return the values of each chart."""
        rows = [self._rows[k] for k in kept]
        series: dict[str, list[float | None]] = {}
        if all(row.state for row in rows):
            name = order_name(self._field.symmetry)
            series[name] = [round(float(row.magnetization or 0), 5) for row in rows]
            along = [_velocity_along_spin(self._frames[k]) for k in kept]
            if any(along):
                series["velocity along the spins"] = along
            series["defects"] = [row.defects or 0 for row in rows]
        if any(row.dislocations is not None for row in rows):
            series["dislocations"] = [row.dislocations or 0 for row in rows]
        return series

    def _within_room(self) -> list[int]:
        """Thin the frames out, if later ones were larger than the first one promised."""
        texts = (text for frame in self._frames for text in frame.values() if isinstance(text, str))
        n, size = len(self._frames), sum(map(len, texts))
        return sorted(spread(range(n), int(n * (self._room - n * _BYTES_OF_FACTS) / size) or 1))

    def _legend(self) -> str:
        field = self._field
        nx, ny = field.density.shape
        smoothed = f"smoothed over sigma = {field.sigma:.3g} and drawn on {nx} by {ny} cells"
        if field.values.ndim == 2:
            return f"The colour is the density, {smoothed}."
        scale = "on the cells of the grid" if self._is_grid else "at particle scale"
        if self._sigma is not None:
            scale = f"at sigma = {self._sigma:.3g}"
        return (
            f"The field's colour is the direction, {smoothed}. Voids are pale green. Amber discs "
            f"are positive defects and teal squares negative ones, found {scale}."
        )


def _means(frame: Frame, row: Row) -> dict[str, list[float]]:
    """Return the mean spin and the velocity of the centre of mass, as far as they are known."""
    means = {}
    if row.polar_order is not None:
        means["mean_spin"] = np.array([row.magnetization_x, row.magnetization_y]).tolist()
    if frame.velocity is not None and frame.mass.sum() > 0:
        velocity = center_of_mass_velocity(frame)
        # A fluid that is at rest but for the round-off of a file must not look as if it moved.
        if np.hypot(*velocity) > 1e-5 * np.abs(frame.velocity).mean():
            means["mean_velocity"] = velocity.tolist()
    return means


def _velocity_along_spin(packed: dict[str, Any]) -> float | None:
    mean_spin = np.array(packed.get("mean_spin", (0, 0)))
    if not packed["moves"] or not mean_spin.any():
        return None
    return float(mean_spin @ packed.get("mean_velocity", (0, 0)) / np.hypot(*mean_spin))


def _follows(last: Frame | None, frame: Frame) -> bool:
    """Tell whether the particles are those of the last frame, and each took the shortest way."""
    if last is None or not np.array_equal(last.ids, frame.ids):
        return False
    if abs(frame.box.xy - last.box.xy) * frame.box.Ly > frame.box.Lx / 2:
        return False  # the tilt has flipped, and with it the places in fractions of the box
    try:
        check_same_particles(last, frame)
        moved = frame.box.fractions(displacement(last, frame))
    except Error:
        return False
    return bool(np.abs(moved).max() < 0.5)


def _levels(field: Field) -> NDArray:
    """Return the direction in each cell, from 0 to 254."""
    if field.values.ndim == 2:
        return np.full(field.density.shape, _NO_DIRECTION)
    angle = np.arctan2(field.values[..., 1], field.values[..., 0])
    return np.rint(np.nan_to_num((angle + np.pi) / (2 * np.pi) * 254, nan=_NO_DIRECTION))


def _shown(frame: Frame) -> NDArray:
    """Return the indices of the particles that get arrows, which are the same in every frame."""
    if frame._nodes is not None:
        return every_few_nodes(frame, _MOST_ARROWS)
    # A regular choice of ids would be a stripe of a lattice, or a wedge of a droplet.
    mixed = frame.ids.astype(np.uint64) * np.uint64(0x9E3779B97F4A7C15)
    mixed = (mixed ^ mixed >> np.uint64(31)) * np.uint64(0xBF58476D1CE4E5B9)
    return np.argsort(mixed)[:_MOST_ARROWS]


def _particles(frame: Frame, shown: NDArray, symmetry: int) -> NDArray:
    """Return the place, the spin and the velocity of each particle that is shown."""
    nothing = np.zeros((frame.N, 2))
    spins = nothing if frame.angle is None else spin.vector(phases(frame, symmetry) / symmetry)
    velocity = nothing if frame.velocity is None else frame.velocity
    velocity = velocity / (np.sqrt(2 * np.mean(velocity**2)) or 1)
    places = frame.box.fractions(frame.position[shown]) - frame.box.offset
    numbers = np.hstack([32768 * places, 4096 * spins[shown], 4096 * velocity[shown]])
    return np.clip(numbers, -32767, 32767)


def _defects(links: Links | None) -> NDArray:
    """Return the place, the charge and the track of the oldest defects."""
    if links is None:
        return np.zeros((0, 4))
    found = links.defects
    places = found.box.fractions(found.positions) - found.box.offset
    rows = np.column_stack([places, found.charges, links.tracks])
    return rows[np.argsort(links.tracks)[:_MOST_DEFECTS]]


def _dislocations(found: Dislocations | None) -> NDArray:
    """Return the place and the Burgers vector of some dislocations, which are evenly spread."""
    if found is None:
        return np.zeros((0, 4))
    rows = np.column_stack([found.box.fractions(found.positions) - found.box.offset, found.burgers])
    return rows[sorted(spread(range(len(rows)), _MOST_DEFECTS))]


def _packed(values: NDArray, kind: str) -> str:
    return base64.b64encode(values.astype(kind).tobytes()).decode()


def _colors(name: str) -> str:
    return _packed(255 * matplotlib.colormaps[name](np.linspace(0, 1, 256))[:, :3], "u1")
