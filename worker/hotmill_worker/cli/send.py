"""`send`: events, slabs, rules or a sequence, from a file to a live mill."""

import click

from hotmill_schemas import Rules
from hotmill_schemas.events import Configuration
from hotmill_worker.cli.delivery import deliver, wait_options
from hotmill_worker.cli.event_files import event_options, is_file_given, new_event, read_events, table_events
from hotmill_worker.cli.imposing import SequenceFlags, sequence_options
from hotmill_worker.cli.new_mill import refuse_empty_mill
from hotmill_worker.cli.redis_flags import choose_mill, mill_option, store_options
from hotmill_worker.cli.report import tell
from hotmill_worker.errors import BadInput
from hotmill_worker.files import TableOptions, is_table, read_rules
from hotmill_worker.files.decoding import name_of
from hotmill_worker.files.documents import Document
from hotmill_worker.service.mill_names import name_fault
from hotmill_worker.service.store import Store
from hotmill_worker.service.work.live import ignored_fields, load_mill, mill_time, take_backlog, wall_time


@click.command()
@store_options
@mill_option
@click.option("--rules", "rules_file", metavar="FILE", help="Give the mill these rules, before any table of slabs.")
@sequence_options
@wait_options
@event_options
def send(
    store: Store,
    mill: str | None,
    rules_file: str | None,
    sequence: SequenceFlags | None,
    wait: bool,
    timeout: int,
    path: str,
    as_table: bool,
    table: TableOptions,
) -> None:
    """Send events, slabs, rules or a sequence to a mill.

    FILE (default: standard input) holds events as JSON lines or a JSON array, or a table of slabs. --rules and
    --sequence need no FILE. If any of it is malformed, nothing is sent. A new name for --mill makes a new mill, if it
    is given rules.
    """
    # A named mill is not looked up, since a producer's ACL may not list the mills.
    name = mill if mill and not name_fault(mill) else choose_mill(store, mill)
    slabs_file = path if as_table or is_table(path) else None
    if not (slabs_file or rules_file or sequence):
        events = read_events(path, table.encoding, ignored=ignored_fields(store, name))
        refuse_empty_mill(store, name, events)
    elif not slabs_file and is_file_given():
        flag = "--rules" if rules_file else "--sequence"
        event = "mill.configured" if rules_file else "plan.imposed"
        raise BadInput(f"{flag} goes alone or with a table of slabs: among events, send a {event}")
    else:
        events = _tried_events(_MillCopy(store, name), rules_file, slabs_file, sequence, table)
    deliver(store, name, events, wait, timeout)


class _MillCopy:
    """Only the mill knows which slabs are new and which are frozen, so the events are tried on a copy of it."""

    def __init__(self, store: Store, name: str) -> None:
        self.mill = load_mill(store, name)
        take_backlog(store, self.mill)
        self._wall = wall_time(store)
        self.time = mill_time(self.mill, self._wall)
        self.events: list[Document] = []

    def apply(self, *events: Document) -> None:
        for event in events:
            outcome = self.mill.apply(f"{int(self._wall.timestamp() * 1000)}-0", event.raw, self._wall)
            if outcome.outcome == "rejected":
                raise BadInput(f"{event.place}: {outcome.reason}")
            self.events.append(event)


def _tried_events(
    copy: _MillCopy, rules_file: str | None, slabs_file: str | None, sequence: SequenceFlags | None, table: TableOptions
) -> list[Document]:
    """The rules come first, then the slabs, and then the sequence, which may name those slabs."""
    if rules_file:
        settings: dict[str, object] = {"rules": read_rules(rules_file, table)}
        if not copy.mill.settings:
            settings |= _freeze_for_heating(Rules.model_validate(settings["rules"]))
        copy.apply(new_event(rules_file, copy.time, type="mill.configured", data=settings))
    if not copy.mill.settings:
        raise BadInput(f"the mill {copy.mill.name!r} is not configured yet: add --rules RULES.json")
    if slabs_file:
        copy.apply(*table_events(slabs_file, table, copy.time, copy.mill.problem()))
    if sequence:
        copy.apply(sequence.event(table, copy.time))
    elif slabs_file:
        tell(f"{name_of(slabs_file)}: the order of its rows is ignored; --sequence FILE imposes an order")
    return copy.events


def _freeze_for_heating(rules: Rules) -> dict[str, int]:
    """A new mill must freeze a slab before it goes into the furnace, which the default `freeze_s` may not do."""
    if rules.heating_s <= Configuration.model_fields["freeze_s"].default:
        return {}
    tell(f"the new mill's freeze_s is set to the rules' heating_s, {rules.heating_s:,} s")
    return {"freeze_s": rules.heating_s}
