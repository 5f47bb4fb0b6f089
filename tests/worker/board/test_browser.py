import time

import openpyxl
import pytest
from playwright.sync_api import expect

from hotmill_schemas.events import Stop
from hotmill_schemas.findings import WarningKind
from hotmill_worker.board import standalone_html
from hotmill_worker.board.picture import View
from tests.worker.board.browsing import MARKUP, PAINTED, settled_box
from tests.worker.board.scenes import at, scene, with_slabs
from tests.worker.service.processes import PATIENCE_S, wait_for

AXIS = """[...document.querySelectorAll("canvas")].at(-1).toDataURL()"""
NAMES = "#list td.name"
NO_TIME_LIMITS = "AbortSignal.timeout = () => new AbortController().signal"


def take_over_clock(page):
    """A hurried clock would also hurry the page into giving up on a request, so its requests get no time limit."""
    page.clock.install()
    page.context.add_init_script(NO_TIME_LIMITS)


def next_poll(page):
    page.clock.fast_forward(1000)
    page.wait_for_timeout(30)


def live(page, site, query=""):
    take_over_clock(page)
    page.goto(f"{site.url}/?hours=0{query}")
    expect(page.locator("#state-detail")).to_contain_text("version")


def becomes(page, selector, text):
    """Hurry the page's clock from poll to poll until it shows the text."""
    deadline = time.monotonic() + PATIENCE_S
    while text not in (shown := page.locator(selector).inner_text()):
        assert time.monotonic() < deadline, f"{selector} shows {shown!r}, not {text!r}"
        next_poll(page)


def point_at_first_slab(page):
    lane = settled_box(page.locator(".u-over").first)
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
        "#unscheduled": "On hold1 slabS0012",
        "#cost": "1,734Transitions1,134Turns600",
        "tr[data-status=frozen] >> nth=0": "13S0002Wed 07:04:00frozenO0H016003.52800",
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
    becomes(page, "#change", "Change of slabs")
    site.publish(
        version=3, changes={"events": [{"id": "t", "type": "clock.ticked"}, {"id": "r", "type": "slab.rolled"}]}
    )
    becomes(page, "#state-detail", "version 3")
    expect(page.locator("#change")).to_contain_text("version 2Change of slabs\u221212 points◆ 1 movedS0007")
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
    becomes(page, "#alarm", "Disconnected: the service cannot read its schedules from Redis")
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
    for text, found in {
        "s0012": [12],
        "O1": [3, 4, 5],
        "H۲": [8, 9, 10, 11],
        "t2": range(6, 12),
        "nothing": [],
    }.items():
        page.fill("#search", text)
        expect(page.locator("#list .found td.name")).to_have_text([f"S{n:04}" for n in found])
    page.mouse.click(*point_at_first_slab(page))
    expect(page.locator("#list [aria-selected=true] td.name")).to_have_text(["S0000"])
    assert page.evaluate(PAINTED, "--found") > 0


def names(*numbers):
    return [f"S{number:04}" for number in numbers]


def test_a_search_keeps_each_slabs_neighbours_in_sight(page, site):
    site.publish(count=40, per_turn=20)
    site.views["north"] = with_slabs(*site.views["north"], S0008={"order": "split"}, S0030={"order": "split"})
    live(page, site)
    page.fill("#search", "split")
    expect(page.locator(NAMES)).to_have_text(names(6, 7, 8, 9, 10, 28, 29, 30, 31, 32))
    expect(page.locator("#list .follows-gap td.name")).to_have_text(names(28))
    expect(page.locator("#list-count")).to_have_text("2 of 41 slabs found")


def test_the_list_sorts_up_and_down_and_returns_to_rolling_order(page, site):
    site.views["north"] = with_slabs(*scene(count=4), S0003={"due": at(9000)}, S0001={"due": at(90_000)})
    live(page, site)
    for heading, expected in [
        ("Width", names(4, 3, 2, 1, 0)),
        ("Due", names(3, 1, 0, 2, 4)),
        ("Due", names(1, 3, 0, 2, 4)),
        ("Due", names(0, 1, 2, 3, 4)),
    ]:
        page.locator("#list th").get_by_role("button", name=heading).click()
        expect(page.locator(NAMES)).to_have_text(expected)


def test_turns_are_numbered_in_rolling_order_whatever_their_ids(page, site):
    schedule = site.publish(count=6, per_turn=2)
    for turn, name in zip(schedule.turns, ["T8", "T9", "T3"], strict=True):
        turn.id = name
    live(page, site)
    expect(page.locator("#list td.turn")).to_have_text(["1", "1", "2", "2", "3", "3", ""])
    assert "turn 3 (T3), no. 2" in page.locator("#row-5").get_attribute("title")


def test_the_scorecard_leads_and_hot_slabs_are_marked_with_their_time_to_charge(page, site):
    figures = {"turns": 2, "tonnes": 3221.4, "late_slabs": 1, "hot_share": 0.43, "fuel_gj": 3900, "co2_t": 218.44}
    problem, schedule = with_slabs(*scene(figures=figures), S0007={"cut_at": at(-7200)}, S0008={"cut_at": at(-90_000)})
    rules = problem.rules.model_copy(update={"heating_s": 1800})
    site.views["north"] = problem.model_copy(update={"rules": rules}), schedule
    live(page, site)
    expect(page.locator("#figures")).to_contain_text("Tonnes3,221 tTurns2Late slabs1Charged hot43%Fuel3,900 GJ")
    expect(page.locator("#list tr:has(span.hot)")).to_contain_text(["S000707:09Wed 07:39:00"])
    assert page.evaluate(PAINTED, "--hot") > 0


