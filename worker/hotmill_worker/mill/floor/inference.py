"""What the reports, taken together, show beyond what each of them says."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from datetime import timedelta
from itertools import takewhile
from typing import NamedTuple

from hotmill_worker.mill import warnings
from hotmill_worker.mill.common.part import EPOCH
from hotmill_worker.mill.floor import furnace
from hotmill_worker.mill.floor.floor import MillFloor
from hotmill_worker.mill.floor.line import line_up
from hotmill_worker.mill.floor.records import Dropped, Sighting
from hotmill_worker.mill.floor.turns import OVERTAKERS, FloorTurn, unreported

# For this long, a missing report may still arrive and explain what looks like a broken rule.
LATE_REPORT = timedelta(minutes=10)
# A skipped slab has probably rolled if the reports around it leave this share of its time.
GAP_SHARE = 0.5


class _Skip(NamedTuple):
    """Neighbours in the plan that the floor has gone past, and the slabs that were seen on either side of them."""

    before: Sighting | None
    slabs: list[str]
    after: Sighting


def draw_conclusions(floor: MillFloor) -> None:
    if not (floor.record.newly_rolled or floor.record.newly_charged):
        return
    if not floor.context.is_tracked:
        _name_those_out_of_place(floor)
        return
    _infer_rolled(floor)
    if floor.rolled:
        _drop_skipped(floor, floor.turns[-1], "rolled")
    if floor.record.newly_charged:
        last_charged = furnace.charged_turns(floor)[-1].slabs
        _drop_skipped(floor, FloorTurn(line_up(floor).front_number, last_charged), "charged")


def awaits_reports(floor: MillFloor) -> bool:
    """Whether the slabs on record have gaps that a late report may yet fill."""
    recent = floor.context.now - LATE_REPORT
    return bool(furnace.overtaken(floor)) or any(each.at > recent for each in floor.unconfirmed().values())


def _name_those_out_of_place(floor: MillFloor) -> None:
    """With assumed progress, the slabs that a report skips keep their place in the furnace."""
    rolled = (floor.rolled.get(name) for name in floor.record.newly_rolled)
    reported = {each.slab_id for each in rolled if each and each.basis == "reported"}
    skips = False
    for name in floor.plan.placed if reported else ():
        if name in floor.yard.slabs:
            skips = True
        elif skips and name in reported:
            floor.burst.warn(warnings.out_of_place(name, "rolled"))


def _infer_rolled(floor: MillFloor) -> None:
    """Take the charged slabs that enough later ones have overtaken as rolled, and no others."""
    inferred = sorted(name for name, each in floor.rolled.items() if each.basis == "inferred")
    if not inferred and not furnace.overtaken(floor):
        return
    reported = [each for each in floor.rolled.values() if each.basis != "inferred"]
    starts = unreported(floor.charges.values(), reported)
    for name in inferred:
        if name not in starts and name in floor.charges:
            floor.unroll(name)
    for name, start in starts.items():
        if name in floor.yard.slabs:
            process_s = floor.yard.slabs[name].process_s
            floor.roll(replace(floor.charges[name], at=start, process_s=process_s, told_at=EPOCH), "inferred")
            floor.burst.warn(warnings.taken_as_rolled(name, OVERTAKERS))
        elif floor.rolled[name].at != start:
            floor.correct_rolling(name, at=start)


def _drop_skipped(floor: MillFloor, turn: FloorTurn, report: warnings.Reported) -> None:
    """Take their place from the slabs that the floor has gone past. Charged slabs keep theirs."""
    reached = _furthest_reached(floor, turn, report)
    if reached is None:
        return
    unconfirmed = floor.unconfirmed()
    skipped = []
    skipped_again = []
    for skip in list(_skips(floor, floor.rolled if report == "rolled" else floor.charges, reached)):
        floor.plan.void_places(skip.slabs)
        skipped_again += [name for name in skip.slabs if name in unconfirmed]
        # Unconfirmed slabs have probably been rolled already, and so took no time here.
        skipped += _drop(floor, skip._replace(slabs=[name for name in skip.slabs if name not in unconfirmed]))
    if skipped:
        floor.burst.warn(warnings.skipped(skipped, report))
    if skipped_again:
        floor.set_aside(skipped_again)
        floor.burst.warn(warnings.skipped_again(skipped_again))


def _furthest_reached(floor: MillFloor, turn: FloorTurn, report: warnings.Reported) -> Sighting | None:
    """The last newly reported slab that was in line. Those behind it were fetched from elsewhere, and are named."""
    news = floor.record.newly_rolled if report == "rolled" else floor.record.newly_charged
    newest_first = list(takewhile(lambda each: each.slab_id in news, reversed(turn.slabs)))
    turn_is_new = len(newest_first) == len(turn.slabs)
    for each in newest_first:
        if _is_in_line(floor, each, turn, turn_is_new):
            return each
        was_planned = each.slab_id in floor.plan.placed
        if was_planned and (report == "charged" or each.slab_id not in floor.charges):
            floor.burst.warn(warnings.out_of_place(each.slab_id, report))
    return None


def _is_in_line(floor: MillFloor, slab: Sighting, turn: FloorTurn, turn_is_new: bool) -> bool:
    """Whether the floor has come as far as this slab in the plan, rather than fetched it from elsewhere."""
    plan = floor.plan
    placed = plan.placed.get(slab.slab_id)
    if not placed or placed.place.turn != turn.number:
        return False
    dropped = floor.record.dropped.get(slab.slab_id)
    if dropped and dropped.place == slab.place != placed.place:
        # It was skipped, and has turned up near its old place.
        return False
    if turn_is_new or placed.row.status != "planned" or furnace.is_due(floor, slab.slab_id, floor.context.now):
        return True
    planned_before = plan.sequence[turn.number - plan.record.first_turn][placed.place.rank - 1]
    return planned_before in turn.ids


def _skips(floor: MillFloor, seen: Mapping[str, Sighting], reached: Sighting) -> Iterator[_Skip]:
    before = None
    passed: list[str] = []
    for name in floor.plan.placed:
        if name in seen:
            if passed:
                yield _Skip(before, passed, seen[name])
            before = seen[name]
            passed = []
        elif floor.waits_in_yard(name) and name not in floor.plan.record.off_plan:
            passed.append(name)
        if name == reached.slab_id:
            return


def _drop(floor: MillFloor, skip: _Skip) -> list[str]:
    """Remember the places of skipped slabs. Return those that a planner should hear of."""
    probably_rolled = _leaves_time(floor, skip)
    floor.note_dropped(
        {
            name: Dropped(floor.plan.placed[name].place, floor.context.now, probably_rolled)
            for name in skip.slabs
            if probably_rolled or name not in floor.record.dropped
        }
    )
    return [name for name in skip.slabs if probably_rolled or name in floor.plan.record.freezing.frozen_in]


def _leaves_time(floor: MillFloor, skip: _Skip) -> bool:
    before, slabs, after = skip
    if before is None:
        return len(slabs) < OVERTAKERS
    rules = floor.context.rules
    gap_s = (after.at - before.end).total_seconds()
    if before.place and after.place and after.place.turn > before.place.turn:
        gap_s -= rules.roll_change_s + rules.warm_up_s
    return gap_s >= GAP_SHARE * sum(floor.yard.slabs[name].process_s for name in slabs)
