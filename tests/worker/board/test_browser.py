import openpyxl
import pytest

from hotmill_worker.board import standalone_html
from tests.worker.board.browsing import MARKUP, PAINTED
from tests.worker.board.scenes import scene

expect = pytest.importorskip("playwright.sync_api", reason="the board's browser tests need playwright").expect

AXIS = """[...document.querySelectorAll("canvas")].at(-1).toDataURL()"""
NAMES = "#list td.name"


def live(page, site, query=""):
    page.clock.install()
    page.goto(f"{site.url}/?hours=0{query}")
    expect(page.locator("#state-detail")).to_contain_text("version")


def becomes(page, selector, text):
    """Hurry the page's clock from poll to poll until it shows the text."""
    for _ in range(200):
        if text in page.locator(selector).inner_text():
            return
        page.clock.fast_forward(1000)
        page.wait_for_timeout(50)
    pytest.fail(f"{selector} shows {page.locator(selector).inner_text()!r}, not {text!r}")


def point_at_first_slab(page):
    lane = page.locator(".u-over").first.bounding_box()
    x, y = lane["x"] + 10, lane["y"] + lane["height"] / 2
    page.mouse.move(x, y)
    return x, y


def test_the_board_shows_the_plan_and_all_that_needs_attention(page, site):
    site.publish(warnings=["S0003 left the furnace at 2026-03-04T06:02:00Z"])
    live(page, site)
    for selector, text in {
        "#state-word": "Live",
        "#figures": "Now, Wed 4 Mar07:03Next slabS0002Roll changein 7 min",
        "#warnings": "S0003 left the furnace at Wed 4 Mar 07:02",
        "#closing": "S0005 closes Wed 07:20▼ 10 min to spare",
        "#unscheduled": "held1 slabS0012S0012 waits for the laboratory",
        "#cost": "1,734Steps1,134Turns600",
        "tr[data-status=frozen] >> nth=0": "T13S0002Wed 07:04:00frozenO0H016003.52800",
    }.items():
        expect(page.locator(selector)).to_contain_text(text)
    expect(page.locator("canvas")).to_have_count(3)
    assert all(page.evaluate(PAINTED, f"--{name}") for name in ("planned", "frozen", "downtime", "closing"))
    axis = page.evaluate(AXIS)
    page.click("#zone")
    expect(page.locator("#figures")).to_contain_text("06:03")
    expect(page.locator("tr[data-status=frozen] >> nth=0")).to_contain_text("Wed 06:04:00")
    assert page.evaluate(AXIS) != axis


def test_a_new_version_appears_by_itself_and_its_change_outlasts_the_ticks(page, site):
    live(page, site)
    assert page.evaluate(PAINTED, "--moved") == 0
    site.publish(version=2, changes={"events": [{"id": "e", "type": "order.changed"}], "moved": ["S0007"], "cost": -12})
    becomes(page, "#change", "order changed")
    site.publish(
        version=3, changes={"events": [{"id": "t", "type": "clock.ticked"}, {"id": "r", "type": "slab.rolled"}]}
    )
    becomes(page, "#state-detail", "version 3")
    expect(page.locator("#change")).to_contain_text("version 2order changedcost \u221212◆ 1 movedS0007")
    expect(page.locator("tr.changed td.name")).to_have_text(["S0007"])
    assert page.evaluate(PAINTED, "--moved") > 0


def test_an_unchanged_schedule_is_not_fetched_again(page, site):
    asked = []
    page.on("request", lambda request: asked.append(request.url.rpartition("/")[2]))
    live(page, site)
    site.healthy = False
    becomes(page, "#state-word", "Stale")
    assert asked.count("board") == 1 and asked.count("version") > 3


def test_the_board_says_when_it_is_stale_or_disconnected_and_recovers(page, site):
    site.publish(age_s=2400)
    live(page, site)
    becomes(page, "#alarm", "Stale: there has been no new schedule for 40 min")
    site.redis_up = False
    becomes(page, "#alarm", "Disconnected: the service cannot reach Redis")
    site.stop()
    becomes(page, "#alarm", "Disconnected: the service does not answer")
    expect(page.locator(NAMES)).to_have_count(13)
    site.redis_up = True
    site.publish(version=2)
    site.start()
    becomes(page, "#state-word", "Live")
    expect(page.locator("#alarm")).to_be_hidden()


