"""Named arrays in one NumPy archive, written as they come."""

import zipfile
from collections.abc import Mapping
from pathlib import Path
from typing import Any, Self

import numpy as np


class ArchiveWriter:
    """Writes a file that `numpy.load` opens."""

    def __init__(self, path: Path, format_version: int) -> None:
        self._file = zipfile.ZipFile(path, "w")
        self.write(dict(format_version=format_version))

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._file.close()

    def write(self, arrays: Mapping[str, Any]) -> None:
        """Add some arrays."""
        for name, values in arrays.items():
            with self._file.open(f"{name}.npy", "w", force_zip64=True) as member:
                np.lib.format.write_array(member, np.asarray(values), allow_pickle=False)
