import json

from hotmill_worker.service.store import Store
from hotmill_worker.service.store.address import Address
from hotmill_worker.service.work.live import load_mill, take_backlog, wall_time
from tests.worker.cli.file_commands import TABLE, assert_refused, run, write
from tests.worker.cli.live_commands import lines
from tests.worker.service.plant import rows, slab_ids


def test_the_difference_is_printed_and_nothing_is_published(mill):
    before = mill.contents()
    cancel = mill.event("order.cancelled", {"slab_ids": ["S1"]})
    hold = {"type": "order.changed", "data": {"slab_ids": ["S2"], "set": {"held": True}}}  # no id, no time
    text = mill.run("what-if", input=lines(cancel, hold, mill.released(1, "N"))).stdout
    changes = {line.split()[0]: line for line in text.splitlines() if line.startswith("  ")}
    assert "removed" in changes["S1"] and "held: " in changes["S2"] and "added" in changes["N0"]
    assert f"{before['schedule']['cost']['total']:,.2f}" in changes["total"]
    assert mill.contents() == before


def test_a_stop_shows_as_a_shift_in_time(mill):
    stop = mill.event("mill.stopped", {"from": "2026-03-02T06:00:00Z", "until": "2026-03-02T08:00:00Z"})
    assert "by +90.0 min" in mill.run("what-if", input=lines(stop)).stdout


def test_a_table_can_be_tried_and_the_result_read_as_json(mill, tmp_path):
    after = json.loads(mill.run("what-if", write(tmp_path, "rush.csv", TABLE), "--json").stdout)
    assert sorted(after["changes"]["added"]) == ["A", "B", "C"]
    assert after["now"] == mill.newest()["now"]


def test_an_event_that_would_be_rejected_or_skipped_is_named(mill, tmp_path):
    events = lines(mill.ticked(), mill.event("order.cancelled", {"order": "O9"}))
    assert_refused(mill.run("what-if", write(tmp_path, "e.jsonl", events)), "e.jsonl: line 2", "unknown order")
    repeat = mill.run("what-if", input=lines(mill.sent()[-1]))
    assert repeat.exit_code == 0 and "line 1: skipped" in repeat.stderr


def test_events_that_still_wait_count_as_past(unserved):
    cancel = lines(unserved.event("order.cancelled", {"slab_ids": ["S1"]}))
    assert_refused(unserved.run("what-if", input=cancel), "not configured")
    unserved.configure()
    unserved.release(3, "S")
    result = unserved.run("what-if", "--json", input=cancel)
    after = json.loads(result.stdout)
    assert (after["changes"]["removed"], after["changes"]["added"], slab_ids(after)) == (["S1"], [], {"S0", "S2"})
    assert "behind" in result.stderr and unserved.newest() is None


def test_a_gain_that_the_events_did_not_cause_is_pointed_out(mill, unserved):
    tick = lines(mill.ticked())
    assert mill.run("what-if", input=tick).stderr == ""
    unserved.configure()
    unserved.release(20)
    poor = load_mill(store := Store(Address.parse(unserved.url)), unserved.name)
    take_backlog(store, poor)
    poor.replan(wall_time(store), search=False)  # places no slab
    unserved.redis.hset(unserved.key("state"), mapping=poor.fields())
    assert "without them, the same search changes the cost by -" in unserved.run("what-if", input=tick).stderr


def test_an_exported_mill_is_solved_off_line_around_what_is_rolled_and_frozen(mill, tmp_path):
    live = mill.covering(mill.add(mill.ticked(1950)))
    path = tmp_path / "incident.json"
    assert mill.run("export", path).exit_code == 0
    solved = json.loads(run("solve", path, "--iterations", 1000, "--json").stdout)
    assert solved["turns"][0]["slabs"] == live["turns"][0]["slabs"]
    assert {row["status"] for row in solved["turns"][0]["slabs"]} == {"rolled", "frozen"}
    assert run("check", path, write(tmp_path, "live.json", live)).exit_code == 0
    assert mill.run("export").stdout == path.read_text()


def test_a_sequence_can_be_tried_alone_or_after_a_table(mill, tmp_path):
    before = mill.contents()
    order = [row["id"] for row in rows(mill.newest())]
    backwards = write(tmp_path, "mine.json", order[::-1])
    assert_refused(mill.run("what-if", "--sequence", backwards), "mine.json: rejected")
    after = json.loads(mill.run("what-if", "--sequence", backwards, "--override", "--json").stdout)
    assert [row["id"] for row in rows(after)] == order[::-1]

    slabs = write(tmp_path, "rush.csv", TABLE)
    mine = write(tmp_path, "mine.csv", "id\nA\nB\nC")
    after = json.loads(mill.run("what-if", slabs, "--sequence", mine, "--override", "--json").stdout)
    assert [row["id"] for row in rows(after)][:3] == ["A", "B", "C"]
    assert_refused(mill.run("what-if", "--sequence", write(tmp_path, "none.json", [])), "no slab in a turn")
    assert_refused(mill.run("what-if", "--override"), "go with --sequence")
    assert mill.contents() == before


def test_the_scorecard_comes_before_the_cost_and_many_slabs_left_out_are_one_line(mill, tmp_path):
    table = "id,width_mm,length_m,process_s,weight_t,held\nA,1300,400,100,25.8,no\n"
    table += "".join(f"H{number},1300,400,100,20,yes\n" for number in range(9))
    text = mill.run("what-if", write(tmp_path, "yard.csv", table)).stdout
    words = [line.split() for line in text.splitlines()]
    assert words.index(["tonnes", "-", "26", "t"]) < words.index(["cost", "before", "after", "change"])
    assert text.count("held: ") == 1 and "H0, H1, H2 and 6 more" in text
