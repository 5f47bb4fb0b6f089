"""How much searching is left, counted in seconds or, for a repeatable run, in moves."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from time import perf_counter


class Budget:
    def __init__(
        self,
        deadline: float | None,
        moves: int | None,
        should_stop: Callable[[], bool] | None = None,
        on_progress: Callable[[float], None] | None = None,
    ) -> None:
        self.phases = dict.fromkeys(("pool", "sequence", "improve"), 0.0)
        self.spent = 0
        self._began, self._deadline, self._moves = perf_counter(), deadline, moves
        self._should_stop, self._on_progress = should_stop, on_progress
        self._stopped = False

    def used(self) -> float:
        """The share that is gone: 1 or more when it is time to stop."""
        self._stopped = self._stopped or bool(self._should_stop and self._should_stop())
        share = float(self._stopped)
        if self._moves is not None:
            share = max(share, self.spent / self._moves if self._moves else 1.0)
        if self._deadline is not None:
            allowed = self._deadline - self._began
            share = max(share, (perf_counter() - self._began) / allowed if allowed > 0 else 1.0)
        if self._on_progress:
            self._on_progress(min(share, 1.0))
        return share

    def in_moves(self, per_second: float = 3e6) -> float:
        """The whole budget, roughly."""
        by_time = float("inf") if self._deadline is None else (self._deadline - self._began) * per_second
        return max(1.0, by_time if self._moves is None else min(by_time, self._moves))

    @contextmanager
    def phase(self, name: str) -> Iterator[None]:
        began = perf_counter()
        try:
            yield
        finally:
            self.phases[name] += perf_counter() - began
