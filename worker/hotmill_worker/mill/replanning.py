"""The next plan: the last one at new times, or a search, which is repeated if pins or doubtful slabs must give way."""

from hotmill_schemas import Schedule
from hotmill_worker.mill import doubts, pins, planning, standing, tracking
from hotmill_worker.mill.planning import Answer, Budget
from hotmill_worker.mill.standing import Standing
from hotmill_worker.mill.state import State

LEAST_SEARCH_SHARE = 0.25  # of the time limit, however long the mill's own work takes


def keep(state: State, stood: Standing) -> Answer | None:
    """The previous plan at new times, or None if there is cause to search."""
    if tracking.calls_for_search(state, stood) or not (retimed := planning.retime(stood)):
        return None
    if relied_on(state, stood, retimed.schedule):
        return None
    pins.lift_unkept(state, retimed.schedule)
    return retimed


def search(state: State, stood: Standing, budget: Budget) -> tuple[Standing, Answer]:
    """The answer, and where the mill stood for the search that gave it."""
    answer = planning.search(stood, budget)
    if not answer.fallback and pins.lift_unkept(state, answer.schedule):
        if not state.core.floor.locked:  # put the pin's slabs back, unless the draft is an imposed sequence too
            state.core.burst.draft = None
        stood, answer = _search_again(state, budget)
    while not answer.fallback and (needed := relied_on(state, stood, answer.schedule)):
        doubts.set_aside(state, needed, "other slabs were about to depend on it")
        stood, answer = _search_again(state, budget)
    return stood, answer


def relied_on(state: State, stood: Standing, schedule: Schedule) -> list[str]:
    return doubts.relied_on(state, stood.problem, schedule, stood.overdue_since)


def _search_again(state: State, budget: Budget) -> tuple[Standing, Answer]:
    stood = standing.standing(state, state.core.now)
    answer = planning.search(stood, budget.share(LEAST_SEARCH_SHARE))
    if not answer.fallback:
        pins.lift_unkept(state, answer.schedule)
    return stood, answer
