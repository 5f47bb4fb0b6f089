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
from hotmill_worker.service.web.accounts import Accounts
from hotmill_worker.service.web.answers import Refused
from hotmill_worker.service.web.pace import Pace


class SecretCheck:
    def __init__(self, path: Path | None) -> None:
        self._path, self._fault = path, ""
        self._of_client = Pace(GUESSES_OF_ONE_CLIENT, "wrong secrets")
        self._from_address = Pace(GUESSES_FROM_AN_ADDRESS, "wrong secrets")
        self._at_name = Pace(GUESSES_AT_A_NAME, "wrong secrets")
        self._hashing = asyncio.Lock()
        self._key = secrets.token_bytes(32)
        self._proven: dict[tuple[str, str], bytes] = {}

    def accounts(self) -> Accounts:
        """Read at each use, so that a change needs no restart. A damaged file lets nobody in."""
        try:
            known, self._fault = accounts.read(self._path) if self._path else {}, ""
        except BadInput as error:
            if str(error) != self._fault:
                log.error("nobody can sign in", extra={"reason": str(error)})
            known, self._fault = {}, str(error)
        return known

    async def verify(self, name: str, secret: str, address: str) -> Accounts:
        """The accounts by which the secret was right; otherwise Refused."""
        known = self.accounts()
        name = name if accounts.is_name(name) else ""
        proof = hmac.digest(self._key, f"{known.get(name)}:{secret}".encode(), "sha256")
        self._of_client.check(address, name)
        # A system sends its secret with each event. It pays for the hash once, and others' guesses cannot lock it out.
        if hmac.compare_digest(self._proven.get((address, name), b""), proof):
            return known
        async with self._hashing:  # guesses sent side by side are still counted one by one
            paces = {self._of_client: (address, name), self._from_address: (address,), self._at_name: (name,)}
            try:
                for pace, who in paces.items():
                    pace.check(*who)
            except Refused:
                self._of_client.count(address, name)  # or the quick way in above would take guesses uncounted
                raise
            if await run_in_threadpool(accounts.matches, known.get(name), secret):
                self._proven[address, name] = proof
                return known
            for pace, who in paces.items():
                pace.count(*who)
        # An unknown name may be a secret typed into the wrong field.
        log.warning("wrong name or secret", extra={"planner": name if name in known else None, "address": address})
        raise Refused(401, "wrong name or secret")
