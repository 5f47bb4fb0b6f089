"""`hotmill init`: an example to start from."""

import csv
import io
import shlex
from collections.abc import Iterable
from datetime import datetime, timedelta
from pathlib import Path
from typing import Any

import click

from hotmill_worker import simulator
from hotmill_worker.errors import BadInput
from hotmill_worker.files.rules_file import rules_text
from hotmill_worker.simulator.plant import stamp

START = "2026-03-04T06:00:00Z"
SHAPE = simulator.PlantShape(heating_s=9000)
# The yard is about six turns, and the history about 70.
YARD_DAYS = 0.7
HISTORY_DAYS = 8
# This yard has slabs of every group.
YARD_SEED = 7
HISTORY_SEED = 1
SLAB_COLUMNS = (
    "id",
    "order",
    "heat",
    "grade",
    "width_mm",
    "thickness_mm",
    "hardness",
    "length_m",
    "weight_t",
    "cut_at",
)
YARD_COLUMNS = (*SLAB_COLUMNS, "process_s", "tags")
# These are left empty, so that the table can also be sent to a live mill on any later day.
BLANK_COLUMNS = ("earliest_start", "latest_start", "due", "held")
HISTORY_COLUMNS = ("turn", "start", *SLAB_COLUMNS, "due")


@click.command()
@click.argument("folder", default=".", type=click.Path(path_type=Path))
def init(folder: Path) -> None:
    """Write a simulated plant's slabs, rules and history into FOLDER (default: here). Overwrites nothing."""
    slabs = folder / "slabs.csv"
    rules = folder / "rules.json"
    history = folder / "history.csv"
    if there := [str(path) for path in (slabs, rules, history) if path.exists() or path.is_symlink()]:
        raise BadInput(f"{' and '.join(there)}: already exists, so nothing was written: try `hotmill init NEW_FOLDER`")
    works = simulator.Steelworks(YARD_SEED, SHAPE, start=datetime.fromisoformat(START))
    _write(folder, {slabs: _yard(works), rules: rules_text(works.rules()) + "\n", history: _history()})

    board = folder / "board.html"
    solving = ["hotmill", "solve", str(slabs), "--rules", str(rules), "--start", START, "--html", str(board)]
    learning = ["hotmill", "learn", str(history), "--out", str(folder / "learnt.json")]
    click.echo(f"Wrote {slabs}, {rules} and {history}, from a simulated plant.")
    click.echo(f"\nTo learn rules from the history, as you would from your own:\n\n  {shlex.join(learning)}")
    click.echo(f"\nTo schedule the yard:\n\n  {shlex.join(solving)}")


def _write(folder: Path, texts: dict[Path, str]) -> None:
    try:
        folder.mkdir(parents=True, exist_ok=True)
        for path, text in texts.items():
            with path.open("xb") as out:
                out.write(text.encode())
    except OSError as error:
        raise BadInput(f"{error.filename or folder}: cannot be written: {error.strerror}") from None


def _yard(works: simulator.Steelworks) -> str:
    rows = ({name: getattr(slab, name) for name in YARD_COLUMNS} for slab in works.problem(YARD_DAYS).slabs)
    return _table((*YARD_COLUMNS, *BLANK_COLUMNS), rows)


def _history() -> str:
    began = datetime.fromisoformat(START) - timedelta(days=HISTORY_DAYS + 2)
    turns = simulator.Steelworks(HISTORY_SEED, SHAPE, start=began).history(HISTORY_DAYS)
    rows = []
    for number, turn in enumerate(turns, 1):
        for slab, start in turn:
            # The yard's names are numbered from 1 too, so the history's begin with another letter.
            names = {field: "R" + getattr(slab, field) for field in ("id", "order", "heat")}
            rows.append(dict(slab) | names | {"turn": f"T{number:03}", "start": start})
    return _table(HISTORY_COLUMNS, rows)


def _table(columns: tuple[str, ...], rows: Iterable[dict[str, Any]]) -> str:
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(columns)
    writer.writerows([_cell(row.get(name)) for name in columns] for row in rows)
    return text.getvalue()


def _cell(value: Any) -> Any:
    if isinstance(value, list):
        return ", ".join(value)
    if isinstance(value, datetime):
        return stamp(value.timestamp())
    return f"{value:g}" if isinstance(value, float) else value
