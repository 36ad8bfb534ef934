"""Frames for a viewer such as OVITO: particles with shapes, and arrays to colour them by."""

import json
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from ... import spin
from ._schema import frame_header, open_gsd, text_rows, write_frame

FORMAT_VERSION = 1


class SceneWriter:
    """Writes 2D frames in single precision."""

    def __init__(self, path: Path) -> None:
        self._file = open_gsd(path, "w")

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._file.close()

    @staticmethod
    def polygon(vertices: NDArray) -> dict[str, Any]:
        """Return the shape with these corners."""
        return dict(type="Polygon", rounding_radius=0, vertices=vertices.round(6).tolist())

    @staticmethod
    def ball(diameter: float) -> dict[str, Any]:
        """Return a round shape."""
        return dict(type="Sphere", diameter=diameter)

    def write(
        self,
        step: int,
        box: tuple[float, float, float],
        types: Sequence[tuple[str, dict[str, Any]]],
        typeid: NDArray,
        position: NDArray,
        angle: NDArray,
        properties: Mapping[str, NDArray],
    ) -> None:
        """Append a frame. The box is (Lx, Ly, xy), and each type has a name and a shape."""
        (Lx, Ly, xy), (names, shapes) = box, zip(*types, strict=True)
        arrays = {
            "particles/position": np.pad(position, ((0, 0), (0, 1))),
            "particles/orientation": spin.quaternion(angle),
            **{f"log/particles/{name}": values for name, values in properties.items()},
        }
        stored_box = np.array([Lx, Ly, 0, xy, 0, 0], dtype=np.float32)
        chunks = {
            **frame_header(step, stored_box, len(typeid), names, FORMAT_VERSION),
            "particles/typeid": typeid.astype(np.uint32),
            "particles/type_shapes": text_rows([json.dumps(shape) for shape in shapes]),
            **{
                n: a.astype(np.int32 if a.dtype.kind == "i" else np.float32)
                for n, a in arrays.items()
            },
        }
        write_frame(self._file, chunks)
