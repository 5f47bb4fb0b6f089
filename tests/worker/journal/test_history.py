import json
import random
from datetime import UTC, datetime

import pytest

from hotmill_schemas import Rules
from hotmill_schemas.events import Settings
from hotmill_worker.files.history import read_history
from hotmill_worker.journal.shifts import spans
from hotmill_worker.service import settings as defaults
from hotmill_worker.service.monitoring.metrics import StoreCollector
from hotmill_worker.service.work import publication
from hotmill_worker.service.work.memory import Memory
from hotmill_worker.service.work.visit import Visit
from tests.worker.cli.file_commands import assert_refused
from tests.worker.journal.office import Office, minute_of
from tests.worker.mill.desk import DAY, RULES, A, B, at, moment

TURN_A = {name: 30 + 10 * place for place, name in enumerate(A)}
TURN_B = {name: 105 + 10 * place for place, name in enumerate(B)}


def test_history_outlasts_the_turns_in_the_schedule(office):
    office.tick(55)
    assert office.rolled() == [{"A1": 30, "A2": 40, "A3": 50}]
    office.tick(300)
    assert office.rolled() == [TURN_A, TURN_B]
    first = office.look.rolled("north")[0]
    assert first.items() >= {"turn": "R20260302-063000", "width_mm": 1500, "order": "soft", "basis": "assumed"}.items()


def test_a_breakdown_reported_late_takes_assumed_slabs_out_of_the_history(office):
    office.tick(55)
    office.send("mill.stopped", {"from": at(40), "until": at(70)})
    assert office.rolled() == [{"A1": 30}]
    office.tick(75)
    assert office.rolled() == [{"A1": 30, "A2": 70}]


def test_a_wrong_report_is_corrected_and_a_returned_slab_leaves(tracked):
    for name in ("A1", "A2", "A3"):
        tracked.report(name, TURN_A[name])
    tracked.report("A2", 41)
    tracked.send("slab.returned", {"slab_ids": ["A3"]})
    assert tracked.rolled() == [{"A1": 30, "A2": 41}]


def test_a_turn_that_has_left_the_schedule_is_corrected_too(tracked):
    for name, start in (TURN_A | TURN_B).items():
        if name != "A4":
            tracked.report(name, start)
    tracked.report("A4", 60)
    tracked.report("A2", 41)
    tracked.send("slab.returned", {"slab_ids": ["A1"]})
    assert tracked.rolled() == [{"A2": 41, "A3": 50, "A4": 60, "A5": 70, "A6": 80}, TURN_B]
    assert tracked.look.rolled("north")[0]["width_mm"] == 1450


@pytest.mark.parametrize("seed", range(4))
def test_reports_in_any_order_and_repeated_give_one_history(tracked, seed):
    rng, reports = random.Random(seed), list((TURN_A | TURN_B).items())
    reports += rng.sample(reports, 4)
    rng.shuffle(reports)
    for name, start in reports:
        tracked.report(name, start, new_turn=name in ("A1", "B1"))
    assert tracked.rolled() == [TURN_A, TURN_B]


def test_slabs_that_take_no_time_keep_their_order(office):
    office.change(*A, process_s=0)
    office.send(
        "caster.released", {"slabs": [{"id": "A0", "width_mm": 1200, "length_m": 9, "process_s": 0, "hardness": 1}]}
    )
    office.tick(100)
    assert list(office.rolled()[0]) == [*A, "A0"]


def test_only_the_commit_that_wins_writes_to_the_journal(office):
    office.post("order.cancelled", {"slab_ids": ["B6"]}, minute=35)
    stalled = office.lease()
    visit = Visit(stalled, Memory().take(stalled))
    late = visit.reschedule()
    office.redis.delete(office.key("lease"))
    office.work()
    once = office.contents()
    assert not late.publish(stalled, visit.loaded)
    assert office.contents() == once and len(office.look.decisions("north")) == 2


def test_a_fault_in_the_journal_costs_the_mill_no_schedule(office, monkeypatch, caplog):
    monkeypatch.setattr(publication, "note", lambda *_: 1 / 0)
    office.tick(35)
    assert minute_of(office.newest()["now"]) == 35 and "missing from the journal" in caplog.text


def test_the_journal_is_bounded_by_age_and_by_size(office, monkeypatch):
    def stored():
        sizes = office.redis.hlen(office.key("rolled")), office.redis.zcard(office.key("rolled_at"))
        return *sizes, office.redis.llen(office.key("decisions"))

    office.send("mill.configured", {"retain_s": 86_400})
    office.tick(200)
    office.send("plan.unpinned")
    office.tick(DAY + 60)
    assert office.rolled() == [{"A4": 60, "A5": 70, "A6": 80}, TURN_B] and stored() == (9, 9, 1)
    assert office.redis.hget(office.key("journal"), "follows") == b"{}"
    monkeypatch.setattr(defaults, "KEEP_ROLLED", 2)
    monkeypatch.setattr(defaults, "KEEP_DECISIONS", 1)
    office.send("plan.locked", {"through": None})
    assert office.rolled() == [{"B5": 145, "B6": 155}] and stored() == (2, 2, 1)
    assert office.look.decisions("north")[0]["text"] == "unlocked the plan"


