"""The planners' file: a line `name:hash` for each person or system that may write."""

import re
import secrets
from functools import cache
from pathlib import Path

from argon2 import PasswordHasher, extract_parameters
from argon2.exceptions import InvalidHashError, VerificationError

from hotmill_worker.errors import BadInput
from hotmill_worker.files.new_file import write_new

LEAST_SECRET_CHARS = 10
NAME_RULE = "a name has at most 64 characters, begins with a letter or digit, and holds only those, spaces and _ - . @"

_HASHER = PasswordHasher(time_cost=2, memory_cost=19 * 1024, parallelism=1)  # Argon2id, on one core

Accounts = dict[str, str]  # name -> hash


def is_name(text: str) -> bool:
    return bool(re.fullmatch(r"\w[\w .@-]{0,63}", text))


def new_secret() -> str:
    return secrets.token_urlsafe(15)


def hashed(secret: str) -> str:
    return _HASHER.hash(secret)


def matches(known_hash: str | None, secret: str) -> bool:
    """An unknown name takes as long as a known one, so that the time taken gives no name away."""
    try:
        return _HASHER.verify(known_hash or _decoy(), secret)
    except VerificationError:
        return False


def read(path: Path) -> Accounts:
    """No message quotes a line, which may hold a secret that was put there unhashed."""
    try:
        lines = path.read_text(encoding="utf-8-sig").splitlines()
    except OSError as error:
        raise BadInput(f"{path}: cannot be read: {error.strerror}. `hotmill planner add` makes one") from None
    except UnicodeDecodeError:
        raise BadInput(f"{path}: is not UTF-8 text") from None
    accounts: Accounts = {}
    for number, line in enumerate(map(str.strip, lines), 1):
        if not line:
            continue
        name, _, known_hash = line.partition(":")
        if not is_name(name) or not _is_hash(known_hash):
            raise BadInput(f"{path}, line {number}: is not a name and an Argon2 hash, as `hotmill planner add` writes")
        if name in accounts:
            raise BadInput(f"{path}, line {number}: {name} is listed twice")
        accounts[name] = known_hash
    return accounts


def write(path: Path, accounts: Accounts) -> None:
    """A new file is for its owner's eyes only; an old one keeps its mode."""
    try:
        path.touch(mode=0o600)
    except OSError as error:
        raise BadInput(f"{path}: cannot be written: {error.strerror}") from None
    write_new(str(path), "\n".join(f"{name}:{known_hash}" for name, known_hash in accounts.items()), force=True)


def _is_hash(text: str) -> bool:
    try:
        extract_parameters(text)
    except InvalidHashError:
        return False
    return text.isascii()


@cache
def _decoy() -> str:
    return hashed(new_secret())
