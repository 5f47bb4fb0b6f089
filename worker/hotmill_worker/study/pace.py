"""Where a history's time went: to its slabs, to a slow opening, to roll changes and to stops."""

from collections.abc import Sequence
from datetime import datetime, timedelta
from itertools import pairwise
from statistics import median_low

import numpy as np

from hotmill_worker.files.history import History, RolledTurn
from hotmill_worker.study.arrays import Values

# A wait shorter than this belongs to the pace of the mill, and is no stop.
SHORTEST_STOP_S = 300
# Where only the starts are known, a stop must also last this many times a usual slab, since a slab may just be slow.
SHORTEST_STOP_SLABS = 2
# The first places of a turn are looked at for a slow opening, up to this many.
OPENING_PLACES = 12
# A place is slow if it takes longer than later ones by this share of their time.
SLOW_SHARE = 0.15
# Fewer turns than this, each longer than the opening, cannot show that it is slow.
FEWEST_LONG_TURNS = 3


def end_of(turn: RolledTurn) -> datetime:
    return turn.starts[-1] + timedelta(seconds=turn.slabs[-1].process_s)


def gaps_s(turns: Sequence[RolledTurn]) -> Values:
    """The gap before each turn but the first."""
    return np.array([max(0, (after.starts[0] - end_of(turn)).total_seconds()) for turn, after in pairwise(turns)])


def intervals_s(turn: RolledTurn) -> list[int]:
    """The time from each start to the next."""
    return [int((after - start).total_seconds()) for start, after in pairwise(turn.starts)]


def waits_s(turn: RolledTurn) -> list[int]:
    """The time from the end of each slab to the next start."""
    return [interval - slab.process_s for slab, interval in zip(turn.slabs, intervals_s(turn), strict=False)]


def without_stops(history: History) -> list[RolledTurn]:
    """The turns, with no stop hidden in the time of a slab. A slab with a stop behind it gets the usual time."""
    if not history.paced:
        return history.turns
    usual_s = median_low(slab.process_s for turn in history.turns for slab in turn.slabs)
    longest_s = usual_s + max(SHORTEST_STOP_S, SHORTEST_STOP_SLABS * usual_s)
    turns = []
    for turn in history.turns:
        slabs = [
            slab if slab.process_s < longest_s else slab.model_copy(update={"process_s": usual_s})
            for slab in turn.slabs
        ]
        turns.append(turn._replace(slabs=slabs))
    return turns


def slow_opening_s(history: History) -> list[int]:
    """The seconds lost at each of a turn's first places, up to the first place that is as quick as later ones.

    Where the history gives each slab's own time, only the waits between slabs count as lost.
    """
    turns = [turn for turn in history.turns if len(turn.slabs) > OPENING_PLACES + 1]
    if len(turns) < FEWEST_LONG_TURNS:
        return []
    by_turn = [intervals_s(turn) if history.paced else waits_s(turn) for turn in turns]
    later_s = median_low(seconds for times in by_turn for seconds in times[OPENING_PLACES:])
    usual_s = median_low(seconds for turn in turns for seconds in intervals_s(turn)[OPENING_PLACES:])
    lost = []
    for place in range(OPENING_PLACES):
        lost_s = median_low(times[place] for times in by_turn) - later_s
        if lost_s <= SLOW_SHARE * usual_s:
            break
        lost.append(lost_s)
    return lost
