"""Every fault that the checker can find, as a typed value with its wording. Times are seconds since 1970."""

from collections.abc import Sequence
from enum import StrEnum, auto
from typing import Literal

from hotmill_schemas import Finding, Limit, Pin, Slab, Zone
from hotmill_solver.checker.links import Objection
from hotmill_solver.checker.words import (
    apart_rule,
    as_time,
    distance,
    figure,
    limit_rule,
    moment,
    pair_rule,
    pin_rule,
    span,
    zone_rule,
)


class FaultKind(StrEnum):
    """The values of `Finding.kind` that the checker gives."""

    # The schedule does not account for the problem's slabs, or misstates something.
    UNKNOWN_SLAB = auto()
    MISSING_SLAB = auto()
    REPEATED_SLAB = auto()
    WRONG_COST = auto()
    WRONG_END = auto()
    FRACTION_OF_A_SECOND = auto()

    # A slab may not be rolled at its time.
    HELD = auto()
    MILL_NOT_READY = auto()
    BEFORE_WINDOW = auto()
    AFTER_WINDOW = auto()
    IN_DOWNTIME = auto()

    # A slab may not be rolled in its place, or a turn is not allowed.
    FORBIDDEN_LINK = auto()
    ZONE_BROKEN = auto()
    LIMIT_PASSED = auto()
    NOT_KEPT_APART = auto()
    PIN_NOT_KEPT = auto()
    TOO_MUCH_OF_ONE_WIDTH = auto()
    TURN_TOO_LONG = auto()
    TURN_TOO_SHORT = auto()
    TURN_EMPTY = auto()
    TOO_MANY_TURNS = auto()

    # The schedule does not keep to what a running mill has rolled or frozen.
    ROLLED_SLAB_MOVED = auto()
    NOT_ROLLED = auto()
    NOT_FROZEN = auto()
    AHEAD_OF_FROZEN = auto()
    TOO_LITTLE_NOTICE = auto()
    FROZEN_ORDER_CHANGED = auto()
    FROZEN_TURN_CHANGED = auto()
    TAKEN_OUT_WITHOUT_CAUSE = auto()
    FIRM_SLAB_TAKEN_OUT = auto()
    NOT_HEATED = auto()
    ROLLS_OUT = auto()


def unknown_slab(name: str) -> Finding:
    return Finding(kind=FaultKind.UNKNOWN_SLAB, text=f"{name} is not a slab of this problem", slabs=[name])


def missing_slab(name: str) -> Finding:
    return Finding(kind=FaultKind.MISSING_SLAB, text=f"{name} is neither in a turn nor unscheduled", slabs=[name])


def repeated_slab(name: str, count: int) -> Finding:
    return Finding(
        kind=FaultKind.REPEATED_SLAB,
        text=f"{name} is listed {count} times",
        slabs=[name],
        numbers={"count": count},
    )


def wrong_cost(stated: float, true: float) -> Finding:
    return Finding(
        kind=FaultKind.WRONG_COST,
        text=f"the schedule gives its cost as {stated:.2f}, but it costs {true:.2f}",
        numbers={"stated_cost": stated, "cost": true},
    )


def wrong_end(slab: Slab, start: float) -> Finding:
    end = start + slab.process_s
    return Finding(
        kind=FaultKind.WRONG_END,
        text=f"{slab.id} takes {span(slab.process_s)}, so it must end at {moment(end)}",
        slabs=[slab.id],
        times={"end": as_time(end)},
    )


def fraction_of_a_second(name: str) -> Finding:
    return Finding(kind=FaultKind.FRACTION_OF_A_SECOND, text=f"{name} does not start on a whole second", slabs=[name])


def held(name: str) -> Finding:
    return Finding(kind=FaultKind.HELD, text=f"{name} is held", slabs=[name], rule="held")


def mill_not_ready(name: str, start: float, ready: float) -> Finding:
    return Finding(
        kind=FaultKind.MILL_NOT_READY,
        text=f"{name} starts {span(ready - start)} before the mill is ready, at {moment(ready)}",
        slabs=[name],
        numbers={"early_s": ready - start},
        times={"ready": as_time(ready)},
    )


def ahead_of_pace(name: str, early_s: float) -> Finding:
    """A rolled or firm slab follows the one before it sooner than the mill can."""
    return Finding(
        kind=FaultKind.MILL_NOT_READY,
        text=f"{name} starts {span(early_s)} before the mill is ready",
        slabs=[name],
        numbers={"early_s": early_s},
    )


