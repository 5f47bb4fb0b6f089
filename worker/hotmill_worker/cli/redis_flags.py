"""The flags by which a command finds Redis and a mill."""

from collections.abc import Callable
from functools import wraps
from pathlib import Path
from typing import Any

import click

from hotmill_worker.errors import BadInput
from hotmill_worker.service.mill_names import name_fault
from hotmill_worker.service.settings import ServiceSettings
from hotmill_worker.service.store import Store

Command = Callable[..., Any]

redis_url_option = click.option(
    "--redis-url",
    metavar="URL",
    help="redis://, rediss:// or redis+sentinel://. Put one with a password in HOTMILL_REDIS_URL instead. "
    "Default: the embedded server.",
)
data_dir_option = click.option(
    "--data-dir",
    type=click.Path(file_okay=False, path_type=Path),
    help=f"The embedded server's folder. Default: ./{ServiceSettings.model_fields['data_dir'].default}.",
)
mill_option = click.option("--mill", envvar="HOTMILL_MILL", metavar="NAME", help="Default: the only mill there is.")


def store_options(command: Command) -> Command:
    """Add --redis-url and --data-dir, and pass `store`. An error of Redis ends the command in words."""

    @redis_url_option
    @data_dir_option
    @wraps(command)
    def with_store(redis_url: str | None, data_dir: Path | None, **flags: Any) -> Any:
        store = Store.open(ServiceSettings.load(redis_url=redis_url, data_dir=data_dir))
        with store.reachable():
            return command(store=store, **flags)

    return with_store


def choose_mill(store: Store, name: str | None, *, must_exist: bool = True) -> str:
    """The mill that --mill names or, without the flag, the only one."""
    mills = store.roster().served
    known = f"the mills are {', '.join(mills)}" if mills else "there is no mill yet"
    if name is None:
        if len(mills) != 1:
            raise BadInput(f"name a mill with --mill: {known}")
        return mills[0]
    if fault := name_fault(name):
        raise BadInput(f"--mill: {fault}")
    if must_exist and name not in mills:
        raise BadInput(f"--mill: no mill is named {name!r}; {known}")
    return name
