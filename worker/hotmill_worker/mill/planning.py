"""Asking the solver for a schedule, and having one even when the solver fails."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from datetime import timedelta
from functools import cache
from time import perf_counter
from typing import Literal, NamedTuple

import hotmill_solver
from hotmill_schemas import Cost, Schedule, ScheduledSlab, Turn, UnscheduledSlab
from hotmill_solver import InvalidSchedule, check
from hotmill_worker.mill.standing import Standing
from hotmill_worker.mill.words import listed

Fallback = Literal["error", "overrun", "invalid", "requested"]

OVERRUN_GRACE_S = 3.0  # on top of twice the time limit: a busy machine is no reason to throw a search away
WORTHWHILE_GAIN = 0.002  # of the cost of the turns, so that quiet time does not stir the plan for trifles
CAUSES: dict[Fallback, str] = {
    "error": "the search failed",
    "overrun": "the search overran its time",
    "invalid": "the search's schedule failed the checker",
    "requested": "the search was skipped",
}


class Budget(NamedTuple):
    pool: hotmill_solver.Pool | None
    time_limit: float | None
    iterations: int | None
    seed: int


class Answer(NamedTuple):
    schedule: Schedule
    fallback: Fallback | None = None
    error: Exception | None = None


@cache
def load_kernels() -> None:
    """Compiling is no part of a search, and must not count as an overrun."""
    with suppress(Exception):  # the search then fails in the same way, and falls back
        hotmill_solver.warm_up()


def retime(stood: Standing) -> Answer | None:
    """The previous plan at new times, or None where a hard rule calls for more than that."""
    with suppress(Exception):  # the search that follows reports a failing solver
        schedule = hotmill_solver.repair(stood.problem, stood.previous)
        if schedule.sequence() == stood.previous:
            return Answer(schedule)
    return None


def search(stood: Standing, budget: Budget) -> Answer:
    deadline = None if budget.time_limit is None else perf_counter() + 2 * budget.time_limit + OVERRUN_GRACE_S

    def stop_overrun() -> bool:
        if deadline and perf_counter() > deadline:
            raise TimeoutError(f"the search was given {budget.time_limit:.3f} s")
        return False

    try:
        return Answer(_solve(stood, budget, stop_overrun))
    except InvalidSchedule as error:
        return fall_back(stood, "invalid", error)
    except TimeoutError as error:
        return fall_back(stood, "overrun", error)
    except Exception as error:
        return fall_back(stood, "error", error)


def better(stood: Standing, budget: Budget, should_stop: Callable[[], bool]) -> Schedule | None:
    """A schedule that is clearly cheaper than the published one, its broken links paid for."""
    kept = hotmill_solver.repair(stood.problem, stood.previous).cost
    found = _solve(stood, budget, should_stop)
    worthwhile = kept.total - found.cost.total > max(WORTHWHILE_GAIN * (kept.total - kept.unscheduled), 1e-6)
    return found if worthwhile and not should_stop() else None


def fall_back(stood: Standing, why: Fallback, error: Exception | None = None) -> Answer:
    try:
        schedule = hotmill_solver.repair(stood.problem, stood.previous)
        warning = f"{CAUSES[why]}: this is the previous plan, repaired"
    except Exception as second:
        schedule, error = _facts_only(stood), second
        warning = f"{CAUSES[why]}, and the previous plan could not be repaired: nothing is planned"
    schedule.warnings.insert(0, warning)
    return Answer(schedule, why, error)


def _solve(stood: Standing, budget: Budget, should_stop: Callable[[], bool]) -> Schedule:
    return hotmill_solver.solve(
        stood.problem,
        previous=stood.previous,
        pool=budget.pool,
        time_limit=budget.time_limit,
        iterations=budget.iterations,
        seed=budget.seed,
        should_stop=should_stop,
    )


def _facts_only(stood: Standing) -> Schedule:
    """The one schedule that breaks no rule and needs no solver: the rolled slabs, and every other left out."""
    slabs, rolled = {slab.id: slab for slab in stood.problem.slabs}, stood.running.rolled
    rows = [
        ScheduledSlab(id=name, start=start, end=start + timedelta(seconds=slabs[name].process_s), status="rolled")
        for name, start in rolled.items()
    ]
    left = [
        UnscheduledSlab(id=name, reason="held", detail="the slab is held")
        if slab.held
        else UnscheduledSlab(id=name, reason="no_place_found", detail="the solver failed; the next event tries again")
        for name, slab in slabs.items()
        if name not in rolled
    ]
    schedule = Schedule(turns=[Turn(id="T1", slabs=rows)] if rows else [], unscheduled=left, cost=Cost())
    if thawed := [name for turn in stood.running.head for name in turn if name not in rolled]:
        schedule.warnings.append(f"frozen {listed(thawed)} taken out: the solver failed")
    try:
        schedule.cost = check(stood.problem, schedule).cost
    except Exception:
        schedule.warnings.append("the cost of this schedule could not be worked out")
    return schedule
