"""The symmetry of the shapes that HOOMD stores for its types."""

import math
from contextlib import suppress
from typing import Any

import numpy as np


def symmetry_of_shapes(shapes: list[Any]) -> int:
    """Return the order of the rotational symmetry that all shapes share, or 1."""
    orders = []
    for shape in shapes:
        with suppress(TypeError, ValueError, LookupError, AttributeError):  # it is no shape
            orders.append(_order(shape))
    return math.gcd(*orders) or 1


def _order(shape: dict[str, Any]) -> int:
    """Return 0 for a round shape, which any rotation leaves as it is."""
    if shape.get("type") == "Ellipsoid":
        return 0 if shape["a"] == shape["b"] == shape["c"] else 2
    vertices = np.array(shape.get("vertices", ()), float)[:200]
    if len(vertices) < 2:
        return 0
    z = vertices[:, 0] + 1j * vertices[:, 1]
    if not z.any():  # a rod along z
        return 2
    for n in range(12, 1, -1):
        misses = np.abs(z[:, None] * np.exp(2j * np.pi / n) - z).min(axis=1)
        if misses.max() < 1e-3 * np.abs(z).max():
            return n
    return 1
