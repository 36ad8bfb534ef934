"""The frames of a player, packed into a bounded size. assets/scene.js unpacks them."""

import base64
from typing import Any

import matplotlib
import numpy as np
from numpy.typing import NDArray

from ..analysis import Frame
from ._frames import MOST_CELLS, Result, order_name, spread
from ._html import Page

MOST_BYTES = 18_000_000  # which leaves a report below 20 MB
_MOST_ARROWS, _MOST_DEFECTS, _MOST_FRAMES = 1500, 500, 1000


class Reel:
    """Takes frames as they pass. `wanted` holds the places of those that it has room for."""

    def __init__(self, count: int, N: int, room: int = MOST_BYTES) -> None:
        cells = min(MOST_CELLS, 3 * N + 2000)
        size = (
            4 / 3 * (2 * cells + 12 * min(N, _MOST_ARROWS) + 16 * min(N // 3, _MOST_DEFECTS)) + 300
        )
        self.wanted = spread(count, max(2, min(_MOST_FRAMES, int(room / size))))
        self._count, self._room = count, room - 300 * len(self.wanted)
        self._frames: list[dict[str, Any]] = []
        self._series: list[tuple[float, int]] = []
        self._notes: dict[str, None] = {}

    def add(self, frame: Frame, result: Result, tracks: NDArray) -> None:
        """Pack a frame. Its result must have a field."""
        field, found, box = result.field, result.defects, frame.box
        assert field is not None
        if not self._frames:
            self._periodic, self._densest = (
                box.periodic,
                max(field.density.max(), 2 / frame.spacing**2),
            )
        self._field, self._sigma = field, found.sigma

        angle = np.arctan2(field.values[..., 1], field.values[..., 0])
        level = np.nan_to_num((angle + np.pi) / (2 * np.pi) * 254, nan=255)
        # The same particles are drawn in every frame, as far as they are there.
        shown = np.argsort(frame.ids * 0.6180339887498949 % 1)[:_MOST_ARROWS]
        velocity = np.zeros((frame.N, 2)) if frame.velocity is None else frame.velocity
        velocity = velocity / (np.sqrt(2 * np.mean(velocity**2)) or 1)
        places = 32768 * (box.fractions(frame.position[shown]) - box.offset)
        particles = np.c_[places, 4096 * frame.spins[shown], 4096 * velocity[shown]]
        oldest = np.argsort(tracks)[:_MOST_DEFECTS]
        defects = np.c_[box.fractions(found.positions) - box.offset, found.charges, tracks][oldest]

        packed = dict(
            field=_packed(np.rint(level).T, "u1"),
            density=_packed(np.clip(255 * field.density / self._densest, 0, 255).T, "u1"),
            particles=_packed(np.clip(particles, -32767, 32767), "<i2"),
            defects=_packed(defects, "<f4"),
        )
        spacing = frame.spacing * np.sqrt(frame.N / len(shown))
        facts = dict(
            index=frame.index, step=str(frame.step), time=frame.time, state=result.row["state"]
        )
        geometry = dict(box=(box.Lx, box.Ly, box.xy), shape=field.density.shape, spacing=spacing)
        self._frames.append(packed | facts | geometry | dict(moves=frame.velocity is not None))
        self._series.append((round(float(result.row["magnetization"]), 5), len(found)))
        if len(shown) < frame.N:
            self._notes[f"Arrows are drawn for {_MOST_ARROWS} of the particles."] = None
        if len(oldest) < len(found):
            self._notes[f"Of a frame's defects, the {_MOST_DEFECTS} oldest are drawn."] = None

    def add_to(self, page: Page, heading: str = "") -> None:
        """Put the player on a page, and say what it leaves out."""
        size = sum(
            len(text) for frame in self._frames for text in frame.values() if isinstance(text, str)
        )
        # Later frames may have been larger than the first one promised.
        kept = sorted(spread(len(self._frames), int(len(self._frames) * self._room / size) or 1))
        order, defects = zip(*(self._series[k] for k in kept), strict=True)
        field, notes = self._field, list(self._notes)
        if len(kept) < self._count:
            notes.append(
                f"It holds {len(kept)} of the {self._count} frames, to keep the page small."
            )
        scale = "at particle scale" if self._sigma is None else f"at sigma = {self._sigma:.3g}"
        page._add_text("", heading)._add_player(
            dict(
                frames=[self._frames[k] for k in kept],
                periodic=self._periodic,
                symmetry=field.symmetry,
                series={order_name(field.symmetry): order, "defects": defects},
                **{name: _colors(name) for name in ("twilight", "viridis")},
            )
        )
        page._add_text(
            f"The field's colour is the direction, smoothed over sigma = {field.sigma:.3g} and "
            f"drawn on {' by '.join(map(str, field.density.shape))} cells. Voids are pale green. "
            f"Amber discs are positive defects and teal squares negative ones, found {scale}. "
            f"{' '.join(notes)}"
        )


def _packed(values: NDArray, kind: str) -> str:
    return base64.b64encode(values.astype(kind).tobytes()).decode()


def _colors(name: str) -> str:
    return _packed(255 * matplotlib.colormaps[name](np.linspace(0, 1, 256))[:, :3], "u1")
