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
from hotmill_worker.simulator import plant

START = "2026-03-04T06:00:00Z"
YARD_SLABS, HISTORY_TURNS = 425, 56  # about five turns to plan, and eight days to learn from
YARD_SEED, HISTORY_SEED = 7, 1  # this yard has slabs of every group
MEASURES = ("width_mm", "thickness_mm", "hardness", "length_m")
TEMPERATURES = ("roughing_temp_c", "finishing_temp_c", "coiling_temp_c")
YARD_COLUMNS = ("id", "order", "heat", "grade", "tags", *MEASURES, "process_s", *TEMPERATURES)
# Left empty, so that the table can also be sent to a live mill on any day.
BLANK_COLUMNS = ("earliest_start", "latest_start", "due", "held")
HISTORY_COLUMNS = ("turn", "id", "start", "grade", *MEASURES)


@click.command()
@click.argument("folder", default=".", type=click.Path(path_type=Path))
def init(folder: Path) -> None:
    """Write a simulated plant's slabs, rules and history into FOLDER (default: here). Overwrites nothing."""
    slabs, rules, history = folder / "slabs.csv", folder / "rules.json", folder / "history.csv"
    if there := [str(path) for path in (slabs, rules, history) if path.exists() or path.is_symlink()]:
        raise BadInput(f"{' and '.join(there)}: already exists, so nothing was written: try `hotmill init NEW_FOLDER`")
    texts = {slabs: _yard(), rules: rules_text(plant.rules("coffin")) + "\n", history: _history()}
    try:
        folder.mkdir(parents=True, exist_ok=True)
        for path, text in texts.items():
            with path.open("xb") as out:
                out.write(text.encode())
    except OSError as error:
        raise BadInput(f"{error.filename or folder}: cannot be written: {error.strerror}") from None
    board = folder / "board.html"
    solving = ["hotmill", "solve", str(slabs), "--rules", str(rules), "--start", START, "--html", str(board)]
    learning = ["hotmill", "learn", str(history), "--out", str(folder / "learnt.json")]
    click.echo(f"Wrote {slabs}, {rules} and {history}, from a simulated plant.")
    click.echo(f"\nTo learn rules from the history, as you would from your own:\n\n  {shlex.join(learning)}")
    click.echo(f"\nTo schedule the yard:\n\n  {shlex.join(solving)}")


def _yard() -> str:
    slabs = simulator.make_problem(YARD_SLABS, YARD_SEED, rules="coffin").slabs
    rows = ({name: getattr(slab, name) for name in YARD_COLUMNS} for slab in slabs)
    return _table((*YARD_COLUMNS, *BLANK_COLUMNS), rows)


def _history() -> str:
    turns = simulator.make_history(
        HISTORY_TURNS, HISTORY_SEED, start=datetime.fromisoformat(START) - timedelta(days=10)
    )
    rows = (
        dict(slab) | {"turn": f"T{number:03}", "id": f"R{slab.id[1:]}", "start": plant.stamp(start.timestamp())}
        for number, turn in enumerate(turns, 1)
        for slab, start in turn
    )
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
    return f"{value:g}" if isinstance(value, float) else value
