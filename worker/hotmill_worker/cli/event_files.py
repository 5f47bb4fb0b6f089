"""Events from users' files, checked as a worker would check them."""

import json
import uuid
from collections.abc import Callable, Collection, Iterable
from contextlib import suppress
from datetime import datetime
from typing import Any

import click
from click.core import ParameterSource

from hotmill_schemas import Problem
from hotmill_schemas.events import MillConfigured
from hotmill_schemas.limits import MAX_SLABS_PER_EVENT
from hotmill_worker.cli.table_flags import table_options
from hotmill_worker.errors import BadInput
from hotmill_worker.files import TableOptions, read_slabs
from hotmill_worker.files.decoding import name_of
from hotmill_worker.files.documents import Document, read_documents, refusal
from hotmill_worker.mill import intake

# A mill's `ignore_fields` are None where they cannot be known.
Ignored = Collection[str] | None


def event_options(command: Callable[..., Any]) -> Callable[..., Any]:
    """Pass `path`, `as_table` and `table`."""
    slabs = click.option("--slabs", "as_table", is_flag=True, help="Read a table of slabs, whatever the file's name.")
    return click.argument("path", metavar="[FILE]", default="-")(slabs(table_options(command)))


def is_file_given() -> bool:
    """Whether the command line names a FILE, or "-", and does not leave it to the default."""
    return click.get_current_context().get_parameter_source("path") is not ParameterSource.DEFAULT


def read_events(
    path: str, encoding: str | None, default_time: datetime | None = None, ignored: Ignored = ()
) -> list[Document]:
    """With `default_time`, an event may leave out its `id` and `time`."""
    events = read_documents(path, encoding)
    if not events:
        raise BadInput(f"{name_of(path)}: it holds no event")
    return checked([_completed(event, default_time) for event in events] if default_time else events, ignored)


def table_events(path: str, table: TableOptions, time: datetime, mill: Problem | None = None) -> list[Document]:
    """`mill` tells which slabs are new, and so may be filled up, and which fields its rules depend on."""
    rules = mill.rules if mill else None
    known = {slab.id for slab in mill.slabs} if mill else None
    slabs = read_slabs(path, table, partial=True, rules=rules, known=known)
    parts = (slabs[first : first + MAX_SLABS_PER_EVENT] for first in range(0, len(slabs), MAX_SLABS_PER_EVENT))
    if not slabs:
        raise BadInput(f"{name_of(path)}: it holds no slab")
    return checked([new_event(name_of(path), time, type="caster.released", data={"slabs": part}) for part in parts])


def new_event(place: str, at: datetime, /, **fields: object) -> Document:
    event = {"id": uuid.uuid4().hex, "time": at.isoformat(timespec="seconds")} | fields
    return Document(place, json.dumps(event).encode())


def checked(events: list[Document], ignored: Ignored = ()) -> list[Document]:
    if faults := list(_faults(events, ignored)):
        raise refusal(faults)
    return events


def _faults(events: list[Document], ignored: Ignored) -> Iterable[str]:
    for event in events:
        try:
            parsed = intake.validate(intake.decode(event.raw), ignored or ())
        except intake.Refusal as cause:
            if ignored is not None or not isinstance(cause, intake.ForeignField):
                yield f"{event.place}: {cause}"
        else:
            if isinstance(parsed, MillConfigured) and "ignore_fields" in parsed.data.model_fields_set:
                ignored = parsed.data.ignore_fields


def _completed(event: Document, time: datetime) -> Document:
    with suppress(intake.Refusal):  # `checked` reports it
        return new_event(event.place, time, **intake.decode(event.raw))
    return event
