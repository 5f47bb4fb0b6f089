"""Adding events to a mill's stream, and finding out what became of them."""

import time
from collections import Counter
from collections.abc import Callable, Iterator
from typing import Any

import click

from hotmill_schemas import Cause, PublishedSchedule
from hotmill_worker.cli.report import cost_line, count_line, counted, print_lines
from hotmill_worker.errors import Unavailable
from hotmill_worker.files.documents import Document
from hotmill_worker.mill import intake
from hotmill_worker.service.store import Store
from hotmill_worker.service.store.keys import EVENT_FIELD, MILLS, SCHEDULE_FIELD, START, Keys, position
from hotmill_worker.service.store.rejections import reasons_for
from hotmill_worker.service.store.streams import last_id, read_on

_WAIT = click.option("--wait", is_flag=True, help="Report the outcome; end with status 1 if an event is rejected.")
_TIMEOUT = click.option(
    "--timeout", type=click.IntRange(min=1), default=300, metavar="SECONDS", help="How long to --wait. Default: 300."
)


def wait_options(command: Callable[..., Any]) -> Callable[..., Any]:
    return _WAIT(_TIMEOUT(command))


def deliver(store: Store, mill: str, events: list[Document], wait: bool, timeout: int) -> None:
    """All of the events reach the stream, side by side, or none does."""
    keys = Keys.of(mill)
    # A producer's ACL lets it read nothing, so the streams are looked at only for --wait.
    last_schedule = last_id(store, keys.schedules) if wait else START
    last_rejection = last_id(store, keys.rejected) if wait else START
    pipe = store.redis.pipeline()
    pipe.sadd(MILLS, mill)
    for event in events:
        pipe.xadd(keys.events, {EVENT_FIELD: event.raw})
    is_new, *entries = pipe.execute()
    receiver = f"the new mill {mill}" if is_new else mill
    print_lines([f"Sent {counted(len(events), 'event')} to {receiver}"])
    if not wait:
        return

    sent = {entry.decode(): event for entry, event in zip(entries, events, strict=True)}
    schedules = _await_schedules(store, keys, last_schedule, list(sent), timeout)
    rejected = reasons_for(store, keys.rejected, last_rejection, sent)
    print_lines(_outcome_lines(sent, rejected, schedules))
    if rejected:
        raise SystemExit(1)


def _outcome_lines(
    sent: dict[str, Document], rejected: dict[str, str], schedules: list[PublishedSchedule]
) -> Iterator[str]:
    for entry, reason in rejected.items():
        yield f"Rejected: {sent[entry].place}: {reason}"
    for warning in dict.fromkeys(warning for schedule in schedules for warning in schedule.warnings):
        yield f"Warning: {warning}"
    accepted = [event for entry, event in sent.items() if entry not in rejected]
    causes = [cause for schedule in schedules for cause in schedule.changes.events]
    yield f"{_accepted_in_words(accepted, causes)}, {len(rejected):,} rejected"
    newest = schedules[-1]
    yield f"Version {newest.version}: {count_line(newest)}"
    yield cost_line(newest.cost)


def _accepted_in_words(accepted: list[Document], causes: list[Cause]) -> str:
    """An event that was not rejected, and is the cause of no schedule, was skipped as a repeat."""
    ids = Counter(intake.decode(event.raw)["id"] for event in accepted)
    taken = (ids & Counter(cause.id for cause in causes)).total()
    passed_over = (ids & Counter(cause.id for cause in causes if cause.passed_over)).total()
    parts = [f"{taken - passed_over:,} applied"]
    if passed_over:
        parts.append(f"{passed_over:,} passed over")
    parts.append(f"{len(accepted) - taken:,} skipped as sent before")
    return ", ".join(parts)


def _await_schedules(store: Store, keys: Keys, after: str, entries: list[str], timeout: int) -> list[PublishedSchedule]:
    """Returns the schedules that take these entries into account."""
    schedules = []
    deadline = time.monotonic() + timeout
    while time.monotonic() < deadline:
        for stream_id, fields in read_on(store, keys.schedules, after):
            after = stream_id.decode()
            schedule = PublishedSchedule.model_validate_json(fields[SCHEDULE_FIELD])
            if position(schedule.cursor) >= position(entries[0]):
                schedules.append(schedule)
            if position(schedule.cursor) >= position(entries[-1]):
                return schedules
    raise Unavailable(f"no schedule came within {timeout} s. The events wait in their stream: see `hotmill status`")
