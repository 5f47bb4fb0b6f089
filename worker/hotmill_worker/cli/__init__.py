"""The `hotmill` command."""

from importlib import import_module
from typing import Any

import click

from hotmill_worker.errors import BadInput, Unavailable
from hotmill_worker.text import printable

# Command name -> "module:attribute" in this package. Imported on use, so that each starts quickly.
COMMANDS: dict[str, str] = {
    # files
    "init": "init:init",
    "solve": "solve:solve",
    "check": "check:check",
    "schema": "schema:schema",
    # service
    "demo": "demo:demo",
    "serve": "serve:serve",
    "listener": "serve:listener",
    "worker": "serve:worker",
    "http": "serve:http",
    "status": "status:status",
    # a live mill
    "send": "send:send",
    "show": "show:show",
    "what-if": "what_if:what_if",
    "rejected": "rejected:rejected",
    "export": "transfer:export",
    "backup": "transfer:backup",
    "restore": "transfer:restore",
}


class Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in COMMANDS:
            return None
        module, name = COMMANDS[cmd_name].split(":")
        return getattr(import_module(f"{__name__}.{module}"), name)

    def invoke(self, ctx: click.Context) -> Any:
        try:
            return super().invoke(ctx)
        except (BadInput, Unavailable) as error:
            click.echo("hotmill: " + "\n".join(map(printable, str(error).split("\n"))), err=True)
            ctx.exit(2 if isinstance(error, BadInput) else 1)


@click.group(cls=Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(package_name="hotmill")
def main() -> None:
    """Schedule a steel hot strip mill, from a file or live from events on Redis."""
