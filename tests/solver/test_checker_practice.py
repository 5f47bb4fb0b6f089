import pytest

from hotmill_schemas import Pin
from hotmill_solver.checker import broken_by_facts, check, keeps_pin
from tests.small_problems import at
from tests.solver.coffins import OPENER_FIRST, in_furnace, judged, laid_out, turns_of, yard

SLABS = "O1 P1 P2 T1 T2 T3 E1"
WARM_UP = {"slabs": 2, "steps": {"width_rise": [[300, 5]]}}
WIDE_P1 = {"P1": {"width_mm": 1500}}
COILED = {"O1": {"coiling_temp_c": 600}, "P1": {"coiling_temp_c": 620}, "P2": {"coiling_temp_c": 622}}


@pytest.mark.parametrize(
    ("rules", "valid", "broken", "words"),
    [
        (
            {"zones": [OPENER_FIRST]},
            "O1 P1",
            "O1 | P1",
            "P1, slab 1 of turn T2, breaks a zone: only opener may be rolled as a turn's first slab",
        ),
        ({"zones": [{"first_slabs": 2, "never": "thin"}]}, "O1 P1 T1", "O1 T1", "in the first 2 slabs"),
        ({"zones": [{"first_m": 2000, "never": "thin"}]}, "O1 P1 T1", "O1 T1", "in the first 2 km"),
        ({"zones": [{"after_slabs": 2, "never": "thin"}]}, "O1 T1", "O1 P1 T1", "after 2 slabs"),
        ({"zones": [{"after_m": 2000, "never": "thin"}]}, "O1 T1", "O1 P1 T1", "thin may not be rolled after 2 km"),
        ({"zones": [{"after_m": 1, "never": "thin", "name": "worn rolls"}]}, "T1", "O1 T1", '"worn rolls"'),
        (
            {"pairs": [{"from": "thin", "to": "exposed", "forbidden": True}]},
            "E1 T1",
            "T1 E1",
            "E1 may not follow T1: the rule for exposed after thin forbids it",
        ),
        (
            {"pairs": [{"to": "thin", "steps": {"thickness_down": [[1.5, 0]]}}]},
            "P1 T1",
            "O1 T1",
            "thickness_mm goes from 5 to 2.5, and the rule for thin after any slab allows at most 1.5",
        ),
        (
            {"limits": [{"group": "thin", "max_slabs": 2}]},
            "T1 T2 | T3",
            "T1 T2 P1 T3",
            "T3, in turn T1, passes a limit: at most 2 slabs of thin may be rolled in a turn",
        ),
        ({"limits": [{"group": "thin", "max_m": 2000, "in_a_row": True}]}, "T1 T2 P1 T3", "T1 T2 T3", "in a row"),
        ({"apart": [["thin", "exposed"]]}, "T1 | E1", "E1 P1 T1", "thin must be kept apart from exposed"),
        ({"apart": [["thin", "thin"]]}, "T1 P1 | T2", "T1 P1 T2", "T2 shares turn T1 with T1"),
        ({"warm_up": WARM_UP, "changes": WIDE_P1}, "O1 P1", "O1 P2 P1", "after the warm-up section steps.width_rise"),
        (
            {"steps": {"coiling_temp": [[20, 0]]}, "changes": COILED},
            "O1 P1",
            "O1 P2",
            "coiling_temp_c goes from 600 to 622",
        ),
        ({"pins": [{"slabs": ["P1", "P2"]}]}, "O1 P1 P2", "P1 O1", "P1, P2 must be neighbours in this order"),
    ],
)
def test_a_rule_holds_up_to_its_edge_and_its_fault_names_it(rules, valid, broken, words):
    problem = yard(SLABS, **rules)
    assert judged(problem, valid).faults == []
    [fault] = judged(problem, broken).faults
    assert words in fault


@pytest.mark.parametrize(
    ("group", "slab", "belongs"),
    [
        ({"grade": ["D*1"]}, {"grade": "DD11"}, True),
        ({"grade": ["DD1"]}, {"grade": "DD11"}, False),
        ({"grade": ["dd11"]}, {"grade": "DD11"}, False),
        ({"grade": ["DD1?"]}, {"grade": "DD11"}, False),
        ({"grade": ["S[a].*"]}, {"grade": "S[a].+N"}, True),
        ({"grade": ["*"]}, {"grade": None}, False),
        ({"tags": ["a", "b"]}, {"tags": ["b", "c"]}, True),
        ({"hardness": {}}, {}, False),
        ({"width_mm": {"min": 1200, "max": 1200}}, {}, True),
        ({"width_mm": {"below": 1200}}, {}, False),
        ({"width_mm": {"min": 1200}, "tags": ["a"]}, {}, False),
        ({}, {}, True),
    ],
)
def test_a_member_of_a_group_meets_every_condition(group, slab, belongs):
    problem = yard("P1", {"P1": slab}, groups={"opener": group}, zones=[OPENER_FIRST])
    assert (judged(problem, "P1").faults == []) == belongs


def test_a_priced_zone_charges_each_slab_that_breaks_it():
    verdict = judged(yard("P1 T1 T2", zones=[{"after_slabs": 1, "never": "thin", "cost": 40}]), "P1 T1 T2")
    assert (verdict.faults, verdict.cost.zones, verdict.cost.total) == ([], 80, 80)


