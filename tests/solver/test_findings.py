"""Faults and warnings as values, on the instance of test_checker: A at 60 s, B at 160 s and C at 620 s."""

import pytest

from hotmill_schemas import Finding
from hotmill_schemas.findings import WarningKind
from hotmill_solver import repair
from hotmill_solver.checker import FaultKind, Rulebook, faults_in_turn, findings_of_facts
from tests.small_problems import at
from tests.solver.test_checker import instance, judge, running

WIDE = {"groups": {"wide": {"width_mm": {"min": 1400}}, "any": {}}}


@pytest.mark.parametrize(
    ("variant", "kind", "rule", "slabs", "turn"),
    [
        ({"B": {"width_mm": 1301}}, FaultKind.FORBIDDEN_LINK, "steps.width_rise", ["B", "A"], "T1"),
        ({"rules": {"pairs": [{}, {"forbidden": True}]}}, FaultKind.FORBIDDEN_LINK, "pairs[1]", ["B", "A"], "T1"),
        ({"transitions": []}, FaultKind.FORBIDDEN_LINK, "transitions", ["B", "A"], "T1"),
        ({"rules": {"roll_change_s": 301}}, FaultKind.MILL_NOT_READY, None, ["C"], "T2"),
        ({"B": {"earliest_start": at(161)}}, FaultKind.BEFORE_WINDOW, "earliest_start", ["B"], "T1"),
        ({"B": {"cut_at": at(161)}}, FaultKind.BEFORE_WINDOW, "heating_s", ["B"], "T1"),
        ({"C": {"latest_start": at(500)}}, FaultKind.AFTER_WINDOW, "latest_start", ["C"], "T2"),
        ({"downtime": [(259, 400)]}, FaultKind.IN_DOWNTIME, "downtime", ["B"], "T1"),
        ({"C": {"length_m": 2001}}, FaultKind.TURN_TOO_LONG, "max_turn_m", ["C"], "T2"),
        ({"C": {"length_m": 5}, "rules": {"min_turn_m": 9}}, FaultKind.TURN_TOO_SHORT, "min_turn_m", [], "T2"),
        ({"rules": {"max_turns": 1}}, FaultKind.TOO_MANY_TURNS, "max_turns", [], None),
        (
            {"rules": WIDE | {"zones": [{"first_m": 1, "never": "wide"}]}},
            FaultKind.ZONE_BROKEN,
            "zones[0]",
            ["C"],
            "T2",
        ),
        ({"rules": {"limits": [{"max_t": 1}, {"max_slabs": 1}]}}, FaultKind.LIMIT_PASSED, "limits[1]", ["B"], "T1"),
        ({"rules": WIDE | {"apart": [["any", "any"]]}}, FaultKind.NOT_KEPT_APART, "apart[0]", ["B", "A"], "T1"),
    ],
)
def test_a_fault_names_its_kind_rule_slabs_and_turn(variant, kind, rule, slabs, turn):
    verdict = judge(instance(**variant), A=60, B=160, C=620)
    (finding,) = verdict.findings
    assert (finding.kind, finding.rule, finding.slabs, finding.turn) == (kind, rule, slabs, turn)
    assert verdict.faults == [finding.text]
    assert Finding.model_validate_json(finding.model_dump_json()) == finding


def test_a_fault_gives_its_numbers_and_times():
    (finding,) = judge(instance(C={"latest_start": at(500)})).findings
    assert finding.numbers == {"late_s": 120}
    assert finding.times == {"closes": at(500)}


def rolled_in_one_turn(names, **variant):
    starts = {name: 60 + 100 * index for index, name in enumerate(names)}
    return instance(running=running(now=400, head=names, rolled=starts), C={"width_mm": 1250}, **variant)


def test_a_broken_rule_keeps_its_key_while_its_turn_grows():
    (early,) = findings_of_facts(rolled_in_one_turn("AB", rules={"max_turn_m": 800}))
    (later,) = findings_of_facts(rolled_in_one_turn("ABC", rules={"max_turn_m": 800}))
    assert early.stands_as == "rolled"
    assert early.text != later.text
    assert early.key == later.key


def test_an_excused_slab_counts_towards_a_limit_and_the_next_one_answers_for_it():
    problem = rolled_in_one_turn("ABC", rules={"limits": [{"max_slabs": 1}]}, B={"latest_start": at(0)})
    assert [finding.slabs for finding in findings_of_facts(problem)] == [["B"], ["B"]]
    assert [finding.slabs for finding in findings_of_facts(problem, excused={"A", "B"})] == [["C"]]


def test_one_turn_is_judged_without_times_and_every_slab_at_fault_is_named():
    problem = instance(rules={"limits": [{"max_slabs": 1}]}, B={"latest_start": at(0)})
    found = [(finding.kind, finding.slabs[0]) for finding in faults_in_turn(Rulebook(problem), problem.slabs)]
    assert found == [(FaultKind.FORBIDDEN_LINK, "C"), (FaultKind.LIMIT_PASSED, "B"), (FaultKind.LIMIT_PASSED, "C")]


def test_a_solved_schedule_gives_its_warnings_as_values_too():
    schedule = repair(instance(running=running(head="AB"), B={"held": True}))
    assert [(finding.kind, finding.slabs) for finding in schedule.findings] == [(WarningKind.TAKEN_OUT, ["B"])]
    assert schedule.warnings == [finding.text for finding in schedule.findings]
