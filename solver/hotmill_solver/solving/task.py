"""One problem made ready for the kernels, and the way back from their answer to a checked schedule."""

import math
from collections.abc import Sequence
from datetime import UTC, datetime
from functools import cached_property
from itertools import chain, pairwise
from time import perf_counter

import numpy as np

from hotmill_schemas import Cost, Problem, Schedule, SolveInfo, Turn
from hotmill_solver.checker import InvalidSchedule, check, scorecard
from hotmill_solver.kernels.jit import Array
from hotmill_solver.problem.turns import Turns, pack
from hotmill_solver.problem.yard import NONE, Yard
from hotmill_solver.reasons import explain, outlook
from hotmill_solver.repairing.head import settle
from hotmill_solver.repairing.mending import enforce
from hotmill_solver.rules.behind import model_behind
from hotmill_solver.rules.bill import bill, left_out
from hotmill_solver.rules.build import whole_model

# Generous times for each slab, until a mill's own are known, and for each listed transition.
FINISHING_S, TRANSITION_S = 16e-6, 2e-6

Previous = Schedule | Sequence[Sequence[str]] | None


class Task:
    """Its plans are `Turns` of free slabs, which the anchor opens if there is one."""

    def __init__(self, problem: Problem, previous: Previous, yard: Yard) -> None:
        if previous is None:
            previous = problem.running.published if problem.running else []
        self.problem, self.yard = problem, yard
        previous = previous.sequence() if isinstance(previous, Schedule) else previous
        self.published = problem.running.published if problem.running else previous
        self._finishing_s = (yard.finishing_s or FINISHING_S * (1 + bool(problem.rules.groups))) * len(problem.slabs)
        self._finishing_s += TRANSITION_S * len(problem.transitions or ())
        yard.update(problem.slabs)
        fixed = {name for turn in problem.running.head for name in turn} if problem.running else set()
        self.whole = whole_model(problem, yard, fixed)
        self.head = settle(self.whole, yard, problem)
        if problem.pins and self.head.warnings:  # a pin binds again once all its slabs have left the furnace
            self.whole = whole_model(problem, yard, {yard.ids[slab] for turn in self.head.turns for slab in turn})
        self._previous = yard.numbers(previous)
        published = self._previous if self.published is previous else yard.numbers(self.published)
        pairs = np.fromiter(chain.from_iterable(chain.from_iterable(map(pairwise, published))), np.int64)
        self._links = pairs.reshape(-1, 2)[(pairs.reshape(-1, 2) != NONE).all(axis=1)]
        self.model = model_behind(self.whole, self.head, self._links, problem.rules.costs.broken_link)

    @cached_property
    def carried_over(self) -> Turns:
        """The previous schedule less its fixed and departed slabs. It may break any rule."""
        anchor, unplaced = int(self.model.terms.anchor), set(self.model.free.tolist())
        turns: list[list[int]] = [[] if anchor == NONE else [anchor]]
        fixed = set(self.head.turns[-1]) if self.head.is_open else set()
        continues = max((t for t, turn in enumerate(self._previous) if not fixed.isdisjoint(turn)), default=NONE)
        for number, turn in enumerate(self._previous):
            rest = [slab for slab in dict.fromkeys(turn) if slab in unplaced]
            unplaced.difference_update(rest)
            if number == continues:
                turns[0] += rest
            else:
                turns.append(rest)
        return pack(turns)

    def kept_back(self, time_limit: float) -> tuple[float, float]:
        """The seconds to leave for writing and checking the schedule, and more if slabs left out need explaining."""
        margin = 0.002 + min(0.03 * time_limit, 0.25)
        return margin + self._finishing_s, min(0.15 * time_limit, 0.025 + self._finishing_s)

    def repaired(self) -> Turns:
        """The cheapest of a few ways to make the previous schedule valid without reordering it."""
        carried = self.carried_over
        plain = enforce(self.model, carried)
        if len(plain.slabs) == len(carried.slabs):
            return plain
        ways = [plain, *(enforce(self.model, carried, *way) for way in ((False, True), (True, False), (True, True)))]
        return min(ways, key=lambda way: self.cost(way).total)

    def cost(self, turns: Turns) -> Cost:
        return self._price(self._whole(turns))[1]

    def schedule(self, turns: Turns, optimal: bool = False, deadline: float = math.inf) -> Schedule:
        """Raises InvalidSchedule rather than return one that breaks a rule."""
        began, whole, optimal = perf_counter(), self._whole(turns), optimal and not self.head.is_pinned
        starts, cost = self._price(whole)
        ids, rolled = self.yard.ids, self.head.rolled
        statuses = ["rolled"] * rolled + ["frozen"] * self.head.frozen
        statuses += ["planned"] * (len(starts) - len(statuses))
        ends = starts + self.whole.slabs["process"][whole.slabs]
        times = {second: datetime.fromtimestamp(second, UTC) for second in np.union1d(starts, ends).tolist()}
        rows = [
            {"id": ids[slab], "start": times[start], "end": times[end], "status": status}
            for slab, start, end, status in zip(
                whole.slabs.tolist(), starts.tolist(), ends.tolist(), statuses, strict=True
            )
        ]
        cuts = pairwise([*np.flatnonzero(whole.opens).tolist(), len(rows)])
        planned = [Turn.model_validate({"id": f"T{t}", "slabs": rows[a:b]}) for t, (a, b) in enumerate(cuts, 1)]
        left = sorted(ids[slab] for slab in np.flatnonzero(left_out(self.whole, whole)).tolist())
        last_proof, explaining = deadline - 0.002 - 1.5 * self._finishing_s, perf_counter()
        unscheduled = explain(self.problem, planned, left, optimal, lambda: perf_counter() < last_proof)
        began += perf_counter() - explaining
        turns_in_reserve, advice = outlook(self.problem, planned)
        findings = self.head.warnings + advice
        schedule = Schedule(
            turns=planned,
            unscheduled=unscheduled,
            cost=cost,
            solve=SolveInfo(optimal=optimal),
            warnings=[finding.text for finding in findings],
            findings=findings,
            turns_in_reserve=turns_in_reserve,
        )
        if faults := check(self.problem, schedule, self.published).faults:
            raise InvalidSchedule("; ".join(faults[:5]))
        schedule.figures = scorecard(self.problem, schedule)
        each = (perf_counter() - began) / max(100, len(self.problem.slabs))
        self.yard.finishing_s = min(3 * FINISHING_S, 0.7 * (self.yard.finishing_s or FINISHING_S) + 0.3 * 1.2 * each)
        return schedule

    def _whole(self, turns: Turns) -> Turns:
        head, skip = pack(self.head.turns), int(self.head.is_open)
        return Turns(np.concatenate([head.slabs, turns.slabs[skip:]]), np.concatenate([head.opens, turns.opens[skip:]]))

    def _price(self, whole: Turns) -> tuple[Array, Cost]:
        return bill(self.whole, self.head, whole, self._links, self.problem.rules.costs.broken_link)
