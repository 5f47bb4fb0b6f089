from datetime import UTC, datetime, timedelta

import pytest

import hotmill_solver
from hotmill_schemas import Rules, Slab
from hotmill_worker.files.history import RolledTurn
from hotmill_worker.study import comparing
from hotmill_worker.study.judging import broken_rules

START = datetime(2026, 3, 4, 6, tzinfo=UTC)
RULES = {
    "max_turn_m": 2000,
    "roll_change_s": 600,
    "steps": {"width_drop": [[100, 7], [200, 30]]},
    "costs": {"turn": 100},
}


def turn(name, minute, *widths, **fields):
    slabs = [Slab(id=f"{name}{n}", width_mm=w, length_m=500, process_s=60, **fields) for n, w in enumerate(widths, 1)]
    return RolledTurn(name, slabs, [START + timedelta(minutes=minute + n) for n in range(len(slabs))])


def compare(turns, hours, **rules):
    def plan(problem, as_rolled):
        return hotmill_solver.solve(problem, iterations=20_000, previous=as_rolled)

    return comparing.compare(turns, Rules.model_validate(RULES | rules), timedelta(hours=hours), plan)


def ids(side):
    return [[slab.id for slab in turn.slabs] for turn in side.turns]


def test_two_half_turns_are_planned_as_one():
    result = compare([turn("A", 0, 1400, 1200), turn("B", 12, 1300, 1100)], hours=1)
    assert ids(result.planned) == [["A1", "B1", "A2", "B2"]]
    assert (result.rolled.cost.turns, result.rolled.cost.transitions) == (200, 60)
    assert (result.planned.cost.turns, result.planned.cost.transitions) == (100, 21)
    assert (result.broken, result.stops, result.quick_roll_changes) == ([], [], 0)


def test_no_slab_leaves_its_window():
    turns = [turn("A", 0, 1400, 1200), turn("B", 12, 1300, 1100)]
    result = compare(turns, hours=0.01)
    assert ids(result.planned) == ids(result.rolled)
    assert [turn.starts for turn in result.planned.turns] == [turn.starts for turn in turns]


def test_a_slab_is_not_planned_before_the_history_says_that_it_was_cast():
    cast = START + timedelta(minutes=11)
    result = compare([turn("A", 0, 1400, 1200), turn("B", 12, 1300, 1100, earliest_start=cast)], hours=1)
    starts = {slab.id: at for turn in result.planned.turns for slab, at in zip(turn.slabs, turn.starts, strict=True)}
    assert starts["B1"] == cast


def test_the_plan_stands_still_when_the_mill_did():
    result = compare([turn("A", 0, *[1400] * 4), turn("B", 54, *[1300] * 4)], hours=2)
    (stop,) = result.stops
    assert (stop.since, stop.until) == (START + timedelta(minutes=14), START + timedelta(minutes=54))
    assert result.planned.turns[1].starts[0] == stop.until


def test_a_month_s_gap_is_not_idle_time_and_limits_on_one_schedule_do_not_apply():
    turns = [turn("A", 0, 1400), turn("B", 11, 1000), turn("C", 44_000, 1400)]
    result = compare(turns, hours=2, max_turns=1, costs={"idle_per_min": 1, "broken_link": 50})
    assert (result.stretches, result.rolled.cost.total, result.planned.cost.total) == (2, 0, 0)
    assert len(result.planned.turns) == 3


def test_a_long_history_is_planned_in_parts(monkeypatch):
    monkeypatch.setattr(comparing, "MOST_SLABS", 4)
    result = compare([turn(name, 12 * n, 1400, 1400) for n, name in enumerate("ABCDEF")], hours=5)
    assert (result.stretches, [len(turn) for turn in ids(result.planned)]) == (3, [4, 4, 4])


@pytest.mark.parametrize(
    ("rule", "name", "turns"),
    [
        ({"max_turn_m": 1200}, "max_turn_m", "A"),
        ({"min_turn_m": 1200}, "min_turn_m", "BC"),
        ({"max_same_width_m": 900}, "max_same_width_m", "C"),
        ({"steps": {"width_drop": [[100, 0]], "width_rise": None}}, "steps.width_drop", "A"),
        ({"warm_up": None}, "steps.width_rise", "B"),
        ({"zones": [{"first_slabs": 2, "never": "wide", "cost": 1}, {"after_m": 1, "never": "wide"}]}, "zones[1]", "B"),
        ({"pairs": [{"from": "wide", "forbidden": True}]}, "pairs[0]", "A"),
        ({"limits": [{"group": "wide", "max_slabs": 0}]}, "limits[0]", "AB"),
    ],
)
def test_each_broken_rule_is_named_with_the_turns_that_broke_it(rule, name, turns):
    history = [turn("A", 0, 1400, 1200, 1100), turn("B", 20, 1300, 1400), turn("C", 40, 1000, 1000)]
    kept = {
        "groups": {"wide": {"width_mm": {"min": 1400}}},
        "warm_up": {"slabs": 2, "steps": {"width_rise": [[100, 0]]}},
    }
    (broken,) = broken_rules(history, Rules.model_validate(RULES | kept | rule))
    assert (broken.rule, "".join(turn.id for turn in broken.turns)) == (name, turns)