def test_messages_are_given_in_a_planners_words(page, site):
    detail = "Leaving it out costs 5. Raise its unscheduled_cost, or clear `held`: max_turn_m is 9."
    left_out = [{"id": "S0012", "reason": "too_dear", "detail": detail}]
    site.publish(unscheduled=left_out, warnings=["slab late_per_min_7 has no `late_per_min`"])
    live(page, site)
    expect(page.locator("#unscheduled")).to_contain_text("Raise its priority, or clear hold: longest turn is 9.")
    expect(page.locator("#warnings")).to_contain_text("Slab late_per_min_7 has no price of a minute late.")


def test_the_board_says_when_a_slow_computer_is_why_slabs_are_left_out(page, site):
    left_out = [{"id": "S0012", "reason": "no_place_found", "detail": "The search found no place for it."}]
    site.publish(unscheduled=left_out)
    live(page, site)
    expect(page.locator("#unscheduled")).to_contain_text("S0012The search found no place")
    site.publish(version=2, unscheduled=left_out, findings=[{"kind": WarningKind.SEARCH_TOO_SHORT, "text": "any"}])
    becomes(page, "#unscheduled", "the computer is probably too slow or too busy")


def test_on_a_laptop_a_breakdown_leaves_what_matters_most_readable_and_folds_the_rest(page, site):
    late = {name: {"due": at(0), "order": name} for name in names(*range(10, 60))}
    problem, schedule = with_slabs(*scene(count=200, per_turn=50, warnings=["a warning"] * 9), **late)
    site.views["north"] = View(problem, schedule, stops=[Stop.model_validate({"from": at(100), "reason": "cobble"})])
    entry = {"kind": "taken_out", "title": "50 frozen slabs taken out", "slabs": list(late)}
    times = {"first": at(0).isoformat(), "last": at(9).isoformat(), "details": [{"text": ", ".join(late)}]}
    site.attention = [{"id": str(number)} | entry | times for number in range(4)]
    page.set_viewport_size({"width": 1366, "height": 768})
    live(page, site)
    expect(page.locator("#stopped")).to_contain_text("cobble")
    expect(page.locator("#attention li").nth(2)).to_be_in_viewport(ratio=1)
    expect(page.locator("#cost > summary")).to_be_in_viewport(ratio=1)
    expect(page.locator("#warnings li").first).to_be_hidden()
    page.click("#warnings > summary")
    site.views["north"] = site.views["north"]._replace(schedule=schedule.model_copy(update={"version": 2}))
    becomes(page, "#state-detail", "version 2")
    expect(page.locator("#warnings li").first).to_be_visible()


def test_on_a_phone_nothing_is_wider_than_the_screen(page, site):
    page.set_viewport_size({"width": 390, "height": 844})
    live(page, site)
    settled_box(page.locator(".u-over").first)
    assert page.evaluate("document.documentElement.scrollWidth") == 390


def test_with_no_logins_an_action_says_how_to_add_one(page, site):
    live(page, site)
    page.get_by_role("button", name="Report a stop").click()
    expect(page.get_by_text("hotmill planner add")).to_be_visible()
    expect(page.locator("[name=secret]")).to_be_hidden()


def test_a_slow_answer_from_before_a_sign_in_does_not_sign_the_planner_out(page, site):
    site.login |= {"by_secret": True, "writing": True}
    signed_in = site.login | {"name": "anna", "role": "planner", "rights": ["act"]}
    held = []

    def hold_questions(route):
        if route.request.method == "POST":
            route.fulfill(json=signed_in)
        else:
            held.append(route)

    def hurry_until_held(count):
        def is_held():
            next_poll(page)
            return len(held) >= count

        wait_for(is_held)

    live(page, site)
    page.click("#sign-in")
    page.route("**/api/session", hold_questions)
    hurry_until_held(1)
    page.fill("[name=planner]", "anna")
    page.fill("[name=secret]", "any")
    page.keyboard.press("Enter")
    expect(page.locator("#planner")).to_have_text("anna")
    held[0].fulfill(json=site.login)
    # By the time that the page asks again, it has long had the answer.
    hurry_until_held(len(held) + 1)
    expect(page.locator("#planner")).to_have_text("anna")


def test_where_reading_needs_a_login_the_board_asks_for_one(page, site):
    site.login |= {"by_secret": True, "writing": True, "read_login": True}
    page.route("**/api/mills", lambda route: route.fulfill(status=401, json={"error": "sign in first"}))
    page.goto(site.url)
    expect(page.locator("#alarm")).to_have_text("Sign in to see the plan.")
    page.click("#sign-in")
    expect(page.locator("[name=secret]")).to_be_visible()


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
    take_over_clock(page)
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
    expect(page.locator("#warnings li")).to_have_text([f"{text}." for text in MARKUP])
    expect(page.locator("#unscheduled button")).to_have_text(MARKUP[3])
    point_at_first_slab(page)
    expect(page.locator("#tip b")).to_have_text(MARKUP[0])
    assert (page.locator("img, u").count(), page.locator("script").count()) == (0, 2)


@pytest.mark.parametrize("form", ["live", "saved"])
def test_the_list_downloads_and_nothing_comes_from_elsewhere(page, site, tmp_path, form):
    site.publish(ids=["=1+1"])
    (tmp_path / "board.html").write_text(standalone_html(*site.views["north"]), encoding="utf-8")
    home = site.url if form == "live" else (tmp_path / "board.html").as_uri()
    asked = []
    page.on("request", lambda request: asked.append(request.url))
    page.goto(home)
    with page.expect_download() as download:
        page.click("text=Download xlsx")
    with open(download.value.path(), "rb") as saved:
        assert openpyxl.load_workbook(saved).active["C2"].value == "=1+1"
    assert all(url.startswith((home, "data:")) for url in asked)
