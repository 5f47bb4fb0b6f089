"""`rejected`: the events that a mill refused, and a way to send one again."""

import json
from collections.abc import Iterator
from datetime import UTC
from itertools import islice

import click

from hotmill_worker.cli.delivery import deliver, wait_options
from hotmill_worker.cli.event_files import checked, read_events
from hotmill_worker.cli.redis_flags import choose_mill, mill_option, store_options
from hotmill_worker.cli.report import counted, local_time, print_json, print_lines
from hotmill_worker.errors import BadInput
from hotmill_worker.files.documents import Document
from hotmill_worker.service.settings import KEEP_REJECTED
from hotmill_worker.service.store import Store
from hotmill_worker.service.store.keys import Keys
from hotmill_worker.service.store.rejections import RejectedEvent, newest_first
from hotmill_worker.service.work.live import ignored_fields

SHOWN_EVENT_CHARS = 200


@click.command()
@store_options
@mill_option
@click.option("--limit", type=click.IntRange(1, KEEP_REJECTED), default=20, help="List the newest N. Default: 20.")
@click.option("--json", "as_json", is_flag=True, help="List them as JSON, each with its whole event.")
@click.option("--show", "shown", metavar="ENTRY", help="Print this entry's event alone, to be corrected.")
@click.option("--resend", metavar="ENTRY", help="Send this entry's event again.")
@click.option("--with", "corrected", metavar="FILE", help="For --resend: the corrected event to send in its place.")
@wait_options
def rejected(
    store: Store,
    mill: str | None,
    limit: int,
    as_json: bool,
    shown: str | None,
    resend: str | None,
    corrected: str | None,
    wait: bool,
    timeout: int,
) -> None:
    """List rejected events, or send one again."""
    name = choose_mill(store, mill)
    if (corrected or wait) and not resend:
        raise BadInput("--with and --wait go with --resend ENTRY")
    if resend:
        original = Document(f"entry {resend}", _find(store, name, resend).raw)
        ignored = ignored_fields(store, name)
        events = read_events(corrected, None, ignored=ignored) if corrected else checked([original], ignored)
        deliver(store, name, events, wait, timeout)
    elif shown:
        print_lines(_editable(_find(store, name, shown).event))
    else:
        newest = list(islice(newest_first(store, name), limit))
        newest.reverse()
        if as_json:
            print_json([rejection.model_dump(mode="json") for rejection in newest])
        else:
            print_lines(_list_lines(newest, store.redis.xlen(Keys.of(name).rejected)))


def _find(store: Store, name: str, entry: str) -> RejectedEvent:
    for rejection in newest_first(store, name):
        if rejection.entry == entry:
            return rejection
    raise BadInput(f"the mill {name!r} has no rejected entry {entry!r}: `hotmill rejected` lists them")


def _editable(text: str) -> list[str]:
    try:
        return json.dumps(json.loads(text), indent=1).split("\n")
    except (ValueError, RecursionError):
        return text.split("\n")


def _list_lines(rejections: list[RejectedEvent], total: int) -> Iterator[str]:
    for rejection in rejections:
        yield f"{rejection.entry}  {local_time(rejection.time, UTC)} UTC  {rejection.reason}"
        ellipsis = "..." if len(rejection.event) > SHOWN_EVENT_CHARS else ""
        yield f"  {rejection.event[:SHOWN_EVENT_CHARS]}{ellipsis}"
    summary = counted(total, "rejected event")
    if total > len(rejections):
        summary += f"; these are the newest {len(rejections)}"
    yield summary
