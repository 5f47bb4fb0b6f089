"""Previews are limited, and stay out of the mill's way."""

from concurrent.futures import ThreadPoolExecutor, as_completed

import pytest

from hotmill_worker.service.settings import PREVIEWS_IN_LINE
from tests.worker.service.processes import is_gone, wait_for
from tests.worker.web.office import Client, basic, previewer, sent


@pytest.fixture
def anna(office, mill):
    client = Client(office, authorization=basic("anna"))
    wait_for(lambda: client.preview(mill, "places", slabs=["S1"]).status == 200, 120)
    return client


def test_a_preview_needs_a_login_and_changes_nothing(office, mill, anna):
    before = sent(mill), mill.redis.hgetall(mill.key("state"))
    assert Client(office).preview(mill, "hold", slabs=["S1"]).status == 401
    [left_out] = anna.preview(mill, "hold", slabs=["S1"]).json["picture"]["unscheduled"]
    assert (left_out["id"], left_out["reason"]) == ("S1", "held")
    assert (sent(mill), mill.redis.hgetall(mill.key("state"))) == before


def test_a_stuck_preview_and_a_full_line_hold_up_neither_the_mill_nor_the_board(office, mill, anna):
    process = previewer(office)
    assert process.nice() >= min(office.part("worker").nice() + 10, 19)
    process.suspend()
    with ThreadPoolExecutor(PREVIEWS_IN_LINE + 1) as pool:
        asked = [pool.submit(anna.preview, mill, "hold", slabs=["S1"]) for _ in range(PREVIEWS_IN_LINE + 1)]
        try:
            assert next(as_completed(asked)).result().status == 429
            assert anna.post(mill, mill.released()).status == 200
            assert office.get(f"/api/mills/{mill.name}/board")[0] == 200
            assert sum(each.done() for each in asked) == 1
        finally:
            process.resume()
    assert sorted(each.result().status for each in asked) == [200] * PREVIEWS_IN_LINE + [429]


def test_one_planner_cannot_use_up_the_previews(office, mill, anna):
    eager = Client(office, authorization=basic("eager"))
    assert [eager.preview(mill, "no such action").status for _ in range(61)] == [400] * 60 + [429]
    assert anna.preview(mill, "hold", slabs=["S1"]).status == 200


def test_previews_go_on_after_their_process_has_died(office, mill, anna):
    (process := previewer(office)).kill()
    wait_for(lambda: is_gone(process))
    wait_for(lambda: anna.preview(mill, "hold", slabs=["S1"]).status == 200, 120)
