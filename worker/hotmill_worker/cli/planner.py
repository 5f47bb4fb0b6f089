"""`planner`: the logins of the people and systems that use HTTP."""

import sys
from pathlib import Path

import click

from hotmill_worker.cli.report import columns, print_lines
from hotmill_worker.errors import BadInput
from hotmill_worker.service.mill_names import name_fault
from hotmill_worker.service.settings import Role
from hotmill_worker.service.web import accounts
from hotmill_worker.service.web.accounts import Account, Accounts
from hotmill_worker.service.web.roles import RIGHTS

ALL_MILLS = "*"

file_option = click.option(
    "--planners-file",
    "path",
    envvar="HOTMILL_PLANNERS_FILE",
    required=True,
    type=click.Path(dir_okay=False, path_type=Path),
    help="The file that the service is given by the same flag, or by HOTMILL_PLANNERS_FILE.",
)
role_option = click.option(
    "--role",
    type=click.Choice(list(RIGHTS)),
    help="A viewer only reads. A system also sends facts, a planner also makes decisions, and an engineer also changes "
    "rules and settings. Default: as before, or engineer for a new login.",
)
mills_option = click.option(
    "--mill",
    "mills",
    metavar="NAME",
    multiple=True,
    help=f"Limit the login to this mill; may be repeated. '{ALL_MILLS}' is every mill. "
    "Default: as before, or every mill for a new login.",
)


@click.group()
def planner() -> None:
    """Say who may do what on the board and over HTTP. A running service follows the file at once."""


@planner.command()
@click.argument("name")
@file_option
@role_option
@mills_option
@click.option("--ask", is_flag=True, help="Ask for the secret, or read it from a pipe. Default: make one and print it.")
def add(name: str, path: Path, role: Role | None, mills: tuple[str, ...], ask: bool) -> None:
    """Add a login, or give one a new secret."""
    if not accounts.is_name(name):
        raise BadInput(accounts.NAME_RULE)
    known = accounts.read(path) if path.exists() else {}
    account = _changed(known.get(name, Account(secret_hash="")), role, mills)
    secret = _chosen_secret() if ask else accounts.new_secret()
    accounts.write(path, known | {name: account._replace(secret_hash=accounts.hashed(secret))})
    click.echo(f"{name} has a new secret, and is signed out everywhere" if name in known else f"Added {name} to {path}")
    click.echo(_summary(account))
    if not ask:
        click.echo(f"Secret, shown only this once: {secret}")


@planner.command()
@click.argument("name")
@file_option
@role_option
@mills_option
def change(name: str, path: Path, role: Role | None, mills: tuple[str, ...]) -> None:
    """Change a login's role or mills, and keep its secret."""
    if role is None and not mills:
        raise BadInput("give --role, --mill or both")
    known = _read_having(path, name)
    known[name] = _changed(known[name], role, mills)
    accounts.write(path, known)
    click.echo(_summary(known[name]))


@planner.command()
@click.argument("name")
@file_option
def remove(name: str, path: Path) -> None:
    """Remove a login, which is signed out everywhere."""
    known = _read_having(path, name)
    del known[name]
    accounts.write(path, known)
    click.echo(f"Removed {name} from {path}")


@planner.command("list")
@file_option
@click.option("--roles", is_flag=True, help="Print each login's role and mills too.")
def list_logins(path: Path, roles: bool) -> None:
    """Print the logins' names."""
    known = accounts.read(path)
    if roles:
        rows = [[name, account.role, _mills_in_words(account)] for name, account in known.items()]
        print_lines(columns([["name", "role", "mills"], *rows]))
        return
    for name in known:
        click.echo(name)


def _read_having(path: Path, name: str) -> Accounts:
    known = accounts.read(path)
    if name not in known:
        raise BadInput(f"{path}: has no planner {name!r}; it has {', '.join(known) or 'none'}")
    return known


def _changed(account: Account, role: Role | None, mills: tuple[str, ...]) -> Account:
    if role:
        account = account._replace(role=role)
    if mills == (ALL_MILLS,):
        return account._replace(mills=None)
    for mill in mills:
        if fault := name_fault(mill):
            raise BadInput(f"--mill {mill!r}: {fault}")
    return account._replace(mills=mills or account.mills)


def _summary(account: Account) -> str:
    return f"Role: {account.role}. Mills: {_mills_in_words(account)}"


def _mills_in_words(account: Account) -> str:
    return "all" if account.mills is None else ", ".join(account.mills)


def _chosen_secret() -> str:
    if sys.stdin.isatty():
        secret = click.prompt("Secret", hide_input=True, confirmation_prompt=True, err=True)
    else:
        secret = sys.stdin.readline().rstrip("\r\n")
    if len(secret) < accounts.LEAST_SECRET_CHARS:
        raise BadInput(f"a secret has at least {accounts.LEAST_SECRET_CHARS} characters")
    return secret
