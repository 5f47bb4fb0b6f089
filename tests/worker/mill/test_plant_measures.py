"""Heating, weights and the scorecard in a running mill."""

import pytest

from tests.worker.mill.desk import RULES, A, B, at, slab
from tests.worker.mill.test_tracking import roll


@pytest.mark.parametrize("limit", [{"max_slabs": 6}, {"max_t": 120}], ids=str)
def test_a_lost_report_counts_towards_its_turns_limits(tracked, limit):
    tracked.send("order.changed", {"order": "soft", "set": {"weight_t": 20}})
    tracked.send("mill.configured", {"rules": RULES | {"limits": [limit]}})
    roll(tracked, ["A1", "A3"])
    tracked.send("caster.released", {"slabs": [slab("N1", 1250, weight_t=20)]})
    assert len(tracked.sequence()[0]) == 5


def test_a_new_cutting_time_is_a_delay(desk):
    desk.send("mill.configured", {"rules": RULES | {"heating_s": 1800}})
    desk.post("caster.released", {"slabs": [{"id": "A3", "cut_at": at(25)}]})
    desk.tick(52)
    assert (desk.having("rolled"), desk.start("A3")) == (A[:2], 55)


def test_longer_heating_stops_the_clock_from_rolling_a_slab_that_is_not_hot_yet(desk):
    desk.change("A3", cut_at=at(25))
    desk.post("mill.configured", {"rules": RULES | {"heating_s": 1800}})
    desk.tick(52)
    assert desk.having("rolled") == A[:2]


def test_a_slab_that_is_not_heated_is_not_frozen_at_the_plans_pace(tracked):
    tracked.send("mill.configured", {"rules": RULES | {"heating_s": 1800}})
    tracked.send("order.changed", {"slab_ids": A[1:] + B, "set": {"cut_at": at(300)}})
    tracked.report("A1", 30)
    assert tracked.having("frozen") == []


def test_heating_that_takes_longer_than_the_notice_is_warned_of_when_either_changes(desk):
    steps = [
        ({"rules": RULES | {"heating_s": 3600}}, ["heated_before_frozen"]),
        ({"solve_ms": 50}, []),
        ({"freeze_s": 2400}, ["heated_before_frozen"]),
        ({"freeze_s": 3600}, []),
    ]
    for settings, kinds in steps:
        desk.send("mill.configured", settings)
        assert desk.kinds() == kinds


def test_every_schedule_has_the_figures_of_what_is_still_to_roll(desk):
    desk.send("order.changed", {"order": "soft", "set": {"weight_t": 20}})
    figures = desk.tick(45).figures
    assert (figures.tonnes, figures.turns, figures.hours) == (80, 2, 2)
