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
from hotmill_worker.mill.standing import standing
from hotmill_worker.mill.state import State

# What format 1 has. These lists never change.
SETTINGS = {"rules", "clock", "progress", "freeze_s", "solve_ms", "retain_s", "max_jump_s"}
RULES = {"max_turn_m", "min_turn_m", "max_same_width_m", "max_turns", "roll_change_s", "warm_up_s", "reheat_s_per_c"}
RULES |= {"steps", "costs"}
STEPS = {"width_drop", "width_rise", "thickness_up", "thickness_down", "hardness", "roughing_temp", "finishing_temp"}
SLAB = {"id", "width_mm", "length_m", "process_s", "thickness_mm", "hardness", "roughing_temp_c", "finishing_temp_c"}
SLAB |= {"earliest_start", "latest_start", "order", "heat", "unscheduled_cost", "due", "hot_until", "held"}
REASONS = {"held", "window_closed", "window_in_downtime", "too_long", "no_neighbour", "mill_full", "too_dear"}
CORE = ("version", "cursor", "start", "now", "heard_at", "forgotten_before", "turns_named")

HARMLESS_TO_DROP = {"call_s", "stop_guess_s", "shift_starts", "timezone"}
PAGE_ROWS = 32


def as_format_1(fields: Mapping[bytes, bytes]) -> dict[bytes, bytes]:
    """Pins and the slabs' newer fields are lost. Rules and settings are not dropped in silence: it raises BadInput."""
    state = State()
    state.reload(fields)
    if not state.schedule:
        return {}
    schedule = json.loads(state.schedule.model_dump_json())
    for left in schedule["unscheduled"]:
        left["reason"] = left["reason"] if left["reason"] in REASONS else "no_place_found"
    stored: dict[str, Any] = {"format": 1, "schedule": schedule}
    core: dict[str, Any] = {name: getattr(state.core, name) for name in CORE}
    core |= {"downtime": [], "floor": {"runs": []}, "burst": {"warnings": []}}
    tables: dict[str, dict[str, Any]] = {}
    if state.settings:
        stored["settings"] = _settings(state.settings)
        core["downtime"] = [stop.model_dump() for stop in standing(state, state.core.now).problem.downtime]
        core["floor"], tables = _floor(state), _tables(state)
    stored["core"] = core | {"parts": len(stored) + sum(map(len, tables.values()))}
    for name, rows in tables.items():
        stored |= {f"{name}:{number}": page for number, page in enumerate(_pages(rows))}
    return {name.encode(): to_json(value) for name, value in stored.items()}


def _settings(settings: Settings) -> dict[str, Any]:
    rules = settings.rules
    newer = [
        *_in_use(settings, SETTINGS | HARMLESS_TO_DROP),
        *(f"rules.{name}" for name in _in_use(rules, RULES)),
        *(f"rules.steps.{name}" for name in _in_use(rules.steps, STEPS)),
    ]
    if newer:
        raise BadInput(
            f"format 1 cannot store these settings: {', '.join(newer)}. "
            "Set them back to their defaults with mill.configured, then back up again"
        )
    known = dict.fromkeys(SETTINGS, True) | {"rules": dict.fromkeys(RULES, True) | {"steps": STEPS}}
    return settings.model_dump(include=known)


def _in_use(model: BaseModel, known: set[str]) -> list[str]:
    return [name for name in model.model_dump(exclude_defaults=True) if name not in known]


def _floor(state: State) -> dict[str, Any]:
    floor = state.core.floor
    running = state.runs[-1].ids if state.runs else []
    frozen = {name for name, published in state.published.items() if published.row.status == "frozen"}
    return {
        "runs": [{"turn": 0, "slabs": running}] if running else [],
        "rolled": {name: state.rolled[name].at for name in running},
        "reported": sorted(name for name in running if state.rolled[name].basis != "assumed"),
        "furnace": sorted(frozen - (floor.locked - floor.furnace)),
        "heated_at": floor.heated_at,
        "locked": sorted(floor.locked),
        "change_at": floor.change_at,
        "last_turn_end": state.runs[-2].slabs[-1].end if len(state.runs) > 1 else None,
        "broken_rules": floor.broken_rules,
    }


def _tables(state: State) -> dict[str, dict[str, Any]]:
    """Format 1 keeps the running turn's slabs in the yard, and of earlier ones only when they ended."""
    runs = [[state.rolled[name] for name in run.ids] for run in state.runs]
    running, earlier = runs[-1] if runs else [], [row for run in runs[:-1] for row in run]
    finished = {name: (state.finished[name].at, state.finished[name].order) for name in state.finished}
    return {
        "slabs": {slab.id: _slab(slab) for slab in (*(row.slab for row in running), *state.slabs.rows())},
        "finished": finished | {row.slab_id: (int(row.end.timestamp()), row.slab.order) for row in earlier},
        # A slab that was only missing from a list of the yard may be released again, so it must be unknown.
        "cancelled": {row.slab.id: (row.at, _slab(row.slab)) for row in state.cancelled.rows() if not row.unlisted},
        "seen": {fingerprint: state.seen[fingerprint] for fingerprint in state.seen},
    }


def _slab(slab: Slab) -> dict[str, Any]:
    return slab.model_dump(include=SLAB, exclude_none=True)


def _pages(rows: dict[str, Any]) -> Iterator[dict[str, Any]]:
    remaining = iter(rows.items())
    while page := dict(islice(remaining, PAGE_ROWS)):
        yield page