def test_a_search_finds_a_slab_an_order_or_a_heat(page, site):
    live(page, site)
    for text, found in {"s0012": [12], "O1": [3, 4, 5], "H۲": [8, 9, 10, 11], "nothing": []}.items():
        page.fill("#search", text)
        expect(page.locator(NAMES)).to_have_text([f"S{n:04}" for n in found])
    page.mouse.click(*point_at_first_slab(page))
    expect(page.locator(NAMES)).to_have_text(["S0000"])
    assert page.evaluate(PAINTED, "--found") > 0


def test_dragging_zooms_and_a_double_click_returns(page, site):
    live(page, site)
    x, y = point_at_first_slab(page)
    page.mouse.move(x + 800, y)
    page.mouse.down()
    page.mouse.move(x + 1000, y, steps=3)
    page.mouse.up()
    expect(page.locator("#spans [aria-pressed=true]")).to_have_count(0)
    expect(page.locator("#search")).to_have_value("")
    assert page.evaluate(PAINTED, "--frozen") == 0
    page.mouse.dblclick(x, y)
    expect(page.locator("#spans [aria-pressed=true]")).to_have_text("All")
    expect(page.locator("#search")).to_have_value("")


def test_the_board_waits_for_a_first_mill_and_then_offers_a_choice(page, site):
    site.views.clear()
    page.clock.install()
    page.goto(site.url)
    becomes(page, "#alarm", "No mill has sent an event yet")
    _, schedule = scene(mill="south", turns=[], unscheduled=[])
    site.views = {"north": scene(), "south": (None, schedule)}
    becomes(page, "#list-count", "13 slabs")
    page.select_option("#mill", "south")
    becomes(page, "#nothing", "no rules")
    assert page.url.endswith("?mill=south")


def test_three_thousand_slabs_are_all_within_reach_but_not_all_in_the_page(page, site):
    site.publish(count=3000, per_turn=80)
    live(page, site)
    page.locator("#list-scroll").evaluate("list => list.scrollTo(0, list.scrollHeight)")
    expect(page.get_by_role("cell", name="S3000")).to_be_in_viewport()
    site.publish(count=3000, per_turn=80, version=2)
    becomes(page, "#state-detail", "version 2")
    expect(page.get_by_role("cell", name="S2999")).to_be_in_viewport()
    assert page.locator(NAMES).count() < 200


@pytest.mark.parametrize("form", ["live", "saved"])
def test_markup_in_ids_stays_text(page, site, tmp_path, form):
    changes = {"events": [{"id": MARKUP[0], "type": MARKUP[0]}], "added": MARKUP}
    site.publish(count=3, ids=MARKUP, warnings=MARKUP, changes=changes)
    (tmp_path / "board.html").write_text(standalone_html(*site.views["north"]), encoding="utf-8")
    page.goto(f"{site.url}/?hours=0" if form == "live" else (tmp_path / "board.html").as_uri())
    expect(page.locator(NAMES)).to_have_text(MARKUP)
    expect(page.locator("#warnings li")).to_have_text(MARKUP)
    expect(page.locator("#unscheduled button")).to_have_text(MARKUP[3])
    point_at_first_slab(page)
    expect(page.locator("#tip b")).to_have_text(MARKUP[0])
    assert (page.locator("img, u").count(), page.locator("script").count()) == (0, 2)


@pytest.mark.parametrize("form", ["live", "saved"])
def test_the_list_downloads_and_nothing_comes_from_elsewhere(page, site, tmp_path, form):
    site.publish(ids=["=1+1"])
    (tmp_path / "board.html").write_text(standalone_html(*site.views["north"]), encoding="utf-8")
    home, asked = site.url if form == "live" else (tmp_path / "board.html").as_uri(), []
    page.on("request", lambda request: asked.append(request.url))
    page.goto(home)
    with page.expect_download() as download:
        page.click("text=Download xlsx")
    with open(download.value.path(), "rb") as saved:
        assert openpyxl.load_workbook(saved).active["C2"].value == "=1+1"
    assert all(url.startswith((home, "data:")) for url in asked)
