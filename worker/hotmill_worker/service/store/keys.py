"""The names of everything that hotmill keeps in Redis."""

import re
from typing import NamedTuple, Self

from hotmill_schemas.limits import MAX_MILL_NAME_CHARS

PREFIX = "hotmill:"
MILLS = PREFIX + "mills"
WAITING = PREFIX + "waiting"  # sorted set: the mills that need a worker, by when they began to wait
WORKERS = PREFIX + "workers"  # sorted set: heartbeats
LISTENERS = PREFIX + "listeners"
SESSIONS = PREFIX + "sessions"  # hash: who is signed in at the board
QUEUE = "tasks"  # Celery's queue; the broker adds the prefix

EVENT_FIELD = b"event"
SCHEDULE_FIELD = b"schedule"
START = "0-0"  # the cursor of a mill that has read nothing


class Keys(NamedTuple):
    """One mill's keys, in the order in which lua/prelude.lua names them."""

    events: str
    schedules: str
    schedule: str
    rejected: str
    state: str  # hash: the Mill's own fields
    head: str  # hash: version, cursor and figures of the last commit
    history: str  # list: where each kept schedule stands in the two streams, for trimming
    counts: str  # hash: the counters and histograms of /metrics
    pool: str  # hash: a cache
    lease: str
    attempts: str  # how often workers have taken the mill without giving it back
    trouble: str  # why no worker can serve the mill
    journal: str  # hash: the attention list, and what else each commit reads to write the next three
    rolled: str  # hash: a row for each rolled slab, by its id
    rolled_at: str  # sorted set: the same ids, by their starts
    decisions: str  # list, oldest first
    skipped: str

    @classmethod
    def of(cls, mill: str) -> Self:
        return cls(*(f"{PREFIX}{{{mill}}}:{part}" for part in cls._fields))


def name_fault(name: str) -> str | None:
    """Why this cannot be a mill's name. A name goes into keys, routes and metric labels."""
    if len(name) > MAX_MILL_NAME_CHARS:
        return f"a mill's name has at most {MAX_MILL_NAME_CHARS} characters"
    if not re.fullmatch(r"\w[\w .:-]*", name):
        return "a mill's name begins with a letter or digit, and holds only those, spaces and _ - . :"
    return None


def position(entry_id: str) -> tuple[int, int]:
    """A stream id as milliseconds since 1970 and a sequence number, which sort as the stream does."""
    milliseconds, _, sequence = entry_id.partition("-")
    return int(milliseconds), int(sequence)
