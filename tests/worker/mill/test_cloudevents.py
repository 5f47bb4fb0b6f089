"""Events as the CloudEvents SDK writes them."""

import json

import pytest
from cloudevents.core.formats.json import JSONFormat
from cloudevents.core.v1.event import CloudEvent
from jsonschema import validate

from hotmill_schemas.catalog import json_schema
from hotmill_worker.mill import intake

ATTRIBUTES = {"type": "order.cancelled", "source": "/mes/north", "subject": "O7", "traceparent": "00-ab-cd-01"}
DATA = {"order": "Ö7"}


def taken_in(document):
    validate(document, json_schema("event"))
    return intake.validate(intake.decode(json.dumps(document).encode()))


@pytest.mark.parametrize(("data", "field"), [(DATA, "data"), (json.dumps(DATA).encode(), "data_base64")])
def test_data_is_read_whether_the_sdk_was_handed_an_object_or_bytes(data, field):
    written = CloudEvent(ATTRIBUTES | {"datacontenttype": "application/json"}, data)
    document = json.loads(JSONFormat().write(written))
    assert field in document
    event = taken_in(document)
    assert (event.id, event.source, event.data.order) == (written.get_id(), "/mes/north", "Ö7")
    assert abs(event.time - written.get_time()).total_seconds() <= 0.5


def test_time_and_data_may_be_absent():
    document = json.loads(JSONFormat().write(CloudEvent(ATTRIBUTES | {"type": "clock.ticked"})))
    del document["time"]  # this SDK fills it in; those for other languages do not
    assert taken_in(document).time is None


def test_bytes_that_are_not_json_are_refused_by_name():
    written = JSONFormat().write(CloudEvent(dict(ATTRIBUTES), b"<order>7</order>"))
    with pytest.raises(intake.Refusal, match="data_base64 is not JSON"):
        intake.validate(intake.decode(written))
