"""What a planner is told under rules of practice: why a slab is out, when warm-up slabs run out, what cannot hold."""

import pytest

from hotmill_schemas import Downtime, Problem
from hotmill_solver.reasons import SHORT_OF_WARM_UP, explain, outlook, rule_warnings
from hotmill_worker.simulator import Steelworks, make_problem
from tests.manual import examples
from tests.oracle import Oracle
from tests.small_problems import at
from tests.solver.coffins import GROUPS, OPENER_FIRST, in_furnace, judged, laid_out, yard
from tests.solver.yards import changed

THREE_A_TURN = {"zones": [OPENER_FIRST], "min_turn_m": 3000, "max_turn_m": 3000}


def reasons(problem, turns, **options):
    schedule = laid_out(problem, turns)
    return {why.id: why for why in explain(problem, schedule.turns, [s.id for s in schedule.unscheduled], **options)}


def looking_ahead(problem, turns):
    reserve, findings = outlook(problem, laid_out(problem, turns).turns)
    warnings = [finding.text for finding in findings]
    return reserve, [warning for warning in warnings if warning.startswith(SHORT_OF_WARM_UP)]


def test_slabs_that_wait_for_an_opener_say_so_even_when_there_is_no_time_for_proofs():
    found = reasons(yard("O1 P1 P2 P3 P4 P5", **THREE_A_TURN), "O1 P1 P2", has_time=lambda: False)
    assert [why.reason for why in found.values()] == ["no_warm_up"] * 3
    assert "Release 1 slab of opener" in found["P3"].detail
    assert "unscheduled_cost" not in found["P3"].detail


def test_an_opener_that_is_planned_inside_a_turn_is_still_in_reserve():
    problem = yard("O1 O2 P1 P2 P3 P4", **THREE_A_TURN)
    assert "no_warm_up" not in {why.reason for why in reasons(problem, "O1 O2 P1").values()}
    assert looking_ahead(problem, "O1 O2 P1") == (1, [])


@pytest.mark.parametrize("lost", [{"held": True}, {"latest_start": at(200)}])
def test_the_warning_says_when_the_mill_will_stand_if_the_spare_opener_is_of_no_use_by_then(lost):
    problem = yard("O1 O2 P1 P2 P3 P4 P5", {"O2": lost}, **THREE_A_TURN)
    reserve, [warning] = looking_ahead(problem, "O1 P1 P2")
    assert reserve == 0 and "the mill will stand from 2026-03-04T06:05:00Z" in warning
    assert reasons(problem, "O1 P1 P2")["P5"].reason == "no_warm_up"


def test_a_stand_between_two_turns_is_seen_too():
    soon = {name: {"latest_start": at(3000)} for name in ("P5", "P6", "P7")}
    problem = yard("O1 O2 P1 P2 P3 P4 P5 P6 P7", soon | {"O2": {"earliest_start": at(9000)}}, **THREE_A_TURN)
    _, [warning] = looking_ahead(problem, "O1 P1 P2 | O2 P3 P4")
    assert "the mill will stand from 2026-03-04T06:05:00Z" in warning


def test_a_running_mill_is_warned_before_any_slab_waits_and_a_yard_that_is_planned_once_is_not():
    assert looking_ahead(yard("O1 P1 P2", **THREE_A_TURN), "O1 P1 P2") == (0, [])
    running = yard("O1 P1 P2 O2 P3 P4", running=in_furnace("O1", 1), **THREE_A_TURN)
    reserve, [warning] = looking_ahead(running, "O1 P1 P2 | O2 P3 P4")
    assert reserve == 0 and "no further turn can be opened: only opener may" in warning


@pytest.mark.parametrize("head", ["O1 P1 P2 | O2 P3 P4", "O1 P1 P2 | O2"], ids=["imposed", "running out"])
def test_a_running_mill_with_no_turn_left_to_open_lacks_no_opener(head):
    problem = yard("O1 P1 P2 O2 P3 P4", running=in_furnace(head, 1), **THREE_A_TURN)
    assert looking_ahead(problem, "O1 P1 P2 | O2 P3 P4") == (0, [])


@pytest.mark.parametrize(("stopped", "second"), [(False, 200), (True, 9100)])
def test_the_warning_gives_the_first_long_wait_even_within_a_turn_unless_the_mill_is_stopped_then(stopped, second):
    changes = {"P2": {"earliest_start": at(9000)}, "O2": {"held": True}}
    problem = yard("O1 O2 P1 P2 P3 P4 P5", changes, **THREE_A_TURN)
    if stopped:
        problem = problem.model_copy(update={"downtime": [Downtime.between(at(300), at(8900))]})
    shortage, *_ = outlook(problem, laid_out(problem, "O1 P1 P2").turns).findings
    assert (shortage.kind, shortage.rule, shortage.times) == ("warm_up_short", "zones[0]", {"stands_from": at(second)})


def test_a_slab_that_may_not_follow_a_wait_is_told_the_rule():
    zones = [{"after_stop_s": 600, "never": "thin"}]
    problem = yard("P1 P2 T1", {"T1": {"earliest_start": at(5000), "width_mm": 1100}}, zones=zones, min_turn_m=2000)
    why = reasons(problem, "P1 P2")["T1"]
    assert why.reason == "no_allowed_place" and "after a stop of 10 min" in why.detail


