"""`send`: events or a table of slabs, from a file to a live mill."""

import click

from hotmill_schemas import Rules
from hotmill_worker.cli.delivery import deliver, wait_options
from hotmill_worker.cli.event_files import event_options, new_event, read_events, table_events
from hotmill_worker.cli.live import load_mill, mill_time, take_backlog, wall_time
from hotmill_worker.cli.new_mill import refuse_empty_mill
from hotmill_worker.cli.problem_flags import validated
from hotmill_worker.cli.redis_flags import choose_mill, mill_option, store_options
from hotmill_worker.errors import BadInput
from hotmill_worker.files import TableOptions, is_table, read_json
from hotmill_worker.files.documents import Document
from hotmill_worker.service.store import Store
from hotmill_worker.service.store.keys import name_fault


@click.command()
@store_options
@mill_option
@click.option("--rules", "rules_file", metavar="FILE", help="With a table: first configure the mill with these rules.")
@wait_options
@event_options
def send(
    store: Store,
    mill: str | None,
    rules_file: str | None,
    wait: bool,
    timeout: int,
    path: str,
    as_table: bool,
    table: TableOptions,
) -> None:
    """Send events, or a table of slabs, to a mill.

    FILE (default: standard input) holds events as JSON lines or a JSON array, or slabs as CSV, TSV or xlsx. If any of
    it is malformed, nothing is sent. A new name for --mill makes a new mill, if it is given rules.
    """
    # A named mill is not looked up, since a producer's ACL may not list the mills.
    name = mill if mill and not name_fault(mill) else choose_mill(store, mill)
    if as_table or is_table(path):
        events = _from_table(store, name, path, table, rules_file)
    elif rules_file:
        raise BadInput("--rules goes with a table of slabs: among events, send a mill.configured")
    else:
        events = read_events(path, table.encoding)
    refuse_empty_mill(store, name, events)
    deliver(store, name, events, wait, timeout)


def _from_table(store: Store, name: str, path: str, table: TableOptions, rules_file: str | None) -> list[Document]:
    """Only the mill knows which rows are new and must be whole, so the events are tried on a copy of it."""
    mill = load_mill(store, name)
    take_backlog(store, mill)
    wall = wall_time(store)
    time = mill_time(mill, wall)
    events = table_events(path, table, time)
    if rules_file:
        rules = read_json(rules_file, table.encoding)
        validated(Rules, rules, rules_file)
        events.insert(0, new_event(rules_file, time, type="mill.configured", data={"rules": rules}))
    elif not mill.settings:
        raise BadInput(f"the mill {name!r} is not configured yet: add --rules RULES.json")
    for event in events:
        outcome = mill.apply(f"{int(wall.timestamp() * 1000)}-0", event.raw, wall)
        if outcome.outcome == "rejected":
            raise BadInput(f"{event.place}: {outcome.reason}")
    return events
