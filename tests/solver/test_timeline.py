"""Each slab takes 100 s, a roll change 300 s and a warm-up 60 s."""

from hotmill_schemas import Downtime, Rules, Slab
from hotmill_solver.checker import Timeline
from tests.small_problems import START, at

RULES = Rules.model_validate(
    {"max_turn_m": 9000, "warm_up_s": 60, "roll_change_s": 300, "heating_s": 1000, "pairs": [{"setup_s": 20}]}
)


def slab(**fields):
    return Slab(id="S", width_mm=1200, length_m=500, process_s=100, **fields)


def test_a_slab_waits_for_warm_up_set_up_roll_change_heating_and_stops():
    timeline = Timeline.of(RULES, START, [Downtime.between(at(1200), at(1500))])
    assert timeline.add(slab()) == at(60)
    assert timeline.add(slab()) == at(180)
    timeline.change_rolls()
    assert timeline.add(slab()) == at(640)
    assert timeline.add(slab(cut_at=START)) == at(1000)
    assert timeline.add(slab()) == at(1500)
    assert timeline.add(slab(), not_before=at(2000)) == at(2000)
    assert timeline.free == at(2100)


def test_a_timeline_carries_on_from_what_is_known():
    timeline = Timeline.of(RULES, START)
    timeline.resume(at(500))
    assert timeline.add(slab()) == at(500)
    timeline.resume(at(900), last=slab(), slabs_in_turn=4)
    assert timeline.add(slab()) == at(920)
    timeline.add_at(slab(), at(950))
    assert timeline.add(slab()) == at(1070)
