"""Times, measures and rules as a planner reads them."""

import time
from collections.abc import Sequence
from datetime import UTC, datetime

from hotmill_schemas import Limit, Pair, Pin, Zone


def as_time(second: float) -> datetime:
    return datetime.fromtimestamp(second, UTC)


def moment(second: float) -> str:
    return time.strftime("%Y-%m-%dT%H:%M:%SZ", time.gmtime(second))


def span(seconds: float) -> str:
    minutes, rest = divmod(round(seconds), 60)
    hours, minutes = divmod(minutes, 60)
    counts = {"h": hours, "min": minutes, "s": rest}
    return " ".join(f"{count} {unit}" for unit, count in counts.items() if count) or "0 s"


def figure(value: float) -> str:
    return f"{value:,.3f}".rstrip("0").rstrip(".")


def distance(metres: float) -> str:
    return f"{figure(metres / 1000)} km" if metres >= 1000 else f"{figure(metres)} m"


def slab_count(count: int) -> str:
    return "1 slab" if count == 1 else f"{count:,} slabs"


def _titled(name: str | None, rule: str) -> str:
    return f'{rule} ("{name}")' if name else rule


def some_of(names: Sequence[str]) -> str:
    return ", ".join(names if len(names) <= 6 else [*names[:4], "...", names[-1]])


def zone_rule(zone: Zone) -> str:
    stretches = []
    if zone.first_slabs == 1:
        stretches.append("as a turn's first slab")
    elif zone.first_slabs is not None:
        stretches.append(f"in the first {zone.first_slabs} slabs")
    if zone.first_m is not None:
        stretches.append(f"in the first {distance(zone.first_m)}")
    if zone.after_slabs is not None:
        stretches.append(f"after {slab_count(zone.after_slabs)}")
    if zone.after_m is not None:
        stretches.append(f"after {distance(zone.after_m)}")
    if zone.after_stop_s is not None:
        stretches.append(f"straight after a stop of {span(zone.after_stop_s)} or more")
    who = f"only {zone.only} may" if zone.only else f"{zone.never} may not"
    return _titled(zone.name, f"{who} be rolled {' or '.join(stretches)}")


def limit_rule(limit: Limit) -> str:
    bounds = []
    if limit.max_slabs is not None:
        bounds.append(slab_count(limit.max_slabs))
    if limit.max_m is not None:
        bounds.append(distance(limit.max_m))
    if limit.max_t is not None:
        bounds.append(f"{figure(limit.max_t)} t")
    of_group = "" if limit.group is None else f" of {limit.group}"
    where = "in a row" if limit.in_a_row else "in a turn"
    return _titled(limit.name, f"at most {' and '.join(bounds)}{of_group} may be rolled {where}")


def apart_rule(groups: tuple[str, str]) -> str:
    one, other = groups
    return f"{one} must be kept apart from {other}"


def pair_rule(pair: Pair) -> str:
    return _titled(pair.name, f"the rule for {pair.after or 'any slab'} after {pair.before or 'any slab'}")


def pin_rule(pin: Pin) -> str:
    duties = []
    if len(pin.slabs) > 1:
        duties.append("be neighbours in this order")
    if pin.opens:
        duties.append("open a turn")
    if pin.closes:
        duties.append("close a turn")
    return f"{some_of(pin.slabs)} must {' and '.join(duties) or 'be rolled'}, or be left out"
