"""`solve`: one problem from a file, one schedule out."""

import math
import signal
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import click
from rich.console import Console
from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn

import hotmill_solver
from hotmill_schemas import Problem, Schedule
from hotmill_worker.board import standalone_html
from hotmill_worker.cli.problem_flags import ProblemFlags, problem_options
from hotmill_worker.cli.report import print_json, print_lines, schedule_lines, tell
from hotmill_worker.cli.sequences import read_sequence
from hotmill_worker.cli.targets import check_targets
from hotmill_worker.errors import BadInput
from hotmill_worker.files import TableOptions, write_rolling_list
from hotmill_worker.files.rolling_list import FORMATS
from hotmill_worker.files.writing import write_bytes
from hotmill_worker.loading import load_solver
from hotmill_worker.text import counted

DEFAULT_TIME_LIMIT_S = 10.0
MAX_THREADS = 256

seed_option = click.option(
    "--seed",
    default=0,
    callback=lambda _context, _flag, seed: seed % 2**32,
    metavar="N",
    help="Seeds the search. Default: 0.",
)


def finite(context: click.Context, flag: click.Parameter, value: float | None) -> float | None:
    if value is not None and not math.isfinite(value):
        raise click.BadParameter(f"{value} is not a number of seconds.")
    return value


@click.command()
@click.option(
    "--time-limit",
    type=click.FloatRange(min=0),
    callback=finite,
    metavar="SECONDS",
    help=f"From the parsed problem to the finished schedule. Default: {DEFAULT_TIME_LIMIT_S:g}, unless --iterations.",
)
@click.option(
    "--iterations", type=click.IntRange(0, 10**15), metavar="N", help="Stop after N moves: the result is repeatable."
)
@seed_option
@click.option("--threads", type=click.IntRange(1, MAX_THREADS), default=1, metavar="N", help="Searches to run at once.")
@click.option("--bound", is_flag=True, help="Also prove how far the schedule can be from the best possible.")
@click.option("--from", "from_file", metavar="SCHEDULE", help="Start from this schedule, rolling list or list of ids.")
@click.option("--json", "as_json", is_flag=True, help="Print the schedule as JSON.")
@click.option("--html", type=Path, metavar="FILE", help="Also write the planner's board, as one self-contained page.")
@click.option("--out", type=Path, metavar="FILE", help="Also write the rolling list, as .csv or .xlsx.")
@problem_options
def solve(
    source: ProblemFlags, from_file: str | None, as_json: bool, html: Path | None, out: Path | None, **search: Any
) -> None:
    """Schedule the slabs of a file.

    PROBLEM is a JSON problem ("-" for standard input), or a CSV file or workbook of slabs with --rules and --start.
    Ctrl-C ends the search early and gives the best schedule so far.
    """
    zone = source.zone()
    problem = source.read()
    previous = _warm_start(from_file, problem, source.table) if from_file else None
    if out and out.suffix.lower().lstrip(".") not in FORMATS:
        raise BadInput(f"--out {out}: a rolling list is written as .csv or .xlsx")
    check_targets({"--out": out, "--html": html}, [*source.files(), from_file])

    schedule = _searched(problem, previous, search)
    try:
        if out:
            write_rolling_list(out, problem, schedule, source.table.timezone)
        if html:
            write_bytes(html, standalone_html(problem, schedule).encode())
    finally:
        # A full disk must not lose the schedule.
        if as_json:
            print_json(schedule.model_dump(mode="json"))
        else:
            print_lines([*schedule_lines(schedule, problem, zone), _outcome(schedule)])


def _searched(problem: Problem, previous: list[list[str]] | None, search: dict[str, Any]) -> Schedule:
    """`search` holds the flags that are named after the solver's own arguments."""
    if search["time_limit"] is None and search["iterations"] is None:
        search = search | {"time_limit": DEFAULT_TIME_LIMIT_S}
    load_solver(tell)
    with _interruption() as interrupted, _progress_bar() as on_progress:
        schedule = hotmill_solver.solve(
            problem, previous=previous, on_progress=on_progress, should_stop=interrupted.is_set, **search
        )
    if interrupted.is_set():
        tell("interrupted: this is the best schedule so far")
    return schedule


def _outcome(schedule: Schedule) -> str:
    solved = f"Solved in {schedule.solve.seconds:.2f} s"
    bound = schedule.solve.lower_bound
    if schedule.solve.optimal:
        return f"{solved}, and proved optimal"
    if bound is None:
        return solved
    if bound < 0.01:
        return f"{solved}; no lower bound above 0 was proved"
    # The gap is rounded up and the bound down, so that both stay true.
    gap = math.ceil(1000 * (schedule.cost.total / bound - 1)) / 10
    least = math.floor(100 * bound) / 100
    return f"{solved}, at most {gap:,.1f}% above the best possible: no schedule costs less than {least:,.2f}"


def _warm_start(path: str, problem: Problem, table: TableOptions) -> list[list[str]]:
    given = read_sequence(path, table)
    sequence = given.ids()
    if strangers := given.drop_strangers(problem):
        tell(f"{path}: passing over {counted(len(strangers), 'id')} that the problem lacks, such as {strangers[0]!r}")
    # The strangers stay in the sequence, since the slabs on either side of one were not neighbours.
    return sequence


@contextmanager
def _interruption() -> Iterator[threading.Event]:
    interrupted = threading.Event()
    before = signal.signal(signal.SIGINT, lambda *_: interrupted.set())
    try:
        yield interrupted
    finally:
        signal.signal(signal.SIGINT, before)


@contextmanager
def _progress_bar() -> Iterator[Callable[[float, float], None] | None]:
    if not sys.stderr.isatty():
        yield None
        return
    parts = [TextColumn("Solving"), BarColumn(), TaskProgressColumn(), TextColumn("{task.description}")]
    with Progress(*parts, console=Console(stderr=True), transient=True, refresh_per_second=5) as bar:
        task = bar.add_task("", total=1)
        yield lambda done, cost: bar.update(task, completed=done, description=f"best cost {cost:,.1f}")
