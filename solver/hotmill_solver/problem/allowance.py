"""How much searching is left, counted in seconds or, for a repeatable run, in moves."""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from time import perf_counter

# This guess at the speed of the search is used only to size its rounds.
MOVES_PER_SECOND = 1.5e6


class Allowance:
    def __init__(self, moves: int | None, interrupted: Callable[[float], bool]) -> None:
        """`interrupted` is told the share that is gone, every few milliseconds."""
        self.phases = {"pool": 0.0, "sequence": 0.0}
        self.spent = 0
        self.deadline = math.inf
        self._end = math.inf
        self._reserve_s = 0.0
        self._began = perf_counter()
        self._moves = moves
        self._interrupted = interrupted
        self._stopped = False

    def limit_time(self, end: float, kept_back_s: float, reserve_s: float) -> None:
        """The search stops `kept_back_s` before the end, and `reserve_s` sooner still once that is set aside."""
        self._end = end
        self.deadline = end - kept_back_s
        self._reserve_s = reserve_s

    def has_overtime(self) -> bool:
        """A first plan may use the time that is kept back: a little lateness does less harm than half a plan."""
        return self.time_used() < 1 or (not self._stopped and perf_counter() < self._end)

    def set_reserve_aside(self) -> None:
        self.deadline -= self._reserve_s
        self._reserve_s = 0.0

    def sibling(self, interrupted: Callable[[float], bool]) -> "Allowance":
        """As much again, for another thread."""
        other = Allowance(self._moves, interrupted)
        other.limit_time(self.deadline, 0.0, self._reserve_s)
        return other

    def used(self) -> float:
        """The share that is gone: 1 or more when it is time to stop."""
        return max(self.time_used(), self._moves_used())

    def time_used(self) -> float:
        allowed_s = self.deadline - self._began
        share = (perf_counter() - self._began) / allowed_s if allowed_s > 0 else 1.0
        if not self._stopped:
            self._stopped = self._interrupted(min(1.0, max(share, self._moves_used())))
        return max(share, self._stopped)

    def _moves_used(self) -> float:
        if self._moves is None:
            return 0.0
        return self.spent / self._moves if self._moves else 1.0

    def seconds_left(self) -> float:
        return max(0.0, self.deadline - perf_counter())

    def in_moves(self) -> float:
        """The whole allowance, roughly."""
        by_time = (self.deadline - self._began) * MOVES_PER_SECOND
        return max(1.0, by_time if self._moves is None else min(by_time, self._moves))

    @contextmanager
    def phase(self, name: str) -> Iterator[None]:
        began = perf_counter()
        try:
            yield
        finally:
            self.phases[name] += perf_counter() - began
