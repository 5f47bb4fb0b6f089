"""`learn`: a plant's rules, from the turns that it rolled."""

import math
import os
from collections.abc import Callable
from itertools import count
from pathlib import Path
from typing import Any

import click
from pydantic import ValidationError

from hotmill_schemas import Rules, limits
from hotmill_schemas.errors import describe
from hotmill_worker.cli.progress_bar import progress_bar
from hotmill_worker.cli.report import print_lines, tell
from hotmill_worker.cli.table_flags import table_options
from hotmill_worker.cli.targets import check_targets
from hotmill_worker.errors import BadInput
from hotmill_worker.files import TableOptions
from hotmill_worker.files.decoding import name_of
from hotmill_worker.files.history import QUICK_ROLL_CHANGE_S, History
from hotmill_worker.files.rules_file import rules_text
from hotmill_worker.files.writing import write_bytes
from hotmill_worker.loading import load_solver
from hotmill_worker.study import balancing, learning
from hotmill_worker.study.reading import read_rolled
from hotmill_worker.study.reports.lesson import lesson_report
from hotmill_worker.study.reports.page import report_html
from hotmill_worker.study.reports.terminal import report_lines
from hotmill_worker.text import counted

WIDEST_MARGIN = 10


def roll_change_option(default: str) -> Callable[[Any], Any]:
    return click.option(
        "--roll-change",
        type=click.IntRange(1, limits.MAX_DURATION_S),
        metavar="SECONDS",
        help=f"Without a `turn` column, the gap that begins a turn. Default: {default}.",
    )


@click.command()
@click.argument("history_file", metavar="HISTORY")
@click.option("--out", type=Path, metavar="FILE", help="Write the rules here, as JSON. Default: print them.")
@click.option("--html", type=Path, metavar="FILE", help="Also write the report with pictures, as one page.")
@click.option(
    "--margin",
    type=click.FloatRange(0, WIDEST_MARGIN),
    metavar="N",
    help="0 draws each limit at what was seen, and 4 is wide. Default: the narrowest that admits held-out turns.",
)
@click.option("--no-balance", is_flag=True, help="Keep the first guess of the prices, which saves a few minutes.")
@roll_change_option(f"{QUICK_ROLL_CHANGE_S}, or less where the history shows quicker ones")
@table_options
def learn(
    history_file: str,
    out: Path | None,
    html: Path | None,
    margin: float | None,
    no_balance: bool,
    roll_change: int | None,
    table: TableOptions,
) -> None:
    """Write rules that describe a plant's practice, and report the evidence for each.

    HISTORY is a table of what was rolled, with a row for each slab: its `turn`, `id`, `start` and slab fields.
    Part of it is then played live, to find prices at which hotmill does as well as the plant on every count.
    """
    if margin is not None and math.isnan(margin):
        raise click.BadParameter("nan is not a number.", param_hint="--margin")
    check_targets({"--out": out, "--html": html}, [history_file, *table.lookup])
    name = name_of(history_file)
    lesson = _lesson(name, read_rolled(history_file, table, roll_change), margin)
    balance = None
    if not no_balance:
        load_solver(tell)
        with progress_bar("Balancing the prices") as on_progress:
            balance = balancing.balance(lesson, on_progress)
        lesson = lesson.priced(balance.best.prices)

    text = rules_text(lesson.rules)
    report = list(lesson_report(lesson, balance))
    if out:
        _write_rules(out, f"{text}\n".encode())
    if html:
        write_bytes(html, report_html(f"The practice in {Path(name).name}", report).encode())
    ending = [f"Wrote the rules to {out}"] if out else text.split("\n")
    print_lines([*report_lines(report), "", *ending])


def _lesson(name: str, history: History, margin: float | None) -> learning.Lesson:
    if len(history.turns) < learning.FEWEST_TURNS:
        hint = " If roll changes were missed, give a shorter --roll-change." if history.gap_s else ""
        raise BadInput(
            f"{name}: the history is too short to tell any rule: it has {counted(len(history.turns), 'turn')}, "
            f"and {learning.ENOUGH_TURNS} or more are wanted.{hint}"
        )
    try:
        lesson = learning.learn(history, margin)
        Rules.model_validate(lesson.rules)
    except ValidationError as error:
        fault = describe(error)[0]
        raise BadInput(f"{name}: its figures are too large for rules: check their units: {fault}") from None
    return lesson


def _write_rules(path: Path, content: bytes) -> None:
    """A file that is there may hold an engineer's edits, so a copy of it is kept."""
    try:
        old = path.read_bytes() if path.is_file() else b""
    except OSError as error:
        raise BadInput(f"{path}: cannot be read, so it is not replaced: {error.strerror}") from None
    if old and old != content:
        names = (f"{path}.{number}" for number in count(1))
        copy = next(name for name in names if not os.path.lexists(name))
        write_bytes(copy, old)
        tell(f"the rules that were in {path} are kept in {copy}")
    write_bytes(path, content)
