"""From a history to rules: find the habits, set odd turns aside, and choose the margin on held-out turns."""

import math
from bisect import bisect_left
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from hotmill_schemas import Rules
from hotmill_worker.files.history import History, RolledTurn
from hotmill_worker.study.arrays import TurnArrays
from hotmill_worker.study.edges import two_figures
from hotmill_worker.study.findings import Habit, LearntRule, joined
from hotmill_worker.study.habits import find_habits, timing
from hotmill_worker.study.judging import SPOILERS, faults
from hotmill_worker.study.prices import Prices

FEWEST_TURNS = 3
# With fewer turns than this, even a clean record cannot show that 19 in 20 are admitted.
ENOUGH_TURNS = 20
# These margins are tried. A narrower one can pass a few dozen turns by luck.
MARGINS = (1.5, 2, 2.5, 3, 4)
# The chosen margin may refuse this share of the held-out turns.
REFUSED_SHARE = 0.05
FOLDS = 8
# At most this many turns of one fold are judged.
MOST_JUDGED = 50
# One habit may set this share of the turns aside as odd.
ODD_SHARE = 0.1
# A broken link costs this share of the cheapest step. That stops a live plan from being stirred for trifles only.
BROKEN_LINK_SHARE = 0.5


@dataclass
class HeldOut:
    """How the rules of one margin judged turns from which they were not learnt."""

    margin: float
    turns: int = 0
    # Each refused turn is given by its first fault.
    refused: list[str] = field(default_factory=list)
    # For each spoiler, this counts the spoiled turns that were refused.
    caught: dict[str, int] = field(default_factory=lambda: dict.fromkeys(SPOILERS, 0))

    @property
    def admitted(self) -> int:
        return self.turns - len(self.refused)

    @property
    def admitted_share(self) -> float:
        return self.admitted / self.turns

    @property
    def caught_share(self) -> float:
        return sum(self.caught.values()) / (len(self.caught) * self.turns)


@dataclass(frozen=True)
class Lesson:
    history: History
    habits: list[Habit]
    # This names each turn that was set aside, and says why.
    odd: list[str]
    held_out: list[HeldOut]
    chosen: HeldOut
    prices: Prices

    @cached_property
    def findings(self) -> list[LearntRule]:
        return [habit.finding(self.chosen.margin, self.prices) for habit in self.habits]

    @cached_property
    def rules(self) -> dict[str, Any]:
        """The content of the rules file."""
        rules = joined(finding.part for finding in self.findings)
        if self.prices.fuel_per_gj:
            rules["fuel"] = timing.FUEL
        first_steps = [table[0] for table in rules.get("steps", {}).values() if table]
        cheapest_step = min((price for _, price in first_steps), default=1)
        rules["costs"] = self.prices.costs() | {"broken_link": two_figures(BROKEN_LINK_SHARE * cheapest_step)}
        return rules

    def priced(self, prices: Prices) -> "Lesson":
        return replace(self, prices=prices)


def learn(history: History, margin: float | None = None) -> Lesson:
    """The history needs FEWEST_TURNS turns. Without a `margin`, the held-out turns choose one."""
    turns = history.turns
    arrays = TurnArrays.of(turns)
    held_out = _cross_validate(turns, arrays, MARGINS if margin is None else [margin])
    habits, odd = _usual_habits(arrays)
    return Lesson(
        history=history,
        habits=[*habits, *timing.habits(history)],
        odd=[f"{turns[number].id} {odd[number]}" for number in sorted(odd)],
        held_out=held_out,
        chosen=_choose(held_out),
        prices=Prices.guess(turns),
    )


def _usual_habits(turns: TurnArrays) -> tuple[list[Habit], dict[int, str]]:
    """The habits of the usual turns, and what each odd turn does instead.

    An odd turn is set aside whole: one that the file cuts short, or two run together, mislead in many ways.
    """
    habits = find_habits(replace(turns, most_odd=int(ODD_SHARE * turns.count)))
    odd: dict[int, str] = {}
    for habit in habits:
        odd = habit.odd | odd
    if odd:
        habits = find_habits(turns.only(~np.isin(np.arange(turns.count), list(odd))))
    return habits, odd


def _cross_validate(turns: Sequence[RolledTurn], arrays: TurnArrays, margins: Sequence[float]) -> list[HeldOut]:
    """Each fold is a stretch of turns, as neighbours share orders and would vouch for one another."""
    results = [HeldOut(margin) for margin in margins]
    numbers = np.arange(len(turns))
    for fold in np.array_split(numbers, min(FOLDS, len(turns))):
        habits, _ = _usual_habits(arrays.only(~np.isin(numbers, fold)))
        rules_by_margin = [_rules(habits, margin) for margin in margins]
        for number in fold[:: math.ceil(len(fold) / MOST_JUDGED)]:
            _judge(turns[number], rules_by_margin, results)
    return results


def _rules(habits: list[Habit], margin: float) -> Rules:
    return Rules.model_validate(joined(habit.finding(margin, Prices()).part for habit in habits))


def _judge(turn: RolledTurn, rules_by_margin: list[Rules], results: list[HeldOut]) -> None:
    """Count a held-out turn, as rolled and as spoiled, in the result of each margin."""
    for result in results:
        result.turns += 1
    for index in _refusing(turn, rules_by_margin):
        fault = faults(turn, rules_by_margin[index])[0]
        results[index].refused.append(fault.text if fault.turn else f"{turn.id}: {fault.text}")
    for name, spoil in SPOILERS.items():
        for index in _refusing(turn._replace(slabs=spoil(turn.slabs)), rules_by_margin):
            results[index].caught[name] += 1


def _refusing(turn: RolledTurn, rules_by_margin: list[Rules]) -> Iterator[int]:
    """The indices of the margins that refuse a turn. What one margin admits, every wider one admits too."""
    yield from range(bisect_left(rules_by_margin, True, key=lambda rules: not faults(turn, rules)))


def _choose(results: list[HeldOut]) -> HeldOut:
    """The narrowest margin that admits 19 turns in 20. Failing that, the one that best tells real from spoiled."""
    for result in results:
        # The plant's next turn may be refused too, so it is counted in.
        if len(result.refused) + 1 <= REFUSED_SHARE * (result.turns + 1):
            return result
    return max(results, key=lambda result: result.admitted_share + result.caught_share)
