import json

import pytest
from openpyxl import Workbook

from hotmill_worker.cli import event_files
from tests.worker.cli.file_commands import RULES, TABLE, assert_refused, run, write
from tests.worker.cli.live_commands import LiveMill, lines
from tests.worker.service.plant import rows, slab_ids
from tests.worker.service.processes import wait_for

FORMS = {
    "lines": lambda events: lines(*events).encode(),
    "lines from Windows": lambda events: ("\n" + lines(*events)).replace("\n", "\r\n\r\n").encode("utf-16"),
    "array": lambda events: json.dumps(events, indent=1, ensure_ascii=False).encode("utf-8-sig"),
    "one after another": lambda events: "\n".join(json.dumps(event, indent=0) for event in events).encode(),
}


@pytest.mark.parametrize("form", FORMS)
def test_events_reach_the_stream_in_order_from_a_file_or_standard_input(unserved, tmp_path, form):
    events = [unserved.released(2, "Brämme\u2028"), unserved.ticked(), unserved.ticked()]
    (path := tmp_path / "events.json").write_bytes(FORMS[form](events))
    assert unserved.run("send", path).stdout == f"Sent 3 events to {unserved.name}\n"
    assert unserved.run("send", input=path.read_bytes()).exit_code == 0
    assert unserved.sent() == events * 2


def test_a_new_name_registers_a_mill_and_the_only_mill_needs_no_name(server, tmp_path):
    first = lines({"id": "1", "type": "mill.configured", "time": "2026-03-02T06:00:00Z", "data": {"rules": RULES}})
    send = ("send", write(tmp_path, "first.jsonl", first), "--redis-url", server.url)
    assert_refused(run(*send), "--mill", "no mill yet")
    assert_refused(run(*send, "--mill", "a}b"), "--mill", "name")
    assert "the new mill north" in run(*send, "--mill", "north").stdout
    assert run(*send).stdout == "Sent 1 event to north\n"
    run(*send, "--mill", "south")
    assert_refused(run(*send), "--mill", "north, south")
    assert server.redis.smembers("hotmill:mills") == {b"north", b"south"}


def test_with_no_url_the_embedded_server_is_found(site, mill, tmp_path):
    tick = lines(mill.ticked())
    found = run("send", "--data-dir", site.folder / "hotmill-data", "--mill", mill.name, input=tick)
    assert found.exit_code == 0 and mill.sent()[-1] == json.loads(tick)
    absent = run("send", "--data-dir", tmp_path, input=tick)
    assert absent.exit_code == 1 and "hotmill serve" in absent.stderr


def test_every_bad_line_is_named_and_nothing_is_sent(unserved, tmp_path):
    good = unserved.ticked()
    files = {
        lines(good) + '{"id": "cut\n' + lines(good) + "words\n": ["line 2,", "line 4,", "not valid JSON"],
        lines(good) + '{"id":\n' + lines(good): ["line 2,"],
        lines(good, good | {"type": "clock.tick"}, 7, unserved.released(1, width_mm=-1), good | {"x": float("nan")}): [
            "line 2: type: unknown event type 'clock.tick': did you mean 'clock.ticked'?",
            "line 3: an event is a JSON object",
            "line 4: data.slabs[0].width_mm",
            "line 5: 'x' is NaN",
        ],
        f"[\n{json.dumps(good)},\n{json.dumps(good | {'time': 'soon'})}\n]": ["line 3: time"],
        f"[\n{json.dumps(good)}\n{json.dumps(good)}]": ["line 3,", "not valid JSON"],
        lines(*[{}] * 25): ["line 20", "and 5 more"],
        "[" * 100_000: ["nested too deeply"],
        "\n": ["no event"],
        "[]": ["no event"],
    }
    for text, words in files.items():
        assert_refused(unserved.run("send", write(tmp_path, "bad.jsonl", text)), "bad.jsonl: ", *words)
    assert_refused(unserved.run("send", tmp_path / "absent.jsonl"), "absent.jsonl", "cannot be read")
    assert unserved.sent() == []


def test_waiting_tells_what_became_of_each_event(mill, tmp_path):
    release = mill.released(2, "N")
    events = lines(release, release, mill.event("order.cancelled", {"order": "O9"}), mill.ticked())
    result = mill.run("send", write(tmp_path, "events.jsonl", events), "--wait")
    assert result.exit_code == 1
    assert "events.jsonl: line 3: unknown order 'O9'" in result.stdout
    assert "2 applied, 1 skipped as sent before, 1 rejected" in result.stdout
    assert f"Version {mill.newest()['version']}: 7 slabs" in result.stdout
    again = mill.run("send", "--wait", input=lines(release))
    assert again.exit_code == 0 and "0 applied, 1 skipped as sent before, 0 rejected" in again.stdout


def test_waiting_in_vain_says_that_the_events_are_kept(unserved):
    result = unserved.run("send", "--wait", "--timeout", 1, input=lines(unserved.ticked()))
    assert result.exit_code == 1 and "wait in their stream" in result.stderr
    assert len(unserved.sent()) == 1


def test_a_table_releases_new_slabs_and_delays_known_ones_and_moves_no_clock(mill, tmp_path):
    now = mill.newest()["now"]
    book = Workbook()
    for row in (["Bramme", "Breite", "Length M", "Process S"], ["007", 120, 500, 100]):
        book.active.append(row)
    book.save(tmp_path / "slabs.xlsx")
    assert mill.run("send", tmp_path / "slabs.xlsx", "--columns", "id=Bramme,width_mm=Breite:cm").exit_code == 0
    assert mill.sent()[-1]["data"]["slabs"] == [{"id": "007", "width_mm": 1200, "length_m": 500, "process_s": 100}]
    delay = "id;earliest_start\n007;2026-03-02 12:00\n"
    assert mill.run("send", "--slabs", "--timezone", "Europe/Berlin", "--wait", input=delay).exit_code == 0
    schedule = mill.newest()
    assert schedule["now"] == now
    assert next(row["start"] for row in rows(schedule) if row["id"] == "007") >= "2026-03-02T11:00:00Z"


