"""Checking a name and a secret, slowly enough to make guessing useless."""

import asyncio
import hmac
import secrets
from pathlib import Path

from starlette.concurrency import run_in_threadpool

from hotmill_worker.errors import BadInput
from hotmill_worker.service.logs import log
from hotmill_worker.service.settings import GUESSES_AT_A_NAME, GUESSES_FROM_AN_ADDRESS, GUESSES_OF_ONE_CLIENT
from hotmill_worker.service.web import accounts
from hotmill_worker.service.web.accounts import Account, Accounts
from hotmill_worker.service.web.answers import Refused
from hotmill_worker.service.web.rate_limit import RateLimit


class SecretCheck:
    def __init__(self, path: Path | None) -> None:
        self._path = path
        self._logged_fault = ""
        self._of_client = RateLimit(GUESSES_OF_ONE_CLIENT, "wrong secrets")
        self._from_address = RateLimit(GUESSES_FROM_AN_ADDRESS, "wrong secrets")
        self._at_name = RateLimit(GUESSES_AT_A_NAME, "wrong secrets")
        self._hashing = asyncio.Lock()
        self._key = secrets.token_bytes(32)
        self._proven: dict[tuple[str, str], bytes] = {}

    def accounts(self) -> Accounts:
        """Reads the file at each use, so that a change needs no restart. While that fails, nobody gets in."""
        if self._path is None:
            return {}
        try:
            known = accounts.read(self._path)
        except BadInput as error:
            if str(error) != self._logged_fault:
                log.error("nobody can sign in", extra={"reason": str(error)})
            self._logged_fault = str(error)
            raise Refused(503, "the service cannot read its file of logins, and its log says why") from None
        self._logged_fault = ""
        return known

    async def verify(self, name: str, secret: str, address: str) -> Account:
        """Returns the account that this is the secret of, or raises Refused."""
        if not accounts.is_name(name):
            name = ""
        account = self.accounts().get(name)
        known_hash = account.secret_hash if account else ""
        proof = hmac.digest(self._key, f"{known_hash}:{secret}".encode(), "sha256")
        self._of_client.check(address, name)
        # A system sends its secret with each event. It pays for the hash once, and others' guesses cannot lock it out.
        if account and hmac.compare_digest(self._proven.get((address, name), b""), proof):
            return account
        # The lock makes sure that guesses sent side by side are still counted one by one.
        async with self._hashing:
            self._check_limits(name, address)
            if await run_in_threadpool(accounts.matches, account, secret) and account:
                self._proven[address, name] = proof
                return account
            self._of_client.count(address, name)
            self._from_address.count(address)
            self._at_name.count(name)
        # An unknown name is not logged, since it may be a secret that was typed into the wrong field.
        log.warning("wrong name or secret", extra={"planner": name if account else None, "address": address})
        raise Refused(401, "wrong name or secret")

    def _check_limits(self, name: str, address: str) -> None:
        try:
            self._of_client.check(address, name)
            self._from_address.check(address)
            self._at_name.check(name)
        except Refused:
            # A refused guess has still been compared with the secret that was last proven, so it must count.
            self._of_client.count(address, name)
            raise