def before_window(slab: Slab, start: float, opens: float) -> Finding:
    is_earliest_start = slab.earliest_start == as_time(opens)
    return Finding(
        kind=FaultKind.BEFORE_WINDOW,
        text=f"{slab.id} starts {span(opens - start)} before its window opens, at {moment(opens)}",
        slabs=[slab.id],
        rule="earliest_start" if is_earliest_start else "heating_s",
        numbers={"early_s": opens - start},
        times={"opens": as_time(opens)},
    )


def after_window(name: str, start: float, closes: float) -> Finding:
    return Finding(
        kind=FaultKind.AFTER_WINDOW,
        text=f"{name} starts {span(start - closes)} after its window closes, at {moment(closes)}",
        slabs=[name],
        rule="latest_start",
        numbers={"late_s": start - closes},
        times={"closes": as_time(closes)},
    )


def will_miss_window(name: str, closes: float) -> Finding:
    """The text leaves out the delay, which moves with every report and would make each warning a new one."""
    return Finding(
        kind=FaultKind.AFTER_WINDOW,
        text=f"{name} will start after its window closes, at {moment(closes)}",
        slabs=[name],
        rule="latest_start",
        times={"closes": as_time(closes)},
    )


def in_downtime(name: str, since: float, until: float) -> Finding:
    return Finding(
        kind=FaultKind.IN_DOWNTIME,
        text=f"{name} rolls during the downtime from {moment(since)} until {moment(until)}",
        slabs=[name],
        rule="downtime",
        times={"from": as_time(since), "until": as_time(until)},
    )


def forbidden_link(before: str, name: str, objections: Sequence[Objection]) -> Finding:
    """The text gives every objection, and the rule and the numbers are those of the first."""
    first = objections[0]
    numbers = {}
    if first.jump:
        numbers[f"from_{first.jump.field}"] = first.jump.old
        numbers[f"to_{first.jump.field}"] = first.jump.new
    return Finding(
        kind=FaultKind.FORBIDDEN_LINK,
        text=f"{name} may not follow {before}: {'; '.join(map(_objection_in_words, objections))}",
        slabs=[name, before],
        rule=first.rule,
        numbers=numbers,
    )


def _objection_in_words(objection: Objection) -> str:
    rule = pair_rule(objection.pair) if objection.pair else objection.rule
    jump = objection.jump
    if jump is None:
        return f"{rule} forbids it" if objection.pair else "the pair is not among the transitions"
    if objection.is_past_warm_up:
        rule = f"after the warm-up section {rule}"
    allowed = "no jump" if objection.most is None else f"at most {figure(objection.most)}"
    return f"{jump.field} goes from {figure(jump.old)} to {figure(jump.new)}, and {rule} allows {allowed}"


# In the functions that follow, `turn` is a turn in words, such as "turn T2" or "the running turn".


def zone_broken(name: str, turn: str, place: int, after_m: float, numbered_zone: tuple[int, Zone]) -> Finding:
    number, zone = numbered_zone
    where = f"slab {place} of {turn}"
    if place > 1:
        where += f" after {distance(after_m)}"
    return Finding(
        kind=FaultKind.ZONE_BROKEN,
        text=f"{name}, {where}, breaks a zone: {zone_rule(zone)}",
        slabs=[name],
        rule=f"zones[{number}]",
        numbers={"place": place, "after_m": after_m},
    )


def limit_passed(name: str, turn: str, number: int, limit: Limit) -> Finding:
    return Finding(
        kind=FaultKind.LIMIT_PASSED,
        text=f"{name}, in {turn}, passes a limit: {limit_rule(limit)}",
        slabs=[name],
        rule=f"limits[{number}]",
        numbers=limit.model_dump(include={"max_slabs", "max_m", "max_t"}, exclude_none=True),
    )


def not_kept_apart(name: str, other: str, turn: str, number: int, groups: tuple[str, str]) -> Finding:
    return Finding(
        kind=FaultKind.NOT_KEPT_APART,
        text=f"{name} shares {turn} with {other}, and {apart_rule(groups)}",
        slabs=[name, other],
        rule=f"apart[{number}]",
    )


def pin_not_kept(pin: Pin) -> Finding:
    return Finding(
        kind=FaultKind.PIN_NOT_KEPT,
        text=f"a pin is not kept: {pin_rule(pin)}",
        slabs=pin.slabs,
        rule="pins",
    )


def too_much_of_one_width(name: str, turn: str, width_mm: float, length_m: float, most_m: float) -> Finding:
    amount = f"{figure(length_m)} m at a width of {figure(width_mm)} mm"
    return Finding(
        kind=FaultKind.TOO_MUCH_OF_ONE_WIDTH,
        text=f"{turn} has {amount}, and max_same_width_m is {figure(most_m)}",
        slabs=[name],
        rule="max_same_width_m",
        numbers={"length_m": length_m, "width_mm": width_mm, "max_same_width_m": most_m},
    )


