"""`serve`, and its three parts as commands of their own. Each imports only what it runs."""

import os
import signal
import socket
from contextlib import suppress
from pathlib import Path
from typing import Any

import click

from hotmill_worker.cli.redis_flags import data_dir_option, redis_url_option
from hotmill_worker.service import logs
from hotmill_worker.service.processes import ports
from hotmill_worker.service.processes.supervisor import HOTMILL, Supervisor
from hotmill_worker.service.settings import ServiceSettings
from hotmill_worker.service.store import Store
from hotmill_worker.service.store.address import Address
from hotmill_worker.service.web import accounts

DEFAULTS = ServiceSettings.model_construct()

host_option = click.option("--host", help=f"The address for HTTP. Default: {DEFAULTS.host}.")
port_option = click.option("--port", type=int, help=f"The port for HTTP; 0 takes a free one. Default: {DEFAULTS.port}.")
planners_option = click.option(
    "--planners-file",
    type=click.Path(dir_okay=False, path_type=Path),
    help="Turn writing on, for the planners of this file: see `hotmill planner`. Default: HTTP is read-only.",
)
read_login_option = click.option(
    "--read-login/--no-read-login", default=None, help="Make reading need a login too. Default: anyone may read."
)
workers_option = click.option("--workers", type=int, help=f"Processes that solve. Default: {DEFAULTS.workers}.")
quiet_time_option = click.option(
    "--quiet-time/--no-quiet-time", default=None, help="Go on improving the plan between events. Default: on."
)


@click.command()
@redis_url_option
@data_dir_option
@click.option("--redis-port", type=int, help="The embedded server's port. Default: the last one used, or a free one.")
@host_option
@port_option
@planners_option
@read_login_option
@workers_option
@quiet_time_option
def serve(**flags: Any) -> None:
    """Run the listener, the workers and HTTP; with no URL, an embedded Redis too."""
    settings = _start(flags)
    with ports.listen(settings.host, settings.port) as listening:
        supervisor = Supervisor(settings, listening)
        with supervisor.running() as store:
            announce(store, listening)
            while supervisor.tend():
                pass


@click.command()
@redis_url_option
@data_dir_option
def listener(**flags: Any) -> None:
    """Run a listener: it wakes the workers when a mill needs a schedule."""
    from hotmill_worker.service.processes.listener import Listener

    signal.signal(signal.SIGTERM, signal.default_int_handler)
    with suppress(KeyboardInterrupt):
        Listener(Store.open(_start(flags))).run()


@click.command()
@redis_url_option
@data_dir_option
@workers_option
@quiet_time_option
def worker(**flags: Any) -> None:
    """Run a Celery worker: it takes in events and publishes schedules."""
    settings = _start(flags)
    from hotmill_worker.service.processes.tasks import create_app

    celery_worker = create_app(settings).Worker(quiet=True)
    celery_worker.start()
    raise SystemExit(celery_worker.exitcode)


@click.command()
@redis_url_option
@data_dir_option
@host_option
@port_option
@planners_option
@read_login_option
@click.option("--socket", "descriptor", type=int, hidden=True)
def http(descriptor: int | None, **flags: Any) -> None:
    """Serve the board, /metrics and /healthz."""
    from hotmill_worker.service.web import app

    settings = _start(flags)
    store = Store.open(settings)
    if descriptor is None:
        listening = ports.listen(settings.host, settings.port)
        announce(store, listening)
    else:
        listening = socket.socket(fileno=descriptor)
    with suppress(KeyboardInterrupt):
        app.serve(store, settings, listening)


def announce(store: Store, listening: socket.socket) -> None:
    click.echo(f"Board: {ports.url(listening)}\nRedis: {store.address}")


def _start(flags: dict[str, Any]) -> ServiceSettings:
    settings = ServiceSettings.load(**flags)
    if flags["redis_url"] and Address.parse(flags["redis_url"]).has_secret:
        # Anyone can read a command line, and forked children inherit it: start again with the flags as variables.
        os.execve(HOTMILL[0], [*HOTMILL, str(click.get_current_context().command.name)], settings.environment())
    if "planners_file" in flags and settings.planners_file:
        # The file is read now, so that a mistake is reported at the start and not at the first sign-in.
        accounts.read(settings.planners_file)
    logs.configure(settings)
    return settings
