"""Planners at work, in Chromium, on a real service. Every name holds markup."""

import csv
import re

from tests.worker.board.browsing import MARKUP, PAINTED, STOP_POLLING, open_page
from tests.worker.board.planners import IDS, ORDERS, Planner, add_login, expect, order
from tests.worker.mill.desk import at
from tests.worker.web.office import sent


def test_signed_out_an_action_asks_for_a_sign_in_and_then_goes_on(page, office, mill):
    before = sent(mill)
    visitor = Planner(page, office, mill)
    visitor.sees("#list tbody", "<u>DD11")
    visitor.sees("#list tbody", "<u>bay 2")
    expect(page.locator("#desk")).to_be_hidden()
    visitor.choose(2)
    visitor.press("h")
    expect(page.locator("#sign-in-dialog")).to_be_visible()
    visitor.sign_in("anna", "wrong")
    visitor.sees("#sign-in-fault", "Wrong name or secret")
    expect(page.locator("#preview")).to_be_hidden()
    visitor.sign_in("anna")
    visitor.sees("#preview h3", f"Hold {IDS[2]}")
    assert sent(mill) == before


def test_each_role_is_offered_only_what_it_may_do(page, office, mill):
    mill.covering(mill.add(mill.event("mill.stopped", {"from": at(0)})))
    visitor = Planner(page, office, mill)
    for role, mills, acts, configures in [
        ("viewer", None, False, False),
        ("planner", None, True, False),
        ("engineer", ("another",), False, False),
        ("engineer", (mill.name,), True, True),
    ]:
        add_login(office, f"a {role}", role, mills)
        visitor.sign_in(f"a {role}")
        visitor.view("plan")
        for part in ("#desk", "#mill-commands", "#stop-commands", "#upload-slabs"):
            expect(page.locator(part)).to_be_visible(visible=acts)
        visitor.view("stops")
        visitor.sees("#stops tbody", "under way")
        expect(page.locator("#stops button")).to_have_count(3 if acts else 1)
        expect(page.locator("#plan-stop")).to_be_visible(visible=acts)
        visitor.view("rules")
        expect(page.get_by_label("longest turn", exact=True)).to_be_enabled(enabled=configures)
        expect(page.locator("#rules-commands")).to_be_visible(visible=configures)
        visitor.click("Sign out")
        expect(page.locator("#sign-in")).to_be_visible()


def test_every_action_by_mouse(anna, mill):
    before = sent(mill)
    anna.drag(2, behind=3)
    anna.sees("#preview", "Points +")
    anna.click("Drop")
    assert sent(mill) == before
    anna.drag(2, behind=3)
    anna.confirm(f"Move {IDS[2]} behind {IDS[3]}", by_mouse=True)
    assert order(mill).index(2) == order(mill).index(3) + 1 and anna.page.evaluate(PAINTED, "--pinned") > 0
    expect(anna.row(2)).to_contain_text("pinned")
    anna.click("Undo")
    anna.confirm("Undo: Move", by_mouse=True)
    assert (order(mill), mill.newest()["pins"]) == (list(range(8)), [])

    for number, cell, button, title, remark in [
        (2, "order", "Pin", f"Pin order {ORDERS[2]}", "pinned"),
        (3, "name", "Unpin", "Unpin", None),
        (7, "heat", "Hold", "Hold order", "on hold"),
        (7, "heat", "Release", "Release", "planned"),
        (3, "name", "Rush", "sooner", "rush"),
        (3, "name", "End rush", "End the rush", None),
        (5, "name", "Change rolls after", "2 turns", "rolls change after it"),
        (5, "name", "Unpin", "1 turn", "planned"),
        (5, "name", "Lock through", "frozen up to Mon 2 Mar 0", "locked through here"),
        (5, "name", "Unlock", "Unlock the plan", "planned"),
    ]:
        anna.choose(number, cell)
        anna.click(re.compile(f"^{button}"))
        anna.confirm(title, by_mouse=True)
        if remark:
            expect(anna.row(number)).to_contain_text(remark)
    anna.click("Report a stop")
    anna.page.locator("#stop-dialog").get_by_role("button", name="Preview").click()
    anna.confirm("until you report its end", by_mouse=True)
    anna.click("End the stop")
    anna.confirm(by_mouse=True)
    assert {event["source"] for event in sent(mill)[len(before) :]} == {anna.name} and mill.rejected() == []


def test_every_action_by_keyboard(anna, mill):
    def do(*keys, shown):
        anna.press(*keys)
        anna.confirm(shown)

    anna.press("ArrowDown", "ArrowDown", "ArrowDown", "m", "ArrowDown")
    anna.sees("#move-words", "✓ fits")
    do("Enter", shown=f"Move {IDS[2]} behind {IDS[3]}")
    do("p", shown="Unpin")
    do("z", shown="Undo: Unpin")
    do("Control+z", shown="Undo: Move")
    assert order(mill) == list(range(8))
    do("o", "p", shown=f"Pin order {ORDERS[2]}")
    do("r", shown="sooner")
    do("End", "e", "h", shown="on hold")
    do("h", shown="Release")
    anna.press("/")
    anna.page.keyboard.type(IDS[5])
    do("Enter", "c", shown=f"Change rolls after {IDS[5]}")
    do("l", shown="Lock through")
    anna.press("s", "4", "5")
    anna.page.fill("[name=since]", "2026-03-02T07:10")
    do("Enter", shown="from Mon 2 Mar 07:10 until Mon 2 Mar 07:55")
    assert sent(mill)[-1]["data"] == {"from": "2026-03-02T06:10:00Z", "until": "2026-03-02T06:55:00Z"}
    mill.covering(mill.add(mill.ticked(1200)))
    expect(anna.page.locator("[data-key=g]")).to_be_visible()
    do("g", shown="End the stop")
    assert sent(mill)[-1]["type"] == "mill.resumed" and mill.rejected() == []


