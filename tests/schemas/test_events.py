import pytest
from pydantic import ValidationError

from hotmill_schemas import Downtime
from hotmill_schemas.errors import describe
from hotmill_schemas.events import EVENT_TYPES

TIME = "2026-03-02T06:00:00Z"
EXAMPLES = {
    "mill.configured": {"rules": {"max_turn_m": 9000}, "clock": "events", "progress": "reported", "freeze_s": 0},
    "caster.released": {"slabs": [{"id": "S1", "width_mm": 1200, "length_m": 600, "process_s": 0}, {"id": "S2"}]},
    "order.changed": {"order": "O1", "set": {"due": None, "width_mm": 1100}},
    "order.cancelled": {"slab_ids": ["S1"]},
    "mill.stopped": {"from": TIME, "until": "2026-03-02T07:00:00Z"},
    "slab.rolled": {"slab_id": "S1", "started_at": TIME, "new_turn": True},
    "yard.listed": {"slabs": [{"id": "S1", "extra": {"mass_t": 21.5, "bay": "B", "scarfed": True}}], "force": True},
    "stop.cancelled": {"from": "2026-03-04T06:00:00Z"},
    "plan.split": {"after": "A"},
    "mill.resumed": {"at": TIME},
    "slab.charged": {"slab_id": "S1", "charged_at": TIME},
    "slab.returned": {"slab_ids": ["S1"], "set": {"held": True}},
    "plan.locked": {"through": None},
    "plan.pinned": {"slabs": ["S1", "S2"], "closes": True, "based_on": 7},
    "plan.unpinned": {},
    "plan.imposed": {"turns": [["S1"], ["S2"]], "override": True},
    "attention.acknowledged": {"ids": ["a1"]},
    "clock.ticked": {},
}


def parse(kind, data, **attributes):
    return EVENT_TYPES[kind].model_validate({"id": "1", "type": kind, "time": TIME, "data": data} | attributes)


@pytest.mark.parametrize("kind", EVENT_TYPES)
def test_every_event_keeps_exactly_the_fields_that_it_was_given(kind):
    assert parse(kind, EXAMPLES[kind]).model_dump(mode="json", exclude_unset=True)["data"] == EXAMPLES[kind]


def test_a_stop_may_be_given_as_downtime():
    stop = parse("mill.stopped", Downtime.between(TIME, "2026-03-02T07:00:00Z")).data
    assert (stop.since.hour, stop.until.hour) == (6, 7)


def test_whole_settings_may_be_written_with_a_point():
    data = parse("mill.configured", {"solve_ms": 50.0, "retain_s": 3600.0, "max_jump_s": 60.0}).data
    assert (data.solve_ms, data.retain_s, data.max_jump_s) == (50, 3600, 60)


def test_cloudevents_attributes_and_extensions_are_accepted():
    extras = {"specversion": "1.0", "subject": "H1", "datacontenttype": "application/json", "partitionkey": 7}
    assert parse("clock.ticked", None, source="/mes", **extras).source == "/mes"


@pytest.mark.parametrize(
    ("kind", "data", "cause"),
    [
        ("mill.configured", {"solvems": 5}, "did you mean 'solve_ms'?"),
        ("mill.configured", {"rules": {"max_turn_m": 1, "min_trun_m": 1}}, "did you mean 'min_turn_m'?"),
        ("mill.configured", {"clock": "event"}, "'wall' or 'events'"),
        ("mill.configured", {"freeze_s": None}, "data.freeze_s"),
        ("mill.configured", {"solve_ms": 0}, "data.solve_ms"),
        ("caster.released", {"slabs": [{"id": "S1", "widht_mm": 5}]}, "did you mean 'width_mm'?"),
        ("caster.released", {"slabs": [{"id": "S1"}, {"id": "S1"}]}, "'S1' is given more than once"),
        ("caster.released", None, "data:"),
        ("order.changed", {"order": "O1", "set": {"width_mm": None}}, "null cannot clear it"),
        ("order.changed", {"order": "O1", "set": {"id": "S2"}}, "unknown field 'id'"),
        ("order.changed", {"order": "O1"}, "data.set: Field required"),
        ("order.cancelled", {}, "either `order` or `slab_ids`"),
        ("order.cancelled", {"order": "O1", "slab_ids": ["S1"]}, "either `order` or `slab_ids`"),
        ("mill.stopped", {"from": "2026-03-02T07:00:00Z", "until": TIME}, "`until` is before `from`"),
        ("slab.rolled", {"slab_id": "S1", "started_at": TIME, "new_turn": "no"}, "data.new_turn"),
        ("plan.locked", {}, "data.through: Field required"),
        ("mill.configured", {"timezone": "Europe"}, "is no time zone"),
        ("mill.configured", {"shift_starts": ["6:00"]}, "data.shift_starts[0]"),
        ("plan.pinned", {"slabs": []}, "at least 1 item"),
        ("plan.imposed", {"turns": [["S1"], ["S1"]]}, "'S1' is given more than once"),
        ("order.cancelled", {"order": "O1", "heat": "H1"}, "either `order` or `slab_ids` or `heat`"),
        ("mill.stopped", {"from": "2026-03-02T07:00:00+01:75"}, "more than 59 minutes"),
        ("mill.configured", {"ignore_fields": ["ignore_fields"]}, "cannot list itself"),
        ("caster.released", {"slabs": [{"id": "S1", "extra": {"a": {"b": 1}}}]}, "`extra` is flat"),
        ("caster.released", {"slabs": [{"id": "S1", "width": 5}]}, "did you mean 'width_mm'?"),
        ("caster.released", {"slabs": [{"id": "S1", "mass_t": 5}]}, "'mass_t': the fields are"),
        ("caster.released", {"slabs": [{"id": "S1", "charging_temp_c": 5}]}, "'charging_temp_c': the fields are"),
        ("slab.rolled", {"slab_id": "S1", "started_at": TIME, "ended_at": TIME}, "'ended_at': the fields are"),
    ],
)
def test_bad_data_is_refused_with_its_place_and_cause(kind, data, cause):
    with pytest.raises(ValidationError) as caught:
        parse(kind, data)
    assert cause in " ".join(describe(caught.value))
