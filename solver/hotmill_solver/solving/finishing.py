"""How much of a time limit the search must leave for writing, explaining and checking the schedule."""

from hotmill_schemas import Problem
from hotmill_solver.problem.yard import Yard

# Until a mill's own pace is known, a slab is taken to need so many seconds, or this factor more if there are groups.
SLAB_S = 16e-6
GROUPS_FACTOR = 2
# Each listed transition needs so many seconds.
TRANSITION_S = 2e-6

# A margin of so many seconds is always left.
LEAST_MARGIN_S = 0.002
# This share of the time limit is added to the margin, but no more than so many seconds.
MARGIN_SHARE = 0.03
MOST_ADDED_MARGIN_S = 0.25
# Explaining the slabs left out gets as long as the writing and so many seconds more.
EXPLAINING_S = 0.025
# It gets at most this share of the time limit.
EXPLAINING_SHARE = 0.15
# The explanations try no further proof once this multiple of the time for writing is all that is left.
LAST_PROOF_FACTOR = 1.5

# Each measured pace has this weight in a running mean.
LEARNING_RATE = 0.3
# A measured pace is lengthened by this factor, to be safe.
SAFETY_FACTOR = 1.2
# A schedule of fewer slabs than this counts as having so many, since its time is mostly overhead.
FEWEST_SLABS = 100
# A slab is never taken to need more seconds than this, so that one stall does not starve the next searches.
MOST_SLAB_S = 3 * SLAB_S


class FinishingTime:
    """The yard remembers the pace from solve to solve."""

    def __init__(self, problem: Problem, yard: Yard) -> None:
        self._yard = yard
        self._slabs = len(problem.slabs)
        guessed_slab_s = SLAB_S * GROUPS_FACTOR if problem.rules.groups else SLAB_S
        slab_s = yard.finishing_s or guessed_slab_s
        self._writing_s = slab_s * self._slabs + TRANSITION_S * len(problem.transitions or ())

    def for_writing(self, time_limit: float) -> float:
        return LEAST_MARGIN_S + min(MARGIN_SHARE * time_limit, MOST_ADDED_MARGIN_S) + self._writing_s

    def for_explaining(self, time_limit: float) -> float:
        return min(EXPLAINING_SHARE * time_limit, EXPLAINING_S + self._writing_s)

    def last_proof(self, deadline: float) -> float:
        """The time after which the explanations must try no further proof."""
        return deadline - LEAST_MARGIN_S - LAST_PROOF_FACTOR * self._writing_s

    def learn(self, seconds: float) -> None:
        """Writing and checking a schedule took so long."""
        measured = SAFETY_FACTOR * seconds / max(FEWEST_SLABS, self._slabs)
        known = self._yard.finishing_s or SLAB_S
        self._yard.finishing_s = min(MOST_SLAB_S, known + LEARNING_RATE * (measured - known))
