"""Tells a habit from an accident, by what the same turns would break if their order meant nothing."""

from collections.abc import Callable, Iterator, Sequence
from typing import TypeVar

import numpy as np

from hotmill_worker.study.columns import Array, Columns

TRIAL_MARGIN = 1.5  # candidates are compared at this margin, so that all margins give the same kinds of rule
LEAST_TURNS = 5  # if this many would break a rule by chance, the odds that none did are under 1 in 100
LEAST_GAIN = 0.25  # of what the first rule of its kind refuses

Candidate = TypeVar("Candidate")


class Chance:
    """The mixed turns, and which of their slabs the rules chosen so far refuse."""

    def __init__(self, turns: Columns, mixed: Columns) -> None:
        self.mixed, self._copies = mixed, mixed.turns // turns.turns
        self.refused = np.zeros(len(mixed.turn), bool)

    def choose(
        self, candidates: Sequence[Candidate], refuses: Callable[[Candidate], Array], most: int = 1
    ) -> Iterator[Candidate]:
        """Time after time the candidate that refuses the most slabs anew, while that is worth another rule."""
        masks, enough = [refuses(candidate) for candidate in candidates], 0.0
        for _ in range(most):
            gains = [self._gain(mask & ~self.refused) for mask in masks]
            if max(gains, default=0) <= enough:
                return
            best = gains.index(max(gains))
            enough = enough or LEAST_GAIN * gains[best]
            self.refused |= masks[best]
            yield candidates[best]

    def tells(self, refused: Array) -> bool:
        """Whether it means something that the real turns keep a rule which refuses these slabs of the mixed ones."""
        return bool(self.mixed.holding(refused).sum() >= LEAST_TURNS * self._copies)

    def _gain(self, refused: Array) -> int:
        return int(refused.sum()) if self.tells(refused) else 0
