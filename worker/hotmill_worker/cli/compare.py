"""`compare`: the turns that a plant rolled, beside what hotmill would have done with the same slabs."""

from datetime import timedelta
from pathlib import Path
from typing import Any, NamedTuple

import click

from hotmill_schemas import Rules, limits
from hotmill_worker.cli.learn import roll_change_option
from hotmill_worker.cli.problem_flags import validated
from hotmill_worker.cli.progress_bar import progress_bar
from hotmill_worker.cli.report import print_json, print_lines, tell
from hotmill_worker.cli.solve import finite, seed_option
from hotmill_worker.cli.table_flags import table_options
from hotmill_worker.cli.targets import check_targets
from hotmill_worker.errors import BadInput
from hotmill_worker.files import TableOptions, read_rules
from hotmill_worker.files.decoding import name_of
from hotmill_worker.files.history import History, write_history
from hotmill_worker.files.writing import format_of, write_bytes
from hotmill_worker.loading import load_solver
from hotmill_worker.study import comparing
from hotmill_worker.study.hindsight import Hindsight
from hotmill_worker.study.live import DEFAULT_NOTICE_H, DEFAULT_SOLVE_MS, DEFAULT_WINDOW_H, Live
from hotmill_worker.study.reading import read_rolled
from hotmill_worker.study.reports.comparison import comparison_json, comparison_report
from hotmill_worker.study.reports.page import report_html
from hotmill_worker.study.reports.terminal import report_lines

MOST_HOURS = 30 * 24
DEFAULT_S_PER_1000_SLABS = 8


class _PlanningFlags(NamedTuple):
    """The flags that say how hotmill plans. A flag that was not given is None, unless both ways of planning use it."""

    live: bool
    notice: float | None
    solve_ms: int | None
    window: float
    time_limit: float | None
    iterations: int | None
    seed: int

    def check(self) -> None:
        if self.live and self.time_limit is not None:
            raise BadInput("--time-limit is for planning at one go: with --live, give --solve-ms")
        if not self.live and (self.notice is not None or self.solve_ms is not None):
            raise BadInput("--notice and --solve-ms are for a live mill: add --live")
        if self.solve_ms is not None and self.iterations is not None:
            raise BadInput("give either --solve-ms or --iterations")

    def method(self, history: History) -> Hindsight | Live:
        window = _hours(self.window)
        if self.live:
            notice = _hours(DEFAULT_NOTICE_H if self.notice is None else self.notice)
            return Live(notice, window, self.solve_ms or DEFAULT_SOLVE_MS, self.iterations, self.seed)
        seconds_per_slab = None
        if self.time_limit is not None:
            seconds_per_slab = self.time_limit / sum(len(turn.slabs) for turn in history.turns)
        elif self.iterations is None:
            seconds_per_slab = DEFAULT_S_PER_1000_SLABS / 1000
        return Hindsight(window, seconds_per_slab, self.iterations, self.seed)


def _hours(hours: float) -> timedelta:
    return timedelta(seconds=round(hours * 3600))


@click.command()
@click.argument("history_file", metavar="HISTORY")
@click.option("--rules", "rules_file", required=True, metavar="FILE", help="The rules as JSON, as from `learn`.")
@click.option(
    "--live", is_flag=True, help="Play the history as events, so that hotmill knows only what the plant knew."
)
@click.option(
    "--notice",
    type=click.FloatRange(0, MOST_HOURS),
    callback=finite,
    metavar="HOURS",
    help=f"With --live, how long before its cutting a heat is announced. Default: {DEFAULT_NOTICE_H}.",
)
@click.option(
    "--solve-ms",
    type=click.IntRange(1, limits.MAX_SOLVE_MS),
    metavar="MS",
    help=f"With --live, the time for each search. Default: {DEFAULT_SOLVE_MS}.",
)
@click.option(
    "--window",
    type=click.FloatRange(0, MOST_HOURS),
    default=DEFAULT_WINDOW_H,
    callback=finite,
    metavar="HOURS",
    help="How far a slab may move from its real start, either way. With --live, only how much sooner a slab with no "
    f"`cut_at` is ready. Default: {DEFAULT_WINDOW_H}.",
)
@click.option(
    "--time-limit",
    type=click.FloatRange(min=0),
    callback=finite,
    metavar="SECONDS",
    help=f"Without --live, for planning the whole history. Default: {DEFAULT_S_PER_1000_SLABS} for every 1,000 slabs.",
)
@click.option(
    "--iterations",
    type=click.IntRange(0, 10**15),
    metavar="N",
    help="Stop each search after N moves: the result is repeatable.",
)
@seed_option
@click.option("--json", "as_json", is_flag=True, help="Print both scorecards as JSON, in place of the report.")
@click.option("--html", type=Path, metavar="FILE", help="Also write the report with its pictures, as one page.")
@click.option("--out", type=Path, metavar="FILE", help="Also write hotmill's sequence, as .csv or .xlsx.")
@roll_change_option("as for `learn`, or in a short history nearly the rules' roll change")
@table_options
def compare(
    history_file: str,
    rules_file: str,
    as_json: bool,
    html: Path | None,
    out: Path | None,
    roll_change: int | None,
    table: TableOptions,
    **planning: Any,
) -> None:
    """Show a plant's turns beside what hotmill would have done with the same slabs.

    HISTORY is as for `learn`. For a fair trial, learn from one week and compare the next with --live.
    """
    flags = _PlanningFlags(**planning)
    flags.check()
    check_targets({"--html": html, "--out": out}, [history_file, rules_file, *table.lookup])
    if out:
        format_of(out, "a sequence")
    rules = validated(Rules, read_rules(rules_file, table), rules_file)
    history = read_rolled(history_file, table, roll_change, rules)

    load_solver(tell)
    with progress_bar("Playing the history" if flags.live else "Planning") as on_progress:
        comparison = comparing.compare(history, rules, flags.method(history), on_progress)

    # The result is printed first, so that a full disk cannot lose it.
    report = list(comparison_report(comparison))
    if as_json:
        print_json(comparison_json(comparison))
    else:
        print_lines(report_lines(report))
    if html:
        write_bytes(html, report_html(f"{Path(name_of(history_file)).name}: the plant and hotmill", report).encode())
    if out:
        write_history(out, comparison.hotmill.turns, table.timezone)
