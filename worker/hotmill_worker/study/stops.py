"""Where turns were told apart by gaps alone, some of those gaps were only stops."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime, timedelta
from itertools import pairwise

import numpy as np

from hotmill_schemas import Rules
from hotmill_worker.files.history import RolledTurn
from hotmill_worker.study.columns import Array, Columns
from hotmill_worker.study.findings import joined
from hotmill_worker.study.habits import opening_habits
from hotmill_worker.study.judging import ANY_TURN, faults

ALIKE = 0.1  # routine roll changes differ from the commonest by no more than this share
FEWEST_ROUTINE = 10
DOUBTFUL_SHARE = 0.15  # of the routine gaps may be stops all the same
MARGIN = 2.5
SAME_WIDTH = 0.05


def end_of(turn: RolledTurn) -> datetime:
    return turn.starts[-1] + timedelta(seconds=turn.slabs[-1].process_s)


def gaps_s(turns: Sequence[RolledTurn]) -> Array:
    """Before each turn but the first."""
    return np.array([max(0, (after.starts[0] - end_of(turn)).total_seconds()) for turn, after in pairwise(turns)])


def shows_routine(turns: Sequence[RolledTurn]) -> bool:
    """Whether enough gaps are alike to show how long a roll change takes."""
    return bool(_follow_routine_gap(turns).sum() >= FEWEST_ROUTINE)


def _follow_routine_gap(turns: Sequence[RolledTurn]) -> Array:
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
    sure = Columns.of(turns).only(routine)
    habits = opening_habits(replace(sure, spare=int(DOUBTFUL_SHARE * sure.turns)))
    parts = [habit.finding(MARGIN).part for habit in habits]
    openings = Rules.model_validate(joined([ANY_TURN, *parts]))
    whole = [turns[0]]
    for turn, is_routine in zip(turns[1:], routine[1:], strict=True):
        widens = turn.slabs[0].width_mm > (1 + SAME_WIDTH) * whole[-1].slabs[-1].width_mm
        if is_routine or widens or not faults(turn, openings):
            whole.append(turn)
        else:
            whole[-1] = RolledTurn(whole[-1].id, whole[-1].slabs + turn.slabs, whole[-1].starts + turn.starts)
    return whole
