from datetime import UTC, datetime, timedelta

import pytest

from hotmill_schemas import Rules, Slab
from hotmill_worker.files.history import RolledTurn
from hotmill_worker.study import comparing, hindsight
from hotmill_worker.study.judging import broken_rules
from hotmill_worker.study.periods import Period
from tests.worker.study.lines import as_history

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


def compare(turns, hours, paced=False, **rules):
    method = hindsight.Hindsight(timedelta(hours=hours), iterations=20_000)
    return comparing.compare(as_history(turns, paced), Rules.model_validate(RULES | rules), method)


def ids(side):
    return [[slab.id for slab in turn.slabs] for turn in side.turns]


def test_two_half_turns_are_planned_as_one():
    result = compare([turn("A", 0, 1400, 1200), turn("B", 12, 1300, 1100)], hours=1)
    assert ids(result.hotmill) == [["A1", "B1", "A2", "B2"]]
    assert (result.plant.cost.turns, result.plant.cost.transitions) == (200, 60)
    assert (result.hotmill.cost.turns, result.hotmill.cost.transitions) == (100, 21)
    assert (result.broken_rules(), result.stops(), result.quick_roll_changes()) == ([], [], 0)


def test_no_slab_leaves_its_window():
    turns = [turn("A", 0, 1400, 1200), turn("B", 12, 1300, 1100)]
    result = compare(turns, hours=0.01)
    assert ids(result.hotmill) == ids(result.plant)
    assert [turn.starts for turn in result.hotmill.turns] == [turn.starts for turn in turns]


def test_a_slab_is_not_planned_before_the_history_says_that_it_was_cast():
    cast = START + timedelta(minutes=11)
    result = compare([turn("A", 0, 1400, 1200), turn("B", 12, 1300, 1100, earliest_start=cast)], hours=1)
    starts = {slab.id: at for turn in result.hotmill.turns for slab, at in zip(turn.slabs, turn.starts, strict=True)}
    assert starts["B1"] == cast


def test_the_plan_stands_still_when_the_mill_did():
    result = compare([turn("A", 0, *[1400] * 4), turn("B", 54, *[1300] * 4)], hours=2)
    (stop,) = result.stops()
    assert (stop.since, stop.until) == (START + timedelta(minutes=14), START + timedelta(minutes=54))
    assert result.hotmill.turns[1].starts[0] == stop.until


def test_a_month_s_gap_is_not_idle_time_and_limits_on_one_schedule_do_not_apply():
    turns = [turn("A", 0, 1400), turn("B", 11, 1000), turn("C", 44_000, 1400)]
    result = compare(turns, hours=2, max_turns=1, costs={"idle_per_min": 1, "broken_link": 50})
    assert (len(result.parts), result.plant.cost.total, result.hotmill.cost.total) == (2, 0, 0)
    assert len(result.hotmill.turns) == 3


def test_a_long_history_is_planned_in_parts(monkeypatch):
    monkeypatch.setattr(hindsight, "MOST_SLABS", 4)
    result = compare([turn(name, 12 * n, 1400, 1400) for n, name in enumerate("ABCDEF")], hours=5)
    assert (len(result.parts), [len(turn) for turn in ids(result.hotmill)]) == (3, [4, 4, 4])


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


def with_intervals(name, minute, *seconds):
    """A turn as a history without `process_s` is read: each slab takes the time to the next start."""
    slabs = [Slab(id=f"{name}{n}", width_mm=1400, length_m=10, process_s=s) for n, s in enumerate(seconds, 1)]
    starts = [START + timedelta(minutes=minute, seconds=sum(seconds[:n])) for n in range(len(seconds))]
    return RolledTurn(name, slabs, starts)


def test_a_stop_behind_a_slab_stays_at_its_time_and_does_not_move_with_the_slab():
    period = Period.of(as_history([with_intervals("A", 0, 60, 3660, 200, 60, 60)], paced=True), Rules(max_turn_m=99))
    assert [slab.process_s for slab, _ in period.rolled()] == [60, 60, 200, 60, 60]
    assert [(stop.since, stop.until) for stop in period.stops()] == [
        (START + timedelta(minutes=2), START + timedelta(minutes=62))
    ]


@pytest.mark.parametrize("warm_up_s", [0, 120])
def test_a_slow_opening_is_counted_once_whether_or_not_the_rules_have_it(warm_up_s):
    turns = [with_intervals(name, 32 * n, 120, 120, *[60] * 18) for n, name in enumerate("ABC")]
    result = compare(turns, hours=4, paced=True, max_turn_m=200, warm_up_s=warm_up_s)
    assert result.hotmill.figures.hours == result.plant.figures.hours
    assert (result.stops(), result.quick_roll_changes()) == ([], 0)


def test_a_restart_on_a_slab_that_may_not_follow_a_stop_is_a_broken_rule():
    stopped = turn("A", 0, 1400, 1400)._replace(starts=[START, START + timedelta(hours=1)])
    zone = {"groups": {"all": {}}, "zones": [{"after_stop_s": 1800, "never": "all"}]}
    (broken,) = broken_rules([stopped, turn("B", 90, 1400, 1400)], Rules.model_validate(RULES | zone))
    assert (broken.rule, broken.turns) == ("zones[0]", [stopped])
