"""Reports that come late, swapped, twice or never."""

from random import Random

import pytest

import hotmill_solver
from tests.worker.mill.desk import RULES, A, B, Desk, at, moment, slab

STARTS = dict(zip(A + B, [*range(30, 90, 10), *range(105, 165, 10)], strict=True))


def roll(desk, names):
    for name in names:
        desk.report(name, STARTS[name], new_turn=name in ("A1", "B1"))


def long_turn(count=60, **settings):
    """One turn of slabs that take two minutes each, from minute 30 on."""
    desk, names = Desk(), [f"S{number:02}" for number in range(count)]
    rules = RULES | {"max_turn_m": 1000 * count, "steps": {"width_drop": [[5, 0], [50, 9]]}}
    desk.post("mill.configured", {"rules": rules, "clock": "events", "progress": "reported"} | settings)
    slabs = [slab(name, 1500 - 5 * number, process_s=120) for number, name in enumerate(names)]
    assert desk.send("caster.released", {"slabs": slabs}).sequence() == [names]
    return desk, names


def test_reports_swapped_at_a_roll_change_leave_no_second_one_ahead(tracked):
    roll(tracked, [*A, "B2", "B1", "B3"])
    assert (tracked.sequence(), tracked.having("rolled"), tracked.start("B4")) == ([B], B[:3], 135)
    assert tracked.rolled_turns() == [A, B[:3]]


def test_a_gap_shows_a_roll_change_whose_report_is_lost(tracked):
    roll(tracked, [*A, "B2"])
    assert tracked.sequence()[0] == B[1:]
    assert tracked.warned("B1", "planned again")
    assert tracked.rows()["B1"].status == "planned"


def test_a_gap_inside_a_turn_is_no_roll_change(tracked):
    roll(tracked, A[:2])
    tracked.report("A3", 120)
    assert tracked.having("rolled") == A[:3]


def test_a_report_that_is_merely_late_raises_no_alarm_over_rules():
    desk = Desk.with_yard({"steps": {"width_drop": [[50, 1]], "hardness": []}}, progress="reported")
    for name in ("A1", "A3", "A2"):
        roll(desk, [name])
        assert not desk.warned("may not follow")


def test_a_rule_that_a_very_late_report_shows_to_be_kept_is_mended():
    desk = Desk.with_yard({"steps": {"width_drop": [[50, 1]], "hardness": []}}, progress="reported")
    roll(desk, ["A1", "A3", "A4"])
    [warning] = [notice.text for notice in desk.news.notices if notice.kind == "rule_broken"]
    roll(desk, ["A2"])
    assert desk.news.mended == [warning]


def test_a_corrected_report_joins_two_turns_again(tracked):
    roll(tracked, A[:2])
    tracked.report("A3", 50, new_turn=True)
    tracked.report("A3", 50, minute=51, new_turn=False)
    assert (tracked.sequence(), tracked.rolled_turns()) == ([A, B], [A[:3]])


def test_slabs_reported_with_the_same_start_keep_their_order_from_version_to_version(tracked):
    tracked.cancel("A1")
    tracked.report("A2", 30)
    tracked.report("A1", 30)
    rolled = tracked.having("rolled")
    tracked.tick(31)
    assert tracked.having("rolled") == rolled


def test_of_two_reports_on_one_slab_the_later_time_counts(tracked):
    tracked.report("A1", 33, minute=35)
    tracked.send("slab.rolled", {"slab_id": "A1", "started_at": at(30)}, time=at(31))
    assert tracked.start("A1") == 33


@pytest.mark.parametrize("seed", range(24))
def test_shuffled_and_repeated_reports_give_the_same_history(seed):
    rng = Random(seed)
    says_turns, charges, loses = seed % 2, seed % 4 > 1, seed % 3 == 0
    reports, start = [], 30
    for name in A + B:
        start += 15 * (name == "B1") + 25 * (name == "A4" and seed % 5 == 0)  # a roll change, and a standstill
        turn = {"new_turn": name in ("A1", "B1")} if says_turns else {}
        reports += [("slab.charged", {"slab_id": name, "charged_at": at(start - 30)} | turn, start - 30)] * charges
        reports += [("slab.rolled", {"slab_id": name, "started_at": at(start)} | turn, start)]
        start += rng.randint(8, 12)
    lost = rng.choice(["A3", "A6", "B1"]) if loses else None
    reports = [each for each in reports if (each[0], each[1]["slab_id"]) != ("slab.rolled", lost)]
    reports.sort(key=lambda each: each[2])

    def outcome(arrivals):
        desk = Desk.with_yard(progress="reported", furnace="reported" if charges else "assumed")
        for kind, data, minute in arrivals:
            assert desk.post(kind, data, time=at(minute)).outcome == "applied"
            if rng.random() < 0.7:
                desk.publish(iterations=100)
        desk.publish(iterations=100)
        return desk.rolled_turns(), {name: row.start for name, row in desk.history.items()}, desk.having("rolled")

    in_order = outcome(reports)
    assert in_order[0] == [[name for name in turn if charges or name != lost] for turn in (A, B)]
    jumbled = reports + rng.sample(reports, 4)
    rng.shuffle(jumbled)
    assert outcome(jumbled) == in_order


