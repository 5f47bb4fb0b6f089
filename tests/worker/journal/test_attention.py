import json
import re

from hotmill_worker.journal import attention
from hotmill_worker.service.monitoring.metrics import StoreCollector
from tests.worker.cli.file_commands import assert_refused
from tests.worker.journal.office import Office
from tests.worker.mill.desk import DAY, RULES, at, slab, yard

BACKWARDS = {"from": at(60), "until": at(50)}


def test_a_mill_with_nothing_amiss_has_an_empty_list(tracked):
    for number, name in enumerate(["A1", "A2", "A3"]):
        tracked.report(name, 30 + 10 * number)
    tracked.change("B6", held=True)
    assert tracked.attention() == []


def test_a_rejected_breakdown_stays_in_sight_until_it_is_sent_again(office):
    office.refuse("mill.stopped", BACKWARDS, id="stop")
    office.tick(5)
    office.send("clock.ticked", id="other")
    [entry] = office.attention()
    assert (entry["title"], entry["first"]) == ("1 mill.stopped event rejected", "2026-03-02T06:00:00Z")
    assert "event stop: data: `until` is before `from`" in entry["details"][0]["text"]
    office.send("mill.stopped", {"from": at(200), "until": at(210)}, id="stop")
    assert office.attention() == []


def test_another_kind_of_event_with_the_same_id_does_not_clear_a_rejection(office):
    office.refuse("mill.stopped", BACKWARDS, id="7", source="maintenance")
    office.send("clock.ticked", id="7", source="clock")
    assert office.titles() == ["1 mill.stopped event rejected"]


def test_a_flood_is_counted_in_bounded_room_and_hides_nothing_else(office):
    office.refuse("mill.stopped", BACKWARDS)
    sizes = []
    for _ in range(3):
        office.add(*(office.event("order.cancelled", {"order": "none"}) for _ in range(300)), b"\xff")
        office.work()
        sizes.append(office.redis.hstrlen(office.key("journal"), "attention"))
    assert sorted(office.titles()) == [
        "1 mill.stopped event rejected",
        "3 events rejected",
        "900 order.cancelled events rejected",
    ]
    assert max(len(entry["details"]) for entry in office.attention()) == attention.MOST_ITEMS
    assert sizes[-1] - sizes[0] < 500


def test_an_acknowledgement_covers_only_what_its_sender_saw(office):
    office.refuse("mill.stopped", BACKWARDS, id="seen")
    office.refuse("order.cancelled", {"order": "none"})
    seen = office.attention()[1]["id"]
    office.refuse("mill.stopped", BACKWARDS, id="unseen")
    office.acknowledge(seen, "no.such.entry")
    assert office.titles() == ["1 mill.stopped event rejected", "1 order.cancelled event rejected"]
    assert "unseen" in office.attention()[0]["details"][0]["text"]

    office.post("clock.tick")
    office.post("attention.acknowledged")
    office.work()
    assert office.titles() == ["1 event rejected"]


def test_a_frozen_slab_that_was_taken_out_outlasts_routine_reports(tracked):
    tracked.report("A1", 30)
    tracked.change("A3", held=True)
    tracked.report("A2", 40)
    assert tracked.newest()["warnings"] == []
    [entry] = tracked.attention()
    assert (entry["title"], entry["slabs"]) == ("1 frozen slab taken out", ["A3"])
    tracked.report("A3", 50)
    assert "taken_out" not in [entry["kind"] for entry in tracked.attention()]


def test_a_broken_rule_stays_until_a_late_report_shows_that_it_was_not(tracked):
    tracked.report("A1", 30)
    tracked.report("A3", 40)
    tracked.report("A2", 50)
    [entry] = [entry for entry in tracked.attention() if entry["kind"] == "rule_broken"]
    assert "A2 may not follow A3" in entry["details"][0]["text"]
    tracked.report("A3", 60)
    assert "rule_broken" not in [entry["kind"] for entry in tracked.attention()]


def test_slabs_left_out_are_grouped_by_reason_and_leave_as_they_find_a_place(office):
    office.send("caster.released", {"slabs": [slab(name, length_m=9000) for name in ("X", "Y")]})
    office.send("caster.released", {"slabs": [slab("Z", length_m=9000), slab("W", latest_start=at(-5))]})
    assert sorted(office.titles()) == ["1 slab left out: window closed", "3 slabs left out: too long"]
    office.change("X", "Z", length_m=500)
    office.send("order.cancelled", {"slab_ids": ["W"]})
    [entry] = office.attention()
    assert (entry["slabs"], entry["details"][0]["text"]) == (["Y"], "slab Y")
    office.acknowledge(entry["id"])
    office.tick(1)
    assert office.attention() == []


def test_a_slab_that_is_left_out_for_a_new_reason_is_listed_under_that_one_only(office):
    office.send("caster.released", {"slabs": [slab("X", length_m=9000)]})
    office.change("X", length_m=500, latest_start=at(-5))
    assert office.titles() == ["1 slab left out: window closed"]


