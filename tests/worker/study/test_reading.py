"""`learn` reads a history without rules and `compare` with them, and both must see the same turns."""

from datetime import timedelta

import pytest

from hotmill_schemas import Rules
from hotmill_worker.files import TableOptions, Upload
from hotmill_worker.files.history import RolledTurn, render_history
from hotmill_worker.study.reading import read_rolled
from tests.worker.study.lines import HEAVY, NARROW

WITHOUT_TURNS = TableOptions(columns=["ignore=turn"])


def with_stops(turns, stop):
    """Every fourth turn is stopped in its middle."""
    delay = timedelta()
    stopped = []
    for number, turn in enumerate(turns):
        starts = []
        for place, start in enumerate(turn.starts):
            if number % 4 == 1 and place == len(turn.starts) // 2:
                delay += stop
            starts.append(start + delay)
        stopped.append(RolledTurn(turn.id, turn.slabs, starts))
    return Upload("history.csv", render_history(stopped, "csv"))


def sizes(turns):
    return [len(turn.slabs) for turn in turns]


@pytest.mark.parametrize("line", [NARROW, HEAVY], ids=["quick roll changes", "slow roll changes"])
def test_the_turns_are_the_same_with_and_without_rules_and_few_stops_are_taken_for_roll_changes(line):
    turns = line.history(24)
    upload = with_stops(turns, timedelta(hours=2))
    found = read_rolled(upload, WITHOUT_TURNS).turns
    assert (
        read_rolled(upload, WITHOUT_TURNS, rules=Rules(max_turn_m=1, roll_change_s=line.roll_change_s)).turns == found
    )
    assert {turn.slabs[0].id for turn in turns} <= {turn.slabs[0].id for turn in found}
    # Of the six stops, one may be followed by slabs that happen to look like an opening.
    assert len(found) <= 25
    assert found[-1].id == f"T{len(found)}"


def test_in_a_short_history_the_rules_tell_how_long_a_roll_change_takes():
    rows = [f"2026-03-04T06:{minute:02}:00Z,1300,500,60" for minute in (0, 1, 16, 50)]
    upload = Upload("history.csv", "\n".join(["start,width_mm,length_m,process_s", *rows]).encode())
    assert sizes(read_rolled(upload, TableOptions()).turns) == [2, 1, 1]
    assert sizes(read_rolled(upload, TableOptions(), rules=Rules(max_turn_m=1, roll_change_s=1800)).turns) == [3, 1]
