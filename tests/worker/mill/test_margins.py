"""Time in hand for a slab that will soon freeze. B4 is planned for minute 135, and the margin is nine minutes."""

import pytest

from tests.worker.mill.desk import A, B, Desk, at


def about_to_freeze(closes, progress="reported", **fields):
    """Turn A has rolled on time as far as A3. B4 is as wide as B3, so the two could change places."""
    desk = Desk.with_yard(progress=progress)
    desk.change("B4", **{"width_mm": 1400, "latest_start": at(closes)} | fields)
    for number, name in enumerate(A[:3]):
        desk.report(name, 30 + 10 * number)
    return desk


def test_a_slab_with_a_minute_to_spare_moves_ahead_and_survives_a_late_mill():
    desk = about_to_freeze(closes=136)
    assert desk.start("B4") == 125
    for number, name in enumerate(A[3:]):
        desk.report(name, 60 + 10 * number)
    desk.report("B1", 110)
    assert "B4" in desk.having("frozen")
    assert not desk.warned("taken out")


def test_a_later_search_does_not_trade_the_margin_away():
    desk = about_to_freeze(closes=136, hardness=4)
    secured = desk.sequence()
    assert desk.start("B4") == 125
    assert desk.tick(51).sequence() == secured


@pytest.mark.parametrize(
    "case",
    [
        {"closes": 144},
        {"closes": 136, "progress": "assumed"},
        {"closes": 136, "unscheduled_cost": 30},
        {"closes": 136, "earliest_start": at(130)},
        {"closes": 136, "width_mm": 1350},
    ],
    ids=["has the margin", "keeps the plan's pace", "is too cheap", "has a short window", "would push a slab out"],
)
def test_the_plan_stays_where_a_margin_is_not_needed_or_not_worth_having(case):
    desk = about_to_freeze(**case)
    assert desk.sequence() == [A, B]
    assert not desk.left()
