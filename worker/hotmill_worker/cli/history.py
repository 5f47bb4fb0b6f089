"""`history` and `acknowledge`: what a live mill has rolled and been told, and what needs a planner's attention."""

import getpass
import json
import uuid
from collections.abc import Iterator
from datetime import datetime, tzinfo

import click

from hotmill_worker.cli.delivery import deliver, wait_options
from hotmill_worker.cli.event_files import checked
from hotmill_worker.cli.redis_flags import choose_mill, mill_option, store_options
from hotmill_worker.cli.report import columns, local_time, print_json, print_lines
from hotmill_worker.errors import BadInput
from hotmill_worker.files import TableOptions, read_time
from hotmill_worker.files.documents import Document
from hotmill_worker.files.history import write_history
from hotmill_worker.files.options import find_zone
from hotmill_worker.journal.wording import in_zone
from hotmill_worker.service.settings import KEEP_DECISIONS
from hotmill_worker.service.store import Store
from hotmill_worker.service.store.lookback import Json, Lookback
from hotmill_worker.text import counted

MOST_SHIFTS = 1_000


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
    name, zone, lookback = choose_mill(store, mill), find_zone(timezone), Lookback(store)
    if shifts and decisions:
        raise BadInput("give either --shifts or --decisions")
    if out and (shifts or decisions or as_json):
        raise BadInput("--out writes the table of slabs: it does not go with --shifts, --decisions or --json")
    start = datetime.fromisoformat(read_time(since, TableOptions(timezone=timezone), "--since")) if since else None
    if shifts or decisions:
        rows = lookback.shifts(name, MOST_SHIFTS, start) if shifts else lookback.decisions(name, start, KEEP_DECISIONS)
        if as_json:
            print_json(rows[::-1])
        else:
            print_lines((_shift_lines if shifts else _decision_lines)(rows[::-1], zone))
    elif as_json:
        print_json(lookback.rolled(name, start))
    else:
        turns = lookback.turns(name, start)
        write_history(out or "-", turns, timezone)
        if out and out != "-":
            slabs = counted(sum(len(turn.slabs) for turn in turns), "slab")
            print_lines([f"Wrote {name} to {out}: {slabs} in {counted(len(turns), 'turn')}"])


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
    topics = {each.rpartition(".")[0] for each in listed}  # an entry may have grown since it was read
    for each in ids:
        if each.rpartition(".")[0] not in topics or not each.rpartition(".")[2].isdecimal():
            raise BadInput(f"the attention list has no entry {each!r}: it has {', '.join(listed) or 'none'}")
    if not listed:
        return print_lines([f"Nothing in {name} needs attention"])
    event = {"id": uuid.uuid4().hex, "type": "attention.acknowledged", "data": {"ids": list(ids) or listed}}
    raw = json.dumps(event | {"source": source or _login()}).encode()
    deliver(store, name, checked([Document("the acknowledgement", raw)]), wait, timeout)


def _login() -> str | None:
    try:
        return getpass.getuser()
    except (KeyError, OSError):  # a container's user may have no name
        return None


def _shift_lines(shifts: list[Json], zone: tzinfo) -> Iterator[str]:
    titles = (f"shift from ({zone})", "slabs", "km", "turns", "km per turn", "idle min", "late slabs", "as planned")
    rows = [
        (
            local_time(datetime.fromisoformat(shift["from"]), zone),
            f"{shift['slabs']:,}",
            f"{shift['km']:,.1f}",
            f"{shift['turns']:,}",
            "" if shift["km_per_turn"] is None else f"{shift['km_per_turn']:,.1f}",
            f"{shift['idle_s'] / 60:,.0f}",
            f"{shift['late_slabs']:,}",
            "" if shift["as_planned"] is None else f"{shift['as_planned']:.0%}",
        )
        for shift in shifts
    ]
    return columns([titles, *rows], range(1, len(titles)))


def _decision_lines(decisions: list[Json], zone: tzinfo) -> Iterator[str]:
    rows = [
        (in_zone(each["at"], zone), str(each["version"]), each["source"] or "", in_zone(each["text"], zone))
        for each in decisions
    ]
    return columns([(f"time ({zone})", "version", "who", "what"), *rows], {1})
