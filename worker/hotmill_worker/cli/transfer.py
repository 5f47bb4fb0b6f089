"""`export`, `backup`, `restore` and `remove`: a live mill to a file, back from one, and gone."""

import json

import click

from hotmill_worker.cli.redis_flags import choose_mill, mill_option, store_options
from hotmill_worker.cli.report import counted, print_lines
from hotmill_worker.errors import BadInput, Unavailable
from hotmill_worker.files import read_json
from hotmill_worker.files.decoding import name_of
from hotmill_worker.files.new_file import write_new
from hotmill_worker.mill import DamagedState, Mill, NewerFormat
from hotmill_worker.service.store import Store, backup_file
from hotmill_worker.service.store.backup import Snapshot, erase, put, take
from hotmill_worker.service.store.keys import MILLS, Keys, position
from hotmill_worker.service.store.way_back import in_format
from hotmill_worker.service.work.live import load_mill, wall_time
from hotmill_worker.text import printable

file_argument = click.argument("path", metavar="[FILE]", default="-")
overwrite_option = click.option("--force", is_flag=True, help="Replace FILE if it exists.")


@click.command()
@store_options
@mill_option
@overwrite_option
@file_argument
def export(store: Store, mill: str | None, force: bool, path: str) -> None:
    """Write a mill as a problem that `solve` reads.

    It is the mill as of its last schedule, with what is rolled and frozen. FILE defaults to standard output.
    """
    copy = load_mill(store, choose_mill(store, mill))
    problem = copy.problem()
    write_new(path, json.dumps(problem.model_dump(mode="json", exclude_none=True), indent=1), force)
    if path != "-":
        print_lines([f"Wrote {copy.name} to {path}: version {copy.version}, {counted(len(problem.slabs), 'slab')}"])


@click.command()
@store_options
@mill_option
@overwrite_option
@click.option(
    "--format",
    "file_format",
    type=click.IntRange(1, backup_file.FORMAT),
    default=backup_file.FORMAT,
    help="Convert the mill for an earlier release: 2 for 0.2.0, or 1 for 0.1.0. What that release lacks is lost.",
)
@file_argument
def backup(store: Store, mill: str | None, force: bool, file_format: int, path: str) -> None:
    """Write a whole mill to a file, for `restore`.

    The mill may go on running. FILE defaults to standard output.
    """
    name = choose_mill(store, mill)
    snapshot = take(store, name)
    if fault := _fault(snapshot):
        raise Unavailable(f"mill {name}: no backup was written: {fault}")
    snapshot = in_format(snapshot, file_format)
    write_new(path, backup_file.encode(name, snapshot, wall_time(store), file_format), force)
    if path != "-":
        print_lines([f"Wrote {name} to {path}: {_contents(snapshot)}"])


@click.command()
@store_options
@click.option("--mill", metavar="NAME", help="Default: the name in the backup.")
@click.option("--force", is_flag=True, help="Replace a mill of that name, and its unread events.")
@click.option("--keep-events", is_flag=True, help="Replace a mill of that name, which then takes in the events since.")
@file_argument
def restore(store: Store, mill: str | None, force: bool, keep_events: bool, path: str) -> None:
    """Put a mill from `backup` on a server.

    Workers there carry on with its next version. FILE defaults to standard input.
    """
    name, snapshot = backup_file.decode(read_json(path), name_of(path))
    if fault := _fault(snapshot):
        raise BadInput(f"{name_of(path)}: {fault}")
    target = choose_mill(store, mill or name, must_exist=False)
    put(store, target, snapshot if target == name else snapshot.renamed(target), force or keep_events, keep_events)
    print_lines([f"Restored {target} on {store.address}: {_contents(snapshot)}"])
    if keep_events:
        print_lines(["The events since the backup were kept, and will be taken in again"])


@click.command()
@store_options
@click.option("--mill", metavar="NAME", required=True, help="It must be named, even if it is the only one.")
@click.option("--yes", "-y", is_flag=True, help="Do not ask.")
def remove(store: Store, mill: str, yes: bool) -> None:
    """Delete a mill, with its events, schedules and history.

    This cannot be undone, except from a `backup`. Stop the mill's producers first.
    """
    keys = Keys.of(mill)
    # A name that is refused, or no longer listed, can be removed too.
    if not store.redis.sismember(MILLS, mill) and not store.redis.exists(*keys):
        choose_mill(store, mill)
    pipe = store.redis.pipeline()
    pipe.xlen(keys.events)
    pipe.xlen(keys.schedules)
    pipe.zcard(keys.rolled_at)
    events, schedules, rolled = pipe.execute()
    sizes = f"{counted(events, 'event')}, {counted(schedules, 'schedule')}, {counted(rolled, 'rolled slab')}"
    if not yes and not _confirmed(f"Delete the mill {printable(mill)} on {store.address} for good, with {sizes}?"):
        raise Unavailable("nothing was removed; in a script, add --yes")
    erase(store, mill)
    print_lines([f"Removed {mill} from {store.address}: {sizes}"])


def _confirmed(question: str) -> bool:
    try:
        return click.confirm(question, err=True)
    # This comes from Ctrl-C, or from having nobody to ask.
    except click.Abort:
        click.echo(err=True)
        return False


def _fault(snapshot: Snapshot) -> str | None:
    """Why no worker of this release could carry on from it."""
    try:
        mill = Mill.load("", snapshot.state)
    except (NewerFormat, DamagedState) as error:
        return str(error)
    return None if mill.cursor == snapshot.cursor else "the stored state is incomplete"


def _contents(snapshot: Snapshot) -> str:
    unread = sum(position(entry.decode()) > position(snapshot.cursor) for entry, _ in snapshot.events)
    return (
        f"version {int(snapshot.head.get(b'version', 0))}, {counted(len(snapshot.schedules), 'schedule')}, "
        f"{counted(len(snapshot.events), 'event')} ({unread:,} unread), {counted(len(snapshot.rejected), 'rejection')}"
        f", {counted(len(snapshot.rolled), 'rolled slab')}"
    )