def test_the_frozen_part_grows_through_silence_and_follows_on_when_reports_resume():
    desk, names = long_turn()
    desk.report(names[0], 30)
    for minute in (40, 55, 65):
        desk.tick(minute)
    assert desk.having("frozen") == names[1:36]
    assert desk.news.silent_since == moment(30)
    for number in range(1, 18):
        desk.post("slab.rolled", {"slab_id": names[number], "started_at": at(30 + 2 * number)})
    desk.publish()
    assert desk.having("frozen") == names[18:36]
    assert [desk.start(name) for name in names[18:]] == list(range(66, 150, 2))
    assert desk.news.silent_since is None


def test_the_pace_at_which_slabs_freeze_includes_their_set_ups():
    desk = Desk()
    rules = {"max_turn_m": 100_000, "pairs": [{"setup_s": 60}]}
    desk.post("mill.configured", {"rules": rules, "clock": "events", "progress": "reported"})
    desk.send("caster.released", {"slabs": [slab(f"S{number}", process_s=60) for number in range(60)]})
    desk.report(desk.sequence()[0][0], 30)
    assert desk.start(desk.having("frozen")[-1]) == 64, "that is 30 minutes and a fifth more from the report"


def test_new_rules_blame_only_the_slabs_that_are_rolled_under_them(tracked):
    roll(tracked, A[:3])
    tracked.send("mill.configured", {"rules": RULES | {"max_turn_m": 1500}}, minute=55)
    assert not any(warning.stands_as for warning in tracked.mill.schedule.findings)
    tracked.report("A4", 60, new_turn=False)
    assert [(each.kind, each.slabs) for each in tracked.mill.schedule.findings if each.stands_as] == [
        ("turn_too_long", ["A4"])
    ]


def test_silence_takes_no_slab_out_that_has_probably_rolled_in_time():
    desk, names = long_turn()
    desk.change(names[3], latest_start=at(40))
    desk.report(names[0], 30)
    assert desk.tick(60).sequence() == [names]
    desk.report(names[1], 60)
    assert desk.left() == {names[3]: "window_closed"}


def test_nothing_more_freezes_during_a_known_stop():
    desk, names = long_turn()
    desk.report(names[0], 30)
    frozen = desk.having("frozen")
    desk.send("mill.stopped", {"from": at(32)}, minute=32)
    desk.tick(200)
    assert (desk.having("frozen"), desk.news.silent_since) == (frozen, None)


@pytest.mark.parametrize("first", [0, 20], ids=["its first slab", "one from the middle"])
def test_going_live_on_a_rolling_mill_leaves_no_hole(first):
    desk, names = long_turn()
    desk.report(names[first], 1)
    assert desk.having("frozen") == names[first + 1 : first + 18]
    assert [desk.start(name) for name in names[first:]] == list(range(1, 121 - 2 * first, 2))


def test_a_slab_released_to_an_idle_mill_still_gets_its_notice(tracked):
    tracked.cancel(*A[1:], *B)
    tracked.report("A1", 30)
    tracked.send("caster.released", {"slabs": [slab(f"N{n}", 1400 - n) for n in range(5)]}, minute=300)
    tracked.tick(301)
    assert (tracked.start("N0"), tracked.having("frozen")) == (330, ["N0"])


def test_a_start_in_the_future_is_taken_as_now(tracked):
    tracked.report("A1", 90, minute=30)
    assert tracked.start("A1") == 30
    assert tracked.warned("A1", "time zone")
    assert tracked.report("A2", 40, minute=36).warnings == []


def test_ordinary_jitter_is_no_warning(tracked):
    tracked.report("A1", 30)
    assert tracked.report("A2", 39).warnings == []


def test_confirming_reports_keep_searching_for_a_slab_that_is_out_for_no_proved_reason(tracked, monkeypatch):
    with monkeypatch.context() as poor:
        poor.setattr(hotmill_solver, "solve", lambda problem, previous, **_: hotmill_solver.repair(problem, previous))
        tracked.send("caster.released", {"slabs": [slab("N1", 1200)]})
    assert tracked.left() == {"N1": "no_place_found"}
    assert tracked.report("A1", 30).unscheduled == []


def test_a_wrong_report_is_undone_by_returning_the_slab(tracked):
    roll(tracked, [*A, "B1"])
    tracked.send("slab.returned", {"slab_ids": ["B1"], "set": {"held": True}}, minute=106)
    assert (tracked.sequence(), tracked.left(), tracked.rolled_turns()) == ([A, B[1:]], {"B1": "held"}, [A])
    tracked.send("slab.rolled", {"slab_id": "B1", "started_at": at(105)}, time=at(105))
    assert tracked.warned("passed over", "B1")


def test_a_slab_of_a_turn_that_is_long_over_returns_only_with_its_fields(desk):
    desk.tick(110)
    assert "give them in `set`" in desk.refusal("slab.returned", {"slab_ids": ["A2"]})
    desk.send("slab.returned", {"slab_ids": ["A2"], "set": {"width_mm": 900, "length_m": 500, "process_s": 60}})
    assert (desk.rows()["A2"].status, desk.slab("A2").order, desk.news.unrolled) == ("planned", "soft", ["A2"])
