"""Problems, rules and the field types that they share."""

import json
from datetime import UTC, datetime

import pytest
from pydantic import ValidationError

from hotmill_schemas import Problem, Rules, Slab
from hotmill_schemas.errors import describe, foreign_fields

TIME = "2026-03-02T06:00:00Z"
SLAB = {"id": "S1", "width_mm": 1200, "length_m": 600, "process_s": 100}
PROBLEM = {"start": TIME, "rules": {"max_turn_m": 9000}, "slabs": [SLAB, SLAB | {"id": "S2"}]}
LINK = {"from": "S1", "to": "S2", "cost": 1}


def faults(model, data, **options):
    with pytest.raises(ValidationError) as caught:
        model.model_validate(data)
    return "\n".join(describe(caught.value, **options))


def test_absent_limits_do_not_bind_and_absent_prices_are_zero_but_one():
    rules = Rules(max_turn_m=9000)
    assert (rules.min_turn_m, rules.max_same_width_m, rules.max_turns, rules.roll_change_s) == (0, None, None, 0)
    assert {name: price for name, price in rules.costs if price} == {"unscheduled": 1000}
    assert {name: table for name, table in rules.steps if table is not None} == {"width_rise": []}


def test_null_for_an_optional_rule_is_the_same_as_leaving_it_out():
    plain = Rules(max_turn_m=9000)
    nulls = dict.fromkeys(Rules.model_fields) | {"max_turn_m": 9000}
    assert Rules.model_validate(nulls) == plain
    assert Rules.model_validate(nulls | {"costs": dict.fromkeys(dict(plain.costs))}) == plain


@pytest.mark.parametrize(
    ("rules", "words"),
    [
        ({"fuel": {"gj_per_t": [[0, 1.2], [3, 1]]}}, "falls from 1.2 GJ/t at hour 0 to 1 at hour 3"),
        ({"fuel": {"gj_per_t": [[1, 1]]}}, "fuel.gj_per_t: a fuel table must begin at hour 0"),
        ({"fuel": {"gj_per_t": [[0, 1], [0, 2]]}}, "the hours of a fuel table must rise"),
        ({"fuel": {"gj_per_t": []}}, "at least 1 item"),
        ({"costs": {"fuel_per_gj": 3}}, "there is no table: give `fuel.gj_per_t`"),
        ({"limits": [{"in_a_row": True}]}, "a limit needs `max_m`, `max_slabs` or `max_t`"),
    ],
)
def test_fuel_and_limits_that_make_no_sense_are_refused(rules, words):
    assert words in faults(Rules, {"max_turn_m": 9000} | rules)


def test_a_weight_in_kg_is_not_taken_for_tonnes():
    assert "weight_t: no slab weighs more than 200 t: if this weight is in kg" in faults(
        Slab, SLAB | {"weight_t": 21_200}
    )


@pytest.mark.parametrize(
    ("times", "opens"),
    [
        ({}, None),
        ({"earliest_start": TIME}, 6),
        ({"cut_at": TIME}, 8),
        ({"cut_at": TIME, "earliest_start": "2026-03-02T07:00:00Z"}, 8),
        ({"cut_at": TIME, "earliest_start": "2026-03-02T09:00:00Z"}, 9),
    ],
)
def test_a_window_opens_once_the_slab_is_both_released_and_heated(times, opens):
    expected = opens and datetime(2026, 3, 2, opens, tzinfo=UTC)
    assert Slab.model_validate(SLAB | times).window_opens(Rules(max_turn_m=9000, heating_s=7200)) == expected


def test_rules_without_heat_or_weight_are_written_as_earlier_releases_read_them():
    practice = {"groups": {"g": {}}, "zones": [{"first_m": 1, "only": "g"}], "limits": [{"group": "g", "max_m": 1}]}
    written = Rules.model_validate({"max_turn_m": 9000} | practice).model_dump_json()
    assert [name for name in ("heating_s", "fuel", '_change"', "after_stop_s", '"max_t"') if name in written] == []


def test_a_foreign_field_is_told_from_a_misspelt_one():
    with pytest.raises(ValidationError) as caught:
        Problem.model_validate(PROBLEM | {"slabs": [SLAB | {"bay": 4, "widht_mm": 1}]})
    assert foreign_fields(caught.value) == [("slabs", 0, "bay")]


def test_null_is_no_downtime_and_no_set_up():
    problem = Problem.model_validate(PROBLEM | {"downtime": None, "transitions": [LINK | {"setup_s": None}]})
    assert (problem.downtime, problem.transitions[0].setup_s) == ([], 0)


def test_a_whole_number_may_be_written_with_a_point():
    assert Rules.model_validate({"max_turn_m": 9000, "max_turns": 2.0}).max_turns == 2


