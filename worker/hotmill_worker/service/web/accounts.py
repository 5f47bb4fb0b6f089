"""The file of logins, with a line for each person or system.

In format 1 a line is `name:hash`, and the login has every right on every mill. Format 2 begins with a line that gives
its number, and its lines are `name:hash:role:mills`, with commas between the mills and none for all. A file is written
in format 1 for as long as that can hold it, so that an older release can still read it.
"""

import os
import re
import secrets
import shutil
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

from argon2 import PasswordHasher, extract_parameters
from argon2.exceptions import InvalidHashError, VerificationError

from hotmill_worker.errors import BadInput
from hotmill_worker.service.mill_names import name_fault
from hotmill_worker.service.settings import Role
from hotmill_worker.service.web.roles import RIGHTS

FORMAT = 2
HEADING = "# hotmill logins, format "
LEAST_SECRET_CHARS = 10
NAME_RULE = "a name has at most 64 characters, begins with a letter or digit, and holds only those, spaces and _ - . @"

# This is Argon2id on one core.
_HASHER = PasswordHasher(time_cost=2, memory_cost=19 * 1024, parallelism=1)


class Account(NamedTuple):
    """`mills` is None for all mills."""

    secret_hash: str
    role: Role = "engineer"
    mills: tuple[str, ...] | None = None


Accounts = dict[str, Account]


def is_name(text: str) -> bool:
    return bool(re.fullmatch(r"\w[\w .@-]{0,63}", text))


def new_secret() -> str:
    return secrets.token_urlsafe(15)


def hashed(secret: str) -> str:
    return _HASHER.hash(secret)


def matches(account: Account | None, secret: str) -> bool:
    """An unknown name takes as long as a known one, so that the time taken gives no name away."""
    try:
        return _HASHER.verify(account.secret_hash if account else _decoy(), secret)
    except VerificationError:
        return False


def read(path: Path) -> Accounts:
    """No message quotes a line, which may hold a secret that was put there unhashed."""
    lines = _read_lines(path)
    file_format = _format_of(lines, path)
    accounts: Accounts = {}
    for number, line in enumerate(lines, 1):
        is_heading = number == 1 and file_format > 1
        if not line or is_heading:
            continue
        name, _, rest = line.partition(":")
        account = Account(rest) if file_format == 1 else _parse_account(rest)
        if not is_name(name) or account is None or not _is_hash(account.secret_hash):
            raise BadInput(f"{path}, line {number}: is not a login as `hotmill planner add` writes it")
        if name in accounts:
            raise BadInput(f"{path}, line {number}: {name} is listed twice")
        accounts[name] = account
    return accounts


def write(path: Path, accounts: Accounts) -> None:
    if all(account == Account(account.secret_hash) for account in accounts.values()):
        lines = [f"{name}:{account.secret_hash}" for name, account in accounts.items()]
    else:
        lines = [f"{HEADING}{FORMAT}"]
        for name, account in accounts.items():
            lines.append(f"{name}:{account.secret_hash}:{account.role}:{','.join(account.mills or ())}")
    try:
        _replace(path.resolve(), "".join(f"{line}\n" for line in lines))
    except OSError as error:
        raise BadInput(f"{path}: cannot be written: {error.strerror}. Run this as its owner, or as root") from None


def _read_lines(path: Path) -> list[str]:
    try:
        return [line.strip() for line in path.read_text(encoding="utf-8-sig").splitlines()]
    except FileNotFoundError as error:
        raise BadInput(f"{path}: cannot be read: {error.strerror}. `hotmill planner add` makes one") from None
    except OSError as error:
        raise BadInput(f"{path}: cannot be read: {error.strerror}. The service's user must own it") from None
    except UnicodeDecodeError:
        raise BadInput(f"{path}: is not UTF-8 text") from None


def _format_of(lines: list[str], path: Path) -> int:
    heading = re.fullmatch(rf"{HEADING}([0-9]+)", lines[0]) if lines else None
    file_format = int(heading[1]) if heading else 1
    if file_format > FORMAT:
        raise BadInput(
            f"{path}: has format {file_format}, newer than format {FORMAT}, the last that this release reads: "
            "upgrade hotmill"
        )
    return file_format


def _parse_account(text: str) -> Account | None:
    # The mills come last, because a mill's name may hold a colon.
    parts = text.split(":", 2)
    if len(parts) != 3:
        return None
    secret_hash, role_name, mill_names = parts
    role = next((role for role in RIGHTS if role == role_name), None)
    mills = tuple(mill_names.split(",")) if mill_names else None
    if role is None or any(map(name_fault, mills or ())):
        return None
    return Account(secret_hash, role, mills)


def _replace(path: Path, text: str) -> None:
    """Puts the new text in the file's place at one stroke, with the owner, group and mode that the file had.

    A new file is private. If root makes it, it goes to the owner of its folder, who is likely the service's user.
    """
    with TemporaryDirectory(prefix=".hotmill-", dir=path.parent) as folder:
        draft = Path(folder, path.name)
        with draft.open("w", encoding="utf-8") as file:
            file.write(text)
            file.flush()
            os.fsync(file.fileno())
        if path.exists():
            shutil.copymode(path, draft)
            _copy_owner(path, draft)
        else:
            draft.chmod(0o600)
            if draft.stat().st_uid == 0:
                _copy_owner(path.parent, draft)
        draft.replace(path)


def _copy_owner(source: Path, target: Path) -> None:
    wanted = source.stat()
    present = target.stat()
    # Windows has no `chown`, and never gets here because it gives 0 for every owner and group.
    if (present.st_uid, present.st_gid) != (wanted.st_uid, wanted.st_gid):
        os.chown(target, wanted.st_uid, wanted.st_gid)


def _is_hash(text: str) -> bool:
    try:
        extract_parameters(text)
    except InvalidHashError:
        return False
    # A colon shows a line of format 2 in a file that has lost its heading, which must not be read as having all rights.
    return text.isascii() and ":" not in text


@cache
def _decoy() -> str:
    return hashed(new_secret())
