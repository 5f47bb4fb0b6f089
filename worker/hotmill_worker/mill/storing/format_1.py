"""A mill written in format 1 again, so that a site can go back to the release that reads only that."""

import json
from collections.abc import Iterator, Mapping
from itertools import islice
from typing import Any

from pydantic import BaseModel
from pydantic_core import to_json

from hotmill_schemas import Slab
from hotmill_schemas.events import Settings
from hotmill_worker.errors import BadInput
from hotmill_worker.mill.floor import stops
from hotmill_worker.mill.state import MillState
from hotmill_worker.mill.storing.fields import StoredMill

# These are the fields that format 1 has, so the lists never change.
SETTINGS = {"rules", "clock", "progress", "freeze_s", "solve_ms", "retain_s", "max_jump_s"}
RULES = {"max_turn_m", "min_turn_m", "max_same_width_m", "max_turns", "roll_change_s", "warm_up_s", "reheat_s_per_c"}
RULES |= {"steps", "costs"}
STEPS = {"width_drop", "width_rise", "thickness_up", "thickness_down", "hardness", "roughing_temp", "finishing_temp"}
SLAB = {"id", "width_mm", "length_m", "process_s", "thickness_mm", "hardness", "roughing_temp_c", "finishing_temp_c"}
SLAB |= {"earliest_start", "latest_start", "order", "heat", "unscheduled_cost", "due", "hot_until", "held"}
REASONS = {"held", "window_closed", "window_in_downtime", "too_long", "no_neighbour", "mill_full", "too_dear"}
COSTS = {"turn", "unused_per_km", "unscheduled", "idle_per_min", "late_per_min", "cooling_per_min", "broken_link"}

HARMLESS_TO_DROP = {"call_s", "stop_guess_s", "shift_starts", "timezone"}
PAGE_ROWS = 32


def as_format_1(fields: Mapping[bytes, bytes]) -> dict[bytes, bytes]:
    """Pins and the slabs' newer fields are lost. Rules and settings are not dropped in silence: it raises BadInput."""
    mill = StoredMill()
    mill.reload(fields)
    state = mill.state
    if not state.plan.schedule_json:
        return {}
    schedule = json.loads(state.plan.schedule_json)
    for left_out in schedule["unscheduled"]:
        if left_out["reason"] not in REASONS:
            left_out["reason"] = "no_place_found"
    stored: dict[str, Any] = {"format": 1, "schedule": schedule}
    core = _core(mill)
    tables: dict[str, dict[str, Any]] = {}
    if state.context.is_configured:
        stored["settings"] = _settings(state.context.settings)
        core["downtime"] = [stop.model_dump() for stop in stops.downtime(state.floor, state.context.now)]
        core["floor"] = _floor(state)
        tables = _tables(mill)
    stored["core"] = core | {"parts": len(stored) + sum(map(len, tables.values()))}
    for name, rows in tables.items():
        stored |= {f"{name}:{number}": page for number, page in enumerate(_pages(rows))}
    return {name.encode(): to_json(value) for name, value in stored.items()}


def _core(mill: StoredMill) -> dict[str, Any]:
    context = mill.state.context.record
    plan = mill.state.plan.record
    return {
        "version": plan.version,
        "cursor": mill.inbox.record.cursor,
        "start": context.start,
        "now": context.now,
        "heard_at": mill.inbox.record.heard_at,
        "forgotten_before": context.forgotten_before,
        "turns_named": plan.turns_named,
        "downtime": [],
        "floor": {"runs": []},
        "burst": {"warnings": []},
    }


def _settings(settings: Settings) -> dict[str, Any]:
    rules = settings.rules
    newer = [
        *_in_use(settings, SETTINGS | HARMLESS_TO_DROP),
        *(f"rules.{name}" for name in _in_use(rules, RULES)),
        *(f"rules.steps.{name}" for name in _in_use(rules.steps, STEPS)),
        *(f"rules.costs.{name}" for name in _in_use(rules.costs, COSTS)),
    ]
    if newer:
        raise BadInput(
            f"format 1 cannot store these settings: {', '.join(newer)}. "
            "Set them back to their defaults with mill.configured, then back up again"
        )
    known = dict.fromkeys(SETTINGS, True) | {"rules": dict.fromkeys(RULES, True) | {"steps": STEPS, "costs": COSTS}}
    return settings.model_dump(include=known)


def _in_use(model: BaseModel, known: set[str]) -> list[str]:
    return [name for name in model.model_dump(exclude_defaults=True) if name not in known]


def _floor(state: MillState) -> dict[str, Any]:
    floor = state.floor
    freezing = state.plan.record.freezing
    locked = state.decisions.record.locked
    running = floor.running_ids
    frozen = {name for name, placed in state.plan.placed.items() if placed.row.status == "frozen"}
    return {
        "runs": [{"turn": 0, "slabs": running}] if running else [],
        "rolled": {name: floor.rolled[name].at for name in running},
        "reported": sorted(name for name in running if floor.rolled[name].basis != "assumed"),
        "furnace": sorted(frozen - (locked - freezing.furnace)),
        "heated_at": freezing.heated_at,
        "locked": sorted(locked),
        "change_at": state.plan.record.change_at,
        "last_turn_end": floor.turns[-2].slabs[-1].end if len(floor.turns) > 1 else None,
        "broken_rules": [fault.text for fault in floor.record.broken_rules],
    }


def _tables(mill: StoredMill) -> dict[str, dict[str, Any]]:
    """Format 1 keeps the running turn's slabs in the yard, and of earlier ones only when they ended."""
    floor = mill.state.floor
    yard = mill.state.yard
    slabs = [floor.rolled[name].slab for name in floor.running_ids] + yard.oldest_first()
    finished = {name: (row.at, row.order) for name, row in floor.finished.items()}
    for turn in floor.turns[:-1]:
        for name in turn.ids:
            finished[name] = (int(floor.rolled[name].end.timestamp()), floor.rolled[name].slab.order)
    return {
        "slabs": {slab.id: _slab(slab) for slab in slabs},
        "finished": finished,
        # A slab that was only missing from a list of the yard may be released again, so it must be unknown.
        "cancelled": {name: (row.at, _slab(row.slab)) for name, row in yard.cancelled.items() if not row.unlisted},
        "seen": {fingerprint: seen.at for fingerprint, seen in mill.inbox.all_seen().items()},
    }


def _slab(slab: Slab) -> dict[str, Any]:
    return slab.model_dump(include=SLAB, exclude_none=True)


def _pages(rows: dict[str, Any]) -> Iterator[dict[str, Any]]:
    remaining = iter(rows.items())
    while page := dict(islice(remaining, PAGE_ROWS)):
        yield page
