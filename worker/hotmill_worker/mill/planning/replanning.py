"""When to search: the next plan is the last one at new times, or a search, repeated where its answer will not do."""

from collections.abc import Iterable
from datetime import timedelta
from typing import NamedTuple

from hotmill_schemas import Finding, PublishedSchedule, Schedule
from hotmill_schemas.findings import WarningKind
from hotmill_worker.mill import warnings
from hotmill_worker.mill.decisions import pins
from hotmill_worker.mill.floor import stops
from hotmill_worker.mill.planning import caution, margins, second_opinion, solving
from hotmill_worker.mill.planning.situation import Situation, situation_at
from hotmill_worker.mill.planning.solving import SearchLimits, Solved
from hotmill_worker.mill.state import MillState

# A search gets at least this share of the time limit, however long the mill's own work takes.
LEAST_SEARCH_SHARE = 0.25
# `solve_ms` covers a yard of up to so many slabs. Each further one adds so many seconds, or checking and publishing
# a large yard would leave no time to search.
USUAL_YARD = 1000
FURTHER_SLAB_S = 80e-6
# For a mill's first plan, each further slab adds so many seconds more, up to a limit. The start of that plan goes
# straight into the furnace, and a full mill never makes up for the time that a poor one loses.
FIRST_PLAN_SLAB_S = 0.001
MOST_FOR_FIRST_PLAN_S = 2.0
# The search plans this far ahead with care, and the rest roughly.
PLANNED_WELL = timedelta(hours=36)
# A search that must build whole turns gets this long, whatever the time limit.
RESCUE_S = 0.5
# It does so only once in this much of the mill's time, since the slabs may really have no place.
RESCUE_EVERY_S = 1800
# A plan that leaves out no more slabs than this needs no rescue.
FEW_SLABS = 10
# More searching may overturn these reasons for leaving a slab out.
UNPROVED = ("no_place_found", "too_dear")


class NextPlan(NamedTuple):
    situation: Situation
    solved: Solved
    searched: bool = False


def search_time(state: MillState, situation: Situation, time_limit: float, own_work_s: float) -> float:
    """The seconds that the solver gets, of the time limit for a whole event."""
    further_slabs = max(0, len(situation.problem.slabs) - USUAL_YARD)
    time_limit += FURTHER_SLAB_S * further_slabs
    published = state.plan.schedule
    if not published or not (published.turns or published.unscheduled):
        time_limit += min(MOST_FOR_FIRST_PLAN_S, FIRST_PLAN_SLAB_S * further_slabs)
    return max(time_limit - own_work_s, LEAST_SEARCH_SHARE * time_limit)


def next_plan(state: MillState, situation: Situation, allowance: SearchLimits) -> NextPlan:
    plan = _keep(state, situation) or _search(state, situation, allowance)
    if _is_still_short_of_time(state, plan.solved.schedule):
        state.burst.warn(warnings.search_still_too_short())
    # A planner's move is published as it was made.
    if plan.solved.fallback or state.plan.record.rearranged:
        return plan
    if plan.searched:
        allowance = allowance.share(second_opinion.SECOND_SHARE)
    safer = margins.secure(state, plan.situation, allowance, plan.solved)
    if safer and not relied_on(state, plan.situation, safer.schedule):
        return NextPlan(plan.situation, safer, searched=True)
    return plan


def relied_on(state: MillState, situation: Situation, schedule: Schedule) -> list[str]:
    return caution.relied_on(state.floor, situation.problem, schedule, situation.head.overdue_since)


def _keep(state: MillState, situation: Situation) -> NextPlan | None:
    """The previous plan at new times, or None if there is cause to search."""
    if _calls_for_search(state, situation):
        return None
    retimed = solving.retime(situation)
    if retimed is None or relied_on(state, situation, retimed.schedule):
        return None
    pins.lift_unkept(state.decisions, retimed.schedule)
    return NextPlan(situation, retimed)