@pytest.mark.parametrize(
    ("rules", "cause"),
    [
        ({"max_same_widht_m": 5}, "did you mean 'max_same_width_m'?"),
        ({"costs": {"idle_per_minute": 1}}, "costs: unknown field 'idle_per_minute': did you mean 'idle_per_min'?"),
        ({"steps": {"Hardness": []}}, "did you mean 'hardness'?"),
        ({"zzz": 1}, "the fields are apart, costs, fuel, groups"),
        ({"min_turn_m": 9001}, "more than max_turn_m"),
        ({"steps": {"hardness": [[2, 1], [1, 5]]}}, "must rise, but 1 follows 2"),
        ({"steps": {"hardness": [[2, -1]]}}, "steps.hardness[0][1]"),
        ({"max_turns": 0}, "max_turns"),
        ({"max_turns": 2.5}, "fractional"),
        ({"max_turns": True}, "not true or false"),
        ({"max_turn_m": None}, "max_turn_m"),
        ({"min_trun_m": None}, "did you mean 'min_turn_m'?"),
    ],
)
def test_a_wrong_rule_is_an_error_and_never_dropped(rules, cause):
    assert cause in faults(Rules, {"max_turn_m": 9000} | rules)


@pytest.mark.parametrize(
    ("field", "value", "cause"),
    [
        ("width_mm", 0, "greater than 0"),
        ("width_mm", "1200", "valid number"),
        ("length_m", float("nan"), "finite"),
        ("length_m", True, "valid number"),
        ("process_s", -1, "greater than or equal to 0"),
        ("process_s", 1.5, "fractional"),
        ("process_s", True, "not true or false"),
        ("id", 7, "valid string"),
        ("id", "", "at least 1 character"),
        ("held", "yes", "valid boolean"),
        ("due", "tomorrow", "not an RFC 3339 time"),
        ("due", 1_772_431_200, "RFC 3339 text"),
        ("due", "2026-03-02T06:00:00", "no time zone"),
        ("due", "0001-01-01T00:00:00Z", "the year 1"),
    ],
)
def test_a_wrong_value_is_refused_by_field_and_cause(field, value, cause):
    found = faults(Slab, SLAB | {field: value})
    assert found.startswith(f"{field}: ")
    assert cause in found


@pytest.mark.parametrize("text", [TIME, "2026-03-02T09:30:00+03:30", "2026-03-02t06:00:00z", "2026-03-02T05:59:59.7Z"])
def test_times_are_kept_in_utc_and_whole_seconds(text):
    slab = Slab.model_validate(SLAB | {"due": text})
    assert slab.due == datetime(2026, 3, 2, 6, tzinfo=UTC)
    assert json.loads(slab.model_dump_json())["due"] == TIME


@pytest.mark.parametrize("text", ["1970-01-01T00:00:00+01:00", "2199-12-31T23:59:59-01:00", "2199-12-31T23:59:59.9Z"])
def test_a_time_that_could_not_be_read_back_is_refused(text):
    assert "the year" in faults(Slab, SLAB | {"due": text})


def test_a_leap_second_is_read_as_the_second_before_it():
    slab = Slab.model_validate(SLAB | {"due": "2016-12-31T23:59:60Z"})
    assert slab.due == datetime(2016, 12, 31, 23, 59, 59, tzinfo=UTC)


def test_a_window_that_is_empty_is_no_error():
    slab = Slab.model_validate(SLAB | {"earliest_start": TIME, "latest_start": "2026-03-01T06:00:00Z"})
    assert slab.latest_start < slab.earliest_start


@pytest.mark.parametrize(
    ("fields", "cause"),
    [
        ({"slabs": [SLAB, SLAB]}, "'S1' is used more than once"),
        ({"transitions": [LINK | {"to": "S9"}]}, "transitions[0]: 'S9' is not a slab"),
        ({"transitions": [LINK, LINK]}, "transitions[1]: 'S1' to 'S2' is given twice"),
        ({"running": {"now": TIME, "head": [["S1"], ["S1"]]}}, "stands twice"),
        ({"running": {"now": TIME, "head": [["S1", "S2"]], "rolled": {"S2": TIME}}}, "must be the first"),
        ({"running": {"now": TIME, "head": [["S9"]], "rolled": {"S9": TIME}}}, "'S9' is not a slab"),
    ],
)
def test_the_parts_of_a_problem_must_agree(fields, cause):
    assert cause in faults(Problem, PROBLEM | fields)


def test_a_problem_reads_back_as_it_was_written():
    running = {"now": TIME, "head": [["S1", "gone"]], "rolled": {"S1": TIME}}
    more = {"transitions": [LINK], "downtime": [{"from": TIME, "until": TIME}], "running": running}
    problem = Problem.model_validate(PROBLEM | more)
    assert Problem.model_validate_json(problem.model_dump_json()) == problem


def test_a_long_list_of_faults_is_cut_short():
    found = faults(Problem, PROBLEM | {"slabs": [SLAB | {"width_mm": -1}] * 5}, most=2).splitlines()
    assert found[1:] == ["slabs[1].width_mm: Input should be greater than 0 (got -1)", "and 3 more"]
