"""Writes files whole or not at all, and by one process at a time."""

import errno
import fcntl
import json
import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

_CARRIES_ON = "The same command then carries on from what was saved."


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield a temporary name, and put that file in the place of `path` once it is on the disk."""
    partial = path.with_name(f".partial.{path.name}")
    partial.unlink(missing_ok=True)
    try:
        yield partial
        sync(partial)
        partial.replace(path)
    except BaseException:
        with suppress(OSError):
            os.truncate(partial, 0)  # a writer that failed may keep it open, and so keep its room
            partial.unlink()
        raise


def sync(path: Path) -> None:
    """Wait until a file is on the disk."""
    with path.open("rb") as file:
        os.fsync(file.fileno())


def write_json(path: Path, content: Mapping[str, Any]) -> None:
    """Write a small file that people read, too."""
    with replacing(path) as partial:
        partial.write_text(json.dumps(content, indent=2) + "\n", encoding="utf-8")


@contextmanager
def writing_to(folder: Path, advice: str = _CARRIES_ON) -> Iterator[None]:
    """Give the errors of a full disk their cause and their fix."""
    try:
        yield
    except OSError as error:
        if error.errno not in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG, errno.EIO):
            raise
        raise OSError(
            f"Cannot write to {folder}: {os.strerror(error.errno)}. If the disk is full, make "
            f"room. {advice}"
        ) from error


@contextmanager
def locked(folder: Path, *, wait: bool = False) -> Iterator[None]:
    """Make a folder if need be, and keep other processes out of it.

    The lock is on a regular file that is open for writing, since no other kind holds across the
    nodes of NFS or Lustre. A file system without locks, or a read-only folder, goes unlocked.
    """
    path = folder / ".spinvel.lock"
    with writing_to(folder):
        folder.mkdir(parents=True, exist_ok=True)
        descriptor = _acquire(path, wait)
    try:
        yield
    finally:
        if descriptor is not None:
            with suppress(OSError):
                path.unlink()
            os.close(descriptor)


def is_in_use(error: BaseException) -> bool:
    """Tell whether an error says that another process holds the lock of a folder."""
    return isinstance(error.__cause__, BlockingIOError)


def _acquire(path: Path, wait: bool) -> int | None:
    while True:
        try:
            descriptor = os.open(path, os.O_RDWR | os.O_CREAT, 0o666)
        except OSError as error:
            if error.errno in (errno.EACCES, errno.EROFS):
                return None
            raise
        try:
            fcntl.flock(descriptor, fcntl.LOCK_EX | (0 if wait else fcntl.LOCK_NB))
            # The last holder may have removed the file since it was opened here.
            if os.path.samestat(os.fstat(descriptor), path.stat()):
                return descriptor
        except BlockingIOError as held:
            os.close(descriptor)
            raise RuntimeError(
                f"Another run is using {path.parent}. Wait for it, or choose another folder. If "
                "mpirun or srun started several copies, start one."
            ) from held
        except OSError as error:
            if error.errno not in (errno.ENOENT, errno.ESTALE):
                return descriptor
        os.close(descriptor)
