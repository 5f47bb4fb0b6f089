"""`planner`: the people and systems that may write over HTTP."""

import sys
from pathlib import Path

import click

from hotmill_worker.errors import BadInput
from hotmill_worker.service.web import accounts

file_option = click.option(
    "--planners-file",
    "path",
    envvar="HOTMILL_PLANNERS_FILE",
    required=True,
    type=click.Path(dir_okay=False, path_type=Path),
    help="The file that the service is given by the same flag, or by HOTMILL_PLANNERS_FILE.",
)


@click.group()
def planner() -> None:
    """Say who may act from the board, or POST events. A running service follows the file at once."""


@planner.command()
@click.argument("name")
@file_option
@click.option("--ask", is_flag=True, help="Ask for the secret, or read it from a pipe. Default: make one and print it.")
def add(name: str, path: Path, ask: bool) -> None:
    """Add a planner, or give one a new secret."""
    if not accounts.is_name(name):
        raise BadInput(accounts.NAME_RULE)
    known = accounts.read(path) if path.exists() else {}
    secret = _chosen_secret() if ask else accounts.new_secret()
    accounts.write(path, known | {name: accounts.hashed(secret)})
    click.echo(f"{name} has a new secret, and is signed out everywhere" if name in known else f"Added {name} to {path}")
    if not ask:
        click.echo(f"Secret, shown only this once: {secret}")


@planner.command()
@click.argument("name")
@file_option
def remove(name: str, path: Path) -> None:
    """Remove a planner, who is signed out everywhere."""
    known = accounts.read(path)
    if known.pop(name, None) is None:
        raise BadInput(f"{path}: has no planner {name!r}; it has {', '.join(known) or 'none'}")
    accounts.write(path, known)
    click.echo(f"Removed {name} from {path}")


@planner.command("list")
@file_option
def names(path: Path) -> None:
    """Print the planners' names."""
    for name in accounts.read(path):
        click.echo(name)


def _chosen_secret() -> str:
    if sys.stdin.isatty():
        secret = click.prompt("Secret", hide_input=True, confirmation_prompt=True, err=True)
    else:
        secret = sys.stdin.readline().rstrip("\r\n")
    if len(secret) < accounts.LEAST_SECRET_CHARS:
        raise BadInput(f"a secret has at least {accounts.LEAST_SECRET_CHARS} characters")
    return secret
