"""Rules as JSON for a person to edit: one rule to a line."""

import json
from typing import Any

ORDER = (
    "min_turn_m",
    "max_turn_m",
    "max_same_width_m",
    "roll_change_s",
    "warm_up_s",
    "heating_s",
    "limits",
    "groups",
    "zones",
    "warm_up",
    "steps",
)


def rules_text(rules: dict[str, Any]) -> str:
    names = [name for name in dict.fromkeys((*ORDER, *rules)) if name in rules]
    return "{\n" + ",\n".join(f"  {_line(name)}: {_section(name, rules[name])}" for name in names) + "\n}"


def _section(name: str, value: Any) -> str:
    if name in ("groups", "steps"):
        return "{\n" + ",\n".join(f"    {_line(key)}: {_line(entry)}" for key, entry in value.items()) + "\n  }"
    if isinstance(value, list):
        return "[\n" + ",\n".join(f"    {_line(entry)}" for entry in value) + "\n  ]"
    return _line(value)


def _line(value: Any) -> str:
    return json.dumps(value, ensure_ascii=False)
