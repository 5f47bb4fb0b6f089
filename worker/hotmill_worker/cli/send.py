"""`send`: events, slabs, rules or a sequence, from a file to a live mill."""

import click
from click.core import ParameterSource

from hotmill_worker.cli.delivery import deliver, wait_options
from hotmill_worker.cli.event_files import event_options, new_event, read_events, table_events
from hotmill_worker.cli.new_mill import refuse_empty_mill
from hotmill_worker.cli.redis_flags import choose_mill, mill_option, store_options
from hotmill_worker.cli.report import tell
from hotmill_worker.cli.sequences import read_sequence
from hotmill_worker.errors import BadInput
from hotmill_worker.files import TableOptions, is_table, read_rules
from hotmill_worker.files.decoding import name_of
from hotmill_worker.files.documents import Document
from hotmill_worker.service.store import Store
from hotmill_worker.service.store.keys import name_fault
from hotmill_worker.service.work.live import ignored_fields, load_mill, mill_time, take_backlog, wall_time


@click.command()
@store_options
@mill_option
@click.option("--rules", "rules_file", metavar="FILE", help="Give the mill these rules, before any table of slabs.")
@click.option("--sequence", "sequence_file", metavar="FILE", help="Impose the order of this rolling list or schedule.")
@click.option("--override", is_flag=True, help="The sequence stands even where it breaks a rule.")
@click.option(
    "--based-on",
    type=click.IntRange(min=1),
    metavar="VERSION",
    help="Refuse the sequence if a slab in it has frozen, rolled or left since this version.",
)
@wait_options
@event_options
def send(
    store: Store,
    mill: str | None,
    rules_file: str | None,
    sequence_file: str | None,
    override: bool,
    based_on: int | None,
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
    has_table = as_table or is_table(path)
    if not sequence_file and (override or based_on):
        raise BadInput("--override and --based-on go with --sequence FILE")
    if not (has_table or rules_file or sequence_file):
        events = read_events(path, table.encoding, ignored=ignored_fields(store, name))
        refuse_empty_mill(store, name, events)
        deliver(store, name, events, wait, timeout)
        return
    if not has_table and click.get_current_context().get_parameter_source("path") is not ParameterSource.DEFAULT:
        flag, event = ("--rules", "mill.configured") if rules_file else ("--sequence", "plan.imposed")
        raise BadInput(f"{flag} goes alone or with a table of slabs: among events, send a {event}")

    trial = _Trial(store, name)
    if rules_file:
        rules = read_rules(rules_file, table)
        trial.add(new_event(rules_file, trial.time, type="mill.configured", data={"rules": rules}))
    if not trial.mill.settings:
        raise BadInput(f"the mill {name!r} is not configured yet: add --rules RULES.json")
    if has_table:
        trial.add(*table_events(path, table, trial.time, trial.mill.problem()))
    if sequence_file:
        data = {"turns": _turns(sequence_file, table), "override": override}
        data |= {"based_on": based_on} if based_on else {}
        trial.add(new_event(name_of(sequence_file), trial.time, type="plan.imposed", data=data))
    elif has_table:
        tell(f"{name_of(path)}: the order of its rows is ignored; --sequence FILE imposes an order")
    deliver(store, name, trial.events, wait, timeout)


class _Trial:
    """Only the mill knows which slabs are new and which are frozen, so the events are tried on a copy of it."""

    def __init__(self, store: Store, name: str) -> None:
        self.mill = load_mill(store, name)
        take_backlog(store, self.mill)
        self._wall = wall_time(store)
        self.time = mill_time(self.mill, self._wall)
        self.events: list[Document] = []

    def add(self, *events: Document) -> None:
        for event in events:
            outcome = self.mill.apply(f"{int(self._wall.timestamp() * 1000)}-0", event.raw, self._wall)
            if outcome.outcome == "rejected":
                raise BadInput(f"{event.place}: {outcome.reason}")
            self.events.append(event)


def _turns(path: str, table: TableOptions) -> list[list[str]]:
    if turns := [turn for turn in read_sequence(path, table).ids() if turn]:
        return turns
    raise BadInput(f"{name_of(path)}: it puts no slab in a turn")
