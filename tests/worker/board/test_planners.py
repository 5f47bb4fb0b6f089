"""Planners at work, in Chromium, on a real service. Every name holds markup."""

import csv
import re

import pytest

from tests.worker.board.browsing import MARKUP, PAINTED, open_page
from tests.worker.mill.desk import RULES, at
from tests.worker.service.plant import Plant, rows
from tests.worker.service.processes import connect, wait_for
from tests.worker.web.office import SECRET, Client, basic, sent

expect = pytest.importorskip("playwright.sync_api", reason="the board's browser tests need playwright").expect

IDS = [f"{number}{MARKUP[number % len(MARKUP)]}" for number in range(8)]
ORDERS, HEAT = [f"<b>O{number // 2}</b>" for number in range(8)], "<i>H</i>"


@pytest.fixture
def mill(office):
    """One turn of eight slabs, narrowing from 06:30 on, ten minutes each. A rise of 150 mm is allowed, at a price."""
    sizes = {"length_m": 900, "process_s": 600, "grade": "<u>DD11", "extra": {"<s>yard": "<u>bay 2"}}
    slabs = [
        {"id": name, "order": ORDERS[n], "heat": HEAT if n > 5 else None, "width_mm": 1500 - 50 * n} | sizes
        for n, name in enumerate(IDS)
    ]
    with connect(office.redis_url()) as client:
        mill = Plant(client)
        mill.configure(solve_ms=2000, rules=RULES | {"steps": RULES["steps"] | {"width_rise": [[150, 30]]}})
        mill.covering(mill.add(mill.event("caster.released", {"slabs": slabs})))
        assert order(mill) == list(range(8))
        wait_for(lambda: Client(office, authorization=basic("mes")).preview(mill, "unlock").status == 409, 120)
        yield mill


class Planner:
    def __init__(self, page, office, mill):
        self.page, self.mill = page, mill
        page.goto(f"http://127.0.0.1:{office.port}/?mill={mill.name}&hours=0")
        expect(page.locator("#list td.name")).to_have_count(len(IDS))

    def sign_in(self, name, secret=SECRET):
        self.page.click("#sign-in")
        self.page.fill("[name=planner]", name)
        self.page.fill("[name=secret]", secret)
        self.press("Enter")
        if secret == SECRET:
            expect(self.page.locator("#planner")).to_have_text(name)
        return self

    def press(self, *keys):
        for key in keys:
            self.page.keyboard.press(key)

    def row(self, number):
        return self.page.locator("#list tr", has=self.page.get_by_text(IDS[number], exact=True))

    def choose(self, number, cell="name"):
        self.row(number).locator(f"td.{cell}").click()

    def click(self, words):
        self.page.get_by_role("button", name=words).first.click()

    def drag(self, number, behind):
        start, end = self.row(number).bounding_box(), self.row(behind).bounding_box()
        self.page.mouse.move(start["x"] + 20, start["y"] + start["height"] / 2)
        self.page.mouse.down()
        self.page.mouse.move(end["x"] + 20, end["y"] + end["height"] * 0.8, steps=3)
        self.page.mouse.up()

    def sees(self, selector, text):
        expect(self.page.locator(selector)).to_contain_text(text)

    def confirm(self, shown="", by_mouse=False):
        expect(self.page.locator("#preview")).to_have_attribute("data-stage", "shown")
        self.sees("#preview", shown)
        self.assert_no_markup()
        self.click("Confirm") if by_mouse else self.press("Enter")
        expect(self.page.locator("#preview")).to_be_hidden()

    def assert_no_markup(self):
        assert self.page.locator("img, u, s, script").count() == 2  # the page's own two scripts


@pytest.fixture
def anna(page, office, mill):
    return Planner(page, office, mill).sign_in("anna")


def order(mill):
    return [IDS.index(row["id"]) for row in rows(mill.newest())]


def test_without_signing_in_the_board_only_reads(page, office, mill):
    before, visitor = sent(mill), Planner(page, office, mill)
    visitor.choose(2)
    visitor.press("h", "s")
    visitor.drag(2, 3)
    assert [page.locator(part).is_visible() for part in ("#desk", "#preview", "#stop-dialog")] == [False] * 3
    visitor.sees("#list tbody", "<u>DD11")
    visitor.sees("#list tbody", "<u>bay 2")
    visitor.sign_in("anna", "wrong")
    visitor.sees("#sign-in-fault", "Wrong name or secret")
    assert sent(mill) == before


def test_every_action_by_mouse(anna, mill):
    before = sent(mill)
    anna.drag(2, behind=3)
    anna.sees("#preview", "Cost +")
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
        (7, "heat", "Hold", "Hold order", "held"),
        (7, "heat", "Release", "Release", "planned"),
        (3, "name", "Rush", "sooner", "rush"),
        (3, "name", "End rush", "End the rush", None),
        (5, "name", "Change rolls after", "2 turns", "rolls change after it"),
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
    assert {event["source"] for event in sent(mill)[len(before) :]} == {"anna"} and mill.rejected() == []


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
    do("End", "e", "h", shown="held")
    do("h", shown="Release")
    anna.press("/")
    anna.page.keyboard.type(IDS[5])
    do("Enter", "c", shown=f"Change rolls after {IDS[5]}")
    do("l", shown="Lock through")
    anna.press("s", "4", "5", "Tab", "0", "7", "1", "0", "A")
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
        anna.sees("#outcome", "Cost")
        bo.choose(2)
        bo.press("h")
        bo.confirm("held")
        anna.press("Enter")
        anna.sees("#preview", "The plan changed under this preview")
        anna.sees("#preview .fault", f"slab {IDS[2]}: held")
        anna.press("Escape")
        expect(anna.page.locator("[data-key=z]")).to_be_disabled()
        anna.choose(5)
        anna.press("p")
        anna.confirm()
        expect(bo.row(5)).to_contain_text("pinned")
        assert [event["source"] for event in sent(mill)[2:]] == ["bo", "anna"]
        bo.click("Looking back")
        expect(page.locator("#decisions li b")).to_have_text(["anna", "bo", "no source given"])
        bo.assert_no_markup()


def test_a_rejected_breakdown_stays_on_the_board_until_it_is_acknowledged(anna, mill):
    mill.add(mill.event("mill.stopped", {"from": at(0), MARKUP[0]: 1}), mill.ticked())
    version = mill.covering(mill.add(mill.ticked()))["version"]
    anna.sees("#state-detail", f"version {version}")
    anna.page.reload()
    anna.sees("#attention", "mill.stopped event rejected")
    anna.sees("#attention", "Mon 07:00")
    anna.assert_no_markup()
    anna.click("Acknowledge")
    expect(anna.page.locator("#attention")).to_be_hidden()
    assert sent(mill)[-1]["source"] == "anna"


def test_looking_back_shows_each_shift_and_what_it_rolled(page, office, mill):
    mill.covering(mill.add(mill.ticked(9 * 3600)))
    page.goto(f"http://127.0.0.1:{office.port}/?mill={mill.name}")
    page.click("#view-past")
    expect(page.locator("#nothing")).to_have_text("Nothing was rolled in this shift.")
    page.get_by_role("button", name="Mon 2 Mar 07:00").click()
    expect(page.locator("#list td.name")).to_have_text(IDS)
    expect(page.locator("#shifts [aria-selected=true]")).to_contain_text("07:0087.2")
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
    assert anna.page.frames[1].evaluate("fetch('api/session').then((answer) => answer.json())")["name"] == "anna"
    expect(frame.locator("#desk")).to_be_hidden()
