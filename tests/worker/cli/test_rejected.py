import json

from tests.worker.cli.file_commands import assert_refused, write
from tests.worker.service.plant import slab_ids


def test_rejections_are_listed_with_their_reasons_newest_last(mill):
    assert mill.run("rejected").stdout == "0 rejected events\n"
    mill.covering(last := mill.add(*[b"\xff"] * 44, mill.event("order.cancelled", {"order": "O9"})))
    *_, reason, event, total = mill.run("rejected", "--limit", 2).stdout.splitlines()
    assert reason.startswith(last) and "unknown order 'O9'." in reason and "order.cancelled" in event
    assert total == "45 rejected events; these are the newest 2"
    listed = json.loads(mill.run("rejected", "--json", "--limit", 100).stdout)
    assert [each["entry"] for each in listed] == [each["entry"] for each in mill.rejected()]
    assert listed[0]["event"] == "\\xff" and "UTF-8" in listed[0]["reason"]


def test_a_corrected_event_is_sent_again_under_its_own_id(mill, tmp_path):
    mill.covering(entry := mill.add(event := mill.released(1, "N", width_mm=-1200)))
    assert_refused(mill.run("rejected", "--resend", entry), entry, "width_mm")
    corrected = write(tmp_path, "event.json", mill.run("rejected", "--show", entry).stdout.replace("-1200", "1200"))
    assert mill.run("rejected", "--resend", entry, "--with", corrected, "--wait").exit_code == 0
    assert mill.newest()["changes"]["events"][0]["id"] == event["id"] and "N0" in slab_ids(mill.newest())


def test_an_event_that_came_too_early_is_sent_again_as_it_was(mill):
    entry = mill.add(mill.event("order.cancelled", {"slab_ids": ["N0"]}))
    mill.covering(mill.release(1, "N"))
    assert mill.run("rejected", "--resend", entry, "--wait").exit_code == 0
    assert mill.newest()["changes"]["removed"] == ["N0"]
    assert_refused(mill.run("rejected", "--resend", "1-1"), "no rejected entry '1-1'")
    assert_refused(mill.run("rejected", "--with", "event.json"), "--resend")
