"""The connection to Redis, and what any command may read of the mills there."""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from importlib.resources import files
from typing import Any, NamedTuple, Self

from pydantic import BaseModel, Json
from redis import RedisError
from redis.client import Pipeline
from redis.commands.core import Script

from hotmill_schemas import Figures
from hotmill_schemas.limits import MAX_MILLS
from hotmill_worker.errors import Unavailable
from hotmill_worker.service.mill_names import name_fault
from hotmill_worker.service.settings import BURST_BYTES, BURST_EVENTS, READ_EVENTS, ServiceSettings
from hotmill_worker.service.store import embedded
from hotmill_worker.service.store.address import Address
from hotmill_worker.service.store.keys import EVENT_FIELD, MILLS, PREFIX, START, WAITING, Keys

# This is added to the place in line of a mill that only wants quiet time, so that every event goes first.
QUIET = 10**14


class Entry(NamedTuple):
    id: str
    # This is None for an entry that has no `event` field.
    raw: bytes | None


class Roster(NamedTuple):
    """The mills that are served, and the names that are refused, each with its reason."""

    served: list[str]
    refused: dict[str, str]


class RedisFailed(Unavailable):
    """An error of Redis, in words for a command. A route words `cause` for itself, without the server's address."""

    def __init__(self, address: Address, cause: RedisError) -> None:
        super().__init__(f"Redis at {address}: {cause}")
        self.cause = cause


class LastCommit(BaseModel):
    """A mill's last commit in brief, as its key `head` holds it. Times are on Redis's clock."""

    commit: str = ""
    version: int = 0
    cursor: str = START
    # This counts the entries at or behind the cursor.
    passed: int = 0
    published_ms: int | None = None
    # This is when a schedule is due even with no event.
    due_ms: int | None = None
    # This is when the next search in quiet time may begin.
    quiet_ms: int | None = None
    # This counts the fruitless searches in a row.
    quiet_rounds: int = 0
    cost: float = 0
    unscheduled: int = 0
    pool_turns: int = 0
    turns_in_reserve: int | None = None
    solve_s: float = 0
    solve_limit_s: float = 0
    figures: Json[Figures] | None = None

    @classmethod
    def parse(cls, reply: list[bytes]) -> Self:
        return cls.model_validate({name: value for name, value in pairs(reply).items() if value})


class Store:
    def __init__(self, address: Address) -> None:
        self.address = address
        self.redis: Any = address.client()

    @classmethod
    def open(cls, settings: ServiceSettings) -> Self:
        """The server at the settings' URL or, without one, the embedded server that runs on their data folder."""
        url = settings.redis_url.get_secret_value() if settings.redis_url else embedded.find(settings.data_dir)
        return cls(Address.parse(url))

    @contextmanager
    def reachable(self) -> Iterator[None]:
        """Turn Redis's errors into one that a command or a route reports in words."""
        try:
            yield
        except RedisError as error:
            raise RedisFailed(self.address, error) from None

    def run(self, script: str, mill: str, *values: Any, on: Pipeline | None = None, **args: object) -> Any:
        """Run one of the scripts in lua/ on a mill."""
        client = self.redis if on is None else on
        return _script(script)([WAITING, *Keys.of(mill)], [mill, json.dumps(args), *values], client)

    def try_writing(self) -> None:
        """Raises what a write would, and changes nothing. A connection to a former primary is replaced on the way."""
        self.redis.delete(PREFIX + "never-written")

    def now_ms(self) -> int:
        """Redis's clock, which stamps the entries, is the wall clock of every machine."""
        seconds, microseconds = self.redis.time()
        return seconds * 1000 + microseconds // 1000

    def roster(self) -> Roster:
        names = sorted(name.decode(errors="replace") for name in self.redis.smembers(MILLS))
        refused = {name: fault for name in names if (fault := name_fault(name))}
        names = [name for name in names if name not in refused]
        # The mills that have a commit go first, so that a newcomer never displaces a running mill.
        if len(names) > MAX_MILLS:
            pipe = self.redis.pipeline(transaction=False)
            for name in names:
                pipe.exists(Keys.of(name).head)
            is_running = dict(zip(names, pipe.execute(), strict=True))
            names.sort(key=lambda name: not is_running[name])
            refused |= dict.fromkeys(names[MAX_MILLS:], f"one Redis serves at most {MAX_MILLS} mills")
        return Roster(sorted(names[:MAX_MILLS]), refused)

    def version(self, mill: str) -> int | None:
        version = self.redis.hget(Keys.of(mill).head, "version")
        return int(version) if version else None

    def state(self, mill: str) -> dict[bytes, bytes]:
        """Returns what `Mill.load` takes, which is empty for a mill with no schedule yet."""
        return self.redis.hgetall(Keys.of(mill).state)

    def burst(self, mill: str, cursor: str) -> list[Entry]:
        """The next entries past the cursor, as many as one schedule may take in."""
        entries: list[Entry] = []
        size = 0
        while len(entries) < BURST_EVENTS and size < BURST_BYTES:
            reply = self.redis.xrange(Keys.of(mill).events, f"({cursor}", "+", READ_EVENTS)
            page = [Entry(entry_id.decode(), fields.get(EVENT_FIELD)) for entry_id, fields in reply]
            entries += page
            if len(page) < READ_EVENTS:
                break
            size += sum(len(entry.raw or b"") for entry in page)
            cursor = page[-1].id
        return entries


def pairs(reply: list[bytes]) -> dict[str, str]:
    """Reads a hash as a script returns it, which is a flat list of names and values."""
    words = [word.decode(errors="replace") for word in reply]
    return dict(zip(words[::2], words[1::2], strict=True))


@cache
def _script(name: str) -> Script:
    prelude, body = (files(__package__).joinpath("lua", f"{part}.lua").read_text("utf-8") for part in ("prelude", name))
    return Script(None, f"local QUIET = {QUIET}\n{prelude}{body}".encode())  # type: ignore[arg-type]
