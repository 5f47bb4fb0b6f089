"""A mill written in format 2 again, so that a site can go back to the release that reads only that."""

import json
from collections.abc import Callable, Iterator, Mapping
from typing import Any

from pydantic_core import to_json

from hotmill_schemas import Rules
from hotmill_worker.errors import BadInput
from hotmill_worker.mill.storing.fields import StoredMill

Json = dict[str, Any]

NEWER_SLAB_FIELDS = {"weight_t", "cut_at"}
NEWER_COSTS = ("fuel_per_gj", "heat_change", "order_change", "grade_change")


def as_format_2(fields: Mapping[bytes, bytes]) -> dict[bytes, bytes]:
    """Weights, cutting times and `keep` are lost, and a split becomes a pin.

    Rules are not dropped in silence: it raises BadInput.
    """
    mill = StoredMill()
    mill.reload(fields)
    context = mill.state.context
    if context.is_configured and (newer := list(_newer_rules(context.rules))):
        raise BadInput(
            f"format 2 cannot store these rules: {', '.join(newer)}. "
            "Take them out with mill.configured, then back up again"
        )
    stored = {}
    for field, text in mill.fields().items():
        table = field.partition(b":")[0]
        if table in _ROWS:
            stored[field] = to_json({key: _ROWS[table](row) for key, row in json.loads(text).items()})
        elif table != b"kept":
            stored[field] = text
    core = _core(json.loads(stored[b"core"]))
    core["parts"] -= len(mill.state.yard.kept)
    return stored | {b"format": b"2", b"core": to_json(core)}


def _newer_rules(rules: Rules) -> Iterator[str]:
    yield from (name for name in ("heating_s", "fuel") if getattr(rules, name))
    yield from (f"costs.{name}" for name in NEWER_COSTS if getattr(rules.costs, name))
    for number, zone in enumerate(rules.zones):
        if zone.after_stop_s is not None:
            yield f"zones[{number}].after_stop_s"
    for number, limit in enumerate(rules.limits):
        if limit.group is None or limit.max_t is not None:
            yield f"limits[{number}]"


def _core(core: Json) -> Json:
    """Format 2 ignores the fields of a record that it does not know, so whole records can be merged."""
    plan = core["plan"]
    floor = core["floor"]
    burst = core["burst"]
    return {
        **core,
        **core["context"],
        **core["yard"],
        "version": plan["version"],
        "turns_named": plan["turns_named"],
        "stops": floor["stops"],
        "resumed_at": floor["resumed_at"],
        "pins": core["decisions"]["pins"],
        "floor": {
            **floor,
            **plan["freezing"],
            **core["decisions"],
            "first_turn": plan["first_turn"],
            "change_at": plan["change_at"],
            "broken_rules": [fault["text"] for fault in floor["broken_rules"]],
        },
        "burst": {
            **burst,
            "warnings": [["other", warning["text"], []] for warning in burst["warnings"]],
            "upset": plan["upset"],
            "off_plan": plan["off_plan"],
            "draft": plan["rearranged"],
            "rolled": floor["newly_rolled"],
            "charged": floor["newly_charged"],
        },
    }


def _slab(slab: Json) -> Json:
    return {name: value for name, value in slab.items() if name not in NEWER_SLAB_FIELDS}


# Each function writes a row of its table as format 2 has it.
_ROWS: dict[bytes, Callable[[Any], Any]] = {
    b"slabs": _slab,
    b"rolled": lambda row: row | {"slab": _slab(row["slab"])},
    b"cancelled": lambda row: [row[0], _slab(row[1]), *row[2:4]],
    b"finished": lambda row: row[:4],
    b"seen": lambda row: row if isinstance(row, int) else row[0],
}
