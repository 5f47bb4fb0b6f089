"""Planning around unconfirmed slabs: skipped ones that were probably rolled or charged, with the report lost.

Such a slab is planned again, since it may be in the yard. But the plan should hold whether it is or not.
"""

from datetime import datetime, timedelta

from hotmill_schemas import Group, Problem, Rules, Running, Schedule, ScheduledSlab, Slab, Zone, limits
from hotmill_solver.checker import Rulebook, faults_in_turn
from hotmill_worker.mill import warnings
from hotmill_worker.mill.decisions.head import places_that_count
from hotmill_worker.mill.floor.floor import MillFloor
from hotmill_worker.mill.yard import BLANK

UNCONFIRMED = "unconfirmed slabs"
# An unconfirmed slab in a turn's first places costs this share of leaving it out, which is still worse.
OPENING_PRICE_SHARE = 0.25
# A turn is planned without such a slab this long before the slab would have to go to the furnace.
LAST_CALL = timedelta(minutes=30)
# These fields decide what a slab adds to its turn's length, limits and groups.
_COUNTED = ("width_mm", "length_m", "weight_t", "thickness_mm", "hardness", "grade", "tags")


def cautious_problem(floor: MillFloor, problem: Problem, running: Running) -> Problem:
    """The problem with each unconfirmed slab counted in its old turn too, and kept from a turn's first places."""
    unconfirmed = floor.unconfirmed()
    if not unconfirmed:
        return problem
    rulebook = Rulebook(problem)
    slabs = dict(rulebook.slabs)
    for name, dropped in unconfirmed.items():
        slab = slabs[name]
        index = dropped.place.turn - floor.running_number
        if 0 <= index < len(running.head) and _may_count_in(floor, rulebook, running.head[index]):
            double = _double_of(slab)
            slabs[double.id] = double
            running = _with_double(running, index, double.id)
        update = {"tags": [*(slab.tags or ()), UNCONFIRMED], "held": dropped.set_aside or slab.held}
        slabs[name] = slab.model_copy(update=update)
    rules = _with_opening_zone(problem.rules)
    return problem.model_copy(update={"slabs": list(slabs.values()), "rules": rules, "running": running})


def remove_doubles(schedule: Schedule) -> None:
    """Make the answer to a cautious problem one to the true problem."""
    for turn in schedule.turns:
        if _is_double(turn.slabs[0].id):
            turn.slabs = [row for row in turn.slabs if not _is_double(row.id)]


def relied_on(floor: MillFloor, problem: Problem, schedule: Schedule, overdue_since: datetime | None) -> list[str]:
    """Unconfirmed slabs that are soon to be charged, and without which a planned slab would break a rule."""
    unconfirmed = floor.unconfirmed()
    if not unconfirmed:
        return []
    soon = _last_call(floor, overdue_since)
    found = []
    for turn in schedule.turns:
        doubted = [row for row in turn.slabs if row.id in unconfirmed and row.start < soon]
        at_stake = {row.id for row in turn.slabs if row.status == "planned" and row.id not in unconfirmed}
        rows = turn.slabs
        for row in doubted:
            others = [other for other in rows if other is not row]
            # With a turn's first slab, the floor might miss its roll change too.
            if (row is rows[0] and at_stake) or at_stake & _at_fault(Rulebook(problem), others):
                found.append(row.id)
            else:
                rows = others
    return found


def set_aside(floor: MillFloor) -> set[str]:
    return {name for name, dropped in floor.unconfirmed().items() if dropped.set_aside}


def explain(floor: MillFloor, schedule: Schedule) -> None:
    """To the solver, a slab that is set aside is merely held."""
    aside = set_aside(floor)
    for row in schedule.unscheduled:
        if row.id in aside and not floor.yard.slabs[row.id].held:
            row.reason = "no_place_found"
            row.detail = warnings.SET_ASIDE_DETAIL


def _may_count_in(floor: MillFloor, rulebook: Rulebook, turn: list[str]) -> bool:
    """Whether a turn has begun, and one slab more would change nothing about its first places.

    Otherwise the plan would be right only if the unconfirmed slab had really been rolled.
    """
    rules = rulebook.rules
    slabs = [rulebook.slabs[name] for name in turn if name in rulebook.slabs]
    if not slabs or floor.waits_in_yard(slabs[0].id):
        return False
    warm_up = rules.warm_up.slabs if rules.warm_up else 0
    first_slabs = max([warm_up, *(zone.first_slabs or 0 for zone in rules.zones)])
    first_m = max((zone.first_m or 0 for zone in rules.zones), default=0)
    if len(slabs) < first_slabs or sum(slab.length_m for slab in slabs) < first_m:
        return False
    if warm_up < 2 or slabs[warm_up - 1].id in floor.rolled:
        return True
    # The last link of the warm-up section would fall outside it.
    return rulebook.links.between(slabs[warm_up - 2], slabs[warm_up - 1], warm_up + 1) is not None


def _double_of(slab: Slab) -> Slab:
    """A double takes no time, and has an id that is too long for a real slab."""
    fields = {name: getattr(slab, name) for name in _COUNTED}
    return BLANK.model_copy(update=fields | {"id": slab.id.ljust(limits.MAX_ID_CHARS + 1)})


def _is_double(name: str) -> bool:
    return len(name) > limits.MAX_ID_CHARS


def _with_double(running: Running, index: int, double: str) -> Running:
    """The double opens its turn, where no slab that can still be moved is its neighbour."""
    turn = running.head[index]
    update: dict[str, object] = {"head": [*running.head[:index], [double, *turn], *running.head[index + 1 :]]}
    if turn[0] in running.rolled:
        update["rolled"] = {double: running.rolled[turn[0]]} | running.rolled
    else:
        update["firm"] = [double, *running.firm]
    return running.model_copy(update=update)


def _with_opening_zone(rules: Rules) -> Rules:
    price = OPENING_PRICE_SHARE * rules.costs.unscheduled
    zone = Zone(first_slabs=max(1, places_that_count(rules)), never=UNCONFIRMED, cost=price)
    groups = rules.groups | {UNCONFIRMED: Group(tags=[UNCONFIRMED])}
    return rules.model_copy(update={"groups": groups, "zones": [*rules.zones, zone]})


def _last_call(floor: MillFloor, overdue_since: datetime | None) -> datetime:
    """The floor reaches a slab sooner than planned if it is rolling in silence, or goes past a roll change."""
    settings = floor.context.settings
    now = floor.context.now
    silence = now - (overdue_since or now)
    lead_s = settings.freeze_s + settings.call_s + settings.rules.roll_change_s + settings.rules.warm_up_s
    return now + silence + timedelta(seconds=lead_s) + LAST_CALL


def _at_fault(rulebook: Rulebook, turn: list[ScheduledSlab]) -> set[str]:
    return {fault.slabs[0] for fault in faults_in_turn(rulebook, [rulebook.slabs[row.id] for row in turn])}