def test_each_shift_has_its_figures(url):
    office = Office(url, "north").with_yard(
        progress="reported", shift_starts=["07:00", "09:00"], timezone="Europe/Berlin"
    )
    office.change("A2", "B6", due=at(45))
    for name, start in (TURN_A | {"B1": 110, "B2": 125, "B4": 135}).items():
        office.report(name, start)
    office.tick(170)
    running, first = office.look.shifts("north")
    assert first == {
        "from": "2026-03-02T06:00:00Z",
        "until": "2026-03-02T08:00:00Z",
        "slabs": 7,
        "km": 7,
        "turns": 1,
        "km_per_turn": 6,
        "idle_s": 5 * 60,  # B1 could have begun at 105
        "late_slabs": 1,
        "as_planned": 1,
        "figures": {
            "turns": 2,
            "unscheduled": 0,
            "hours": 1.5,
            "width_jumps_mm": 250,
            "hardness_jumps": 0,
            "order_changes": 0,
            "late_slabs": 1,
            "late_over_an_hour": 0,
            "most_late_h": 0.083,
        },
    }
    # Idle from 120 to 125, and from 160, when a roll change after B4 would have ended. B4 was to follow B3.
    assert running.items() >= {"slabs": 2, "km_per_turn": None, "idle_s": 15 * 60, "as_planned": 0.5}.items()

    metrics = StoreCollector(office.store).render().decode()
    assert 'hotmill_shift_turn_meters{mill="north",shift="previous"} 6000.0' in metrics
    assert 'hotmill_shift_as_planned_ratio{mill="north",shift="current"} 0.5' in metrics
    table = office.run("history", "--shifts", "--timezone", "Europe/Berlin").stdout.splitlines()
    assert table[1].split() == ["2026-03-02", "07:00:00", "7", "7.0", "1", "6.0", "5", "1", "100%"]


def test_swapped_reports_of_a_mill_that_kept_to_the_plan_count_as_planned(tracked):
    for name in ("A1", "A3", "A2", "A4"):
        tracked.report(name, TURN_A[name])
    assert tracked.look.shifts("north")[0]["as_planned"] == 1


def test_a_plan_that_only_followed_the_furnace_gets_no_credit(url):
    office = Office(url, "north").with_yard(progress="reported", furnace="reported")
    order = ["A1", "A2", "A5"]
    for place, name in enumerate(order):
        office.send("slab.charged", {"slab_id": name, "charged_at": at(place)}, minute=place)
    for place, name in enumerate(order):
        office.report(name, 30 + 10 * place)
    assert [row["as_planned"] for row in office.look.rolled("north")] == [True, True, False]


@pytest.mark.parametrize(
    ("day", "starts", "hours"),
    [
        ((3, 29), ["06:00", "14:00", "22:00"], [8, 7, 8]),
        ((10, 25), ["22:00", "06:00", "14:00"], [8, 9, 8]),
        ((3, 29), ["02:30", "03:30"], [23, 23, 1]),  # 02:30 does not come that night
    ],
)
def test_shifts_keep_to_the_local_clock_when_it_changes(day, starts, hours):
    settings = Settings(rules=Rules(max_turn_m=1), shift_starts=starts, timezone="Europe/Berlin")
    found = spans(settings, datetime(2026, *day, 9, tzinfo=UTC), 3)
    assert [(until - since).total_seconds() / 3600 for since, until in found] == hours


def test_the_table_is_the_one_that_learn_reads(office, tmp_path):
    assert "id" in office.run("history").stdout
    office.tick(300)
    for name in ("rolled.csv", "rolled.xlsx"):
        assert "12 slabs in 2 turns" in office.run("history", "--out", tmp_path / name).stdout
        turns = read_history(tmp_path / name).turns
        assert [[slab.id for slab in turn.slabs] for turn in turns] == [A, B]
        assert turns[1].starts[0] == moment(105) and turns[1].slabs[0].hardness == 5
    since = office.run("history", "--json", "--since", "2026-03-02 08:20", "--timezone", "Europe/Berlin").stdout
    assert [(row["turn"], row["id"]) for row in json.loads(since)[:2]] == [
        ("R20260302-063000", "A6"),
        ("R20260302-074500", "B1"),
    ]
    assert_refused(office.run("history", "--since", "lately"), "--since")
    assert_refused(office.run("history", "--shifts", "--out", tmp_path / "x.csv"), "--out")


