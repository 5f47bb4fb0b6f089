"""Asking the solver for a schedule, and having one even when the solver fails."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from functools import cache
from time import perf_counter
from typing import NamedTuple

import hotmill_solver
from hotmill_schemas import Cost, Finding, Problem, Schedule
from hotmill_solver import InvalidSchedule, check, scorecard
from hotmill_solver.checker import keeps_pin
from hotmill_solver.checker.timing import time_sequence
from hotmill_worker.mill import warnings
from hotmill_worker.mill.floor.line import all_slabs, without
from hotmill_worker.mill.planning import caution
from hotmill_worker.mill.planning.situation import Situation
from hotmill_worker.mill.warnings import Fallback

# A search may take this long on top of twice its time limit, since a busy machine is no reason to throw it away.
OVERRUN_GRACE_S = 3.0


class SearchLimits(NamedTuple):
    """What one search may use."""

    pool: hotmill_solver.Pool | None
    time_limit: float | None
    iterations: int | None
    seed: int

    def share(self, part: float) -> SearchLimits:
        return self._replace(
            time_limit=self.time_limit and part * self.time_limit,
            iterations=self.iterations and int(part * self.iterations),
        )


class Solved(NamedTuple):
    """Until it is published, only the schedule's `findings` are kept up to date, and not its `warnings`."""

    schedule: Schedule
    fallback: Fallback | None = None
    error: Exception | None = None


@cache
def load_kernels() -> None:
    """Compiling is no part of a search, and must not count as an overrun."""
    # If it fails, the search then fails in the same way, and falls back.
    with suppress(Exception):
        hotmill_solver.warm_up()


def retime(situation: Situation) -> Solved | None:
    """The previous plan at new times, or None where a hard rule calls for more than that."""
    # If the solver fails, the search that follows reports it.
    with suppress(Exception):
        schedule = _repair(situation)
        if schedule.sequence() == situation.previous:
            return Solved(schedule)
    return None


def search(situation: Situation, allowance: SearchLimits) -> Solved:
    limit = allowance.time_limit
    deadline = None if limit is None else perf_counter() + 2 * limit + OVERRUN_GRACE_S

    def stop_overrun() -> bool:
        if deadline and perf_counter() > deadline:
            raise TimeoutError(f"the search was given {limit:.3f} s")
        return False

    try:
        return Solved(without_caution(situation, solve(situation.cautious, situation, allowance, stop_overrun)))
    except InvalidSchedule as error:
        return fall_back(situation, "invalid", error)
    except TimeoutError as error:
        return fall_back(situation, "overrun", error)
    except Exception as error:
        return fall_back(situation, "error", error)


def solve(problem: Problem, situation: Situation, allowance: SearchLimits, should_stop: Callable[[], bool]) -> Schedule:
    return hotmill_solver.solve(
        problem,
        previous=situation.previous,
        pool=allowance.pool,
        time_limit=allowance.time_limit,
        iterations=allowance.iterations,
        seed=allowance.seed,
        look_ahead=True,
        should_stop=should_stop,
    )


def fall_back(situation: Situation, why: Fallback, error: Exception | None = None) -> Solved:
    try:
        schedule = _repair(situation)
        warning = warnings.plan_repaired(why)
    except Exception as second_error:
        schedule = _head_only(situation)
        warning = warnings.nothing_planned(why)
        error = second_error
    schedule.findings = [warning, *schedule.findings]
    return Solved(schedule, why, error)


def keeps_pins(situation: Situation, schedule: Schedule) -> bool:
    sequence = schedule.sequence()
    return all(keeps_pin(pin, sequence) for pin in situation.problem.pins)


def without_caution(situation: Situation, schedule: Schedule) -> Schedule:
    """The allowances for lost reports steer the search, but are no part of the plan or of what it costs."""
    if situation.cautious is not situation.problem:
        caution.remove_doubles(schedule)
        _price(situation.problem, schedule)
        schedule.solve.optimal = False
    return schedule


def _repair(situation: Situation) -> Schedule:
    return without_caution(situation, hotmill_solver.repair(situation.cautious, situation.previous))


def _price(problem: Problem, schedule: Schedule) -> list[Finding]:
    """Give a schedule its cost and figures, and return its faults."""
    schedule.cost = Cost()
    verdict = check(problem, schedule)
    schedule.cost = Cost(**{name: round(part, 3) for name, part in verdict.cost})
    schedule.figures = scorecard(problem, schedule)
    return verdict.findings


def _head_only(situation: Situation) -> Schedule:
    """A schedule that needs no compiled code: the rolled slabs and the furnace in its order. The rest is left out."""
    running = situation.running
    slabs = {slab.id: slab for slab in situation.problem.slabs}
    facts = {*running.rolled, *running.firm}
    in_head = all_slabs(running.head)
    held = [name for name in in_head if name in slabs and slabs[name].held and name not in facts]
    head = without(running.head, {*held, *(name for name in in_head if name not in slabs)})
    firm = [name for name in all_slabs(head) if name not in running.rolled]
    all_firm = situation.problem.model_copy(update={"running": running.model_copy(update={"head": head, "firm": firm})})
    schedule = time_sequence(all_firm, head)
    for row in schedule.unscheduled:
        row.detail = "the slab is held" if row.reason == "held" else "the solver failed; the next event tries again"
    schedule.findings = [warnings.frozen_held(held)] if held else []
    schedule.findings += map(warnings.unmended, _price(situation.problem, schedule))
    return schedule
