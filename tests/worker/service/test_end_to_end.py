"""Events through a real server and real prefork workers; schedules, metrics and logs back."""

import json
import subprocess
import time
from collections import Counter
from datetime import UTC, datetime

from prometheus_client.parser import text_string_to_metric_families

from hotmill_schemas.limits import MAX_EVENT_BYTES, MAX_MILL_NAME_CHARS
from hotmill_worker.service.store.keys import Keys
from tests.programs import needs
from tests.worker.service.plant import Plant, rows, slab_ids
from tests.worker.service.processes import hotmill, wait_for


def test_events_become_schedules_and_metrics(service, plant):
    plant.open(yard=40, solve_ms=100)
    entry = plant.add(plant.event("order.cancelled", {"slab_ids": ["S7"]}, id="cancel-7"))
    schedule = plant.covering(entry)

    assert {row["id"] for row in rows(schedule)} == {f"S{n}" for n in range(40)} - {"S7"}
    assert (schedule["mill"], schedule["cursor"]) == (plant.name, entry)
    assert plant.schedules()[-1] == schedule
    plant.assert_exactly_once()

    def metric(name, **labels):
        return service.metric(f"hotmill_{name}", mill=plant.name, **labels)

    assert metric("events_total", outcome="applied") == metric("event_to_schedule_seconds_count") == 3
    assert metric("events_total", type="order.cancelled") == 1
    for phase in ("pool", "sequence", "improve", "total"):
        assert metric("solve_seconds_bucket", phase=phase, le="+Inf") >= 2
    assert metric("pool_turns") > 0 and metric("pool_turns_total", fate="added") > 0
    assert metric("schedule_cost") == schedule["cost"]["total"]
    assert metric("backlog_events") == metric("unscheduled_slabs") == metric("fallbacks_total") == 0
    assert 0 <= time.time() - metric("schedule_timestamp_seconds") < 60
    assert service.metric("hotmill_workers") == 2
    published = {"mill": plant.name, "version": schedule["version"], "events": ["cancel-7"]}
    wait_for(lambda: service.records("schedule published", **published))


def test_the_board_shows_the_newest_schedule(service, plant):
    schedule = plant.open()
    assert f"Board: http://127.0.0.1:{service.port}/" in service.output()
    assert plant.name in json.loads(service.get("/api/mills")[1])
    assert json.loads(service.get(f"/api/mills/{plant.name}/schedule")[1]) == schedule
    assert service.get("/api/mills/nobody/schedule")[0] == 404


def test_a_bad_event_is_rejected_and_holds_up_nothing(service, plant):
    plant.open()
    forged = json.dumps({"id": 'x\n{"message": "forged"}\x1b[2J', "type": "evil\nlabel", "time": "never"})
    plant.redis.xadd(plant.key("events"), {"other": "field"})
    schedule = plant.covering(plant.add(b"\xff\xfe", forged, " " * (MAX_EVENT_BYTES + 1), plant.released(1, "N")))

    assert "N0" in slab_ids(schedule)
    missing, not_text, unknown, too_large = plant.rejected()
    assert "`event` field" in missing["reason"] and "UTF-8" in not_text["reason"]
    assert unknown["event"] == forged
    assert str(MAX_EVENT_BYTES) in too_large["reason"] and len(too_large["event"]) < MAX_EVENT_BYTES
    assert service.metric("hotmill_events_total", mill=plant.name, type="unknown", outcome="rejected") == 4
    wait_for(lambda: len(service.records("event rejected", mill=plant.name)) == 4)
    assert "evil" not in service.get("/metrics")[1]
    assert not service.records("forged") and "\x1b" not in service.output()


def test_a_repeated_event_is_skipped_yet_answered(service, plant):
    plant.open()
    event = plant.released()
    first, second = plant.covering(plant.add(event)), plant.covering(plant.add(event))
    assert second["version"] == first["version"] + 1
    assert service.metric("hotmill_events_total", mill=plant.name, outcome="skipped") == 1
    plant.assert_exactly_once()


def test_a_lock_sent_with_its_slab_waits_for_a_plan_to_lock(plant):
    plant.open()
    rush = plant.released(1, "N", unscheduled_cost=1e6)
    schedule = plant.covering(plant.add(rush, plant.event("plan.locked", {"through": "N0"})))
    assert {row["id"]: row["status"] for row in rows(schedule)}["N0"] == "frozen"
    plant.assert_exactly_once()


