"""Planning around unconfirmed slabs: skipped ones that were probably rolled or charged, with the report lost.

Such a slab is planned again, since it may be in the yard. But the plan should hold whether it is or not.
"""

from collections.abc import Iterator
from datetime import datetime, timedelta
from itertools import pairwise

from hotmill_schemas import Group, Problem, Rules, Running, Schedule, ScheduledSlab, Slab, Zone
from hotmill_solver.checker.rulebook import Rulebook
from hotmill_worker.mill import progress
from hotmill_worker.mill.records import Dropped
from hotmill_worker.mill.state import State
from hotmill_worker.mill.words import listed

UNCONFIRMED = "unconfirmed slabs"
HEAD_PRICE_SHARE = 0.25  # of the price of leaving a slab out: a turn's head is still better than no place
LAST_CALL = timedelta(minutes=30)  # before the furnace, the time in which to plan a turn without such a slab
SEND_WORD = "Send slab.rolled, or slab.returned for a slab that is in the yard"
SET_ASIDE = f"It was skipped and has probably been rolled, so the plan does not count on it. {SEND_WORD}."


def unconfirmed(state: State) -> dict[str, Dropped]:
    dropped = state.core.floor.dropped.items()
    return {
        name: each for name, each in dropped if each.unconfirmed and name in state.slabs and name not in state.charges
    }


def out_of_step(state: State, head: list[list[str]]) -> Iterator[str]:
    """Frozen slabs that seem to stand one place too early for a zone, because a slab before them is not counted."""
    reach = _places_that_count(state.in_force.rules)
    for each in unconfirmed(state).values():
        if each.place.rank < reach and (turn := _turn_of(state, head, each)):
            yield from turn[:reach]


def cautious(state: State, problem: Problem, running: Running) -> Problem:
    """The problem with each unconfirmed slab counted in its old turn's length, and kept from a turn's first places."""
    doubts = unconfirmed(state)
    if not doubts:
        return problem
    slabs = {slab.id: slab for slab in problem.slabs}
    for name, each in doubts.items():
        turn = _turn_of(state, running.head, each)
        if turn and (turn[0] in running.rolled or turn[0] in state.charges):
            slabs[turn[0]] = _with(slabs[turn[0]], length_m=slabs[turn[0]].length_m + slabs[name].length_m)
        slabs[name] = _with(slabs[name], tags=[*(slabs[name].tags or ()), UNCONFIRMED])
        if each.set_aside:
            slabs[name] = _with(slabs[name], held=True)
    rules = problem.rules
    price = HEAD_PRICE_SHARE * rules.costs.unscheduled
    zone = Zone(first_slabs=max(1, _places_that_count(rules)), never=UNCONFIRMED, cost=price)
    groups = rules.groups | {UNCONFIRMED: Group(tags=[UNCONFIRMED])}
    rules = rules.model_copy(update={"groups": groups, "zones": [*rules.zones, zone]})
    return problem.model_copy(update={"slabs": list(slabs.values()), "rules": rules})


def relied_on(state: State, problem: Problem, schedule: Schedule, overdue_since: datetime | None) -> list[str]:
    """Unconfirmed slabs that are soon to be charged, and without which a planned slab would break a rule."""
    doubts, settings, now = unconfirmed(state), state.in_force, state.core.now
    # The floor reaches a slab sooner than planned if it is rolling in silence, or goes past a roll change.
    lead_s = settings.freeze_s + settings.call_s + settings.rules.roll_change_s + settings.rules.warm_up_s
    soon = now + (now - (overdue_since or now)) + timedelta(seconds=lead_s) + LAST_CALL
    found = []
    for turn in schedule.turns if doubts else ():
        rows = turn.slabs
        at_stake = {row.id for row in rows if row.status == "planned" and row.id not in doubts}
        for row in (row for row in turn.slabs if row.id in doubts and row.start < soon):
            without = [other for other in rows if other is not row]
            # With a turn's first slab, the floor might miss its roll change too.
            if (row is rows[0] and at_stake) or at_stake & _at_fault(Rulebook(problem), without):
                found.append(row.id)
            else:
                rows = without
    return found


def _at_fault(rulebook: Rulebook, turn: list[ScheduledSlab]) -> set[str]:
    slabs = [rulebook.slabs[row.id] for row in turn]
    at_fault = [index for breach in rulebook.makeup(slabs).breaches() for index in breach.indexes]
    at_fault += [index for index, pair in enumerate(pairwise(slabs), 1) if not rulebook.links.between(*pair, index + 1)]
    return {turn[index].id for index in at_fault}


def set_aside(state: State, slabs: list[str], why: str) -> None:
    """Stop planning unconfirmed slabs, until there is word of them."""
    floor, burst = state.core.floor, state.core.burst
    for name in slabs:
        floor.dropped[name] = floor.dropped[name]._replace(set_aside=True)
    if slabs:
        burst.off_plan.update(slabs)
        burst.warn(f"{listed(slabs)} left out as probably rolled: {why}. {SEND_WORD}")


def explain(state: State, schedule: Schedule) -> None:
    """To the solver, a slab that is set aside is merely held."""
    doubts = unconfirmed(state)
    for row in schedule.unscheduled:
        if row.id in doubts and doubts[row.id].set_aside and not state.slabs[row.id].held:
            row.reason, row.detail = "no_place_found", SET_ASIDE


def _turn_of(state: State, head: list[list[str]], dropped: Dropped) -> list[str]:
    number = dropped.place.turn - progress.running_turn(state)
    return head[number] if 0 <= number < len(head) else []


def _places_that_count(rules: Rules) -> int:
    edges = [max(zone.first_slabs or 0, zone.after_slabs or 0) for zone in rules.zones]
    return max([rules.warm_up.slabs if rules.warm_up else 0, *edges])


def _with(slab: Slab, **fields: object) -> Slab:
    return slab.model_copy(update=fields)
