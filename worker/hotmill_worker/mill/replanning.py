"""The next plan: the last one at new times, or a search, which is repeated where its answer will not do."""

from hotmill_schemas import Schedule
from hotmill_worker.mill import doubts, margins, pins, planning, standing, tracking, upsets
from hotmill_worker.mill.planning import Answer, Budget
from hotmill_worker.mill.standing import Standing
from hotmill_worker.mill.state import State

LEAST_SEARCH_SHARE = 0.25  # of the time limit, however long the mill's own work takes
RESCUE_S = 0.5  # for a search that must build whole turns, whatever the time limit
RESCUE_EVERY_S = 1800  # of the mill's time, since the slabs may really have no place
FEW_SLABS = 10


def next_plan(state: State, stood: Standing, budget: Budget) -> tuple[Standing, Answer, bool]:
    """The answer, where the mill stood for it, and whether a search gave it."""
    kept = _keep(state, stood)
    stood, answer = (stood, kept) if kept else _search(state, stood, budget)
    if not (answer.fallback or state.core.burst.draft):  # a planner's move is published as it was made
        safer = margins.secure(state, stood, budget if kept else budget.share(upsets.SECOND_SHARE), answer)
        if safer and not relied_on(state, stood, safer.schedule):
            return stood, safer, True
    return stood, answer, not (kept or answer.fallback)


def _keep(state: State, stood: Standing) -> Answer | None:
    """The previous plan at new times, or None if there is cause to search."""
    if tracking.calls_for_search(state, stood) or not (retimed := planning.retime(stood)):
        return None
    if relied_on(state, stood, retimed.schedule):
        return None
    pins.lift_unkept(state, retimed.schedule)
    return retimed


def _search(state: State, stood: Standing, budget: Budget) -> tuple[Standing, Answer]:
    answer = _rescue(state, stood, budget, planning.search(stood, budget))
    answer = upsets.reconsider(stood, budget, answer)
    if not answer.fallback and pins.lift_unkept(state, answer.schedule):
        if not state.core.floor.locked:  # put the pin's slabs back, unless the draft is an imposed sequence too
            state.core.burst.draft = None
        stood, answer = _search_again(state, budget)
    while not answer.fallback and (needed := relied_on(state, stood, answer.schedule)):
        doubts.set_aside(state, needed, "other slabs were about to depend on it")
        stood, answer = _search_again(state, budget)
    return stood, answer


def _rescue(state: State, stood: Standing, budget: Budget, answer: Answer) -> Answer:
    """A time limit that is too short to add a turn must not let the plan run out while the yard is full."""
    if answer.fallback or (budget.time_limit or RESCUE_S) >= RESCUE_S or not _is_starved(answer.schedule):
        return answer
    if state.schedule and _is_starved(state.schedule):
        then, now = (time.timestamp() // RESCUE_EVERY_S for time in (state.schedule.now, state.core.now))
        if then == now:
            return answer
    longer = planning.search(stood, budget._replace(time_limit=RESCUE_S))
    if longer.fallback or len(longer.schedule.unscheduled) >= len(answer.schedule.unscheduled):
        return answer
    state.core.burst.warn(
        f"the search had too little time to place most slabs, and was given {RESCUE_S} s more. "
        "If this recurs, raise solve_ms or give the workers more CPU"
    )
    return longer


def _is_starved(schedule: Schedule) -> bool:
    """More slabs have found no place than are planned."""
    planned = sum(row.status == "planned" for turn in schedule.turns for row in turn.slabs)
    return sum(row.reason == "no_place_found" for row in schedule.unscheduled) > max(planned, FEW_SLABS)


def relied_on(state: State, stood: Standing, schedule: Schedule) -> list[str]:
    return doubts.relied_on(state, stood.problem, schedule, stood.overdue_since)


def _search_again(state: State, budget: Budget) -> tuple[Standing, Answer]:
    stood = standing.standing(state, state.core.now)
    answer = planning.search(stood, budget.share(LEAST_SEARCH_SHARE))
    if not answer.fallback:
        pins.lift_unkept(state, answer.schedule)
    return stood, answer