def test_a_move_against_the_rules_is_refused_in_words_and_can_be_imposed(anna, mill):
    anna.drag(1, behind=7)
    anna.sees("#preview .fault", f"{IDS[1]} may not follow {IDS[7]}")
    anna.press("i")
    anna.confirm("may not follow")
    assert order(mill) == [0, 2, 3, 4, 5, 6, 7, 1]
    anna.sees("#attention", "may not follow")


def test_two_planners_see_each_others_work_and_neither_confirms_a_stale_preview(anna, browser, office, mill):
    with open_page(browser) as page:
        bo = Planner(page, office, mill).sign_in("bo")
        anna.drag(2, behind=3)
        anna.sees("#outcome", "Points")
        bo.choose(2)
        bo.press("h")
        bo.confirm("on hold")
        anna.press("Enter")
        anna.sees("#preview", "The plan changed under this preview")
        anna.sees("#preview .fault", f"slab {IDS[2]}: on hold")
        anna.press("Escape")
        expect(anna.page.locator("[data-key=z]")).to_be_disabled()
        anna.choose(5)
        anna.press("p")
        anna.confirm()
        expect(bo.row(5)).to_contain_text("pinned")
        assert [event["source"] for event in sent(mill)[2:]] == ["bo", anna.name]
        bo.click("Looking back")
        expect(page.locator("#decisions li b")).to_have_text([anna.name, "bo", "no name given"])
        bo.assert_no_markup()


def test_a_preview_is_compared_with_the_newest_plan_even_if_no_poll_has_brought_it(anna, mill):
    anna.page.evaluate(STOP_POLLING)
    stop = mill.event("mill.stopped", {"from": at(300), "until": at(310)})
    version = mill.covering(mill.add(stop))["version"]
    anna.choose(2)
    anna.press("h")
    anna.sees("#outcome", "on hold")
    anna.sees("#state-detail", f"version {version}")
    expect(anna.page.locator("#preview .notice")).to_have_count(0)
    anna.confirm()

    mill.covering(mill.add(mill.event("stop.cancelled", {"from": at(300)})))
    anna.press("z")
    anna.confirm("have changed since you did this")


def test_the_log_has_one_line_for_each_decision_with_its_comment(anna, mill):
    anna.choose(1)
    anna.press("m", "PageUp", "Enter")
    expect(anna.page.locator("#preview")).to_have_attribute("data-stage", "shown")
    anna.press("c")
    anna.page.keyboard.type("<u>the customer is waiting")
    anna.confirm()
    anna.undo()
    assert len(sent(mill)) > 5
    anna.view("past")
    expect(anna.page.locator("#decisions li p").nth(1)).to_have_text(
        f"Moved {IDS[1]} to open the turn, ahead of {IDS[0]}."
    )
    expect(anna.page.locator("#decisions li b")).to_have_text([anna.name, anna.name, "no name given"])
    expect(anna.page.locator("#decisions q")).to_have_text(["<u>the customer is waiting"])
    anna.sees("#decisions li >> nth=0", f"Undid: moved {IDS[1]}")


def test_a_rejected_breakdown_stays_on_the_board_until_it_is_acknowledged(anna, mill):
    mill.add(mill.event("mill.stopped", {"from": at(0), MARKUP[0]: 1}), mill.ticked())
    version = mill.covering(mill.add(mill.ticked()))["version"]
    anna.sees("#state-detail", f"version {version}")
    anna.page.reload()
    anna.sees("#attention", "1 stop event rejected")
    anna.sees("#attention", "Mon 07:00")
    anna.assert_no_markup()
    anna.page.fill("#attention input", "IT knows")
    anna.click("Acknowledge")
    expect(anna.page.locator("#attention")).to_be_hidden()
    assert (sent(mill)[-1]["source"], sent(mill)[-1]["comment"]) == (anna.name, "IT knows")


def test_looking_back_shows_each_shift_and_what_it_rolled(page, office, mill):
    mill.covering(mill.add(mill.ticked(9 * 3600)))
    page.goto(f"http://127.0.0.1:{office.port}/?mill={mill.name}")
    page.click("#views [data-view=past]")
    expect(page.locator("#nothing")).to_have_text("Nothing was rolled in this shift.")
    page.get_by_role("button", name="Mon 2 Mar 07:00").click()
    expect(page.locator("#list td.name")).to_have_text(IDS)
    expect(page.locator("#shifts [aria-selected=true]")).to_contain_text("7.2")
    with page.expect_download() as download:
        page.click("#download-csv")
    with open(download.value.path(), encoding="utf-8-sig") as table:
        assert [row["id"] for row in csv.DictReader(table)] == IDS


def test_inside_another_pages_frame_the_board_only_reads(anna, site):
    """The two pages are of one site, so the browser does send the planner's cookie."""
    site.wall = f'<iframe src="{anna.page.url}" width="1400" height="800"></iframe>'
    anna.page.goto(f"{site.url}/wall")
    frame = anna.page.frame_locator("iframe")
    expect(frame.locator("#state-detail")).to_contain_text("version")
    assert anna.page.frames[1].evaluate("fetch('api/session').then((answer) => answer.json())")["name"] == anna.name
    expect(frame.locator("#desk")).to_be_hidden()
