"""Where turns were told apart by gaps alone, some of those gaps were only stops."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from hotmill_schemas import Rules
from hotmill_worker.files.history import RolledTurn
from hotmill_worker.study.arrays import TurnArrays, Values
from hotmill_worker.study.findings import joined
from hotmill_worker.study.habits import opening_habits
from hotmill_worker.study.judging import ANY_TURN, faults
from hotmill_worker.study.pace import gaps_s
from hotmill_worker.study.prices import Prices

# Routine roll changes differ from the commonest by no more than this share.
ALIKE = 0.1
FEWEST_ROUTINE = 10
# This share of the routine gaps may be stops all the same.
DOUBTFUL_SHARE = 0.15
# The rules that tell how a turn opens are drawn with this margin.
OPENING_MARGIN = 2.5
# Two widths count as the same if they differ by no more than this share.
SAME_WIDTH = 0.05


def shows_routine(turns: Sequence[RolledTurn]) -> bool:
    """Whether enough gaps are alike to show how long a roll change takes."""
    return bool(_follow_routine_gap(turns).sum() >= FEWEST_ROUTINE)


def _follow_routine_gap(turns: Sequence[RolledTurn]) -> Values:
    """For each turn, whether the gap before it has the commonest length."""
    gaps = gaps_s(turns)
    alike = (np.abs(gaps - gap) <= ALIKE * gap for gap in gaps)
    return np.array([False, *max(alike, key=np.sum, default=[])])


def join_across_stops(turns: Sequence[RolledTurn]) -> list[RolledTurn]:
    """Roll changes take much the same time, and stops any.

    So a gap of another length was a stop, if the slabs after it go on narrowing and do not open as turns do.
    """
    if not shows_routine(turns):
        return list(turns)
    routine = _follow_routine_gap(turns)
    openings = _opening_rules(TurnArrays.of(turns).only(routine))
    whole = [turns[0]]
    for turn, is_routine in zip(turns[1:], routine[1:], strict=True):
        before = whole[-1]
        widens = turn.slabs[0].width_mm > (1 + SAME_WIDTH) * before.slabs[-1].width_mm
        if is_routine or widens or not faults(turn, openings):
            whole.append(turn)
        else:
            whole[-1] = RolledTurn(before.id, before.slabs + turn.slabs, before.starts + turn.starts)
    return whole


def _opening_rules(turns: TurnArrays) -> Rules:
    habits = opening_habits(replace(turns, most_odd=int(DOUBTFUL_SHARE * turns.count)))
    parts = [habit.finding(OPENING_MARGIN, Prices()).part for habit in habits]
    return Rules.model_validate(joined([ANY_TURN, *parts]))
