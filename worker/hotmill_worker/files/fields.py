"""What a table's columns may hold: the slab fields, and a few facts that stand beside them."""

from typing import Any

from hotmill_schemas import Rules, Slab

# A slab's values by field, ready for JSON.
Record = dict[str, Any]

SLAB_FIELDS = tuple(field for field in Slab.model_fields if field != "extra")
REQUIRED_MEASURES = ("width_mm", "length_m", "process_s")
REQUIRED = ("id", *REQUIRED_MEASURES)

# A missing process time is worked out from these, which are otherwise left unread.
ROLLING_TIMES = ("start", "end")
OF_A_LIST = ("turn", "position", "status")
ALL_FIELDS = (*SLAB_FIELDS, *ROLLING_TIMES, *OF_A_LIST)

# The column `extra.customer` is the key `customer` of a slab's `extra`.
EXTRA = "extra."

TIMES = ("earliest_start", "latest_start", "cut_at", "due", "hot_until", *ROLLING_TIMES)
TEXTS = ("id", "order", "heat", "grade", "turn", "status")

# Plants' tables have such columns whether or not they plan by them.
DESCRIPTIVE = ("grade", "tags", "coiling_temp_c", "weight_t")


def is_number(field: str) -> bool:
    return field in ALL_FIELDS and field not in (*TIMES, *TEXTS, "tags", "held")


def unused_by(rules: Rules | None) -> frozenset[str]:
    """The descriptive fields on which these rules do not depend."""
    if rules is None:
        return frozenset(DESCRIPTIVE)
    used = {field for group in rules.groups.values() for field in DESCRIPTIVE if getattr(group, field, None)}
    step_tables = [rules.steps, *(pair.steps for pair in rules.pairs)]
    if rules.warm_up:
        step_tables.append(rules.warm_up.steps)
    if any(steps.coiling_temp is not None for steps in step_tables):
        used.add("coiling_temp_c")
    if rules.fuel or any(limit.max_t is not None for limit in rules.limits):
        used.add("weight_t")
    return frozenset(DESCRIPTIVE) - used
