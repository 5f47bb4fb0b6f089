"""From a history to rules: find the habits, set odd turns aside, and choose the margin on held-out turns."""

import math
from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from hotmill_schemas import Rules, limits
from hotmill_worker.files.history import RolledTurn
from hotmill_worker.study.columns import Columns
from hotmill_worker.study.findings import COSTS, Box, Finding, Habit, Scatter, joined
from hotmill_worker.study.habits import find_habits
from hotmill_worker.study.judging import SPOILERS, faults
from hotmill_worker.study.stops import gaps_s

FEWEST_TURNS = 3
ENOUGH_TURNS = 20  # with fewer, even a clean record cannot show that 19 in 20 are admitted
MARGINS = (1.5, 2, 2.5, 3, 4)  # a narrower one can pass a few dozen turns by luck
REFUSED_SHARE = 0.05
FOLDS = 8
MOST_JUDGED = 50  # held-out turns of one fold
SPARE_SHARE = 0.1
QUICK_ROLL_CHANGE = 0.1  # the quantile: many roll changes wait on something else


class Trial(NamedTuple):
    """How the rules of one margin judged turns from which they were not learnt."""

    margin: float
    turns: int
    refused: list[str]  # the first fault of each
    caught: dict[str, int]  # by spoiler, how many of the spoiled turns were refused

    @property
    def admitted(self) -> int:
        return self.turns - len(self.refused)


@dataclass(frozen=True)
class Lesson:
    turns: Sequence[RolledTurn]
    findings: list[Finding]
    odd: list[str]  # each turn that was set aside, and why
    trials: list[Trial]
    chosen: Trial

    @property
    def rules(self) -> dict[str, Any]:
        return joined([*(finding.part for finding in self.findings), {"costs": COSTS}])


def learn(turns: Sequence[RolledTurn], margin: float | None = None) -> Lesson:
    """Needs FEWEST_TURNS turns, in the order of rolling. Without a `margin`, the held-out turns choose one."""
    columns = Columns.of(turns)
    trials = _cross_validate(turns, columns, MARGINS if margin is None else [margin])
    chosen = _choose(trials)
    habits, odd = _study(columns)
    findings = [habit.finding(chosen.margin) for habit in habits]
    findings.insert(1, _roll_change(turns))
    return Lesson(turns, findings, [f"{turns[number].id} {odd[number]}" for number in sorted(odd)], trials, chosen)


def _study(columns: Columns) -> tuple[list[Habit], dict[int, str]]:
    """An odd turn is set aside whole: one that the file cuts short, or two run together, mislead in many ways."""
    habits = find_habits(replace(columns, spare=int(SPARE_SHARE * columns.turns)))
    odd = {number: why for habit in reversed(habits) for number, why in habit.odd.items()}
    if odd:
        habits = find_habits(columns.only(~np.isin(np.arange(columns.turns), list(odd))))
    return habits, odd


def _cross_validate(turns: Sequence[RolledTurn], columns: Columns, margins: Sequence[float]) -> list[Trial]:
    """Each fold is a run of turns, as neighbours share orders and would vouch for one another."""
    refused: list[list[str]] = [[] for _ in margins]
    caught = [dict.fromkeys(SPOILERS, 0) for _ in margins]
    numbers, judged = np.arange(len(turns)), 0
    for fold in np.array_split(numbers, min(FOLDS, len(turns))):
        habits, _ = _study(columns.only(~np.isin(numbers, fold)))
        ladder = [Rules.model_validate(joined(habit.finding(margin).part for habit in habits)) for margin in margins]
        for turn in (turns[number] for number in fold[:: math.ceil(len(fold) / MOST_JUDGED)]):
            judged += 1
            for rung in _refusing(turn, ladder):
                fault = faults(turn, ladder[rung])[0]
                refused[rung].append(fault if f"turn {turn.id}" in fault else f"{turn.id}: {fault}")
            for name, spoil in SPOILERS.items():
                for rung in _refusing(turn._replace(slabs=spoil(turn.slabs)), ladder):
                    caught[rung][name] += 1
    return [Trial(margin, judged, refused[rung], caught[rung]) for rung, margin in enumerate(margins)]


def _refusing(turn: RolledTurn, ladder: list[Rules]) -> range:
    """What one margin admits, every wider one admits too."""
    return range(bisect_left(ladder, True, key=lambda rules: not faults(turn, rules)))


def _choose(trials: list[Trial]) -> Trial:
    """The narrowest margin that admits 19 turns in 20. Failing that, the one that best tells real from spoiled."""
    for trial in trials:
        if len(trial.refused) + 1 <= REFUSED_SHARE * (trial.turns + 1):  # the next turn may be one more
            return trial
    return max(trials, key=lambda trial: trial.admitted + sum(trial.caught.values()) / len(trial.caught))


def _roll_change(turns: Sequence[RolledTurn]) -> Finding:
    gaps = gaps_s(turns)
    quick, usual = np.quantile(gaps, [QUICK_ROLL_CHANGE, 0.5])
    seconds = min(int(quick // 10 * 10), limits.MAX_DURATION_S)
    return Finding(
        "Turns",
        f"A roll change takes {seconds / 60:.3g} minutes",
        f"{np.sum(gaps >= seconds):,} of {len(gaps):,} gaps between turns were as long, "
        f"with a median of {usual / 60:.3g} minutes",
        "none: longer gaps are taken to include other stops",
        {"roll_change_s": seconds},
        Scatter(
            "turn",
            np.arange(2, len(turns) + 1),
            "gap before it, minutes",
            gaps / 60,
            [Box("forbidden", top=seconds / 60)],
        ),
    )
