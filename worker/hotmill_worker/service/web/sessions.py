"""Who is signed in at the board. Sessions live in Redis, so they outlast a restart and hold on every HTTP process."""

import secrets
import time
from hashlib import sha256

from pydantic import BaseModel

from hotmill_worker.service.settings import MOST_SESSIONS, SESSION_S
from hotmill_worker.service.store import Store
from hotmill_worker.service.store.keys import SESSIONS
from hotmill_worker.service.web.accounts import Accounts


class Session(BaseModel):
    name: str
    account: str  # a digest of the secret's hash: a new secret ends the session
    ends: float


def begin(store: Store, name: str, accounts: Accounts) -> str:
    """The token for the cookie. Redis gets only its digest."""
    token, now = secrets.token_urlsafe(32), time.time()
    ends = {field: Session.model_validate_json(text).ends for field, text in store.redis.hgetall(SESSIONS).items()}
    newest_first = sorted(ends, key=ends.__getitem__, reverse=True)
    pipe = store.redis.pipeline()
    for rank, field in enumerate(newest_first, 1):
        if rank >= MOST_SESSIONS or ends[field] < now:
            pipe.hdel(SESSIONS, field)
    session = Session(name=name, account=_digest(accounts[name]), ends=now + SESSION_S)
    pipe.hset(SESSIONS, _digest(token), session.model_dump_json()).expire(SESSIONS, SESSION_S).execute()
    return token


def owner(store: Store, token: str, accounts: Accounts) -> str | None:
    if not (text := store.redis.hget(SESSIONS, _digest(token))):
        return None
    session = Session.model_validate_json(text)
    holds = session.ends > time.time() and session.account == _digest(accounts.get(session.name, ""))
    return session.name if holds else None


def end(store: Store, token: str) -> None:
    store.redis.hdel(SESSIONS, _digest(token))


def _digest(text: str) -> str:
    return sha256(text.encode()).hexdigest()
