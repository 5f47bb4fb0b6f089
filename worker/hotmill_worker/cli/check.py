"""`check`: the price of a planner's own sequence, and the rules that it breaks."""

from collections.abc import Iterator
from datetime import tzinfo

import click

from hotmill_schemas import Problem, Schedule
from hotmill_solver import checker, scorecard
from hotmill_solver.checker.timing import time_sequence
from hotmill_solver.reasons import rule_warnings
from hotmill_worker.cli.problem_flags import ProblemFlags, problem_options
from hotmill_worker.cli.report import MOST_LISTED_ALIKE, first_few, print_json, print_lines, total_lines, turn_line
from hotmill_worker.cli.sequences import GivenSequence, read_sequence, refuse_if_empty
from hotmill_worker.text import counted

SAME_COST_WITHIN = 0.05


@click.command()
@click.option("--json", "as_json", is_flag=True, help="Print the faults, scorecard, cost and timed turns as JSON.")
@problem_options
@click.argument("schedule_file", metavar="SCHEDULE")
def check(source: ProblemFlags, schedule_file: str, as_json: bool) -> None:
    """Price a sequence, and list the rules that it breaks.

    PROBLEM is as for `solve`. SCHEDULE is a rolling list, a JSON schedule, or the ids of each turn, as in
    [["S1", "S2"], ["S3"]]. A slab without a start is rolled as early as it can be; a slab in no turn is unscheduled.
    The exit status is 1 if a rule is broken.
    """
    zone = source.zone()
    problem = source.read()
    given = read_sequence(schedule_file, source.table, timed=True)
    # A whole schedule, with its cost, may rightly leave every slab out.
    if given.cost is None:
        refuse_if_empty(given, schedule_file)
    strangers = given.drop_strangers(problem)
    schedule, broken = _judged(problem, given)
    faults = [*map(_stranger_fault, strangers), *broken]

    if as_json:
        verdict = {"valid": not faults, "faults": faults}
        print_json(verdict | schedule.model_dump(mode="json", exclude={"solve"}))
    else:
        lines = _lines(problem, schedule, [*_stranger_lines(strangers), *broken], zone)
        print_lines([*lines, counted(len(faults), "fault") if faults else "No rule is broken"])
    if faults:
        raise SystemExit(1)


def _judged(problem: Problem, given: GivenSequence) -> tuple[Schedule, list[str]]:
    """The sequence with its times, figures, cost and warnings, and the rules that it breaks."""
    schedule = time_sequence(problem, given.ids(), given.starts())
    for turn, as_given in zip(schedule.turns, given.turns, strict=True):
        turn.id = as_given.id or turn.id
    verdict = checker.check(problem, schedule)
    schedule.cost = verdict.cost
    schedule.figures = scorecard(problem, schedule)
    schedule.warnings = [*checker.broken_by_facts(problem), *rule_warnings(problem.rules, problem.slabs)]
    if given.cost and abs(given.cost.total - verdict.cost.total) > SAME_COST_WITHIN:
        # This is no fault: any schedule looks like this once a planner has edited it.
        schedule.warnings.append(f"the file gives its cost as {given.cost.total:,.2f}, which is not what it costs")
    return schedule, verdict.faults


def _stranger_fault(name: str) -> str:
    return f"{name} is not a slab of this problem, and is not priced"


def _stranger_lines(names: list[str]) -> list[str]:
    if len(names) <= MOST_LISTED_ALIKE:
        return list(map(_stranger_fault, names))
    return [f"{len(names):,} ids are not slabs of this problem, and are not priced: {first_few(names)}"]


def _lines(problem: Problem, schedule: Schedule, faults: list[str], zone: tzinfo) -> Iterator[str]:
    slabs = {slab.id: slab for slab in problem.slabs}
    for turn in schedule.turns:
        yield turn_line(turn, slabs, zone)
    for fault in faults:
        yield f"Fault: {fault}"
    for warning in schedule.warnings:
        yield f"Warning: {warning}"
    yield from total_lines(schedule, problem)
