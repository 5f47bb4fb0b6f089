"""Adding events to a mill's stream, and finding out what became of them."""

import time
from collections import Counter
from collections.abc import Callable
from typing import Any

import click

from hotmill_schemas import PublishedSchedule
from hotmill_worker.cli.report import cost_line, count_line, counted, print_lines
from hotmill_worker.errors import Unavailable
from hotmill_worker.files.documents import Document
from hotmill_worker.mill import intake
from hotmill_worker.service.store import Store
from hotmill_worker.service.store.keys import EVENT_FIELD, MILLS, SCHEDULE_FIELD, START, Keys, position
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
    schedules_from, rejected_from = (last_id(store, key) if wait else START for key in (keys.schedules, keys.rejected))
    pipe = store.redis.pipeline().sadd(MILLS, mill)
    for event in events:
        pipe.xadd(keys.events, {EVENT_FIELD: event.raw})
    is_new, *entries = pipe.execute()
    print_lines([f"Sent {counted(len(events), 'event')} to {'the new mill ' * is_new}{mill}"])
    if not wait:
        return

    sent = dict(zip(entries, events, strict=True))
    schedules = _await_schedules(store, keys, schedules_from, entries[0].decode(), entries[-1].decode(), timeout)
    rejections = (fields for _, fields in store.redis.xrange(keys.rejected, f"({rejected_from}"))
    rejected = {fields[b"entry"]: fields[b"reason"] for fields in rejections if fields[b"entry"] in sent}
    accepted = Counter(intake.decode(event.raw)["id"] for entry, event in sent.items() if entry not in rejected)
    causes = [cause for schedule in schedules for cause in schedule.changes.events]
    taken = (accepted & Counter(cause.id for cause in causes)).total()
    passed = (accepted & Counter(cause.id for cause in causes if cause.passed_over)).total()
    outcomes = f"{taken - passed:,} applied, " + f"{passed:,} passed over, " * bool(passed)
    warnings = dict.fromkeys(warning for schedule in schedules for warning in schedule.warnings)
    schedule = schedules[-1]
    print_lines(
        [
            *(f"Rejected: {sent[entry].place}: {reason.decode()}" for entry, reason in rejected.items()),
            *(f"Warning: {warning}" for warning in warnings),
            f"{outcomes}{accepted.total() - taken:,} skipped as sent before, {len(rejected):,} rejected",
            f"Version {schedule.version}: {count_line(schedule)}",
            cost_line(schedule.cost),
        ]
    )
    if rejected:
        raise SystemExit(1)


def _await_schedules(
    store: Store, keys: Keys, after: str, first: str, last: str, timeout: int
) -> list[PublishedSchedule]:
    """The schedules that take the entries from `first` to `last` into account."""
    schedules = []
    deadline = time.monotonic() + timeout
    while time.monotonic() < deadline:
        for published, fields in read_on(store, keys.schedules, after):
            after, schedule = published.decode(), PublishedSchedule.model_validate_json(fields[SCHEDULE_FIELD])
            if position(schedule.cursor) >= position(first):
                schedules.append(schedule)
            if position(schedule.cursor) >= position(last):
                return schedules
    raise Unavailable(f"no schedule came within {timeout} s. The events wait in their stream: see `hotmill status`")
