"""`what-if`: events tried on a copy of a live mill."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import datetime, tzinfo
from typing import Any

import click

from hotmill_schemas import PublishedSchedule
from hotmill_worker import mill as mills
from hotmill_worker.cli.changes import change_line, difference_lines, headline
from hotmill_worker.cli.event_files import event_options, is_file_given, new_event, read_events, table_events
from hotmill_worker.cli.imposing import SequenceFlags, sequence_options
from hotmill_worker.cli.redis_flags import choose_mill, mill_option, store_options
from hotmill_worker.cli.report import count_line, print_json, print_lines, tell
from hotmill_worker.cli.solve import finite, seed_option
from hotmill_worker.errors import BadInput
from hotmill_worker.files import TableOptions, is_table
from hotmill_worker.files.documents import Document, refusal
from hotmill_worker.files.options import find_zone
from hotmill_worker.loading import load_solver
from hotmill_worker.service.store import Store
from hotmill_worker.service.work.live import load_mill, mill_time, take_backlog, wall_time
from hotmill_worker.text import counted

# A gain of this share of the total cost is pointed out if the events did not cause it.
NOTABLE_GAIN = 0.002


@click.command("what-if")
@store_options
@mill_option
@click.option(
    "--time-limit", type=click.FloatRange(min=0), callback=finite, metavar="SECONDS", help="Default: its solve_ms."
)
@seed_option
@click.option("--json", "as_json", is_flag=True, help="Print the schedule that would follow, with its `changes`.")
@sequence_options
@event_options
def what_if(
    store: Store,
    mill: str | None,
    as_json: bool,
    sequence: SequenceFlags | None,
    path: str,
    as_table: bool,
    table: TableOptions,
    **search: Any,
) -> None:
    """Print what events, slabs or a sequence would change. Publishes nothing.

    FILE is what `send` takes, except that an event may leave out its `id` and `time`. --sequence needs no FILE.
    """
    copy = load_mill(store, choose_mill(store, mill))
    zone = find_zone(table.timezone or "UTC")
    backlog = take_backlog(store, copy)
    if not copy.settings:
        raise BadInput(f"the mill {copy.name!r} is not configured yet")
    time = mill_time(copy, wall_time(store))
    events = []
    if as_table or is_table(path):
        events += table_events(path, table, time, copy.problem())
    elif is_file_given() or not sequence:
        events += read_events(path, table.encoding, time, copy.settings.ignore_fields)
    if sequence:
        events.append(sequence.event(table, time))

    load_solver(tell)
    wall = wall_time(store)
    # What would change anyway is no part of the difference.
    if backlog or (copy.next_due() or wall) < wall:
        tell("the published schedule is behind its events or the clock: comparing with the one that is due")
        copy.replan(wall, **search)
    before, after = _tried(copy, events, wall, search)
    _, without_events = _tried(copy, [new_event("", time, type="clock.ticked")], wall, search)
    drift = without_events.changes.cost
    if drift < -NOTABLE_GAIN * after.cost.total:
        tell(f"not all of this is the events' doing: without them, the same search changes the cost by {drift:+,.2f}")
    if as_json:
        print_json(after.model_dump(mode="json"))
    elif before:
        print_lines(_lines(before, after, zone))


def _tried(
    copy: mills.Mill, events: list[Document], wall: datetime, search: dict[str, Any]
) -> tuple[PublishedSchedule | None, PublishedSchedule]:
    """The schedules before and after the events. `search` holds the time limit and the seed."""
    outcomes, before, after = mills.what_if(copy, [event.raw for event in events], wall, **search)
    notes = defaultdict(list)
    for event, outcome in zip(events, outcomes, strict=True):
        notes[outcome.outcome].append(f"{event.place}: {outcome.outcome}: {outcome.reason}")
    if notes["rejected"]:
        raise refusal(notes["rejected"])
    for note in notes["skipped"]:
        tell(note)
    return before, after


def _lines(before: PublishedSchedule, after: PublishedSchedule, zone: tzinfo) -> Iterator[str]:
    yield f"{headline(before, zone)}, after {counted(len(after.changes.events), 'event')}:"
    yield ""
    yield from difference_lines(before, after, zone)
    yield ""
    for warning in after.warnings:
        yield f"Warning: {warning}"
    yield f"{count_line(after)}: {change_line(after)}"
    yield "Nothing was published."
