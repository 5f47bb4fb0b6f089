"""What a planner calls each field and each type of event."""

from typing import NamedTuple


class Term(NamedTuple):
    """`scale` is the stored value of one `unit`, such as 60 for a time in seconds that is shown in minutes."""

    words: str
    unit: str = ""
    scale: int = 1


def _minutes(words: str) -> Term:
    return Term(words, "min", 60)


SLAB_TERMS = {
    "width_mm": Term("width", "mm"),
    "thickness_mm": Term("thickness", "mm"),
    "length_m": Term("length", "m"),
    "weight_t": Term("weight", "t"),
    "process_s": Term("rolling time", "s"),
    "hardness": Term("hardness"),
    "roughing_temp_c": Term("roughing temperature", "°C"),
    "finishing_temp_c": Term("finishing temperature", "°C"),
    "coiling_temp_c": Term("coiling temperature", "°C"),
    "grade": Term("grade"),
    "tags": Term("tags"),
    "order": Term("order"),
    "heat": Term("heat"),
    "cut_at": Term("time of cutting"),
    "earliest_start": Term("earliest start"),
    "latest_start": Term("latest start"),
    "hot_until": Term("time of going cold"),
    "due": Term("due date"),
    "unscheduled_cost": Term("priority"),
    "late_per_min": Term("price of a minute late"),
    "held": Term("hold"),
    "extra": Term("plant's own fields"),
}

RULE_TERMS = {
    "max_turn_m": Term("longest turn", "m"),
    "min_turn_m": Term("shortest turn", "m"),
    "max_same_width_m": Term("limit at one width", "m"),
    "max_turns": Term("limit on turns"),
    "roll_change_s": _minutes("roll change"),
    "warm_up_s": _minutes("warm-up time"),
    "heating_s": _minutes("time in the furnace"),
    "reheat_s_per_c": Term("time to reheat", "s per °C"),
    "costs": Term("prices", "points"),
    "turn": Term("price of a turn"),
    "unused_per_km": Term("price of a km of roll life unused"),
    "unscheduled": Term("price of a slab left out"),
    "idle_per_min": Term("price of a minute idle"),
    "cooling_per_min": Term("price of a minute of cooling"),
    "broken_link": Term("price of parting planned neighbours"),
    "fuel_per_gj": Term("price of a GJ of fuel"),
    "heat_change": Term("price of a change of heat"),
    "order_change": Term("price of a change of order"),
    "grade_change": Term("price of a change of grade"),
    "steps": Term("steps between neighbours"),
    "width_drop": Term("drop in width", "mm"),
    "width_rise": Term("rise in width", "mm"),
    "thickness_up": Term("rise in thickness", "mm"),
    "thickness_down": Term("drop in thickness", "mm"),
    "roughing_temp": Term("step in roughing temperature", "°C"),
    "finishing_temp": Term("step in finishing temperature", "°C"),
    "coiling_temp": Term("step in coiling temperature", "°C"),
    "groups": Term("groups of slabs"),
    "min": Term("at least"),
    "max": Term("at most"),
    "below": Term("less than"),
    "warm_up": Term("warm-up section"),
    "slabs": Term("slabs"),
    "zones": Term("zones"),
    "name": Term("name"),
    "first_slabs": Term("within the first", "slabs"),
    "first_m": Term("within the first", "m"),
    "after_slabs": Term("after the first", "slabs"),
    "after_m": Term("after the first", "m"),
    "after_stop_s": _minutes("after a wait of"),
    "only": Term("only the group"),
    "never": Term("never the group"),
    "cost": Term("price", "points"),
    "pairs": Term("rules for neighbours"),
    "from": Term("from"),
    "to": Term("to"),
    "setup_s": Term("set-up time", "s"),
    "forbidden": Term("forbidden"),
    "limits": Term("limits in a turn"),
    "group": Term("group"),
    "max_m": Term("limit on length", "m"),
    "max_slabs": Term("limit on slabs"),
    "max_t": Term("limit on weight", "t"),
    "in_a_row": Term("counted in a row"),
    "apart": Term("groups kept apart"),
    "fuel": Term("fuel"),
    "gj_per_t": Term("fuel table"),
    "co2_kg_per_gj": Term("CO2 of the fuel", "kg per GJ"),
}

SETTING_TERMS = {
    "freeze_s": Term("furnace's notice"),
    "call_s": Term("cranes' notice"),
    "stop_guess_s": Term("guess at a stop's length"),
    "solve_ms": Term("time to search"),
    "retain_s": Term("time that records are kept"),
    "max_jump_s": Term("limit on a jump of the clock"),
    "ignore_fields": Term("fields to ignore"),
    "shift_starts": Term("starts of the shifts"),
}

TERMS = SLAB_TERMS | RULE_TERMS | SETTING_TERMS

EVENT_WORDS = {
    "mill.configured": "change of rules",
    "caster.released": "release of slabs",
    "yard.listed": "yard list",
    "order.changed": "change of slabs",
    "order.cancelled": "cancellation",
    "mill.stopped": "stop",
    "stop.cancelled": "cancelled stop",
    "mill.resumed": "end of a stop",
    "slab.charged": "furnace report",
    "slab.rolled": "rolling report",
    "slab.returned": "return to the yard",
    "plan.locked": "lock",
    "plan.pinned": "pin",
    "plan.unpinned": "lifted pin",
    "plan.split": "ordered roll change",
    "plan.imposed": "imposed sequence",
    "attention.acknowledged": "acknowledgement",
    "clock.ticked": "passing time",
}


def page_words() -> dict[str, dict[str, str]]:
    """The words that the page puts in place of the names in the service's messages."""
    return {"fields": {name: term.words for name, term in TERMS.items()}, "events": EVENT_WORDS}