def turn_too_long(name: str, turn: str, length_m: float, most_m: float) -> Finding:
    return Finding(
        kind=FaultKind.TURN_TOO_LONG,
        text=f"{turn} is {figure(length_m)} m long, and max_turn_m is {figure(most_m)}",
        slabs=[name],
        rule="max_turn_m",
        numbers={"length_m": length_m, "max_turn_m": most_m},
    )


def turn_too_short(turn: str, length_m: float, least_m: float) -> Finding:
    return Finding(
        kind=FaultKind.TURN_TOO_SHORT,
        text=f"{turn} is {figure(length_m)} m long, and min_turn_m is {figure(least_m)}",
        rule="min_turn_m",
        numbers={"length_m": length_m, "min_turn_m": least_m},
    )


def turn_empty(turn: str) -> Finding:
    return Finding(kind=FaultKind.TURN_EMPTY, text=f"{turn} is empty")


def too_many_turns(count: int, most: int) -> Finding:
    return Finding(
        kind=FaultKind.TOO_MANY_TURNS,
        text=f"there are {count} turns, and max_turns is {most}",
        rule="max_turns",
        numbers={"turns": count, "max_turns": most},
    )


def one_turn_too_many(name: str, turn: str) -> Finding:
    """A firm slab opens a turn beyond `max_turns`."""
    return Finding(
        kind=FaultKind.TOO_MANY_TURNS,
        text=f"{turn} is one more than max_turns allows",
        slabs=[name],
        rule="max_turns",
    )


def rolled_slab_moved(name: str, start: float) -> Finding:
    return Finding(
        kind=FaultKind.ROLLED_SLAB_MOVED,
        text=f"{name} was rolled at {moment(start)}, and must stand as rolled at that time",
        slabs=[name],
        times={"start": as_time(start)},
    )


def not_rolled(name: str) -> Finding:
    return Finding(kind=FaultKind.NOT_ROLLED, text=f"{name} is marked as rolled, but has not been", slabs=[name])


def not_frozen(name: str) -> Finding:
    return Finding(kind=FaultKind.NOT_FROZEN, text=f"{name} is neither rolled nor in the furnace", slabs=[name])


def ahead_of_frozen(name: str) -> Finding:
    return Finding(kind=FaultKind.AHEAD_OF_FROZEN, text=f"{name} stands before a rolled or frozen slab", slabs=[name])


def too_little_notice(name: str, notice_s: float, horizon: float) -> Finding:
    return Finding(
        kind=FaultKind.TOO_LITTLE_NOTICE,
        text=f"{name} needs {span(notice_s)} of notice for the furnace, and may not start before {moment(horizon)}",
        slabs=[name],
        rule="freeze_s",
        numbers={"freeze_s": notice_s},
        times={"ready": as_time(horizon)},
    )


def frozen_order_changed(name: str, other: str) -> Finding:
    return Finding(
        kind=FaultKind.FROZEN_ORDER_CHANGED,
        text=f"{name} must stay ahead of {other}: rolled and frozen slabs keep their order",
        slabs=[name, other],
    )


def frozen_turn_changed(name: str, other: str, shared_a_turn: bool) -> Finding:
    where = "in the same turn as" if shared_a_turn else "in a later turn than"
    return Finding(
        kind=FaultKind.FROZEN_TURN_CHANGED,
        text=f"{name} must stay {where} {other}: rolled and frozen slabs keep their turns",
        slabs=[name, other],
    )


def taken_out_without_cause(name: str) -> Finding:
    return Finding(
        kind=FaultKind.TAKEN_OUT_WITHOUT_CAUSE,
        text=f"{name} is in the furnace and can keep its place, so it must stay frozen",
        slabs=[name],
    )


def firm_slab_taken_out(name: str) -> Finding:
    return Finding(
        kind=FaultKind.FIRM_SLAB_TAKEN_OUT,
        text=f"{name} is firm, so it must stay frozen whatever rule it breaks",
        slabs=[name],
    )


def not_heated(name: str, heated: float) -> Finding:
    return Finding(
        kind=FaultKind.NOT_HEATED,
        text=f"{name} may not start before it is heated, at {moment(heated)}",
        slabs=[name],
        times={"ready": as_time(heated)},
    )


def rolls_out(name: str, turn_id: str) -> Finding:
    return Finding(
        kind=FaultKind.ROLLS_OUT,
        text=f"{name} may not join turn {turn_id}: its rolls are out",
        slabs=[name],
        turn=turn_id,
    )


def standing(fault: Finding, status: Literal["rolled", "frozen"]) -> Finding:
    """The same fault as a warning about a slab that stands all the same."""
    return fault.model_copy(update={"stands_as": status, "text": f"as {status}, {fault.text}"})
