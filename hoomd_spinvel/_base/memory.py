"""Whether a simulation can fit in memory, known before any of it is filled."""

import resource

import psutil

from .cgroups import memory_limits

_BYTES_PER_PARTICLE = 900  # free particles take 940, and the paper's fluid 1140
_OF_A_SNAPSHOT = 150  # bytes per particle, which rank 0 holds for all particles


def runs_that_fit(N: int) -> int:
    """Return how many runs of N particles could at most fit in memory side by side."""
    return _shared_limit() // (_BYTES_PER_PARTICLE * max(N, 1))


def check_memory(N: int, ranks: int = 1, processes: int = 1) -> None:
    """Refuse N particles that cannot fit, on so many ranks or in so many processes."""
    needed = N * max(_BYTES_PER_PARTICLE // ranks, _OF_A_SNAPSHOT)
    of_each = resource.getrlimit(resource.RLIMIT_AS)[0]
    limit = _shared_limit()
    if of_each != resource.RLIM_INFINITY:
        limit = min(limit, of_each * processes)
    if needed > limit:
        raise MemoryError(
            f"There is not enough memory: {N} particles need at least {needed / 1e9:.3g} GB, and "
            f"{limit / 1e9:.3g} GB may be used here. Use fewer particles, or more memory."
        )


def _shared_limit() -> int:
    return min(psutil.virtual_memory().total, *memory_limits(), 2**62)
