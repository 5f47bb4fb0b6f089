"""`history` and `acknowledge`: what a live mill has rolled and been told, and what needs a planner's attention."""

import getpass
import json
import uuid
from collections.abc import Iterator
from datetime import datetime, tzinfo

import click

from hotmill_schemas import Figures
from hotmill_solver import scorecard_of_turns
from hotmill_worker.cli.delivery import deliver, wait_options
from hotmill_worker.cli.event_files import checked
from hotmill_worker.cli.redis_flags import choose_mill, mill_option, store_options
from hotmill_worker.cli.report import columns, local_time, print_json, print_lines, scorecard_lines, tell
from hotmill_worker.errors import BadInput
from hotmill_worker.files import TableOptions, read_time
from hotmill_worker.files.documents import Document
from hotmill_worker.files.history import write_history
from hotmill_worker.files.options import find_zone
from hotmill_worker.journal.wording import in_zone
from hotmill_worker.scorecard_text import LABELS
from hotmill_worker.service.settings import KEEP_DECISIONS
from hotmill_worker.service.store import Store
from hotmill_worker.service.store.lookback import Json, Lookback
from hotmill_worker.text import counted

MOST_SHIFTS = 1_000

# A shift counts its turns and late slabs in its own way, so only these are taken from its scorecard.
_SHIFT_FIGURES = ("tonnes", "hot_share", "fuel_gj", "co2_t")


@click.command()
@store_options
@mill_option
@click.option("--since", metavar="TIME", help="Default: as far back as the mill's retain_s.")
@click.option("--out", metavar="FILE", help="Write the table as .csv or .xlsx. Default: CSV on standard output.")
@click.option("--shifts", is_flag=True, help="Print each shift's figures instead.")
@click.option("--decisions", is_flag=True, help="Print who decided what, and when, instead.")
@click.option("--json", "as_json", is_flag=True, help="Print JSON, with times in UTC.")
@click.option("--timezone", default="UTC", metavar="ZONE", help="For --since and the times shown. Default: UTC.")
def history(
    store: Store,
    mill: str | None,
    since: str | None,
    out: str | None,
    shifts: bool,
    decisions: bool,
    as_json: bool,
    timezone: str,
) -> None:
    """Write what a mill has rolled, as the table that `learn` and `compare` read."""
    name = choose_mill(store, mill)
    zone = find_zone(timezone)
    lookback = Lookback(store)
    is_table = not (shifts or decisions or as_json)
    if shifts and decisions:
        raise BadInput("give either --shifts or --decisions")
    if out and not is_table:
        raise BadInput("--out writes the table of slabs: it does not go with --shifts, --decisions or --json")
    start = datetime.fromisoformat(read_time(since, TableOptions(timezone=timezone), "--since")) if since else None
    if is_table:
        _write_table(lookback, name, start, out or "-", timezone)
        return
    if shifts:
        rows = lookback.shifts(name, MOST_SHIFTS, start)[::-1]
    elif decisions:
        rows = lookback.decisions(name, start, KEEP_DECISIONS)[::-1]
    else:
        rows = lookback.rolled(name, start)
    if as_json:
        print_json(rows)
    else:
        print_lines(_shift_lines(rows, zone) if shifts else _decision_lines(rows, zone))


def _write_table(lookback: Lookback, name: str, since: datetime | None, out: str, timezone: str) -> None:
    turns = lookback.turns(name, since)
    write_history(out, turns, timezone)
    rules = lookback.rules(name)
    timed = [list(zip(turn.slabs, turn.starts, strict=True)) for turn in turns]
    scorecard = list(scorecard_lines(scorecard_of_turns(rules, timed))) if rules else []
    if out != "-":
        slabs = counted(sum(map(len, timed)), "slab")
        print_lines([f"Wrote {name} to {out}: {slabs} in {counted(len(turns), 'turn')}", *scorecard])
    elif scorecard:
        # Standard output holds the table alone.
        tell(scorecard[0])


@click.command()
@store_options
@mill_option
@click.option("--all", "everything", is_flag=True, help="Every entry that is on the list now.")
@click.option("--as", "source", metavar="NAME", help="Who acknowledges. Default: your login name.")
@wait_options
@click.argument("ids", metavar="[ID]...", nargs=-1)
def acknowledge(
    store: Store, mill: str | None, everything: bool, source: str | None, wait: bool, timeout: int, ids: tuple[str, ...]
) -> None:
    """Take entries off a mill's attention list. `hotmill status` shows them, each with its ID."""
    name = choose_mill(store, mill)
    if everything == bool(ids):
        raise BadInput("give either the IDs that `hotmill status` shows, or --all")
    listed = [entry["id"] for entry in Lookback(store).attention(name)]
    # An id is a topic and a count. Only the topic must match, since an entry may have grown since it was read.
    topics = {each.rpartition(".")[0] for each in listed}
    for each in ids:
        topic, _, count = each.rpartition(".")
        if topic not in topics or not count.isdecimal():
            raise BadInput(f"the attention list has no entry {each!r}: it has {', '.join(listed) or 'none'}")
    if not listed:
        return print_lines([f"Nothing in {name} needs attention"])
    event = {"id": uuid.uuid4().hex, "type": "attention.acknowledged", "data": {"ids": list(ids) or listed}}
    raw = json.dumps(event | {"source": source or _login()}).encode()
    deliver(store, name, checked([Document("the acknowledgement", raw)]), wait, timeout)


def _login() -> str | None:
    try:
        return getpass.getuser()
    except (KeyError, OSError):
        # A container's user may have no name.
        return None


def _shift_lines(shifts: list[Json], zone: tzinfo) -> Iterator[str]:
    def column(key: str, form: str) -> list[str]:
        return ["" if shift[key] is None else format(shift[key], form) for shift in shifts]

    table = {f"shift from ({zone})": [local_time(datetime.fromisoformat(shift["from"]), zone) for shift in shifts]}
    scorecards = [Figures.model_validate(shift.get("figures") or {}) for shift in shifts]
    for field in _SHIFT_FIGURES:
        values = [getattr(figures, field) for figures in scorecards]
        if any(value is not None for value in values):
            table[LABELS[field].words] = [LABELS[field].text(value) for value in values]
    table |= {
        "slabs": column("slabs", ","),
        "km": column("km", ",.1f"),
        "turns": column("turns", ","),
        "km per turn": column("km_per_turn", ",.1f"),
        "idle min": [f"{shift['idle_s'] / 60:,.0f}" for shift in shifts],
        "late slabs": column("late_slabs", ","),
        "as planned": column("as_planned", ".0%"),
    }
    return columns([list(table), *zip(*table.values(), strict=True)], right=range(1, len(table)))


def _decision_lines(decisions: list[Json], zone: tzinfo) -> Iterator[str]:
    rows = [(f"time ({zone})", "version", "who", "what")]
    for decision in decisions:
        what = in_zone(decision["text"], zone)
        if comment := decision.get("comment"):
            what += f' ("{comment}")'
        rows.append((in_zone(decision["at"], zone), str(decision["version"]), decision["source"] or "", what))
    return columns(rows, right={1})
