"""How much work a bound may take."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from time import perf_counter


class EffortSpent(Exception):
    """The effort ran out, or HiGHS gave no answer."""


@dataclass
class Effort:
    """`end` is on `perf_counter`. A limit on `rounds`, each one linear programme, gives the same result every time."""

    end: float = math.inf
    rounds: float = math.inf
    should_stop: Callable[[], bool] | None = None

    def check(self) -> float:
        """Return the seconds that are left, or raise EffortSpent."""
        left = self.end - perf_counter()
        if left <= 0 or self.rounds < 1 or (self.should_stop and self.should_stop()):
            raise EffortSpent
        return left
