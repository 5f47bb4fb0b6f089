"""Who is signed in at the board. Sessions live in Redis, so they outlast a restart and hold on every HTTP process."""

import secrets
import time
from hashlib import sha256

from pydantic import BaseModel

from hotmill_worker.service.settings import MOST_SESSIONS, SESSION_S, VIEWER_SESSION_S
from hotmill_worker.service.store import Store
from hotmill_worker.service.store.keys import SESSIONS
from hotmill_worker.service.web.accounts import Account, Accounts


class StoredSession(BaseModel):
    """`account` is the account's seal at the time of signing in. The times are Unix seconds."""

    name: str
    account: str
    ends: float
    began: float = 0


def duration_s(account: Account) -> int:
    return VIEWER_SESSION_S if account.role == "viewer" else SESSION_S


def begin(store: Store, name: str, account: Account) -> str:
    """Returns the token for the cookie. Redis gets only its digest."""
    token = secrets.token_urlsafe(32)
    now = time.time()
    stored = {field: StoredSession.model_validate_json(text) for field, text in store.redis.hgetall(SESSIONS).items()}
    live = [field for field, session in stored.items() if session.ends >= now]
    live.sort(key=lambda field: stored[field].began, reverse=True)
    kept = live[: MOST_SESSIONS - 1]
    session = StoredSession(name=name, account=_seal(account), began=now, ends=now + duration_s(account))
    last_end = max([session.ends, *(stored[field].ends for field in kept)])

    pipe = store.redis.pipeline()
    for field in stored.keys() - kept:
        pipe.hdel(SESSIONS, field)
    pipe.hset(SESSIONS, _digest(token), session.model_dump_json())
    pipe.expire(SESSIONS, round(last_end - now))
    pipe.execute()
    return token


def owner(store: Store, token: str, accounts: Accounts) -> str | None:
    text = store.redis.hget(SESSIONS, _digest(token))
    if not text:
        return None
    session = StoredSession.model_validate_json(text)
    account = accounts.get(session.name)
    if account is None or session.account != _seal(account) or session.ends <= time.time():
        return None
    return session.name


def end(store: Store, token: str) -> None:
    store.redis.hdel(SESSIONS, _digest(token))


def _seal(account: Account) -> str:
    """A session ends when this changes: with a new secret, and when a viewer's long session would gain rights."""
    suffix = ":viewer" if account.role == "viewer" else ""
    return _digest(account.secret_hash + suffix)


def _digest(text: str) -> str:
    return sha256(text.encode()).hexdigest()
