"""How much searching is left, counted in seconds or, for a repeatable run, in moves."""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from time import perf_counter

from hotmill_solver import tuning


class Budget:
    def __init__(self, moves: int | None, interrupted: Callable[[float], bool]) -> None:
        """`interrupted` is told the share that is gone, every few milliseconds."""
        self.phases = {"pool": 0.0, "sequence": 0.0}
        self.spent, self.deadline, self._end, self._reserve = 0, math.inf, math.inf, 0.0
        self._began, self._moves, self._interrupted, self._stopped = perf_counter(), moves, interrupted, False

    def limit_time(self, end: float, kept_back: float, reserve: float) -> None:
        self._end, self.deadline, self._reserve = end, end - kept_back, reserve

    def has_overtime(self) -> bool:
        """A first plan may use the time that is kept back: a little lateness does less harm than half a plan."""
        return self.time_used() < 1 or (not self._stopped and perf_counter() < self._end)

    def set_reserve_aside(self) -> None:
        self.deadline, self._reserve = self.deadline - self._reserve, 0.0

    def sibling(self, interrupted: Callable[[float], bool]) -> "Budget":
        """As much again, for another thread."""
        other = Budget(self._moves, interrupted)
        other.limit_time(self.deadline, 0.0, self._reserve)
        return other

    def used(self) -> float:
        """The share that is gone: 1 or more when it is time to stop."""
        share = self.time_used()
        if self._moves is not None:
            share = max(share, self.spent / self._moves if self._moves else 1.0)
        return share

    def time_used(self) -> float:
        allowed = self.deadline - self._began
        share = (perf_counter() - self._began) / allowed if allowed > 0 else 1.0
        self._stopped = self._stopped or self._interrupted(min(1.0, max(share, self.spent / (self._moves or math.inf))))
        return max(share, self._stopped)

    def seconds_left(self) -> float:
        return max(0.0, self.deadline - perf_counter())

    def in_moves(self) -> float:
        """The whole budget, roughly."""
        by_time = (self.deadline - self._began) * tuning.MOVES_PER_SECOND
        return max(1.0, by_time if self._moves is None else min(by_time, self._moves))

    @contextmanager
    def phase(self, name: str) -> Iterator[None]:
        began = perf_counter()
        try:
            yield
        finally:
            self.phases[name] += perf_counter() - began
