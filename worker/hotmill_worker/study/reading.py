"""The one reader of a history, so that `learn` and `compare` see the same turns."""

from hotmill_schemas import Rules
from hotmill_worker.files.decoding import Source, name_of
from hotmill_worker.files.history import History, gap_notice, into_turns
from hotmill_worker.files.options import TableOptions
from hotmill_worker.files.rolled_rows import read_rolled_rows
from hotmill_worker.study.stops import join_across_stops, shows_routine
from hotmill_worker.text import counted

# A real roll change may take as little as this share of the time that the rules give it.
QUICKEST_ROLL_CHANGE_SHARE = 0.9


def read_rolled(
    source: Source, options: TableOptions, roll_change_s: int | None = None, rules: Rules | None = None
) -> History:
    """The turns that a plant rolled. Where the table names none, its roll changes are told from its stops.

    `roll_change_s` is the shortest gap that may be a roll change. The `rules` are asked only where the history is too
    short, or its roll changes too quick, to show what a usual roll change looks like.
    """
    rows = read_rolled_rows(source, options)
    history = into_turns(rows, roll_change_s)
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
