"""The limits that Linux's control groups put on a process, as in a container or a job."""

import math
from collections.abc import Iterator
from pathlib import Path, PurePosixPath

_MEMBERSHIP, _MOUNT = Path("/proc/self/cgroup"), Path("/sys/fs/cgroup")


def cpu_quotas() -> Iterator[int]:
    """Yield the quota, in whole cores, of each group that this process is in and that has one."""
    for quota, period in _limits("cpu", ["cpu.cfs_quota_us", "cpu.cfs_period_us"]):
        yield math.ceil(int(quota) / int(period))


def memory_limits() -> Iterator[int]:
    """Yield the limit on memory, in bytes, of each group of this process that has one."""
    for (limit,) in _limits("memory", ["memory.limit_in_bytes"]):
        yield int(limit)


def _limits(controller: str, files_of_version_1: list[str]) -> Iterator[list[str]]:
    for line in _read(_MEMBERSHIP).splitlines():
        _, controllers, name = line.split(":", 2)
        if not controllers:  # version 2
            top, files = _MOUNT, [f"{controller}.max"]
        elif controller in controllers.split(","):
            top, files = _MOUNT / controller, files_of_version_1
        else:
            continue
        # The groups above it count too. A container may see its own as the topmost.
        group = PurePosixPath(name.lstrip("/"))
        for folder in (group, *group.parents):
            words = " ".join(_read(top / folder / file) for file in files).split()
            if len(words) == len(files_of_version_1) and words[0].isdigit():  # not "max" or -1
                yield words


def _read(path: Path) -> str:
    try:
        return path.read_text()
    except OSError:
        return ""
