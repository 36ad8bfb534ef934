"""The limits that Linux's control groups put on processor time, as in a container or a job."""

import math
from collections.abc import Iterator
from pathlib import Path, PurePosixPath

_MEMBERSHIP, _MOUNT = Path("/proc/self/cgroup"), Path("/sys/fs/cgroup")


def cpu_quotas() -> Iterator[int]:
    """Yield the quota, in whole cores, of each group that this process is in and that has one."""
    for line in _read(_MEMBERSHIP).splitlines():
        _, controllers, name = line.split(":", 2)
        if not controllers:  # version 2
            top, files = _MOUNT, ["cpu.max"]
        elif "cpu" in controllers.split(","):
            top, files = _MOUNT / "cpu", ["cpu.cfs_quota_us", "cpu.cfs_period_us"]
        else:
            continue
        # The groups above it count too. A container may see its own as the topmost.
        group = PurePosixPath(name.lstrip("/"))
        for folder in (group, *group.parents):
            words = " ".join(_read(top / folder / file) for file in files).split()
            if len(words) == 2 and words[0].isdigit():  # no limit is "max" or -1
                yield math.ceil(int(words[0]) / int(words[1]))


def _read(path: Path) -> str:
    try:
        return path.read_text()
    except OSError:
        return ""
