"""A private copy of a live mill. Nothing done to it reaches Redis."""

import json
from datetime import UTC, datetime

from redis.exceptions import NoPermissionError

from hotmill_worker.errors import Unavailable
from hotmill_worker.mill import DamagedState, Mill, NewerFormat
from hotmill_worker.service.store import Store
from hotmill_worker.service.store.keys import Keys


def wall_time(store: Store) -> datetime:
    return datetime.fromtimestamp(store.now_ms() / 1000, UTC)


def load_mill(store: Store, name: str) -> Mill:
    """As of its last schedule."""
    try:
        return Mill.load(name, store.state(name))
    except (NewerFormat, DamagedState) as error:
        raise Unavailable(f"mill {name}: {error}") from None


def ignored_fields(store: Store, name: str) -> list[str] | None:
    """The mill's `ignore_fields`, or None for a producer whose ACL hides its settings."""
    try:
        settings = store.redis.hget(Keys.of(name).state, "settings")
    except NoPermissionError:
        return None
    return list(json.loads(settings or "{}").get("ignore_fields", ()))


def take_backlog(store: Store, mill: Mill) -> int:
    """Apply the entries that no worker has taken in yet; returns their number."""
    taken = 0
    while entries := store.burst(mill.name, mill.cursor):
        wall = wall_time(store)
        for entry in entries:
            mill.apply(entry.id, entry.raw, wall)
        taken += len(entries)
    return taken


def mill_time(mill: Mill, wall: datetime) -> datetime:
    """The time for an event that names none. It does not move the events' clock."""
    running = mill.problem().running if mill.settings and mill.settings.clock == "events" else None
    return running.now if running else wall
