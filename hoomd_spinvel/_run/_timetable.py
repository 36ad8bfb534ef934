"""The steps at which something is recorded."""

import math
from dataclasses import dataclass


@dataclass(frozen=True)
class Timetable:
    """The steps at multiples of a period from an origin: all, or `per_decade` in each decade."""

    period: int
    per_decade: int | None = None
    origin: int = 0

    def after(self, step: int) -> int:
        """Return the first such step that is later than this one."""
        multiple = max((step - self.origin) // self.period + 1, 0)
        if self.per_decade and multiple > 1:
            k = math.floor(self.per_decade * math.log10(multiple - 1))
            while round(10 ** (k / self.per_decade)) < multiple:
                k += 1
            multiple = round(10 ** (k / self.per_decade))
        return self.origin + multiple * self.period