def test_a_finished_slab_that_lists_still_have_is_listed_once_until_the_two_agree(office):
    office.send("order.cancelled", {"slab_ids": ["B5", "B6"]})
    for minute in (1, 2):
        office.send("yard.listed", {"slabs": yard()}, minute=minute)
    [entry] = office.attention()
    assert (entry["kind"], entry["slabs"], len(entry["details"])) == ("still_listed", ["B5", "B6"], 1)
    office.send("slab.returned", {"slab_ids": ["B5"]})
    assert office.titles() == ["1 finished slab said to be in the yard"]
    office.send("yard.listed", {"slabs": yard()[:-1]}, time=at(0))
    assert office.titles(), "an older list settles nothing"
    office.send("yard.listed", {"slabs": yard()[:-1]}, minute=3)
    assert office.attention() == []


def test_a_rolled_slab_that_is_released_again_needs_attention_and_a_late_order_does_not(office):
    office.tick(35)
    office.change("A1", due=at(500))
    assert office.attention() == []
    office.send("caster.released", {"slabs": [slab("A1")]})
    assert [entry["slabs"] for entry in office.attention()] == [["A1"]]


def test_a_reused_id_and_a_hold_that_a_list_lifted_need_attention(office):
    office.send("order.changed", {"slab_ids": ["B6"], "set": {"held": True}}, id="7")
    office.send("mill.stopped", {"from": at(0)}, id="7")
    office.send("yard.listed", {"slabs": yard()}, minute=1)
    assert office.titles() == ["1 decision changed by events", "1 event skipped for a reused id"]


def test_a_released_slab_that_finds_no_place_is_news(office):
    office.send("caster.released", {"slabs": [slab("X", length_m=9000, held=True)]})
    assert office.attention() == []
    office.change("X", held=False)
    assert office.titles() == ["1 slab left out: too long"]


def test_silence_is_raised_once_and_ends_with_the_next_report(tracked):
    tracked.report("A1", 30)
    tracked.tick(44)
    assert tracked.attention() == []
    tracked.tick(60)
    [entry] = tracked.attention()
    assert entry["kind"] == "silent" and "since 2026-03-02T06:30:00Z" in entry["details"][0]["text"]
    tracked.acknowledge(entry["id"])
    tracked.tick(65)
    assert tracked.attention() == []
    tracked.report("A2", 66)
    tracked.tick(100)
    assert "Tracking has gone silent" in tracked.titles()
    tracked.report("A3", 100)
    assert "Tracking has gone silent" not in tracked.titles()


def test_what_nobody_acknowledges_goes_after_retain_s(office):
    office.send("mill.configured", {"retain_s": 86_400})
    office.refuse("mill.stopped", BACKWARDS)
    office.tick(DAY)
    assert office.titles()
    office.tick(DAY + 1)
    assert office.attention() == []


def test_a_damaged_list_begins_afresh_and_the_mill_goes_on(office):
    office.redis.hset(office.key("journal"), mapping={"attention": "?", "follows": "[]"})
    assert office.attention() == []
    office.refuse("mill.stopped", BACKWARDS)
    assert office.titles() == ["1 mill.stopped event rejected"]


def test_a_shortage_of_warm_up_slabs_is_listed_and_measured_while_it_lasts(url):
    def gauge():
        [line] = re.findall(r"^hotmill_turns_in_reserve{.*", StoreCollector(office.store).render().decode(), re.M)
        return float(line.split()[1])

    office = Office(url, "north")
    zones = [{"first_slabs": 1, "only": "opener"}]
    office.configure(rules=RULES | {"groups": {"opener": {"grade": ["plain"]}}, "zones": zones})
    office.send("caster.released", {"slabs": [slab("A", grade="plain"), slab("B")]})
    assert (office.titles(), gauge()) == (["Warm-up slabs are running short"], 0)
    office.send("caster.released", {"slabs": [slab("C", 1350, grade="plain")]})
    assert (office.titles(), gauge()) == ([], 1)


def test_status_shows_the_list_and_a_command_acknowledges_it(office):
    office.refuse("mill.stopped", BACKWARDS, id="\x1b[2J")
    office.refuse("order.cancelled", {"order": "none"})
    shown = office.run("status").stdout
    assert "1 mill.stopped event rejected" in shown and "`until` is before `from`" in shown and "\x1b" not in shown
    [listed] = json.loads(office.run("status", "--json").stdout)["mills"]
    assert listed["attention"] == office.attention()

    first = listed["attention"][0]["id"]
    assert first in shown
    assert_refused(office.run("acknowledge"), "--all")
    assert_refused(office.run("acknowledge", "silent.3"), "'silent.3'", first)
    assert office.run("acknowledge", first, "--as", "anna").exit_code == 0
    office.work()
    assert office.titles() == ["1 mill.stopped event rejected"]
    assert office.look.decisions("north")[0]["source"] == "anna"
    office.run("acknowledge", "--all")
    office.work()
    assert "Nothing in north needs attention" in office.run("acknowledge", "--all").stdout
