"""The published JSON Schema of events and the mill's own intake must give one verdict."""

import copy
import re
from functools import reduce
from operator import getitem

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from jsonschema import Draft202012Validator
from pydantic import BaseModel

from hotmill_schemas.catalog import json_schema
from hotmill_schemas.events import EVENT_TYPES
from hotmill_worker.mill import intake

SCHEMA = Draft202012Validator(json_schema("event"))
TIME = "2026-03-04T06:00:00Z"
SLAB = {"id": "A", "width_mm": 1200, "length_m": 600.5, "process_s": 90, "tags": ["x"], "extra": {"bay": 4}}
RULES = {
    "max_turn_m": 9000,
    "steps": {"width_drop": [[20, 1]]},
    "costs": {"turn": 3},
    "groups": {"g": {"width_mm": {"min": 900}}},
    "warm_up": {"slabs": 2, "steps": {}},
    "zones": [{"first_slabs": 2, "only": "g"}],
    "pairs": [{"from": "g"}],
    "limits": [{"group": "g", "max_m": 500}],
    "apart": [["g", "g"]],
    "fuel": {"gj_per_t": [[0, 1], [12, 2]]},
}
DATA = {
    "mill.configured": {"rules": RULES, "ignore_fields": ["bay"], "shift_starts": ["06:00"]},
    "caster.released": {"slabs": [SLAB]},
    "yard.listed": {"slabs": []},
    "order.changed": {"order": "O", "set": {"width_mm": 1100}},
    "order.cancelled": {"slab_ids": ["A"]},
    "mill.stopped": {"from": TIME},
    "stop.cancelled": {"from": TIME},
    "slab.charged": {"slab_id": "A", "charged_at": TIME},
    "slab.rolled": {"slab_id": "A", "started_at": TIME},
    "slab.returned": {"slab_ids": ["A"]},
    "plan.locked": {"through": "A"},
    "plan.pinned": {"slabs": ["A", "B"]},
    "plan.imposed": {"turns": [["A"], ["B"]]},
}
EVENTS = {kind: {"id": "e", "type": kind, "time": TIME, "data": DATA.get(kind, {})} for kind in EVENT_TYPES}

ABSENT = object()
VALUES = [
    *(ABSENT, None, True, 0, 1, -1, 5.0, 0.5, 10_001, 2_592_001, 1e10),
    *("", "g", "A", "x" * 129, "x" * 1025, "reported", "24:00", "ignore_fields"),
    *("0", "5", " 5", "5.0", "5.5", "-5", "10000", "10001", "2592000", "2592001"),
    *(TIME, "2016-12-31t23:59:60.5z", "2026-03-04 06:00+0130", "20260304T060000-01", "2026-03-04"),
    *("2026-03-04T06:00:00", "2026-03-04T06:00:00+01:75", "2026-13-04T06:00:00Z", "1969-03-04T06:00:00Z"),
    *([], ["A"], ["A", "A"], [1], [[1, 2]], {}, {"a": 1}, {"": 1}),
]
# Faults between two values, or against a list that is kept elsewhere. JSON Schema has no words for them.
BEYOND_A_SCHEMA = re.compile(
    r"is no group|is no time zone|is more than max_turn_m|is before `from`|more than once|a fuel table|price on fuel"
)


def places(value, given, path=()):
    """Every place in an event at which something stands or could stand."""
    yield path
    if isinstance(value, BaseModel) and isinstance(given, dict):
        yield (*path, "unheard_of")
        for name, field in type(value).model_fields.items():
            yield from places(getattr(value, name), given.get(field.alias or name), (*path, field.alias or name))
    elif isinstance(given, dict | list):
        for key in given if isinstance(given, dict) else range(len(given)):
            yield from places(value[key], given[key], (*path, key))


PLACES = {kind: list(places(intake.validate(event), event))[1:] for kind, event in EVENTS.items()}
EVERY_PLACE = [(kind, place) for kind in EVENTS for place in PLACES[kind]]


def changed(event, place, value):
    event = copy.deepcopy(event)
    holder = reduce(getitem, place[:-1], event)
    holder[place[-1]] = value
    if value is ABSENT:
        del holder[place[-1]]
    return event


def assert_one_verdict(event):
    try:
        intake.validate(event)
    except intake.Refusal as refusal:
        assert BEYOND_A_SCHEMA.search(str(refusal)) or not SCHEMA.is_valid(event), f"{event}: {refusal}"
        return False
    assert SCHEMA.is_valid(event), event
    return True


@pytest.mark.parametrize(
    ("kind", "place", "value", "valid"),
    [
        ("order.cancelled", ("data", "slab_ids"), ABSENT, False),
        ("order.cancelled", ("data", "order"), "O", False),
        ("order.cancelled", ("data", "order"), None, True),
        ("order.changed", ("data", "set", "width_mm"), None, False),
        ("order.changed", ("data", "set", "process_s"), "90", True),
        ("order.changed", ("data", "set", "width_mm"), "90", False),
        ("mill.configured", ("data", "rules", "costs"), None, True),
        ("clock.ticked", ("time",), "2026-03-04T06:00:00+01:75", False),
        ("clock.ticked", ("time",), ABSENT, True),
    ],
)
def test_the_cases_that_are_easy_to_get_wrong(kind, place, value, valid):
    assert assert_one_verdict(changed(EVENTS[kind], place, value)) == valid


@settings(max_examples=600, derandomize=True, deadline=None)
@given(st.sampled_from(EVERY_PLACE), st.sampled_from(VALUES))
def test_any_value_in_any_place(where, value):
    kind, place = where
    assert_one_verdict(changed(EVENTS[kind], place, value))


@settings(max_examples=200, derandomize=True, deadline=None)
@given(st.sampled_from(["solve_ms", "freeze_s", "retain_s"]), st.from_regex(r"[0-4]?[0-9]{1,9}", fullmatch=True))
def test_a_whole_number_has_the_same_bounds_as_text(name, digits):
    assert_one_verdict(EVENTS["mill.configured"] | {"data": {name: digits}})


@pytest.mark.soak
@pytest.mark.parametrize("kind", EVENTS)
def test_every_value_in_every_place(kind):
    verdicts = {assert_one_verdict(changed(EVENTS[kind], place, value)) for place in PLACES[kind] for value in VALUES}
    assert verdicts == {True, False}
