"""What a planner should know beyond the schedule itself: warm-up slabs running out, and rules that cannot hold."""

from typing import NamedTuple

from hotmill_schemas import Problem, Rules, Turn
from hotmill_schemas.findings import Finding, WarningKind
from hotmill_solver.checker.rulebook import Rulebook
from hotmill_solver.checker.words import as_time, moment
from hotmill_solver.reasons.doubtful_rules import doubtful_rules
from hotmill_solver.reasons.front import Front
from hotmill_solver.reasons.reserve import Reserve, Supply
from hotmill_solver.reasons.zones import HardZones, zone_field

# The warning of a shortage begins with these words.
SHORT_OF_WARM_UP = "warm-up slabs are running short"


class Advice(NamedTuple):
    """`turns_in_reserve` is None if the rules ask for no warm-up slabs."""

    turns_in_reserve: int | None
    findings: list[Finding]


def outlook(problem: Problem, turns: list[Turn]) -> Advice:
    """The turns must be valid. A running mill is told of doubtful rules when it gets them, and not with each plan."""
    doubts = [] if problem.running else doubtful_rules(problem.rules, problem.slabs)
    if not problem.rules.zones:
        return Advice(None, doubts)
    rulebook = Rulebook(problem)
    front = Front(rulebook, turns)
    reserve = Reserve(rulebook, front, turns, HardZones(rulebook))
    if not reserve.is_needed:
        return Advice(None, doubts)
    if standstill := reserve.first_standstill():
        return Advice(0, [_shortage(problem.rules, standstill.supply, standstill.since), *doubts])

    # A running mill is warned early, since one held slab could now keep a planned turn from opening. With no turn
    # left to open, as when the whole plan is frozen or the yard runs out, it lacks nothing.
    supply = reserve.overall()
    has_turn_to_open = len(turns) > front.begun_turns
    if supply.turns == 0 and problem.running and has_turn_to_open:
        return Advice(0, [_shortage(problem.rules, supply), *doubts])
    return Advice(supply.turns, doubts)


def _shortage(rules: Rules, supply: Supply, stands_from: float | None = None) -> Finding:
    trouble = "no further turn can be opened"
    times = {}
    if stands_from is not None:
        trouble = f"the mill will stand from {moment(stands_from)} while slabs wait, as {trouble}"
        times["stands_from"] = as_time(stands_from)
    return Finding(
        kind=WarningKind.WARM_UP_SHORT,
        text=f"{SHORT_OF_WARM_UP}: {trouble}: {supply.shortage_in_words()}",
        rule=zone_field(rules, supply.zone),
        numbers={"needed_slabs": supply.needed, "spare_slabs": supply.spare},
        times=times,
    )
