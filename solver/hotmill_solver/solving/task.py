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
from hotmill_solver.kernels.structs import Array
from hotmill_solver.problem.turns import Turns, boundaries, joined, pack, part_of
from hotmill_solver.problem.yard import NONE, Yard
from hotmill_solver.reasons import explain, outlook
from hotmill_solver.repairing.head import settle
from hotmill_solver.repairing.mending import enforce
from hotmill_solver.rules.behind import model_behind
from hotmill_solver.rules.bill import bill, left_out
from hotmill_solver.rules.build import whole_model
from hotmill_solver.solving.finishing import FinishingTime

# The error about an invalid schedule names at most so many of its faults.
FAULTS_SHOWN = 5

Previous = Schedule | Sequence[Sequence[str]] | None


class Task:
    """Its plans are `Turns` of free slabs, which the anchor opens if there is one."""

    def __init__(self, problem: Problem, previous: Previous, yard: Yard) -> None:
        running = problem.running
        if previous is None:
            previous = running.published if running else []
        elif isinstance(previous, Schedule):
            previous = previous.sequence()
        self.problem = problem
        self.yard = yard
        # A link of these turns has a price if it is broken.
        self.published = running.published if running else previous
        self._finishing = FinishingTime(problem, yard)

        yard.update(problem.slabs)
        self.whole = whole_model(problem, yard, set(chain.from_iterable(running.head if running else [])))
        self.head = settle(self.whole, yard, problem)
        # A pin binds again once all its slabs have been taken out of the head.
        if problem.pins and self.head.warnings:
            self.whole = whole_model(problem, yard, {yard.ids[slab] for slab in self.head.slabs})

        self._previous = yard.numbers(previous)
        self._links = _links_of(self._previous if self.published is previous else yard.numbers(self.published))
        self.model = model_behind(self.whole, self.head, self._links, problem.rules.costs.broken_link)

    @cached_property
    def carried_over(self) -> Turns:
        """The previous schedule less its fixed and departed slabs. It may break any rule."""
        anchor = int(self.model.terms.anchor)
        first_turn = [] if anchor == NONE else [anchor]
        later_turns = []
        unplaced = set(self.model.free.tolist())
        continued = self._continued_turn()
        for position, turn in enumerate(self._previous):
            rest = [slab for slab in dict.fromkeys(turn) if slab in unplaced]
            unplaced.difference_update(rest)
            if position == continued:
                first_turn += rest
            else:
                later_turns.append(rest)
        return pack([first_turn, *later_turns])

    def _continued_turn(self) -> int:
        """The position in the previous schedule of the turn that the head leaves open, or NONE."""
        begun = set(self.head.turns[-1]) if self.head.is_open else set()
        positions = (position for position, turn in enumerate(self._previous) if not begun.isdisjoint(turn))
        return max(positions, default=NONE)

    def kept_back(self, time_limit: float) -> tuple[float, float]:
        """The seconds to leave for writing and checking the schedule, and more if slabs left out need explaining."""
        return self._finishing.for_writing(time_limit), self._finishing.for_explaining(time_limit)

    def repaired(self) -> Turns:
        """The cheapest of a few ways to make the previous schedule valid without reordering it."""
        carried = self.carried_over
        plain = enforce(self.model, carried)
        if len(plain.slabs) == len(carried.slabs):
            return plain
        ways = [
            plain,
            enforce(self.model, carried, impatient=True),
            enforce(self.model, carried, may_split=True),
            enforce(self.model, carried, may_split=True, impatient=True),
        ]
        return min(ways, key=lambda way: self.cost(way).total)

    def cost(self, turns: Turns) -> Cost:
        _, cost = self._bill(self._with_head(turns))
        return cost

    def schedule(self, turns: Turns, optimal: bool = False, deadline: float = math.inf) -> Schedule:
        """Raises InvalidSchedule rather than return one that breaks a rule."""
        began = perf_counter()
        # The proof took the rest of a begun pin as given, which the rules do not demand.
        optimal = optimal and not self.head.is_pinned
        sequence = self._with_head(turns)
        starts, cost = self._bill(sequence)
        timed_turns = self._timed_turns(sequence, starts)
        left = sorted(self.yard.ids[slab] for slab in np.flatnonzero(left_out(self.whole, sequence)).tolist())

        explaining_began = perf_counter()
        last_proof = self._finishing.last_proof(deadline)
        unscheduled = explain(self.problem, timed_turns, left, optimal, lambda: perf_counter() < last_proof)
        explaining_s = perf_counter() - explaining_began

        turns_in_reserve, advice = outlook(self.problem, timed_turns)
        findings = self.head.warnings + advice
        schedule = Schedule(
            turns=timed_turns,
            unscheduled=unscheduled,
            cost=cost,
            solve=SolveInfo(optimal=optimal),
            warnings=[finding.text for finding in findings],
            findings=findings,
            turns_in_reserve=turns_in_reserve,
        )
        if faults := check(self.problem, schedule, self.published).faults:
            raise InvalidSchedule("; ".join(faults[:FAULTS_SHOWN]))
        schedule.figures = scorecard(self.problem, schedule)
        self._finishing.learn(perf_counter() - began - explaining_s)
        return schedule

    def _timed_turns(self, sequence: Turns, starts: Array) -> list[Turn]:
        ids = self.yard.ids
        statuses = ["rolled"] * self.head.rolled + ["frozen"] * self.head.frozen
        statuses += ["planned"] * (len(starts) - len(statuses))
        ends = starts + self.whole.slabs["process"][sequence.slabs]
        # Most slabs start as another ends, so each time is converted only once.
        times = {second: datetime.fromtimestamp(second, UTC) for second in np.union1d(starts, ends).tolist()}
        columns = zip(sequence.slabs.tolist(), starts.tolist(), ends.tolist(), statuses, strict=True)
        slabs = [
            {"id": ids[slab], "start": times[start], "end": times[end], "status": status}
            for slab, start, end, status in columns
        ]
        return [
            Turn.model_validate({"id": f"T{number}", "slabs": slabs[first:end]})
            for number, (first, end) in enumerate(pairwise(boundaries(sequence).tolist()), 1)
        ]

    def _with_head(self, turns: Turns) -> Turns:
        """The whole sequence. The head has the anchor already, so the plan's is left off."""
        first = 1 if self.head.is_open else 0
        return joined(pack(self.head.turns), part_of(turns, first, len(turns.slabs)))

    def _bill(self, sequence: Turns) -> tuple[Array, Cost]:
        return bill(self.whole, self.head, sequence, self._links, self.problem.rules.costs.broken_link)


def _links_of(turns: list[list[int]]) -> Array:
    """A row for each two neighbours that are both still known."""
    neighbours = chain.from_iterable(map(pairwise, turns))
    pairs = np.fromiter(chain.from_iterable(neighbours), np.int64).reshape(-1, 2)
    return pairs[(pairs != NONE).all(axis=1)]
