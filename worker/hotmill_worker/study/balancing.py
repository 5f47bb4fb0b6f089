"""Finding prices at which hotmill does as well as the plant on every count.

Part of the history is played live. The price of each count on which the plant did better is raised, and it is played
again, until no such count is left or nothing more is gained.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from datetime import timedelta
from functools import partial
from typing import NamedTuple

from hotmill_schemas import Figures, Rules
from hotmill_worker.files.history import History, RolledTurn
from hotmill_worker.study.comparing import compare
from hotmill_worker.study.learning import Lesson
from hotmill_worker.study.live import LONGEST_STOP, Live
from hotmill_worker.study.periods import Period
from hotmill_worker.study.prices import Prices

# The latest turns are played, up to about this many slabs.
SAMPLE_SLABS = 1500
MOST_ROUNDS = 6
# Balancing ends after this many rounds in a row that are no better than the best so far.
PATIENCE = 2
# A round raises a price by a factor between these two, according to how far behind its count is.
LEAST_RAISE = 1.1
MOST_RAISE = 3
# The mill hears of new heats less often than a real one, which saves most of the searches. A fixed number of moves
# makes the same history give the same rules.
PLAYING = Live(iterations=300_000, gathering=timedelta(hours=2))


class PricedCount(NamedTuple):
    """A figure of the scorecard, and the field of `Prices` that brings it down."""

    figure: str
    price: str
    # This is how a report writes the price.
    price_text: str
    # A loss is large at this share of the plant's figure or, with `of_all_slabs`, of the number of slabs.
    large_loss: float
    of_all_slabs: bool = False
    # A count is taken as lost unless hotmill leads by this share of the plant's figure.
    lead: float = 0


COUNTS = (
    PricedCount("turns", "turn", "{:,} each", 0.05, lead=0.1),
    PricedCount("unscheduled", "unscheduled", "{:,} each", 0.002, of_all_slabs=True),
    PricedCount("late_over_an_hour", "late_per_min", "{:,} a minute", 0.02, of_all_slabs=True),
    PricedCount("fuel_gj", "fuel_per_gj", "{:,} a GJ", 0.02),
    PricedCount("width_jumps_mm", "width_steps", "steps x {:,}", 0.1),
    PricedCount("thickness_jumps_mm", "thickness_steps", "steps x {:,}", 0.1),
    PricedCount("hardness_jumps", "hardness_steps", "steps x {:,}", 0.1),
    PricedCount("heat_changes", "heat_change", "{:,} each", 0.1),
    PricedCount("order_changes", "order_change", "{:,} each", 0.1),
    PricedCount("grade_changes", "grade_change", "{:,} each", 0.1),
)


class Attempt(NamedTuple):
    """One playing of the sample."""

    prices: Prices
    hotmill: Figures
    plant: Figures
    slabs: int

    def losses(self) -> dict[PricedCount, float]:
        """The counts on which the plant did better, each with its loss as a multiple of a large one."""
        losses = {}
        for count in COUNTS:
            ours = getattr(self.hotmill, count.figure) or 0
            theirs = getattr(self.plant, count.figure) or 0
            behind = ours - (1 - count.lead) * theirs
            if behind > 0 and getattr(self.prices, count.price):
                large = count.large_loss * (self.slabs if count.of_all_slabs else theirs)
                losses[count] = behind / max(large, 1)
        return losses

    def shortfall(self) -> float:
        """The losses in one number.

        The square makes several small losses better than one large one. The logarithm keeps a count that cannot be
        won from outweighing all others.
        """
        return sum(math.log1p(loss) ** 2 for loss in self.losses().values())


@dataclass(frozen=True)
class Balance:
    attempts: list[Attempt]

    @property
    def first(self) -> Attempt:
        return self.attempts[0]

    @property
    def best(self) -> Attempt:
        return min(self.attempts, key=Attempt.shortfall)


def balance(lesson: Lesson, on_progress: Callable[[float], None] = lambda share: None) -> Balance:
    """`on_progress` is told the share done of the most rounds that there may be."""
    sample = _sample(lesson)

    def round_progress(rounds_done: int, share: float) -> None:
        on_progress((rounds_done + share) / MOST_ROUNDS)

    def play(prices: Prices, rounds_done: int) -> Attempt:
        rules = Rules.model_validate(lesson.priced(prices).rules)
        comparison = compare(sample, rules, PLAYING, partial(round_progress, rounds_done))
        return Attempt(prices, comparison.hotmill.figures, comparison.plant.figures, comparison.slab_count)

    return raise_prices(lesson.prices, play)


def raise_prices(prices: Prices, play: Callable[[Prices, int], Attempt]) -> Balance:
    """`play` is given the prices and the number of rounds done."""
    attempts: list[Attempt] = []
    for rounds_done in range(MOST_ROUNDS):
        attempt = play(prices, rounds_done)
        attempts.append(attempt)
        rounds_since_best = rounds_done - attempts.index(Balance(attempts).best)
        losses = attempt.losses()
        if not losses or rounds_since_best >= PATIENCE:
            break
        prices = prices.raised({count.price: _raise_for(loss, rounds_done) for count, loss in losses.items()})
    return Balance(attempts)


def _raise_for(loss: float, rounds_done: int) -> float:
    """Later rounds take smaller steps, because what is left of a loss by then is partly chance.

    The steps are modest on purpose. Prices that give up every lead on these slabs would lose on later ones.
    """
    factor = (1 + loss) ** (1 / (2 + rounds_done))
    return min(MOST_RAISE, max(LEAST_RAISE, factor))


def _sample(lesson: Lesson) -> History:
    """The latest turns of the history's longest part without a shutdown."""
    history = lesson.history
    whole = Period(history.turns, Rules.model_validate(lesson.rules), slow_opening_s=0)
    longest = max(whole.cut_at_gaps(LONGEST_STOP), key=lambda part: part.slab_count)
    turns: list[RolledTurn] = []
    slabs = 0
    for turn in reversed(longest.turns):
        if slabs >= SAMPLE_SLABS:
            break
        turns.insert(0, turn)
        slabs += len(turn.slabs)
    return history._replace(turns=turns)
