"""Opening a mill that an earlier release stored.

Formats 1 and 2 had one record for the whole mill, where format 3 has one for each part. Their tables open as they
are. Format 1 also kept the running turn's slabs in the yard, and their times in the record.
"""

import json
from datetime import datetime
from typing import Any

from hotmill_worker.mill.floor.floor import MillFloor
from hotmill_worker.mill.floor.records import Sighting
from hotmill_worker.mill.plan import PlanPlace

Json = dict[str, Any]


def core_in_format_3(stored: bytes, stored_format: int) -> bytes:
    core = json.loads(stored)
    if stored_format == 1:
        core = _core_in_format_2(core)
    floor = core["floor"]
    burst = core["burst"]
    return json.dumps(
        {
            **_some(core, "cursor", "heard_at", "parts"),
            "context": _some(core, "start", "now", "forgotten_before"),
            "burst": {
                **_some(burst, "causes", "warnings_left_out", "needs_search", "new_facts", "new_rules"),
                "warnings": [_warning(*notice) for notice in burst["warnings"]],
            },
            "plan": {
                **_some(core, "version", "turns_named"),
                **_some(floor, "first_turn", "change_at"),
                **_some(burst, "upset", "off_plan"),
                "freezing": _some(floor, "furnace", "frozen_in", "heated_at"),
                "rearranged": burst.get("draft"),
            },
            "yard": _some(core, "listed_at"),
            "floor": {
                **_some(core, "stops", "resumed_at"),
                **_some(floor, "dropped", "expected_at", "reported_at", "openers"),
                "broken_rules": [_broken_rule(text) for text in floor.get("broken_rules", [])],
                "newly_rolled": burst.get("rolled", []),
                "newly_charged": burst.get("charged", []),
            },
            "decisions": _some(core, "pins") | _some(floor, "locked", "overridden"),
        }
    ).encode()


def roll_slabs_of_format_1(stored: bytes, floor: MillFloor) -> None:
    old_floor = json.loads(stored)["floor"]
    record = floor.record
    for turn in old_floor["runs"]:
        for rank, name in enumerate(turn["slabs"]):
            sighting = Sighting(
                slab_id=name,
                at=datetime.fromisoformat(old_floor["rolled"][name]),
                process_s=floor.yard.slabs[name].process_s,
                new_turn=rank == 0,
                place=PlanPlace(turn["turn"], rank),
            )
            floor.roll(sighting, "reported" if name in old_floor["reported"] else "assumed")
            floor.annotate_rolling(name, version=0)
    # These slabs were rolled before the upgrade, so they are no news of the present burst.
    floor.restore(record)


def _core_in_format_2(core: Json) -> Json:
    stops = [{"since": stop["from"], "until": stop["until"]} for stop in core["downtime"]]
    warnings = [["other", text, []] for text in core["burst"]["warnings"]]
    return core | {"stops": stops, "burst": core["burst"] | {"warnings": warnings}}


def _some(record: Json, *names: str) -> Json:
    """A field that the old record lacks gets the new record's default."""
    return {name: record[name] for name in names if name in record}


def _warning(kind: str, text: str, slabs: list[str]) -> Json:
    return {"kind": kind, "text": text, "slabs": slabs}


def _broken_rule(text: str) -> Json:
    """These formats had only the text, whose first words said whether the slab was rolled."""
    return {"kind": "rule_broken", "text": text, "stands_as": "rolled" if text.startswith("as rolled") else "frozen"}
