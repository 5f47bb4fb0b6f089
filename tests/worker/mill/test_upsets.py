"""When a changed frozen slab stays, and when it goes. At minute 45, A3 to A5 are frozen."""

from tests.worker.mill.desk import A, B, at


def test_a_narrowed_slab_is_passed_over_rather_than_shut_the_next_one_out(desk):
    desk.change("A6", minute=45, latest_start=at(85))
    desk.change("A5", width_mm=1000)
    assert desk.sequence() == [[*A[:4], "A6", "A5"], B]
    assert desk.warned("frozen slab A5 was taken out", "other slabs their places")


def test_a_narrowed_slab_is_passed_over_rather_than_cost_a_roll_change(desk):
    desk.change("A5", minute=45, width_mm=1000)
    assert desk.sequence() == [[*A[:4], "A6", "A5"], B]


def test_a_narrowed_slab_stays_frozen_if_the_next_one_has_another_place(desk):
    desk.change("A6", minute=45, hardness=None)
    desk.change("A5", width_mm=1000)
    assert desk.having("frozen") == A[2:5]
    assert not desk.left()


def test_the_mill_waits_for_a_late_slab_that_has_no_other_place(desk):
    desk.change("A3", minute=45, earliest_start=at(80), latest_start=at(90))
    assert desk.sequence() == [A, B]
    assert desk.start("A3") == 80
    assert not desk.warned("taken out")


def test_the_mill_does_not_wait_for_a_late_slab_that_has_another_place(desk):
    desk.change("A3", minute=45, earliest_start=at(80), hardness=5)
    assert "A3" in desk.sequence()[1]
    assert desk.warned("A3 was taken out")