def test_a_slab_that_would_spare_another_the_price_of_a_wait_is_not_called_too_dear():
    changes = {
        "P1": {"width_mm": 1300, "heat": "A"},
        "P2": {"process_s": 500, "heat": "B", "unscheduled_cost": 10},
        "T1": {"width_mm": 1100, "earliest_start": at(700)},
    }
    rules = {"min_turn_m": 2000, "costs": {"heat_change": 50}}
    zone = {"after_stop_s": 600, "never": "thin", "cost": 200}
    assert reasons(yard("P1 P2 T1", changes, **rules), "P1 T1")["P2"].reason == "too_dear"
    assert reasons(yard("P1 P2 T1", changes, zones=[zone], **rules), "P1 T1")["P2"].reason != "too_dear"


def test_the_reserve_is_that_of_the_scarcest_kind_of_warm_up_slab():
    zones = [OPENER_FIRST, {"first_slabs": 3, "never": "thin"}]
    assert looking_ahead(yard("O1 O2 O3 P1 P2 P3 P4 T1", zones=zones, min_turn_m=3000), "")[0] == 2
    assert looking_ahead(yard("O1 P1 T1", zones=[{"after_slabs": 1, "never": "thin"}]), "") == (None, [])


def test_a_slab_that_would_push_another_out_of_its_zone_is_told_the_rule():
    zones = [{"after_m": 2000, "never": "thin"}]
    why = reasons(yard("T1 T2 T3", zones=zones, min_turn_m=2000), "T1 T2")["T3"]
    assert why.reason == "no_allowed_place" and "thin may not be rolled after 2 km" in why.detail


@pytest.mark.parametrize(
    ("mate", "words"),
    [
        ({"held": True}, "P2 cannot be rolled (held)"),
        ({"width_mm": 1300}, "P2 may not follow P1: width_mm"),
        ({"length_m": 49_500}, "its slabs roll to 50,500 m"),
    ],
)
def test_a_slab_whose_pin_cannot_be_kept_is_told_why(mate, words):
    why = reasons(yard("P1 P2", {"P2": mate}, pins=[{"slabs": ["P1", "P2"]}]), "")["P1"]
    assert why.reason == "pinned" and words in why.detail


@pytest.mark.parametrize(("price", "advised"), [(1000, True), (5000, False)])
def test_a_slab_that_outranks_every_planned_one_is_not_told_to_raise_its_priority(price, advised):
    why = reasons(yard("P1 P2", {"P2": {"unscheduled_cost": price}}, max_turn_m=1000, max_turns=1), "P1")["P2"]
    assert (why.reason, "unscheduled_cost" in why.detail) == ("mill_full", advised)


@pytest.mark.parametrize(
    ("rules", "words"),
    [
        ({"groups": {"odd": {"width_mm": {"min": 1400, "max": 1200}}}}, "no slab can be in the group odd"),
        ({"groups": {"odd": {"grade": []}}}, "no slab can be in the group odd"),
        ({"zones": [{"after_m": 50_000, "never": "thin"}]}, "covers no place"),
        ({"zones": [OPENER_FIRST, {"first_m": 500, "never": "opener"}]}, "no slab can keep two zones"),
        (
            {
                "groups": GROUPS | {"thick": {"thickness_mm": {"min": 3}}},
                "zones": [{"first_slabs": 1, "only": "thin"}, {"first_slabs": 4, "only": "thick"}],
            },
            "no slab can keep two zones",
        ),
        (
            {"zones": [{"first_slabs": 6, "never": "thin"}, {"after_slabs": 6, "never": "thin"}]},
            "no slab of thin can ever be rolled",
        ),
    ],
)
def test_a_rule_that_can_never_hold_is_warned_of_without_any_slabs(rules, words):
    [warning] = rule_warnings(yard("", **rules).rules)
    assert words in warning


@pytest.mark.parametrize(
    ("names", "rules", "words"),
    [
        ("O1 T1", {}, "no slab is in the group exposed: none has `tags`"),
        ("P1 T1 E1", {"zones": [OPENER_FIRST]}, "none of these slabs may open a turn: only opener may"),
        ("O1 T1 E1", {"limits": [{"group": "thin", "max_m": 25}]}, "1 slab (T1) can have no place in any turn"),
        ("O1 T1 E1", {"limits": [{"max_t": 3000}]}, "a limit on weight does nothing"),
        ("O1 T1 E1", {"fuel": {"gj_per_t": [[0, 1]]}, "costs": {"fuel_per_gj": 3}}, "no slab has `weight_t`"),
        # Kilometres, given as metres.
        ("O1 T1 E1", {"zones": [OPENER_FIRST, {"after_m": 47, "never": "thin"}]}, "may not be rolled after 47 m"),
    ],
)
def test_a_rule_that_these_slabs_cannot_keep_is_warned_of_in_the_schedule(names, rules, words):
    assert words in outlook(yard(names, **rules), []).findings[-1].text


def test_the_simulated_plants_rules_get_no_warning():
    for problem in (make_problem(1200, 1, rules="coffin"), Steelworks(1).problem(3)):
        assert rule_warnings(problem.rules, problem.slabs) == []


def test_the_manuals_coffin_is_the_best_schedule_and_gets_the_messages_shown():
    problem = Problem.model_validate_json(examples("reference/practice.md", "json")[0])
    fault, warning = (text.strip() for text in examples("reference/practice.md", "text"))
    oracle = Oracle(problem)
    assert (oracle.best().ids, oracle.cost(oracle.best())) == (list("ABCDEF"), 114)
    assert judged(problem, "A B C D F E").faults == [fault]
    held = changed(problem, "A", held=True)
    reserve, [shortage] = outlook(held, [])
    assert (reserve, shortage.text) == (0, warning)
    assert [why.reason for why in reasons(held, "").values()] == ["held"] + ["no_warm_up"] * 5
