"""The one reader of a history, so that `learn` and `compare` see the same turns."""

from itertools import pairwise
from statistics import median

from hotmill_schemas import Rules
from hotmill_worker.files.decoding import Source, name_of
from hotmill_worker.files.fields import Record
from hotmill_worker.files.history import QUICK_ROLL_CHANGE_S, History, gap_notice, into_turns
from hotmill_worker.files.options import TableOptions
from hotmill_worker.files.rolled_rows import read_rolled_rows
from hotmill_worker.study.stops import FEWEST_ROUTINE, SAME_WIDTH, join_across_stops, shows_routine
from hotmill_worker.text import counted

# A real roll change may take as little as this share of its usual time.
QUICKEST_ROLL_CHANGE_SHARE = 0.9

# A pause lasts at least this many times the usual time from one start to the next.
PAUSE_IN_PACES = 3

# A gap of this share of the usual pause before a wider slab may be a roll change.
SHORTEST_PAUSE_SHARE = 0.75


def read_rolled(
    source: Source, options: TableOptions, roll_change_s: int | None = None, rules: Rules | None = None
) -> History:
    """The turns that a plant rolled. Where the table names none, its roll changes are told from its stops.

    `roll_change_s` is the shortest gap that may be a roll change. The `rules` are asked only where the history is too
    short to show what a usual roll change looks like.
    """
    rows = read_rolled_rows(source, options)
    history = into_turns(rows, roll_change_s or _shortest_roll_change_s(rows))
    if history.gap_s is None:
        return history
    if rules and not roll_change_s and not shows_routine(history.turns):
        usual_s = rules.roll_change_s + rules.warm_up_s
        history = into_turns(rows, int(QUICKEST_ROLL_CHANGE_SHARE * usual_s))

    name = name_of(source)
    options.notify(gap_notice(source, history))
    turns = join_across_stops(history.turns)
    if stops := len(history.turns) - len(turns):
        options.notify(f"{name}: taken for a stop instead, as no usual opening follows: {counted(stops, 'such gap')}")
    numbered = [turn._replace(id=f"T{number}") for number, turn in enumerate(turns, 1)]
    return history._replace(turns=numbered)


def _shortest_roll_change_s(rows: list[Record]) -> int:
    """A line that changes its rolls quickly shows it in its pauses before a wider slab."""
    links = [(before, row, (row["start"] - before["start"]).total_seconds()) for before, row in pairwise(rows)]
    pace_s = median([seconds for _, _, seconds in links] or [0])
    pauses_s = [
        seconds - before.get("process_s", 0)
        for before, row, seconds in links
        if seconds >= PAUSE_IN_PACES * pace_s and row["width_mm"] > (1 + SAME_WIDTH) * before["width_mm"]
    ]
    if not pace_s or len(pauses_s) < FEWEST_ROUTINE:
        return QUICK_ROLL_CHANGE_S
    usual_s = median(pauses_s)
    if QUICKEST_ROLL_CHANGE_SHARE * usual_s >= QUICK_ROLL_CHANGE_S:
        return QUICK_ROLL_CHANGE_S
    return int(max(pace_s, SHORTEST_PAUSE_SHARE * usual_s))
