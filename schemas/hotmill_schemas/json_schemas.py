"""What our validators accept and refuse, said again in JSON Schema, since pydantic cannot see into them."""

from typing import Any

from pydantic.json_schema import GenerateJsonSchema

from hotmill_schemas import base, limits
from hotmill_schemas.events import Configuration, Envelope, Pinning, Selection, SlabChange
from hotmill_schemas.practice import Limit, Zone

Schema = dict[str, Any]

NULL = {"type": "null"}
BASE64 = {
    "type": "string",
    "pattern": "^[A-Za-z0-9+/]+={0,2}$",
    "contentEncoding": "base64",
    "contentMediaType": "application/json",
}

# These patterns match RFC 3339, and the shorter spellings of ISO 8601 that are read too.
_DATE = "(19[7-9][0-9]|2[01][0-9]{2})-?((0[1-9]|1[0-2])-?(0[1-9]|[12][0-9]|3[01])|W[0-5][0-9]-?[1-7])"
_CLOCK = "([01][0-9]|2[0-3])(:?[0-5][0-9](:?([0-5][0-9]|60))?)?([.,][0-9]+)?"
_TIME = f"^{_DATE}.{_CLOCK} ?([Zz]|[+-]{_CLOCK})$"


class Generator(GenerateJsonSchema):
    def tagged_union_schema(self, schema: Any) -> Schema:
        """`discriminator` is a word of OpenAPI, which strict validators refuse."""
        return {"oneOf": super().tagged_union_schema(schema)["oneOf"]}

    def function_before_schema(self, schema: Any) -> Schema:
        inner = super().function_before_schema(schema)
        validator = schema["function"]["function"]
        if validator is base._null_is_absent:
            return self.get_union_of_schemas([inner, NULL])
        if validator is base._no_flag:
            return {"anyOf": [inner, _as_text(inner["minimum"], inner.get("maximum"))]}
        if validator is base._utc_second:
            return inner | {"pattern": _TIME}
        if validator is base._plain_value:
            return {"anyOf": [_shorter(kind, limits.MAX_EXTRA_CHARS) for kind in inner["anyOf"]]}
        return inner

    def model_schema(self, schema: Any) -> Schema:
        model = schema["cls"]
        found = super().model_schema(schema)
        fields = found["properties"]
        if issubclass(model, Envelope) and "data" in found["required"]:
            found["required"].remove("data")
            fields["data"] = {"anyOf": [fields["data"], NULL]}
            found["if"] = {"properties": {"data": NULL}}
            found["then"] = {"properties": {"data_base64": BASE64}, "required": ["data_base64"]}
        if issubclass(model, SlabChange):
            for name in ("width_mm", "length_m", "process_s"):
                fields[name] = {"anyOf": [kind for kind in fields[name]["anyOf"] if kind != NULL]}
        if issubclass(model, Selection):
            found["oneOf"] = _given("order", "heat", "slab_ids")
        if model is Configuration:
            fields["ignore_fields"]["items"]["not"] = {"const": "ignore_fields"}
        if model is Pinning:
            fields["slabs"]["uniqueItems"] = True
        if model is Zone:
            found["anyOf"] = _given("first_slabs", "first_m", "after_slabs", "after_m", "after_stop_s")
            found["oneOf"] = _given("only", "never")
        if model is Limit:
            found["anyOf"] = _given("max_m", "max_slabs", "max_t")
        return found


def _given(*names: str) -> list[Schema]:
    """For each field, a schema which asks that it is there and is not null."""
    return [{"properties": {name: {"not": NULL}}, "required": [name]} for name in names]


def _shorter(kind: Schema, most: int) -> Schema:
    return kind | {"maxLength": most} if kind["type"] == "string" else kind


def _as_text(least: int, most: int | None) -> Schema:
    """A whole number in quotes. Bounds do not apply to text, so the pattern spells them out; `least` is 0 or 1."""
    numbers = ["[1-9][0-9]*"] if most is None else _from_one_to(str(most))
    if least == 0:
        numbers.append("0")
    return {"type": "string", "pattern": rf"^\s*\+?0*({'|'.join(numbers)})(\.0+)?\s*$"}


def _from_one_to(most: str) -> list[str]:
    """Patterns that together match the numbers from 1 to `most`. For 250 they match 250, 1-99, 100-199 and 200-249."""
    patterns = [most]
    if len(most) > 1:
        patterns.append(f"[1-9][0-9]{{0,{len(most) - 2}}}")
    for place, digit in enumerate(map(int, most)):
        lowest = 0 if place else 1
        if digit > lowest:
            patterns.append(f"{most[:place]}[{lowest}-{digit - 1}][0-9]{{{len(most) - place - 1}}}")
    return patterns
