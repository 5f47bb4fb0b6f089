"""A limit on how often something may happen, kept in this process's memory."""

import math
import time

from limits import parse
from limits.storage import MemoryStorage
from limits.strategies import MovingWindowRateLimiter

from hotmill_worker.service.web.answers import Refused


class RateLimit:
    def __init__(self, limit: str, what: str) -> None:
        self._limit = parse(limit)
        self._what = what
        self._window = MovingWindowRateLimiter(MemoryStorage())

    def check(self, *who: str) -> None:
        if self._window.test(self._limit, *who):
            return
        free_at = self._window.get_window_stats(self._limit, *who).reset_time
        wait_s = max(1, math.ceil(free_at - time.time()))
        raise Refused(429, f"too many {self._what}: try again in {wait_s} s", {"Retry-After": str(wait_s)})

    def count(self, *who: str) -> None:
        self._window.hit(self._limit, *who)
