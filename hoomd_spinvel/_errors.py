"""Errors as users should read them."""

import sysconfig
import traceback
import warnings
from pathlib import Path

_PACKAGE = str(Path(__file__).parent)
_LIBRARIES = ("<", *(sysconfig.get_path(name) for name in ("stdlib", "purelib", "platlib")))


def tell(message: str) -> None:
    """Warn of something that was handled, but that the user should know."""
    warnings.warn(message, stacklevel=2)


def in_words(error: BaseException) -> str:
    """Return the message of an error, and one for those that come with none or with jargon."""
    if place := place_in_users_code(error):
        return f"{place}: {type(error).__name__}: {getattr(error, 'msg', error)}"
    if isinstance(error, MemoryError):
        size = f" ({error})" if "allocate" in str(error) else ""
        return f"There is not enough memory{size}. Use fewer particles or fewer jobs."
    if isinstance(error, OSError) and error.filename:
        return f"{error.filename}: {error.strerror}."
    return str(error) or type(error).__name__


def place_in_users_code(error: BaseException) -> str:
    """Return the file and line of an error, if it arose in code of the user's that we called."""
    if isinstance(error, SyntaxError) and error.filename:
        return f"{error.filename}, line {error.lineno}"
    place, called_by_us = "", False
    for frame in traceback.extract_tb(error.__traceback__):
        if Path(frame.filename).is_relative_to(_PACKAGE):
            called_by_us = True
        elif called_by_us and frame.filename.endswith(".py"):
            is_library = frame.filename.startswith(_LIBRARIES)
            place = place if is_library else f"{frame.filename}, line {frame.lineno}"
    return place


def is_ours(error: BaseException) -> bool:
    """Tell whether an error is a sentence that this package raised, and not a library's."""
    *_, (frame, _) = traceback.walk_tb(error.__traceback__)
    return Path(frame.f_code.co_filename).is_relative_to(_PACKAGE) and str(error).endswith(".")
