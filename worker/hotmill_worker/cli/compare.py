"""`compare`: the turns that a plant rolled, beside a fresh plan of the same slabs."""

import sys
from datetime import timedelta
from pathlib import Path

import click

import hotmill_solver
from hotmill_schemas import Problem, Rules, Schedule
from hotmill_worker.cli.learn import roll_change_option
from hotmill_worker.cli.problem_flags import validated
from hotmill_worker.cli.report import print_lines, tell
from hotmill_worker.cli.solve import finite, seed_option
from hotmill_worker.cli.table_flags import table_options
from hotmill_worker.cli.targets import check_targets
from hotmill_worker.files import TableOptions, read_rules
from hotmill_worker.files.decoding import name_of
from hotmill_worker.files.writing import write_bytes
from hotmill_worker.loading import load_solver
from hotmill_worker.study import comparing
from hotmill_worker.study.reading import read_rolled
from hotmill_worker.study.reports.comparison import comparison_report
from hotmill_worker.study.reports.page import report_html
from hotmill_worker.study.reports.terminal import report_lines

DEFAULT_WINDOW_H = 6.0
WIDEST_WINDOW_H = 30 * 24
DEFAULT_S_PER_1000_SLABS = 8


@click.command()
@click.argument("history_file", metavar="HISTORY")
@click.option("--rules", "rules_file", required=True, metavar="FILE", help="The rules as JSON, as from `learn`.")
@click.option(
    "--window",
    type=click.FloatRange(0, WIDEST_WINDOW_H),
    default=DEFAULT_WINDOW_H,
    callback=finite,
    metavar="HOURS",
    help=f"How far a slab may move from its real start, either way. Default: {DEFAULT_WINDOW_H:g}.",
)
@click.option(
    "--time-limit",
    type=click.FloatRange(min=0),
    callback=finite,
    metavar="SECONDS",
    help=f"For planning the whole history. Default: {DEFAULT_S_PER_1000_SLABS} for every 1,000 slabs.",
)
@seed_option
@click.option("--html", type=Path, metavar="FILE", help="Also write the report with both width profiles, as one page.")
@roll_change_option("as for `learn`, or in a short history nearly the rules' roll change")
@table_options
def compare(
    history_file: str,
    rules_file: str,
    window: float,
    time_limit: float | None,
    seed: int,
    html: Path | None,
    roll_change: int | None,
    table: TableOptions,
) -> None:
    """Judge a plant's turns by the rules, plan the same slabs afresh, and show both.

    HISTORY is as for `learn`.
    """
    check_targets({"--html": html}, [history_file, rules_file, *table.lookup])
    rules = validated(Rules, read_rules(rules_file, table), rules_file)
    history = read_rolled(history_file, table, roll_change, rules)
    slabs = sum(len(turn.slabs) for turn in history.turns)
    seconds_per_slab = DEFAULT_S_PER_1000_SLABS / 1000 if time_limit is None else time_limit / slabs

    def plan(problem: Problem, as_rolled: list[list[str]]) -> Schedule:
        seconds = seconds_per_slab * len(problem.slabs)
        if sys.stderr.isatty():
            tell(f"planning {len(problem.slabs):,} slabs from {problem.start:%Y-%m-%d %H:%M} for {seconds:.0f} s")
        return hotmill_solver.solve(problem, time_limit=seconds, seed=seed, previous=as_rolled)

    load_solver(tell)
    comparison = comparing.compare(history.turns, rules, timedelta(seconds=round(window * 3600)), plan)
    report = list(comparison_report(comparison, history.paced))
    print_lines(report_lines(report))
    if html:
        write_bytes(html, report_html(f"{Path(name_of(history_file)).name}, as rolled and as planned", report).encode())
