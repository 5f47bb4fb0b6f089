"""`what-if`: events tried on a copy of a live mill."""

from collections.abc import Iterator
from datetime import tzinfo

import click

from hotmill_schemas import PublishedSchedule
from hotmill_worker import mill as mills
from hotmill_worker.cli.changes import change_line, difference_lines, headline
from hotmill_worker.cli.event_files import event_options, new_event, read_events, table_events
from hotmill_worker.cli.redis_flags import choose_mill, mill_option, store_options
from hotmill_worker.cli.report import count_line, counted, print_json, print_lines, tell
from hotmill_worker.cli.solve import finite, load_kernels, seed_option
from hotmill_worker.errors import BadInput
from hotmill_worker.files import TableOptions, is_table
from hotmill_worker.files.documents import refusal
from hotmill_worker.files.options import find_zone
from hotmill_worker.service.store import Store
from hotmill_worker.service.work.live import load_mill, mill_time, take_backlog, wall_time

NOTABLE_GAIN = 0.002  # of the total cost


@click.command("what-if")
@store_options
@mill_option
@click.option(
    "--time-limit", type=click.FloatRange(min=0), callback=finite, metavar="SECONDS", help="Default: its solve_ms."
)
@seed_option
@click.option("--json", "as_json", is_flag=True, help="Print the schedule that would follow, with its `changes`.")
@event_options
def what_if(
    store: Store,
    mill: str | None,
    time_limit: float | None,
    seed: int,
    as_json: bool,
    path: str,
    as_table: bool,
    table: TableOptions,
) -> None:
    """Print what events would change. Publishes nothing.

    FILE is what `send` takes, except that an event may leave out its `id` and `time`.
    """
    copy, zone = load_mill(store, choose_mill(store, mill)), find_zone(table.timezone or "UTC")
    backlog = take_backlog(store, copy)
    if not copy.settings:
        raise BadInput(f"the mill {copy.name!r} is not configured yet")
    time = mill_time(copy, wall_time(store))
    if as_table or is_table(path):
        events = table_events(path, table, time, copy.problem())
    else:
        events = read_events(path, table.encoding, time, copy.settings.ignore_fields)

    load_kernels()
    wall = wall_time(store)
    if backlog or (copy.next_due() or wall) < wall:  # what would change anyway is no part of the difference
        tell("the published schedule is behind its events or the clock: comparing with the one that is due")
        copy.replan(wall, time_limit=time_limit, seed=seed)
    outcomes, before, after = mills.what_if(copy, [e.raw for e in events], wall, time_limit=time_limit, seed=seed)
    notes = [(o.outcome, f"{e.place}: {o.outcome}: {o.reason}") for e, o in zip(events, outcomes, strict=True)]
    if rejected := [note for outcome, note in notes if outcome == "rejected"]:
        raise refusal(rejected)
    for outcome, note in notes:
        if outcome == "skipped":
            tell(note)
    tick = new_event("", time, type="clock.ticked")
    drift = mills.what_if(copy, [tick.raw], wall, time_limit=time_limit, seed=seed).after.changes.cost
    if drift < -NOTABLE_GAIN * after.cost.total:
        tell(f"not all of this is the events' doing: without them, the same search changes the cost by {drift:+,.2f}")
    if as_json:
        print_json(after.model_dump(mode="json"))
    elif before:
        print_lines(_lines(before, after, zone))


def _lines(before: PublishedSchedule, after: PublishedSchedule, zone: tzinfo) -> Iterator[str]:
    yield from (f"{headline(before, zone)}, after {counted(len(after.changes.events), 'event')}:", "")
    yield from (*difference_lines(before, after, zone), "")
    yield from (f"Warning: {warning}" for warning in after.warnings)
    yield f"{count_line(after)}: {change_line(after)}"
    yield "Nothing was published."
