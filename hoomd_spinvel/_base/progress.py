"""Progress bars."""

import sys
from collections.abc import Iterable
from typing import Any

from tqdm import tqdm


def progress_bar(items: Iterable[Any] | None = None, **options: Any) -> tqdm:
    """Return a bar that, in a job's log file, is drawn only once a minute."""
    pace = {} if sys.stderr.isatty() else dict(mininterval=60, maxinterval=60)
    return tqdm(items, **pace, **options)