def test_every_matching_pair_adds_to_the_steps_or_to_the_listed_transitions():
    pairs = [{"to": "thin", "cost": 3, "setup_s": 20}, {"from": "opener", "steps": {"thickness_down": [[3, 40]]}}]
    stepped = yard("O1 T1", pairs=pairs, steps={"thickness_down": [[3, 500]]})
    listed = yard("O1 T1", pairs=pairs, transitions=[{"from": "O1", "to": "T1", "cost": 700, "setup_s": 5}])
    for problem, cost, start in ((stepped, 543, 120), (listed, 743, 125)):
        assert judged(problem, "O1 T1").cost.transitions == cost
        assert laid_out(problem, "O1 T1").turns[0].slabs[1].start == at(start)


def test_a_slab_left_out_is_late_by_a_day_more_than_the_whole_yard_takes_at_its_own_price():
    changes = {"P1": {"due": at(80)}, "P2": {"due": at(80), "late_per_min": 5}, "T1": {"due": at(0), "held": True}}
    cost = judged(yard("P1 P2 T1", changes, costs={"late_per_min": 1}), "").cost
    assert (cost.late, cost.unscheduled) == ((24 * 60 + 2) * (1 + 5), 2000)


@pytest.mark.parametrize(
    ("pin", "turns", "kept"),
    [
        ({}, "X A B Y", True),
        ({}, "X", True),
        ({}, "B", False),
        ({}, "A | B", False),
        ({}, "B A", False),
        ({"opens": True}, "X | A B Y", True),
        ({"opens": True}, "X A B", False),
        ({"closes": True}, "X A B | Y", True),
        ({"closes": True}, "A B Y", False),
    ],
)
def test_a_pins_slabs_are_neighbours_or_are_all_left_out(pin, turns, kept):
    assert keeps_pin(Pin(slabs=["A", "B"], **pin), turns_of(turns)) == kept


def test_a_pin_that_has_reached_the_furnace_is_no_fault():
    assert judged(yard(SLABS, pins=[{"slabs": ["P1", "P2"]}], running=in_furnace("P1")), "P1 T1 P2").faults == []


def test_rolled_slabs_count_towards_a_limit_and_what_they_broke_is_a_warning():
    rules = {"zones": [OPENER_FIRST], "limits": [{"group": "thin", "max_slabs": 1}]}
    problem = yard(SLABS, running=in_furnace("T1 T2", rolled=2), **rules)
    assert judged(problem, "T1 T2 P1").faults == []
    assert [fault[:2] for fault in judged(problem, "T1 T2 P1 T3").faults] == ["T3"]
    zone, limit = broken_by_facts(problem)
    assert zone.startswith("as rolled, T1, slab 1 of the running turn, breaks a zone")
    assert limit.startswith("as rolled, T2, in the running turn, passes a limit")


@pytest.mark.parametrize(
    ("variant", "words"),
    [
        ({"changes": {"T1": {"held": True}}}, "T1 is held"),
        ({"changes": {"T1": {"latest_start": at(0)}}}, "T1 will start after its window closes"),
        ({"changes": {"T1": {"width_mm": 1300}}}, "T1 may not follow P1"),
        ({"max_turn_m": 2500}, "the running turn is 3,000 m long"),
        ({"max_same_width_m": 2500}, "the running turn has 3,000 m at a width"),
        ({"zones": [{"after_slabs": 2, "never": "thin"}]}, "T1, slab 3"),
        ({"apart": [["opener", "thin"]]}, "T1 shares the running turn with O1"),
    ],
)
def test_a_firm_slab_stands_whatever_it_breaks_and_a_slab_that_is_only_frozen_does_not(variant, words):
    firm, frozen = (yard(SLABS, running=in_furnace("O1 P1 T1", 1, firm=names), **variant) for names in (["T1"], []))
    assert judged(firm, "O1 P1 T1").faults == judged(frozen, "O1 P1").faults == broken_by_facts(frozen) == []
    [warning] = broken_by_facts(firm)
    assert warning.startswith(f"as frozen, {words}")
    assert judged(firm, "O1 P1").faults == ["T1 is firm, so it must stay frozen whatever rule it breaks"]
    assert judged(frozen, "O1 P1 T1").faults


def test_a_firm_slab_waits_until_it_is_heated():
    problem = yard("P1", running=in_furnace("P1", firm=["P1"], heated_at={"P1": at(500)}))
    assert laid_out(problem, "P1").turns[0].slabs[0].start == at(500)
    [fault] = check(problem, laid_out(yard("P1", running=in_furnace("P1")), "P1")).faults
    assert "before it is heated" in fault


@pytest.mark.parametrize(("start", "warnings"), [(99, 0), (40, 0), (39, 1)])
def test_a_rolled_slab_that_is_a_little_ahead_of_the_plans_pace_is_no_warning(start, warnings):
    running = in_furnace("P1 P2", 2) | {"rolled": {"P1": at(0), "P2": at(start)}}
    assert len(broken_by_facts(yard(SLABS, running=running))) == warnings
