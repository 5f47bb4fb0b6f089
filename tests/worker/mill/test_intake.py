"""Limits, and entries that are no events."""

import json

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from hotmill_schemas import limits
from hotmill_schemas.events import EVENT_TYPES
from tests.worker.mill.desk import RULES, Desk, at, slab


def entry(kind="clock.ticked", data=None, **attributes):
    return json.dumps({"id": "x", "type": kind, "time": at(60), "data": data} | attributes).encode()


def released(**fields):
    return entry("caster.released", {"slabs": [slab("N1", **fields)]})


def nested(levels):
    return entry(extension="?").replace(b'"?"', b"[" * levels + b"]" * levels)


BAD = {
    "no event field": (None, "no `event` field"),
    "empty": (b"", "not JSON"),
    "cut off": (entry()[:-4], "not JSON"),
    "not an object": (b"[1]", "JSON object"),
    "latin-1": (entry(subject="?").replace(b"?", b"\xe9"), "not UTF-8"),
    "half a surrogate pair": (entry(id="\ud800"), "not JSON"),
    "too large": (entry(padding="x" * limits.MAX_EVENT_BYTES), f"limit of {limits.MAX_EVENT_BYTES} bytes"),
    "deep": (nested(16), "limit of 16 levels"),
    "very deep": (nested(100_000), "limit of 16 levels"),
    "NaN": (released(length_m=float("nan")), "'data.slabs[0].length_m' is NaN"),
    "NaN in an extension": (entry(weight=float("nan")), "'weight' is NaN"),
    "infinity": (released(length_m=float("inf")), "is infinity"),
    "overflow": (released(length_m=7).replace(b": 7", b": 1e999"), "is infinity"),
    "huge integer": (released(length_m=10**400), "length_m"),
    "negative size": (released(length_m=-5), "length_m: Input should be greater than 0"),
    "absurd date": (released(due="9999-01-01T00:00:00Z"), "due: the year 9999"),
    "no time zone": (entry(time="2026-03-02T07:00:00"), "time zone"),
    "no id": (entry(id=None), "id:"),
    "long id": (entry(id="x" * 129), "at most 128 characters"),
    "no type": (entry(None), "type: an event needs one of"),
    "misspelt type": (entry("order.canceled"), "did you mean 'order.cancelled'?"),
    "misspelt field": (entry("mill.configured", {"freez_s": 1}), "did you mean 'freeze_s'?"),
    "long solve": (entry("mill.configured", {"solve_ms": 10_001}), "solve_ms: Input should be less than or equal to"),
    "too many slabs": (entry("caster.released", {"slabs": [{"id": "A1"}] * 10_001}), "at most 10000 items"),
}


@pytest.mark.parametrize("name", BAD)
def test_a_bad_entry_is_rejected_with_its_cause_and_changes_nothing(desk, name):
    raw, cause = BAD[name]
    before, cursor = desk.snapshot(), desk.mill.cursor
    outcome = desk.post_raw(raw)
    assert outcome.outcome == "rejected"
    assert cause in outcome.reason
    assert desk.snapshot() == before
    assert desk.mill.cursor != cursor


@pytest.mark.parametrize("raw", [b"\xef\xbb\xbf" + entry(), nested(15), entry(specversion="1.0", traceparent="00-ab")])
def test_a_byte_order_mark_and_extensions_are_accepted(desk, raw):
    assert desk.post_raw(raw).outcome == "applied"


def test_a_mill_takes_no_more_slabs_than_the_limit_but_still_takes_changes(desk, monkeypatch):
    monkeypatch.setattr(limits, "MAX_SLABS_PER_MILL", 13)
    assert "limit of 13 slabs" in desk.refusal("caster.released", {"slabs": [slab("N1"), slab("N2")]})
    desk.send("caster.released", {"slabs": [slab("N1"), slab("B1")]})


def test_a_mill_takes_no_more_stops_than_the_limit_but_still_corrects_one(desk, monkeypatch):
    monkeypatch.setattr(limits, "MAX_STOPS_PER_MILL", 1)
    desk.stop(200, 210)
    assert "limit of 1 stops" in desk.refusal("mill.stopped", {"from": at(300), "until": at(310)})
    desk.stop(200, 220)


SOUND = [
    ("mill.configured", {"rules": RULES, "progress": "reported", "freeze_s": 60, "retain_s": 600, "clock": "events"}),
    ("caster.released", {"slabs": [slab("N1", due=at(90), hot_until=at(80), roughing_temp_c=1050), {"id": "A5"}]}),
    ("order.changed", {"order": "hard", "set": {"latest_start": at(200), "process_s": 1, "unscheduled_cost": 5}}),
    ("order.cancelled", {"slab_ids": ["A6", "B1"]}),
    ("mill.stopped", {"from": at(45), "until": at(70)}),
    ("slab.rolled", {"slab_id": "A4", "started_at": at(60), "new_turn": True}),
    ("plan.locked", {"through": "B2"}),
    ("clock.ticked", {}),
]
EDGES = [0, -1, 1e-9, 1e9, 2**63, 2_592_000, "", "A1", "\n\x1b[2J", "1970-01-01T00:00:00+23:59", "2199-12-31T23:59:59Z"]
ANY_JSON = st.recursive(
    st.sampled_from(EDGES) | st.none() | st.booleans() | st.floats() | st.integers() | st.text(max_size=5),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(st.text(max_size=5), inner, max_size=3),
    max_leaves=4,
)


def places(node):
    for key, value in node.items() if isinstance(node, dict) else enumerate(node):
        yield node, key
        if isinstance(value, dict | list):
            yield from places(value)


@st.composite
def damaged_entries(draw):
    raw = entry(*draw(st.sampled_from(SOUND)))
    if draw(st.integers(0, 4)) == 4:
        cut = draw(st.integers(0, len(raw)))
        return raw[:cut] + draw(st.binary(max_size=3)) + raw[cut + draw(st.integers(0, 3)) :]
    document = json.loads(raw)
    node, key = draw(st.sampled_from(list(places(document))))
    if draw(st.integers(0, 4)) == 4:
        del node[key]
    else:
        node[key] = draw(st.sampled_from(EDGES) | ANY_JSON)
    return json.dumps(document).encode()


def test_no_damaged_entry_stops_the_mill_or_leaves_a_trace_when_rejected():
    stored = Desk.with_yard().stored

    @settings(max_examples=600, derandomize=True, deadline=None, database=None)
    @given(damaged_entries())
    def survives(raw):
        desk = Desk()
        desk.stored = stored
        desk.mill.reload(stored)
        before = desk.snapshot()
        outcome = desk.post_raw(raw)
        assert outcome.type in {*EVENT_TYPES, "unknown"}
        if outcome.outcome == "applied":
            desk.publish(iterations=100)
        else:
            assert outcome.reason.isprintable()
            assert desk.snapshot() == before

    survives()
