"""A history played as events: hotmill knows only what the plant knew, and every slab is accounted for."""

from datetime import UTC, datetime, timedelta

import pytest

from hotmill_schemas import Rules, Slab, limits
from hotmill_solver.checker import FaultKind, check
from hotmill_solver.checker.timing import time_sequence
from hotmill_worker.errors import BadInput
from hotmill_worker.files.history import RolledTurn
from hotmill_worker.study.comparing import compare
from hotmill_worker.study.live import Live
from hotmill_worker.study.periods import Period
from tests.worker.study.lines import as_history, steelworks

START = datetime(2026, 3, 4, 6, tzinfo=UTC)
HOUR = timedelta(hours=1)
RULES = {"max_turn_m": 9000, "roll_change_s": 600, "steps": {"width_drop": [[500, 1]]}, "costs": {"turn": 100}}


def turn(name, minute, *widths, **fields):
    slabs = [Slab(id=f"{name}{n}", width_mm=w, length_m=500, process_s=600, **fields) for n, w in enumerate(widths, 1)]
    return RolledTurn(name, slabs, [START + timedelta(minutes=minute + 10 * n) for n in range(len(slabs))])


def play(turns, live=None, **rules):
    return compare(as_history(turns), Rules.model_validate(RULES | rules), live or Live(iterations=5000))


def messages(turns, **rules):
    return Live().messages(Period.of(as_history(turns), Rules.model_validate(RULES | rules)))


def test_the_mill_hears_of_a_heat_with_its_notice_and_of_a_stop_s_end_only_when_it_comes():
    old = turn("A", 0, 1400, 1300, heat="H1", cut_at=START - 30 * HOUR)
    fresh = turn("B", 720, 1400, 1300, heat="H2", cut_at=START + 9 * HOUR)
    configured, *others = messages([old, fresh], heating_s=7200)
    assert (configured.time, configured.data["freeze_s"]) == (START - 2 * HOUR, 7200)
    assert [(message.type, (message.time - START) / HOUR) for message in others] == [
        ("caster.released", -2),
        ("caster.released", -1),
        ("mill.stopped", 0.5),
        ("mill.resumed", 12),
    ]
    assert [slab["id"] for slab in others[1].data["slabs"]] == ["B2", "B1"]
    assert "until" not in others[2].data


@pytest.mark.parametrize(("notice_h", "turns"), [(0, 2), (10, 1)])
def test_a_slab_that_comes_too_late_for_its_place_costs_a_roll_change(notice_h, turns):
    narrow = turn("A", 0, *[1200] * 6, cut_at=START - 9 * HOUR)
    wide = turn("B", 70, 1400, earliest_start=START + HOUR / 6)
    result = play([narrow, wide], Live(notice=notice_h * HOUR, iterations=5000))
    assert (result.hotmill.figures.turns, result.hotmill.figures.unscheduled) == (turns, 0)


def test_no_slab_starts_during_a_stop_and_the_mill_goes_on_at_its_end():
    result = play([turn("A", 0, *[1400] * 3), turn("B", 160, *[1400] * 6)])
    (stop,) = result.stops()
    starts = [start for turn in result.hotmill.turns for start in turn.starts]
    assert len(starts) == 9 and stop.until in starts
    assert not [start for start in starts if stop.since <= start < stop.until]


def test_after_a_shutdown_the_mill_starts_afresh():
    result = play([turn("A", 0, 1400, 1300), turn("B", 60 * 24 * 30, 1400, 1300)])
    assert [turn.starts[0] for turn in result.hotmill.turns] == [turn.starts[0] for turn in result.plant.turns]
    assert [turn.id for turn in result.hotmill.turns] == ["T1", "T2"]


def test_slabs_that_take_no_time_keep_their_order():
    quick = turn("A", 0, 1100, 1200, 1300, 1400)
    quick = quick._replace(slabs=[slab.model_copy(update={"process_s": 0}) for slab in quick.slabs], starts=[START] * 4)
    (played,) = play([quick]).hotmill.turns
    assert [slab.width_mm for slab in played.slabs] == [1400, 1300, 1200, 1100]


def test_slabs_that_fit_no_turn_are_counted_as_left_out():
    result = play([turn("A", 0, 1400, 1300)], max_turn_m=100)
    assert (result.hotmill.turns, result.hotmill.figures.unscheduled) == ([], 2)


def test_an_event_that_a_mill_refuses_is_an_error(monkeypatch):
    monkeypatch.setattr(limits, "MAX_SLABS_PER_MILL", 1)
    with pytest.raises(BadInput, match=r"caster\.released"):
        play([turn("A", 0, 1400, 1300)])


def test_a_simulated_day_is_rolled_whole_by_the_rules_and_the_same_each_time():
    history, rules = steelworks(days=0.5, turn_slabs=20)
    live, shares = Live(iterations=20_000, gathering=2 * HOUR), []
    result = compare(history, rules, live, shares.append)
    rolled = [row for turn in result.hotmill.turns for row in zip(turn.slabs, turn.starts, strict=True)]
    ids = [slab.id for slab, _ in rolled] + [slab.id for slab in result.hotmill.unscheduled]
    assert sorted(ids) == sorted(slab.id for turn in history.turns for slab in turn.slabs)
    assert result.fallbacks == 0 and max(shares) == pytest.approx(len(rolled) / len(ids)) and max(shares) > 0.9

    problem = result.parts[0].problem([slab for slab, _ in rolled])
    sequence = [[slab.id for slab in turn.slabs] for turn in result.hotmill.turns]
    faults = check(problem, time_sequence(problem, sequence, {slab.id: start for slab, start in rolled})).findings
    # A stop may begin while a slab is rolling, and a turn that has begun may end short.
    assert {fault.kind for fault in faults} <= {FaultKind.IN_DOWNTIME, FaultKind.TURN_TOO_SHORT}
    assert compare(history, rules, live).hotmill == result.hotmill
