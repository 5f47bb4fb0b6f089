"""`check`: the price of a planner's own sequence, and the rules that it breaks."""

import click

from hotmill_solver import checker
from hotmill_solver.checker.timing import time_sequence
from hotmill_solver.reasons import rule_warnings
from hotmill_worker.cli.problem_flags import problem_options, read_problem
from hotmill_worker.cli.report import cost_line, count_line, counted, late_lines, print_json, print_lines, turn_line
from hotmill_worker.cli.sequences import read_sequence
from hotmill_worker.files import TableOptions
from hotmill_worker.files.options import find_zone

SAME_COST_WITHIN = 0.05


@click.command()
@click.option("--json", "as_json", is_flag=True, help="Print the faults, the cost and the timed turns as JSON.")
@problem_options
@click.argument("schedule_file", metavar="SCHEDULE")
def check(
    problem_file: str, rules_file: str | None, start: str | None, table: TableOptions, schedule_file: str, as_json: bool
) -> None:
    """Price a sequence, and list the rules that it breaks.

    PROBLEM is as for `solve`. SCHEDULE is a rolling list, a JSON schedule, or the ids of each turn, as in
    [["S1", "S2"], ["S3"]]. A slab without a start is rolled as early as it can be; a slab in no turn is unscheduled.
    The exit status is 1 if a rule is broken.
    """
    zone = find_zone(table.timezone or "UTC")
    problem = read_problem(problem_file, rules_file, start, table)
    given = read_sequence(schedule_file, table, timed=True)
    faults = [f"{name} is not a slab of this problem, and is not priced" for name in given.drop_strangers(problem)]
    schedule = time_sequence(problem, given.ids(), given.starts())
    for turn, as_given in zip(schedule.turns, given.turns, strict=True):
        turn.id = as_given.id or turn.id
    verdict = checker.check(problem, schedule)
    faults += verdict.faults
    schedule.cost, schedule.warnings = verdict.cost, checker.broken_by_facts(problem)
    schedule.warnings += rule_warnings(problem.rules, problem.slabs)
    if given.cost and abs(given.cost.total - verdict.cost.total) > SAME_COST_WITHIN:
        # Not a fault: this is what any schedule looks like once a planner has edited it.
        schedule.warnings.append(f"the file gives its cost as {given.cost.total:,.2f}, which is not what it costs")

    if as_json:
        print_json({"valid": not faults, "faults": faults} | schedule.model_dump(mode="json", exclude={"solve"}))
    else:
        slabs = {slab.id: slab for slab in problem.slabs}
        print_lines(
            [
                *(turn_line(turn, slabs, zone) for turn in schedule.turns),
                *(f"Fault: {fault}" for fault in faults),
                *(f"Warning: {warning}" for warning in schedule.warnings),
                *late_lines(schedule, problem),
                count_line(schedule),
                cost_line(schedule.cost),
                counted(len(faults), "fault") if faults else "No rule is broken",
            ]
        )
    if faults:
        raise SystemExit(1)
