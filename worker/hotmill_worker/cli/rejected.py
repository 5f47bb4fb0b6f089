"""`rejected`: the events that a mill refused, and a way to send one again."""

import json
from collections.abc import Iterator
from datetime import UTC, datetime
from itertools import islice
from typing import NamedTuple

import click

from hotmill_worker.cli.delivery import deliver, wait_options
from hotmill_worker.cli.event_files import checked, read_events
from hotmill_worker.cli.redis_flags import choose_mill, mill_option, store_options
from hotmill_worker.cli.report import counted, local_time, print_json, print_lines
from hotmill_worker.errors import BadInput
from hotmill_worker.files.documents import Document
from hotmill_worker.service.settings import KEEP_REJECTED
from hotmill_worker.service.store import Store
from hotmill_worker.service.store.keys import EVENT_FIELD, Keys, position
from hotmill_worker.service.store.streams import read_back
from hotmill_worker.service.work.live import ignored_fields

SHOWN_EVENT_CHARS = 200


class Rejection(NamedTuple):
    entry: str
    at: datetime
    reason: str
    event: bytes

    @property
    def text(self) -> str:
        return self.event.decode(errors="backslashreplace")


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
        original = Document(f"entry {resend}", _find(store, name, resend).event)
        ignored = ignored_fields(store, name)
        events = read_events(corrected, None, ignored=ignored) if corrected else checked([original], ignored)
        deliver(store, name, events, wait, timeout)
    elif shown:
        print_lines(_editable(_find(store, name, shown).text))
    else:
        newest = list(islice(_newest_first(store, name), limit))[::-1]
        if as_json:
            print_json(
                [{"entry": r.entry, "time": f"{r.at:%FT%TZ}", "reason": r.reason, "event": r.text} for r in newest]
            )
        else:
            print_lines(_list_lines(newest, store.redis.xlen(Keys.of(name).rejected)))


def _newest_first(store: Store, name: str) -> Iterator[Rejection]:
    for stamp, fields in read_back(store, Keys.of(name).rejected):
        at = datetime.fromtimestamp(position(stamp.decode())[0] // 1000, UTC)
        yield Rejection(fields[b"entry"].decode(), at, fields[b"reason"].decode(), fields[EVENT_FIELD])


def _find(store: Store, name: str, entry: str) -> Rejection:
    for rejection in _newest_first(store, name):
        if rejection.entry == entry:
            return rejection
    raise BadInput(f"the mill {name!r} has no rejected entry {entry!r}: `hotmill rejected` lists them")


def _editable(text: str) -> list[str]:
    try:
        return json.dumps(json.loads(text), indent=1).split("\n")
    except (ValueError, RecursionError):
        return text.split("\n")


def _list_lines(rejections: list[Rejection], total: int) -> Iterator[str]:
    for rejection in rejections:
        yield f"{rejection.entry}  {local_time(rejection.at, UTC)} UTC  {rejection.reason}"
        yield f"  {rejection.text[:SHOWN_EVENT_CHARS]}{'...' * (len(rejection.text) > SHOWN_EVENT_CHARS)}"
    yield counted(total, "rejected event") + (f"; these are the newest {len(rejections)}" * (total > len(rejections)))
