import json

import pytest

from hotmill_schemas.catalog import NAMES, json_schema
from hotmill_schemas.events import EVENT_TYPES


@pytest.mark.parametrize("name", NAMES)
def test_every_format_has_a_schema_that_stands_alone(name):
    schema = json_schema(name)
    text = json.dumps(schema, allow_nan=False)
    named = {part.split('"')[0] for part in text.split("#/$defs/")[1:]}
    assert named == schema.get("$defs", {}).keys()
    assert schema["title"]


@pytest.mark.parametrize("name", ["problem", "published-schedule"])
def test_every_field_has_a_description_for_the_manual(name):
    schema = json_schema(name)
    for model in (schema, *schema["$defs"].values()):
        assert [name for name, field in model["properties"].items() if "description" not in field] == []


def test_the_event_schema_offers_every_type():
    schema = json_schema("event")
    offered = [schema["$defs"][choice["$ref"].rpartition("/")[2]] for choice in schema["oneOf"]]
    assert [event["properties"]["type"]["const"] for event in offered] == list(EVENT_TYPES)
    assert "discriminator" not in schema


def test_schemas_use_the_names_on_the_wire_and_forbid_others():
    downtime = json_schema("problem")["$defs"]["Downtime"]
    assert (downtime["required"], downtime["additionalProperties"]) == (["from", "until"], False)


def test_bounds_are_stated_in_json_schemas_own_words():
    seconds = json_schema("slab")["properties"]["process_s"]["anyOf"][0]
    assert (seconds["minimum"], seconds["type"]) == (0, "integer")


def test_an_unknown_name_lists_the_formats():
    with pytest.raises(ValueError, match="problem, rules, slab, schedule"):
        json_schema("events")
