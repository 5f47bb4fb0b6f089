"""Tells a habit from an accident, by what the same turns would break if their order meant nothing."""

from collections.abc import Callable, Iterator, Sequence
from typing import TypeVar

import numpy as np

from hotmill_worker.study.arrays import TurnArrays, Values

# Candidates are compared at this one margin, so that all margins give the same kinds of rule.
CANDIDATE_MARGIN = 1.5
# If this many turns would break a rule by chance, the odds that none did are under 1 in 100.
LEAST_TURNS = 5
# A further rule of one kind must refuse this share of the number of slabs that the first refuses.
LEAST_GAIN = 0.25

Candidate = TypeVar("Candidate")


class Chance:
    """The mixed turns, and which of their slabs the rules chosen so far refuse."""

    def __init__(self, turns: TurnArrays, mixed: TurnArrays) -> None:
        self.mixed = mixed
        self.refused = np.zeros(len(mixed.turn), bool)
        self._copies = mixed.count // turns.count

    def choose(
        self, candidates: Sequence[Candidate], refuses: Callable[[Candidate], Values], most: int = 1
    ) -> Iterator[Candidate]:
        """Keep taking the candidate that refuses the most slabs anew, while that is worth another rule."""
        masks = [refuses(candidate) for candidate in candidates]
        enough = 0.0
        for _ in range(most):
            gains = [self._gain(mask & ~self.refused) for mask in masks]
            if max(gains, default=0) <= enough:
                return
            best = gains.index(max(gains))
            enough = enough or LEAST_GAIN * gains[best]
            self.refused |= masks[best]
            yield candidates[best]

    def is_telling(self, refused: Values) -> bool:
        """Whether it means something that the real turns keep a rule which refuses these slabs of the mixed ones."""
        return bool(self.mixed.holding(refused).sum() >= LEAST_TURNS * self._copies)

    def _gain(self, refused: Values) -> int:
        return int(refused.sum()) if self.is_telling(refused) else 0
