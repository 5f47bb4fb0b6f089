"""Where a mill stands, put as a problem for the solver."""

from datetime import datetime
from typing import NamedTuple

from hotmill_schemas import Problem, Running
from hotmill_worker.mill.decisions.head import PlanHead, head_at, problem_at
from hotmill_worker.mill.plan import SlabTurns
from hotmill_worker.mill.planning import caution
from hotmill_worker.mill.state import MillState


class Situation(NamedTuple):
    head: PlanHead
    problem: Problem
    # This is what the solver is given: the problem, allowing for reports that are probably lost.
    cautious: Problem
    # This is the solver's warm start.
    previous: SlabTurns

    @property
    def running(self) -> Running:
        return self.head.running


def situation_at(state: MillState, now: datetime) -> Situation:
    head = head_at(state.decisions, now)
    problem = problem_at(state.decisions, head)
    previous = list(filter(None, [*head.line.turns, *head.line.left_behind, head.line.displaced]))
    return Situation(head, problem, caution.cautious_problem(state.floor, problem, head.running), previous)
