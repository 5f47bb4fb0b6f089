"""A private copy of a live mill. Nothing done to it reaches Redis."""

from datetime import UTC, datetime

from hotmill_worker.errors import Unavailable
from hotmill_worker.mill import DamagedState, Mill, NewerFormat
from hotmill_worker.service.store import Store


def wall_time(store: Store) -> datetime:
    return datetime.fromtimestamp(store.now_ms() / 1000, UTC)


def load_mill(store: Store, name: str) -> Mill:
    """As of its last schedule."""
    try:
        return Mill.load(name, store.state(name))
    except (NewerFormat, DamagedState) as error:
        raise Unavailable(f"mill {name}: {error}") from None


def take_backlog(store: Store, mill: Mill) -> int:
    """Apply the entries that no worker has taken in yet; returns their number."""
    taken = 0
    while entries := store.batch(mill.name, mill.cursor):
        wall = wall_time(store)
        for entry in entries:
            mill.apply(entry.id, entry.raw, wall)
        taken += len(entries)
    return taken


def mill_time(mill: Mill, wall: datetime) -> datetime:
    """The time for an event that names none. It does not move the events' clock."""
    running = mill.problem().running if mill.settings and mill.settings.clock == "events" else None
    return running.now if running else wall
