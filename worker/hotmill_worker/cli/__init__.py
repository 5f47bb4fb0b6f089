"""The `hotmill` command."""

import gc
import io
import os
import sys
from importlib import import_module
from types import ModuleType
from typing import Any

import click

from hotmill_worker.errors import BadInput, Unavailable
from hotmill_worker.text import printable

# For each command, this gives the module that has a function of its name, and its line in `hotmill --help`.
# A module is imported only when its command runs.
COMMANDS: dict[str, tuple[str, str]] = {
    # files
    "init": ("init", "Write a simulated plant's slabs, rules and history."),
    "learn": ("learn", "Write a plant's rules from the turns that it rolled."),
    "compare": ("compare", "Show a plant's turns beside what hotmill would have done."),
    "solve": ("solve", "Schedule the slabs of a file."),
    "check": ("check", "Price a sequence, and list the rules that it breaks."),
    "schema": ("schema", "Print the JSON Schema of a format."),
    # service
    "demo": ("demo", "Run the service on a simulated plant, in accelerated time."),
    "serve": ("serve", "Run the whole service; with no URL, an embedded Redis too."),
    "listener": ("serve", "Run a listener, which wakes the workers."),
    "worker": ("serve", "Run a Celery worker, which turns events into schedules."),
    "http": ("serve", "Serve the board, /metrics and /healthz."),
    "status": ("status", "Show the workers, and each mill's backlog and attention list."),
    "planner": ("planner", "Say who may do what on the board and over HTTP."),
    # a live mill
    "send": ("send", "Send events, or a table of slabs, to a mill."),
    "show": ("show", "Print a mill's current schedule."),
    "what-if": ("what_if", "Print what events or a sequence would change."),
    "rejected": ("rejected", "List rejected events, or send one again."),
    "acknowledge": ("history", "Take entries off a mill's attention list."),
    "history": ("history", "Write what a mill has rolled, or its shifts or decisions."),
    "export": ("transfer", "Write a mill as a problem that `solve` reads."),
    "backup": ("transfer", "Write a whole mill to a file, for `restore`."),
    "restore": ("transfer", "Put a mill from `backup` on a server."),
    "remove": ("transfer", "Delete a mill, after asking."),
}
# The commands of these modules fork, which Windows cannot.
SERVICE_MODULES = ("demo", "serve")


def _import(name: str) -> ModuleType:
    """What is imported stays to the end, so the garbage collector need not walk it: not now, later or at exit."""
    if name not in sys.modules:
        gc.disable()
        try:
            import_module(name)
            gc.freeze()
        finally:
            gc.enable()
    return sys.modules[name]


class Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in COMMANDS:
            return None
        module, _ = COMMANDS[cmd_name]
        if module in SERVICE_MODULES and not hasattr(os, "fork"):
            raise Unavailable(f"`{cmd_name}` needs Linux or macOS: run the service there, or under WSL")
        return getattr(_import(f"{__name__}.{module}"), cmd_name.replace("-", "_"))

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        with formatter.section("Commands"):
            formatter.write_dl([(name, summary) for name, (_, summary) in COMMANDS.items()])

    def invoke(self, ctx: click.Context) -> Any:
        # On Windows a pipe takes only the local code page.
        if isinstance(sys.stdout, io.TextIOWrapper):
            sys.stdout.reconfigure(errors="backslashreplace")
        try:
            return super().invoke(ctx)
        except (BadInput, Unavailable) as error:
            click.echo("hotmill: " + "\n".join(map(printable, str(error).split("\n"))), err=True)
            ctx.exit(2 if isinstance(error, BadInput) else 1)


@click.group(cls=Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(package_name="hotmill")
def main() -> None:
    """Schedule a steel hot strip mill, from a file or live from events on Redis."""
