"""Errors as users should read them."""

import site
import sysconfig
import traceback
import warnings
from pathlib import Path

_PACKAGE = str(Path(__file__).parents[1])
_LIBRARIES = (
    "<frozen",
    site.getusersitepackages(),
    *site.getsitepackages(),
    *(sysconfig.get_path(name) for name in ("stdlib", "purelib", "platlib")),
)


class Error(ValueError):
    """The error for input that cannot be used. Its message names the cause and the fix.

    It is a `ValueError`.

    Example:
        >>> sv.state.polar(N=100, K=0.1, density=-1)
        Traceback (most recent call last):
        hoomd_spinvel.Error: density must be a finite number, above 0, not -1.
    """

    __module__ = "hoomd_spinvel"

    def __init__(self, message: object) -> None:
        super().__init__(message)


def tell(message: str) -> None:
    """Warn of something that was handled, but that the user should know."""
    warnings.warn(message, stacklevel=2)


def in_words(error: BaseException) -> str:
    """Return an error as one line, with its place if that is in the user's code."""
    kind = type(error).__name__
    if place := _place_in_users_code(error):
        return f"{place}: {kind}: {getattr(error, 'msg', error)}"
    if isinstance(error, MemoryError) and "not enough memory" not in str(error):
        size = f" ({error})" if "allocate" in str(error) else ""
        return f"There is not enough memory{size}. Use fewer particles or fewer jobs."
    if isinstance(error, OSError) and error.filename:
        return f"{error.filename}: {error.strerror}."
    if isinstance(
        error, ValueError | RuntimeError | OSError | ImportError | IndexError | MemoryError
    ):
        return str(error) or kind
    return f"{kind}: {error}"


def is_library_file(name: str) -> bool:
    """Tell whether a file is Python's, an installed package's or ours."""
    return name.startswith(_LIBRARIES) or Path(name).is_relative_to(_PACKAGE)


def _place_in_users_code(error: BaseException) -> str:
    """Return the file and line of an error, if it arose in code of the user's that we called."""
    if isinstance(error, SyntaxError) and error.filename:
        return f"{error.filename}, line {error.lineno}"
    place, called_by_us = "", False
    for line in traceback.extract_tb(error.__traceback__):
        if Path(line.filename).is_relative_to(_PACKAGE):
            called_by_us = True
        elif called_by_us and line.filename.endswith(".py") and not is_library_file(line.filename):
            place = f"{line.filename}, line {line.lineno}"
    return place