def _calls_for_search(state: MillState, situation: Situation) -> bool:
    """Reports that confirm the plan only shift its times, unless a slab is out for no proved reason."""
    floor = state.floor
    schedule = state.plan.schedule
    if state.burst.record.needs_search or not schedule:
        return True
    if state.burst.has_event("clock.ticked") and _has_rough_turns(schedule):
        return True
    if not state.burst.has_event("slab.rolled", "slab.charged"):
        return False
    if situation.previous != state.plan.sequence[-len(situation.previous) :]:
        return True
    first_after_stops = (stops.ended_by(floor, stop) for stop in floor.record.stops)
    if any(slab and slab.slab_id in floor.record.newly_rolled for slab in first_after_stops):
        # The plan was made for a longer stop.
        return True
    set_aside = caution.set_aside(floor)
    unproved = (row.id for row in schedule.unscheduled if row.reason in UNPROVED)
    return not schedule.solve.optimal and not set_aside.issuperset(unproved)


def _has_rough_turns(schedule: PublishedSchedule) -> bool:
    """As time passes, turns that were only planned roughly come near, and that is a reason to search."""
    slabs = sum(len(turn.slabs) for turn in schedule.turns)
    return slabs > USUAL_YARD and schedule.turns[-1].slabs[-1].end > schedule.now + PLANNED_WELL


def _search(state: MillState, situation: Situation, allowance: SearchLimits) -> NextPlan:
    solved = _rescue(state, situation, allowance, solving.search(situation, allowance))
    solved = second_opinion.reconsider(situation, allowance, solved)
    if not solved.fallback and pins.lift_unkept(state.decisions, solved.schedule):
        # The pin's slabs go back to their old places, unless a lock rests on the same rearrangement.
        if not state.decisions.record.locked and not state.plan.record.splits:
            state.plan.drop_rearrangement()
        situation, solved = _search_again(state, allowance)
    while not solved.fallback and (needed := relied_on(state, situation, solved.schedule)):
        state.floor.set_aside(needed)
        state.burst.warn(warnings.not_relied_on(needed))
        situation, solved = _search_again(state, allowance)
    return NextPlan(situation, solved, searched=not solved.fallback)


def _rescue(state: MillState, situation: Situation, allowance: SearchLimits, solved: Solved) -> Solved:
    """A time limit that is too short to add a turn must not let the plan run out while the yard is full."""
    if solved.fallback or (allowance.time_limit or RESCUE_S) >= RESCUE_S or not _is_starved(solved.schedule):
        return solved
    published = state.plan.schedule
    if published and _is_starved(published):
        last_period = published.now.timestamp() // RESCUE_EVERY_S
        if last_period == state.context.now.timestamp() // RESCUE_EVERY_S:
            return solved
    longer = solving.search(situation, allowance._replace(time_limit=RESCUE_S))
    if longer.fallback or len(longer.schedule.unscheduled) >= len(solved.schedule.unscheduled):
        return solved
    state.burst.warn(warnings.search_too_short(RESCUE_S))
    return longer


def _is_still_short_of_time(state: MillState, schedule: Schedule) -> bool:
    """More time placed more slabs when it was last tried, and the plan is still starved."""
    published = state.plan.schedule
    if not published or not _is_starved(schedule) or _says_short_of_time(state.burst.record.warnings):
        return False
    return _says_short_of_time(published.findings)


def _says_short_of_time(findings: Iterable[Finding]) -> bool:
    return any(finding.kind == WarningKind.SEARCH_TOO_SHORT for finding in findings)


def _is_starved(schedule: Schedule) -> bool:
    """More slabs have found no place than are planned."""
    unplaced = sum(row.reason == "no_place_found" for row in schedule.unscheduled)
    if unplaced <= FEW_SLABS:
        return False
    return unplaced > sum(row.status == "planned" for turn in schedule.turns for row in turn.slabs)


def _search_again(state: MillState, allowance: SearchLimits) -> tuple[Situation, Solved]:
    situation = situation_at(state, state.context.now)
    solved = solving.search(situation, allowance.share(LEAST_SEARCH_SHARE))
    if not solved.fallback:
        pins.lift_unkept(state.decisions, solved.schedule)
    return situation, solved