def test_a_table_that_the_mill_would_reject_is_not_sent(mill, tmp_path):
    before = mill.sent()
    assert_refused(mill.run("send", write(tmp_path, "t.csv", "id,hardness\nS1,2\nX,3\n")), "t.csv", "'X'", "width_mm")
    assert_refused(mill.run("send", write(tmp_path, "t.csv", TABLE.replace("1300", "wide"))), "t.csv", "row 3")
    assert mill.sent() == before


def test_a_table_with_rules_starts_a_mill_and_is_split_at_the_limit(site, tmp_path, monkeypatch):
    monkeypatch.setattr(event_files, "MAX_SLABS_PER_EVENT", 2)
    mill, table = LiveMill(site.redis_url()), write(tmp_path, "slabs.csv", TABLE)
    assert_refused(mill.run("send", table), "not configured", "--rules")
    assert_refused(mill.run("send", table, "--rules", write(tmp_path, "r.json", {})), "r.json", "max_turn_m")
    result = mill.run("send", table, "--rules", write(tmp_path, "r.json", RULES), "--wait")
    assert "3 applied" in result.stdout and slab_ids(mill.newest()) == {"A", "B", "C"}


def test_rules_need_no_table(unserved, tmp_path):
    rules = write(tmp_path, "r.json", RULES)
    assert unserved.run("send", "--rules", rules).exit_code == 0
    assert [(event["type"], event["data"]) for event in unserved.sent()] == [("mill.configured", {"rules": RULES})]
    assert_refused(unserved.run("send", "--rules", rules, "-", input=lines(unserved.ticked())), "among events")


def test_only_a_new_mill_is_frozen_for_as_long_as_its_rules_heat(unserved, tmp_path):
    rules = write(tmp_path, "r.csv", "rule,value\nmax_turn_m,2000\nheating_s,9000")
    assert "freeze_s is set" in unserved.run("send", "--rules", rules).stderr
    assert unserved.run("send", "--rules", rules).stderr == ""
    assert [event["data"].get("freeze_s") for event in unserved.sent()] == [9000, None]


def test_a_plants_flags_fill_only_new_slabs_and_never_replace_the_rules(mill, tmp_path):
    flags = write(tmp_path, "plant.toml", 'rules = "absent.json"\ndefault = {process_s = 77, length_m = 500}')
    result = mill.run("send", write(tmp_path, "t.csv", "id,width_mm\nS1,1300\nN,1200"), "--flags", flags)
    assert mill.sent()[-1]["data"]["slabs"] == [
        {"id": "S1", "width_mm": 1300},
        {"id": "N", "width_mm": 1200, "length_m": 500, "process_s": 77},
    ]
    assert "the order of its rows is ignored; --sequence" in result.stderr


def test_an_edited_rolling_list_is_imposed_or_refused_with_its_faults(site, tmp_path):
    mill, listed = LiveMill(site.redis_url()), tmp_path / "list.csv"
    mill.run("send", write(tmp_path, "slabs.csv", TABLE), "--rules", write(tmp_path, "r.json", RULES), "--wait")
    # The first slab freezes within a second or two, and `--based-on` an earlier version would rightly be refused.
    wait_for(lambda: rows(mill.newest())[0]["status"] == "frozen")
    mill.run("show", "--out", listed)
    header, a, b, c = listed.read_text(encoding="utf-8-sig").splitlines()
    before = mill.sent()
    write(tmp_path, "list.csv", "\n".join([header, a, c, b]))
    assert_refused(mill.run("send", "--sequence", listed), "list.csv: ", "B may not follow C")
    assert_refused(mill.run("send", "--override", input=""), "--sequence")
    assert mill.sent() == before
    result = mill.run("send", "--sequence", listed, "--override", "--based-on", mill.newest()["version"], "--wait")
    assert (result.exit_code, result.stderr) == (0, "")
    assert [row["id"] for row in rows(mill.newest())] == ["A", "C", "B"]


def test_an_event_that_was_passed_over_is_not_counted_as_applied(mill):
    release = mill.released(1, "X")
    [name] = [slab["id"] for slab in release["data"]["slabs"]]
    cancel = release | {"id": "cancel", "type": "order.cancelled", "data": {"slab_ids": [name]}}
    assert "2 applied, 0 skipped" in mill.run("send", "--wait", input=lines(release, cancel)).stdout
    said = mill.run("send", "--wait", input=lines(release | {"id": "again"})).stdout
    assert "0 applied, 1 passed over" in said and "slab.returned" in said


def test_fields_that_the_mill_ignores_are_no_reason_to_refuse_a_file(mill):
    release = mill.released(1, "X")
    release["data"]["slabs"][0]["customer"] = 22
    assert_refused(mill.run("send", input=lines(release)), "customer", "ignore_fields")
    ignore = release | {"id": "ignore", "type": "mill.configured", "data": {"ignore_fields": ["customer"]}}
    assert "2 applied" in mill.run("send", "--wait", input=lines(ignore, release)).stdout
    assert "1 applied" in mill.run("send", "--wait", input=lines(release | {"id": "again"})).stdout