def test_a_damaged_row_is_reported_and_hides_no_other_metric(office):
    office.tick(35)
    office.redis.hset(office.key("rolled"), "A1", "?")
    result = office.run("history")
    assert result.exit_code == 1 and "damaged" in result.stderr
    assert b'hotmill_schedule_version{mill="north"}' in StoreCollector(office.store).render()


def test_decisions_say_who_what_and_when(office):
    anna = {"source": "anna"}
    office.send("plan.pinned", {"slabs": ["B2", "B3"], "closes": True}, minute=1, **anna)
    office.send("plan.unpinned", {"slab_ids": ["B2"]}, id="once", **anna)
    office.send("plan.unpinned", {"slab_ids": ["B2"]}, id="once", **anna)
    office.refuse("plan.locked", {"through": "none"}, **anna)
    office.change("B5", width_mm=1290)
    office.change("B6", held=True)
    office.send("order.changed", {"order": "hard", "set": {"due": at(120), "late_per_min": 5}}, source="bo")
    office.send("mill.stopped", {"from": at(200), "reason": "cobble"}, minute=2, **anna)
    [early] = office.look.decisions("north", until=moment(2), limit=1)
    assert (early["source"], early["at"]) == ("bo", "2026-03-02T06:01:00Z")
    lines = office.run("history", "--decisions", "--since", at(1), "--timezone", "+01:00").stdout.splitlines()
    assert [" ".join(line.split()) for line in lines[1:]] == [
        "2026-03-02 07:01:00 2 anna pinned slabs B2, B3, with a roll change after",
        "2026-03-02 07:01:00 3 anna unpinned slab B2",
        "2026-03-02 07:01:00 7 held slab B6",
        "2026-03-02 07:01:00 8 bo rushed order hard: due 2026-03-02 09:00:00, lateness costs 5 a minute",
        "2026-03-02 07:02:00 9 anna reported a stop from 2026-03-02 10:20:00: cobble",
    ]


def test_the_events_of_one_action_are_one_decision_even_across_two_schedules(office):
    move = {"source": "anna", "intent": "moved B3 behind B2", "action": "7", "comment": "for the truck"}
    office.post("plan.pinned", {"slabs": ["B2", "B3"]}, **move)
    office.send("plan.pinned", {"slabs": ["B4", "B5"]}, **move)
    office.send("plan.unpinned", {"slab_ids": ["B4"]}, **move)
    office.send("plan.unpinned", {"slab_ids": ["B2"]}, **move | {"action": "8", "comment": 12})
    again, first, _ = office.look.decisions("north")
    assert (first["text"], first["comment"], first["slabs"]) == (move["intent"], "for the truck", B[1:5])
    assert (again["text"], again["comment"]) == (move["intent"], None)


def test_a_comment_puts_any_event_in_the_log(office):
    office.send("caster.released", {"slabs": [{"id": "B6", "width_mm": 1240}]}, comment="measured again")
    office.send("plan.split", {"after": "A3"}, comment="marks on the strip")
    assert [(each["text"], each["slabs"], each["comment"]) for each in office.look.decisions("north")[:2]] == [
        ("ordered a roll change behind slab A3", ["A3"], "marks on the strip"),
        ("sent caster.released", ["B6"], "measured again"),
    ]


def test_the_history_keeps_what_the_scorecard_needs(office):
    fuel = {"gj_per_t": [[0, 1], [10, 2]], "co2_kg_per_gj": 50}
    office.send("mill.configured", {"rules": RULES | {"heating_s": 1800, "fuel": fuel}})
    office.change("A1", weight_t=20, cut_at=at(-300), heat="H1")
    office.change("A2", weight_t=10, heat="H2")
    office.tick(45)
    assert office.look.rolled("north")[0].items() >= {"weight_t": 20, "cut_at": "2026-03-02T01:00:00Z"}.items()
    expected = {"tonnes": 30, "heat_changes": 1, "hot_share": 0.5, "fuel_gj": 20 * 1.5 + 10 * 2, "co2_t": 2.5}
    assert office.look.shifts("north")[0]["figures"].items() >= expected.items()


@pytest.mark.parametrize("late", ["A1", "A4", "A6"])
def test_a_report_that_comes_a_day_late_joins_the_turn_that_it_was_rolled_in(tracked, late):
    for name, start in (TURN_A | TURN_B).items():
        if name != late:
            tracked.report(name, start)
    tracked.tick(DAY)
    tracked.report(late, TURN_A[late])
    assert tracked.rolled() == [TURN_A, TURN_B]
