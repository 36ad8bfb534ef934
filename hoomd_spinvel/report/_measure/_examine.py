"""What is measured in each frame."""

from collections.abc import Callable, Container
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ... import analysis
from ..._base.errors import Error, tell
from ...analysis import (
    Correlation,
    Defects,
    Dislocations,
    Field,
    Following,
    Frame,
    Linking,
    Links,
    Search,
)

MOST_CELLS = 128**2  # of a field that is drawn


@dataclass(frozen=True)
class Request:
    """How each frame is measured. A brief request leaves out what only the tables need."""

    search: Search
    linking: Linking
    brief: bool = False
    with_field: bool = False
    with_dislocations: bool = False

    def sigma_for(self, frame: Frame) -> float:
        """Return the smoothing length of a field."""
        return self.search.sigma or analysis.smoothing_length(frame)


@dataclass
class Row:
    """The columns of frames.csv. What a frame does not tell is None."""

    frame: int
    step: int
    N: int
    state: str | None = None
    magnetization: float | None = None
    magnetization_x: float | None = None
    magnetization_y: float | None = None
    velocity_x: float | None = None
    velocity_y: float | None = None
    winding_x: float | None = None
    winding_y: float | None = None
    correlation_length: float | None = None
    sigma: float | None = None
    defects: int | None = None
    positive: int | None = None
    negative: int | None = None
    total_charge: float | None = None
    voids: int | None = None
    births: int | None = None
    annihilations: int | None = None
    time: float | None = None
    polar_order: float | None = None
    void_fraction: float | None = None
    dislocations: int | None = None


@dataclass
class Findings:
    """All that is known of one frame. Without directions, it has no defects and no links.

    Attributes:
        row: The frame's numbers.
        correlations: The correlations of the spins and of the velocities.
        defects: The defects.
        orientations: The orientations of the defects.
        links: How the defects go on from the previous frame.
        field: A coarse field, if the frame will be drawn.
        whole_field: The fine field if it is asked for, or why there is none.
        dislocations: The dislocations of a solid, if they are asked for.
    """

    row: Row
    correlations: dict[str, Correlation]
    defects: Defects | None = None
    orientations: NDArray | None = None
    links: Links | None = None
    field: Field | None = None
    whole_field: Field | ValueError | None = None
    dislocations: Dislocations | None = None


class Examination(Following[None]):
    """Measures each frame, and keeps the findings of the latest.

    Args:
        request: How to measure.
        choose_drawn: Returns the indices of the frames that will be drawn, given the first. Without
            it, all are.
    """

    latest: Findings

    def __init__(
        self, request: Request, choose_drawn: Callable[[Frame], Container[int]] | None = None
    ) -> None:
        super().__init__(request.search, request.linking)
        self._request, self._choose_drawn = request, choose_drawn

    def prepare(self, first: Frame) -> None:
        """Choose the frames that are drawn."""
        self._drawn = self._choose_drawn(first) if self._choose_drawn else None

    def measure(self, frame: Frame) -> Findings:
        """Return all but the links."""
        found = Findings(Row(frame.index, frame.step, frame.N, time=frame.time), {})
        if frame.angle is not None:
            found.defects = self.once(self.search, frame)
            _add_order(found.row, frame, found.defects)
        if self._drawn is None or frame.index in self._drawn:
            found.field = self._field(frame, coarse=True)
        if self._request.with_dislocations:
            _add_dislocations(found, frame)
        if self._request.brief:
            return found

        if found.defects is not None:
            _add_texture(found, frame, found.defects)
        if frame.velocity is not None and frame.mass.sum() > 0:
            found.row.velocity_x, found.row.velocity_y = analysis.center_of_mass_velocity(frame)
            found.correlations["velocities"] = analysis.velocity_correlation(frame)
        if self._request.with_field:
            try:
                found.whole_field = self._field(frame, coarse=False)
            except ValueError as error:
                found.whole_field = error
        return found

    def add(self, frame: Frame, measured: Findings) -> None:
        """Link its defects to the earlier ones."""
        if measured.defects is not None:
            measured.links = links = self.linked(measured.defects)
            measured.row.births, measured.row.annihilations = len(links.born), len(links.gone)
        self.latest = measured

    def _field(self, frame: Frame, coarse: bool) -> Field:
        sigma = self.once(self._request.sigma_for, frame)
        how: Any = dict(void_density=self.search.void_density)
        how["shape"] = drawn_shape(frame, sigma) if coarse else None
        if frame.angle is None:
            return analysis.density_field(frame, sigma, **how)
        return analysis.magnetization_field(frame, sigma, symmetry=self.search.symmetry, **how)


def drawn_shape(frame: Frame, sigma: float, most: int = MOST_CELLS) -> tuple[int, int]:
    """Return a grid that is fine enough for a picture, however large the box."""
    wanted = np.maximum(3 * np.linalg.norm(frame.box.edges, axis=1) / sigma, 8)
    shape = np.maximum(wanted * min(1, np.sqrt(most / wanted.prod())), 4)
    nx, ny = np.minimum(shape, most / shape.min()).astype(int).tolist()
    return nx, ny


def _add_order(row: Row, frame: Frame, defects: Defects) -> None:
    symmetry, charges = defects.symmetry, defects.charges
    x, y = analysis.directions(frame, symmetry).mean(axis=0)
    row.state = analysis.classify(frame, symmetry=symmetry)
    row.magnetization, row.magnetization_x, row.magnetization_y = np.hypot(x, y), x, y
    row.polar_order = row.magnetization if symmetry == 1 else None
    row.sigma, row.defects = defects.sigma, len(defects)
    row.positive, row.negative = int(np.sum(charges > 0)), int(np.sum(charges < 0))
    row.total_charge = np.rint(symmetry * charges).sum() / symmetry
    row.voids, row.void_fraction = len(defects.void_charges), defects.void_fraction


def _add_dislocations(found: Findings, frame: Frame) -> None:
    try:
        found.dislocations = analysis.find_dislocations(frame)
        found.row.dislocations = len(found.dislocations)
    except Error as error:
        tell(f"The dislocations of some frames are left out. {error}")


def _add_texture(found: Findings, frame: Frame, defects: Defects) -> None:
    symmetry, row = defects.symmetry, found.row
    found.orientations = replace(defects, _frame=frame).orientations
    found.correlations["spins"] = analysis.spin_correlation(frame, symmetry=symmetry)
    row.correlation_length = found.correlations["spins"].length
    row.winding_x, row.winding_y = analysis.winding_numbers(frame, symmetry=symmetry)
