"""A planner's routine work in the views of stops, orders and rules, and with uploads."""

import json

from playwright.sync_api import expect

from hotmill_schemas import Rules
from tests.worker.board.planners import IDS, ORDERS
from tests.worker.mill.desk import RULES, at
from tests.worker.web.office import Client, sent


def read(office, mill, route):
    return Client(office).ask("GET", f"/api/mills/{mill.name}/{route}").json[route]


def stops(office, mill):
    return [(stop["from"], stop["until"], stop["reason"]) for stop in read(office, mill, "stops")]


def test_anyones_estimate_is_corrected_without_making_a_second_stop(anna, office, mill):
    breakdown = {"from": "2026-03-02T06:00:37Z", "until": at(20), "reason": "<u>cobble"}
    mill.covering(mill.add(mill.ticked(60), mill.event("mill.stopped", breakdown) | {"source": "mes"}))
    anna.sees("#stopped", "<u>cobble")
    anna.press("k")
    anna.submit(until="2026-03-02T08:15")
    anna.confirm("until Mon 2 Mar 08:15")
    assert stops(office, mill) == [("2026-03-02T06:00:37Z", "2026-03-02T07:15:00Z", "<u>cobble")]


def test_maintenance_is_planned_by_date_and_cancelled_from_the_list(anna, office, mill):
    anna.view("stops")
    anna.click("Plan a stop")
    anna.submit(since="2026-03-03T22:00", until="2026-03-03T02:00", reason="backup rolls")
    anna.sees("#preview .fault", "cannot end at Tue 3 Mar 02:00")
    anna.press("e")
    anna.submit(minutes="240")
    anna.confirm()
    anna.sees("#stops tbody", "plannedTue 3 Mar 22:00Wed 4 Mar 02:004 h 0 minbackup rolls")
    anna.click("Cancel it")
    anna.confirm("Cancel the stop from Tue 3 Mar 22:00")
    anna.sees("#stops", "No stop is under way or planned")
    assert stops(office, mill) == []


def test_an_order_shows_its_progress_and_its_dates_are_edited_and_undone(anna, office, mill):
    own_date = {"slab_ids": [IDS[3]], "set": {"latest_start": "2026-03-09T06:00:37Z"}}
    mill.covering(mill.add(mill.event("order.changed", own_date), mill.ticked(35 * 60)))
    anna.sees("#figures", "07:35")
    anna.view("orders")
    anna.sees("#orders tbody tr >> nth=0", f"{ORDERS[0]}20 t20 t")
    row = anna.page.locator("#orders tr", has=anna.page.get_by_text(ORDERS[2]))
    row.get_by_role("button", name="Dates and priority").click()
    expect(anna.page.locator("#slab-dialog [data-differs]:visible")).to_have_count(1)
    anna.submit(due="2026-03-02T07:50", unscheduled_cost="4000")
    anna.confirm("Late slabs")
    changed = {"due": "2026-03-02T06:50:00Z", "unscheduled_cost": 4000}
    assert sent(mill)[-1]["data"] == {"slab_ids": IDS[2:4], "set": changed, "keep": True}
    anna.sees(
        "#orders tbody tr >> nth=0", f"{ORDERS[2]}\N{EN DASH}40 t\N{EN DASH}Mon 2 Mar 07:50Mon 2 Mar 08:10! 20 min"
    )
    anna.sees("#orders tbody tr >> nth=0", "2 slabs ")
    anna.undo()
    expect(row).not_to_contain_text("min")
    row.get_by_role("button", name=ORDERS[2]).click()
    expect(anna.page.locator("#list [aria-selected=true] td.name")).to_have_text(IDS[2:4])


def test_an_engineer_edits_the_rules_and_nothing_else_in_them_changes(anna, office, mill):
    """A null table allows any step, so it must not be lost on the way through the form."""
    steps = RULES["steps"] | {"width_rise": None}
    old = RULES | {"steps": steps, "warm_up_s": 50, "warm_up": {"slabs": 2, "steps": {"hardness": None}}}
    mill.covering(mill.add(mill.event("mill.configured", {"rules": old})))
    page = anna.page
    anna.view("rules")
    expect(page.get_by_label("slabs", exact=True)).to_have_value("2")
    page.get_by_label("shortest turn", exact=True).fill("9000")
    anna.click("Preview the changes")
    anna.sees("#preview .fault", "shortest turn (9000) is more than longest turn (8000)")
    anna.press("Escape")
    page.get_by_label("shortest turn", exact=True).fill("0")
    page.get_by_label("roll change", exact=True).fill("20")
    page.get_by_label("drop in width, row 1, points").fill("2")
    anna.click("Add a limit")
    page.locator(".rule-box .rule-box", has_text="Limit 1").get_by_label("Add a rule").select_option("max_slabs")
    page.get_by_label("limit on slabs", exact=True).fill("4")
    anna.click("Preview the changes")
    anna.sees("#outcome .scores", "Turns1↑ 2")
    anna.confirm("Roll change from 15 min to 20 min")
    drop = [[50, 2], *steps["width_drop"][1:]]
    new = old | {"roll_change_s": 1200, "limits": [{"max_slabs": 4}], "steps": steps | {"width_drop": drop}}
    assert sent(mill)[-1]["data"]["rules"] == Rules.model_validate(new).model_dump(mode="json")
    expect(page.locator("#preview-rules")).to_be_disabled()
    expect(page.get_by_label("roll change", exact=True)).to_have_value("20")
    anna.undo()
    expect(page.get_by_label("roll change", exact=True)).to_have_value("15")


def choose_file(anna, name, text):
    anna.page.set_input_files("[name=file]", {"name": name, "mimeType": "text/plain", "buffer": text.encode()})


def test_slabs_and_rules_are_uploaded_with_a_preview(anna, office, mill):
    anna.click("Upload slabs")
    choose_file(anna, "new.csv", "id,width_mm,length_m,due\nN1,1100,500,2026-03-02 12:00\n")
    anna.submit()
    anna.sees("#preview .fault", "process_s")
    anna.press("e")
    anna.page.click("#upload-dialog summary")
    anna.submit(default="process_s=100")
    anna.confirm("1 new slab")
    assert read(office, mill, "slabs")[-1]["due"] == "2026-03-02T11:00:00Z"

    anna.view("rules")
    anna.sees("#rules", "Longest turn")
    with anna.page.expect_download() as download:
        anna.click("Download rules")
    rules = json.loads(download.value.path().read_text())
    anna.click("Upload rules")
    choose_file(anna, "rules.json", json.dumps(rules | {"max_turn_m": 4000}))
    anna.submit()
    anna.confirm("Longest turn from 8,000 m to 4,000 m")
    assert read(office, mill, "rules") == rules | {"max_turn_m": 4000}
