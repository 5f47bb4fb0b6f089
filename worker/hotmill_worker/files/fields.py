"""What a table's columns may hold: the slab fields, and a few facts that stand beside them."""

from hotmill_schemas import Rules, Slab

SLAB_FIELDS = tuple(field for field in Slab.model_fields if field not in ("extra", "weight_t"))
REQUIRED = ("id", "width_mm", "length_m", "process_s")
SOURCES = ("weight_t", "start", "end")  # from these a missing length or process time is worked out
OF_A_LIST = ("turn", "position", "status")
ALL_FIELDS = (*SLAB_FIELDS, *SOURCES, *OF_A_LIST)
EXTRA = "extra."  # the column `extra.customer` is the key `customer` of a slab's `extra`

TIMES = ("earliest_start", "latest_start", "due", "hot_until", "cut_at", "start", "end")
TEXTS = ("id", "order", "heat", "grade", "turn", "status")

# Plants' tables have such columns whether or not they plan by them.
DESCRIPTIVE = ("grade", "tags", "coiling_temp_c")


def is_number(field: str) -> bool:
    return field in ALL_FIELDS and field not in (*TIMES, *TEXTS, "tags", "held")


def unused_by(rules: Rules | None) -> frozenset[str]:
    """The descriptive fields on which these rules do not depend."""
    if rules is None:
        return frozenset(DESCRIPTIVE)
    used = {field for group in rules.groups.values() for field in DESCRIPTIVE if getattr(group, field) is not None}
    tables = [rules.steps, *(pair.steps for pair in rules.pairs), *([rules.warm_up.steps] if rules.warm_up else [])]
    if any(steps.coiling_temp is not None for steps in tables):
        used.add("coiling_temp_c")
    return frozenset(DESCRIPTIVE) - used
