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
from hotmill_worker.cli.report import print_lines, tell
from hotmill_worker.cli.table_flags import table_options
from hotmill_worker.cli.targets import check_targets
from hotmill_worker.errors import BadInput
from hotmill_worker.files import TableOptions
from hotmill_worker.files.decoding import name_of
from hotmill_worker.files.history import QUICK_ROLL_CHANGE_S, History, RolledTurn
from hotmill_worker.files.rules_file import rules_text
from hotmill_worker.files.writing import write_bytes
from hotmill_worker.study import learning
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
@roll_change_option(str(QUICK_ROLL_CHANGE_S))
@table_options
def learn(
    history_file: str,
    out: Path | None,
    html: Path | None,
    margin: float | None,
    roll_change: int | None,
    table: TableOptions,
) -> None:
    """Write rules that describe a plant's practice, and report the evidence for each.

    HISTORY is a table of what was rolled, with a row for each slab: its `turn`, `id`, `start` and slab fields.
    """
    if margin is not None and math.isnan(margin):
        raise click.BadParameter("nan is not a number.", param_hint="--margin")
    check_targets({"--out": out, "--html": html}, [history_file, *table.lookup])
    name, history = name_of(history_file), read_rolled(history_file, table, roll_change)
    try:
        lesson = learning.learn(_turns(name, history), margin)
        Rules.model_validate(lesson.rules)
    except ValidationError as error:
        raise BadInput(
            f"{name}: its figures are too large for rules: check their units: {describe(error)[0]}"
        ) from None
    text, report = rules_text(lesson.rules), list(lesson_report(lesson))
    if out:
        _write_rules(out, f"{text}\n".encode())
    if html:
        write_bytes(html, report_html(f"The practice in {Path(name).name}", report).encode())
    print_lines([*report_lines(report), "", *([f"Wrote the rules to {out}"] if out else text.split("\n"))])


def _turns(name: str, history: History) -> list[RolledTurn]:
    turns = history.turns
    if len(turns) < learning.FEWEST_TURNS:
        hint = " If roll changes were missed, give a shorter --roll-change." if history.gap_s else ""
        raise BadInput(
            f"{name}: the history is too short to tell any rule: it has {counted(len(turns), 'turn')}, "
            f"and {learning.ENOUGH_TURNS} or more are wanted.{hint}"
        )
    return turns


def _write_rules(path: Path, content: bytes) -> None:
    """A file that is there may hold an engineer's edits, so a copy of it is kept."""
    try:
        old = path.read_bytes() if path.is_file() else b""
    except OSError as error:
        raise BadInput(f"{path}: cannot be read, so it is not replaced: {error.strerror}") from None
    if old and old != content:
        copy = next(name for number in count(1) if not os.path.lexists(name := f"{path}.{number}"))
        write_bytes(copy, old)
        tell(f"the rules that were in {path} are kept in {copy}")
    write_bytes(path, content)