def test_a_burst_shares_a_solve(plant):
    before = plant.open()
    after = plant.covering(plant.add(*(plant.released() for _ in range(20))))
    assert after["version"] == before["version"] + 1
    assert len(slab_ids(after)) == 25


def test_on_the_wall_clock_slabs_freeze_and_roll_with_no_event(client):
    plant = Plant(client, clock="wall")
    plant.configure(freeze_s=1)
    entry = plant.release(3, process_s=1)
    plant.covering(entry)
    schedule = wait_for(lambda: rows(s := plant.newest())[0]["status"] == "rolled" and s)
    assert schedule["cursor"] == entry
    assert datetime.fromisoformat(rows(schedule)[0]["start"]) < datetime.now(UTC)
    plant.assert_exactly_once()


def test_a_mill_with_a_bad_name_is_refused_and_told_why(service, client):
    for name, cause in [("m" * (MAX_MILL_NAME_CHARS + 1), str(MAX_MILL_NAME_CHARS)), ('evil"}\n', "letter")]:
        plant = Plant(client, name)
        plant.configure()
        assert cause in wait_for(plant.rejected)[0]["reason"]
        assert plant.newest() is None
    assert service.metric("hotmill_refused_mills") == 2
    assert "evil" not in service.get("/metrics")[1]


def test_events_for_a_mill_that_was_never_added_show_in_the_status_and_the_log(service, client):
    def warnings():
        return json.loads(hotmill("status", "--json", cwd=service.folder).stdout)["warnings"]

    plant = Plant(client, "nroth")
    client.srem("hotmill:mills", plant.name)
    entry = plant.configure()
    [record] = wait_for(lambda: service.records("a mill is not served", mill="nroth"))
    [warning] = [warning for warning in warnings() if "nroth" in warning]
    assert "hotmill:mills" in record["reason"] and "hotmill:mills" in warning

    client.sadd("hotmill:mills", plant.name)
    plant.covering(entry)
    assert not [warning for warning in warnings() if "nroth" in warning]


def test_the_scorecard_is_exported_without_the_figures_that_the_slabs_cannot_give(service, plant):
    plant.configure()
    figures = plant.covering(plant.release(4, weight_t=20.5))["figures"]
    assert service.metric("hotmill_plan_duration_seconds", mill=plant.name) == figures.pop("hours") * 3600
    assert {name: service.metric(f"hotmill_plan_{name}", mill=plant.name) for name in figures} == figures
    assert figures["tonnes"] == 82
    assert service.metric("hotmill_plan_fuel_gj", mill=plant.name) is None


def test_a_key_of_the_wrong_type_stops_only_its_own_mill(service, client):
    broken = Plant(client)
    client.set(Keys.of(broken.name).events, "not a stream")
    wait_for(lambda: service.records("a mill is not served", mill=broken.name))
    assert Plant(client).open()["turns"]
    assert service.metric("hotmill_mill_trouble", mill=broken.name) == 1
    client.delete(broken.key("events"))
    assert broken.open()["turns"]


def test_status_finds_the_embedded_server_through_its_folder(service, plant):
    schedule = plant.open()
    text = hotmill("status", "--check", cwd=service.folder)
    assert text.returncode == 0 and plant.name in text.stdout and "Workers:   2" in text.stdout
    report = json.loads(hotmill("status", "--json", "--mill", plant.name, cwd=service.folder).stdout)
    (mill,) = report["mills"]
    assert (mill["version"], mill["backlog"], mill["cost"]) == (schedule["version"], 0, schedule["cost"]["total"])


def test_a_busy_port_is_reported_in_words(service, tmp_path):
    busy = hotmill("serve", "--port", service.port, cwd=tmp_path)
    assert busy.returncode == 1 and "--port" in busy.stderr and "Traceback" not in busy.stderr


def test_the_two_metrics_whose_families_share_a_name_each_have_a_second_one(service, plant):
    plant.open(yard=40)
    families = Counter(family.name for family in text_string_to_metric_families(service.get("/metrics")[1]))
    assert [name for name, count in families.items() if count > 1] == ["hotmill_pool_turns"]
    for first, second in (("pool_turns", "pool_size"), ("pool_turns_total", "pool_fates_total")):
        assert (
            service.metric(f"hotmill_{first}", mill=plant.name)
            == service.metric(f"hotmill_{second}", mill=plant.name)
            > 0
        )


@needs("promtool")
def test_promtool_finds_no_fault_in_the_metrics(service, plant):
    plant.open()
    subprocess.run(["promtool", "check", "metrics"], input=service.get("/metrics")[1], text=True, check=True)
