"""Asking the solver for a schedule, and having one even when the solver fails."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from datetime import timedelta
from functools import cache
from time import perf_counter
from typing import Literal, NamedTuple

import hotmill_solver
from hotmill_schemas import Cost, Problem, Schedule
from hotmill_solver import InvalidSchedule, check
from hotmill_solver.checker import keeps_pin
from hotmill_solver.checker.timing import time_sequence
from hotmill_worker.mill.standing import Standing
from hotmill_worker.mill.words import listed

Fallback = Literal["error", "overrun", "invalid", "requested"]

OVERRUN_GRACE_S = 3.0  # on top of twice the time limit: a busy machine is no reason to throw a search away
WORTHWHILE_GAIN = 0.002  # of the cost of the turns, so that quiet time does not stir the plan for trifles
CALM = timedelta(hours=4)  # the part of the plan, from now, that quiet time reorders only for a large gain
LARGE_GAIN = 0.05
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

    def share(self, part: float) -> Budget:
        return self._replace(
            time_limit=self.time_limit and part * self.time_limit,
            iterations=self.iterations and int(part * self.iterations),
        )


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
        schedule = _repair(stood)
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
        return Answer(_repriced(stood, _solve(stood.cautious, stood, budget, stop_overrun)))
    except InvalidSchedule as error:
        return fall_back(stood, "invalid", error)
    except TimeoutError as error:
        return fall_back(stood, "overrun", error)
    except Exception as error:
        return fall_back(stood, "error", error)


def better(stood: Standing, budget: Budget, should_stop: Callable[[], bool]) -> Schedule | None:
    """A schedule that is clearly cheaper than the published one, its broken links paid for.

    People have made ready for the next hours, so the search first leaves those alone.
    """
    kept = hotmill_solver.repair(stood.cautious, stood.previous)
    turns_cost = kept.cost.total - kept.cost.unscheduled

    def gains(found: Schedule, share: float) -> bool:
        return kept.cost.total - found.cost.total > max(share * turns_cost, 1e-6)

    found = _solve_behind_calm(stood, kept, budget.share(0.5), should_stop)
    if not (found and gains(found, WORTHWHILE_GAIN)):
        found = _solve(stood.cautious, stood, budget.share(0.5), should_stop)
        places_more = len(found.unscheduled) < len(kept.unscheduled)
        if not gains(found, WORTHWHILE_GAIN if places_more else LARGE_GAIN):
            return None
    if should_stop() or not keeps_pins(stood, found):
        return None
    return _repriced(stood, found)


def keeps_pins(stood: Standing, schedule: Schedule) -> bool:
    sequence = schedule.sequence()
    return all(keeps_pin(pin, sequence) for pin in stood.problem.pins)


def _solve_behind_calm(
    stood: Standing, kept: Schedule, budget: Budget, should_stop: Callable[[], bool]
) -> Schedule | None:
    running = stood.running
    status = {row.id: row.status for turn in kept.turns for row in turn.slabs}
    calm = [
        [row.id for row in turn.slabs if row.status != "planned" or row.start < running.now + CALM]
        for turn in kept.turns
    ]
    # Frozen slabs may start at once, so those that are only calm are held to their notice.
    horizon = running.now + timedelta(seconds=running.freeze_s)
    heated_at = {name: horizon for turn in calm for name in turn if status[name] == "planned"} | running.heated_at
    running = running.model_copy(update={"head": [turn for turn in calm if turn], "heated_at": heated_at})
    found = _solve(stood.cautious.model_copy(update={"running": running}), stood, budget, should_stop)
    for row in (row for turn in found.turns for row in turn.slabs):
        row.status = status.get(row.id, "planned")
    found.solve.optimal = False
    return None if check(stood.cautious, found).faults else found


def fall_back(stood: Standing, why: Fallback, error: Exception | None = None) -> Answer:
    try:
        schedule = _repair(stood)
        warning = f"{CAUSES[why]}: this is the previous plan, repaired"
    except Exception as second:
        schedule, error = _head_only(stood), second
        warning = (
            f"{CAUSES[why]}, and the previous plan could not be repaired: nothing is planned behind the frozen slabs"
        )
    schedule.warnings.insert(0, warning)
    return Answer(schedule, why, error)


def _solve(problem: Problem, stood: Standing, budget: Budget, should_stop: Callable[[], bool]) -> Schedule:
    return hotmill_solver.solve(
        problem,
        previous=stood.previous,
        pool=budget.pool,
        time_limit=budget.time_limit,
        iterations=budget.iterations,
        seed=budget.seed,
        look_ahead=True,
        should_stop=should_stop,
    )


def _repair(stood: Standing) -> Schedule:
    return _repriced(stood, hotmill_solver.repair(stood.cautious, stood.previous))


def _repriced(stood: Standing, schedule: Schedule) -> Schedule:
    """The allowances for lost reports steer the search, but are no part of what the plan costs."""
    if stood.cautious is not stood.problem:
        schedule.cost, schedule.solve.optimal = _cost(stood.problem, schedule), False
    return schedule


def _cost(problem: Problem, schedule: Schedule) -> Cost:
    return Cost(**{name: round(part, 3) for name, part in check(problem, schedule).cost})


def _head_only(stood: Standing) -> Schedule:
    """A schedule that needs no compiled code: the rolled slabs and the furnace in its order. The rest is left out."""
    running, slabs = stood.running, {slab.id: slab for slab in stood.problem.slabs}
    facts = {*running.rolled, *running.firm}
    held = [name for turn in running.head for name in turn if name in slabs and slabs[name].held and name not in facts]
    head = [kept for turn in running.head if (kept := [name for name in turn if name in slabs and name not in held])]
    firm = [name for turn in head for name in turn if name not in running.rolled]
    problem = stood.problem.model_copy(update={"running": running.model_copy(update={"head": head, "firm": firm})})
    schedule = time_sequence(problem, head)
    for row in schedule.unscheduled:
        row.detail = "the slab is held" if row.reason == "held" else "the solver failed; the next event tries again"
    if held:
        schedule.warnings.append(f"frozen {listed(held)} taken out: held")
    schedule.warnings += [f"unmended, {fault}" for fault in check(stood.problem, schedule).faults]
    schedule.cost = _cost(stood.problem, schedule)
    return schedule
