"""The names of everything that hotmill keeps in Redis."""

from typing import NamedTuple, Self

PREFIX = "hotmill:"
MILLS = PREFIX + "mills"
# This sorted set holds the mills that need a worker, by when they began to wait.
WAITING = PREFIX + "waiting"
# These sorted sets hold the processes, by their last heartbeats.
WORKERS = PREFIX + "workers"
LISTENERS = PREFIX + "listeners"
# This hash holds who is signed in at the board.
SESSIONS = PREFIX + "sessions"
# This is Celery's queue. The broker adds the prefix to it.
QUEUE = "tasks"

EVENT_FIELD = b"event"
SCHEDULE_FIELD = b"schedule"
# This is the cursor of a mill that has read nothing.
START = "0-0"


class Keys(NamedTuple):
    """One mill's keys, in the order in which lua/prelude.lua names them. Each field's name is the end of its key.

    events:     a stream of what the plant has sent.
    schedules:  a stream of the published schedules.
    schedule:   the newest schedule.
    rejected:   a stream of the rejected entries, each with its reason.
    state:      a hash of the Mill's own fields.
    head:       a hash of the last commit in brief, which is read as a LastCommit.
    history:    a list of where each kept schedule stands in the first two streams, by which they are trimmed.
    counts:     a hash of the counters and histograms of /metrics.
    pool:       a hash with a copy of the solver's pool, which is only a cache.
    lease:      the token of the worker that has the mill.
    attempts:   how often workers have taken the mill without giving it back.
    trouble:    why no worker can serve the mill.
    journal:    a hash of the attention list, and of what else a commit reads in order to write the next three keys.
    rolled:     a hash with a row for each rolled slab, by its id.
    rolled_at:  a sorted set of the same ids, by their starts.
    decisions:  a list of the decisions, oldest first.
    skipped:    a short-lived stream of the entries that were skipped as repeats, each with its reason.
    """

    events: str
    schedules: str
    schedule: str
    rejected: str
    state: str
    head: str
    history: str
    counts: str
    pool: str
    lease: str
    attempts: str
    trouble: str
    journal: str
    rolled: str
    rolled_at: str
    decisions: str
    skipped: str

    @classmethod
    def of(cls, mill: str) -> Self:
        return cls(*(f"{PREFIX}{{{mill}}}:{part}" for part in cls._fields))


def position(entry_id: str) -> tuple[int, int]:
    """A stream id as milliseconds since 1970 and a sequence number, which sort as the stream does."""
    milliseconds, _, sequence = entry_id.partition("-")
    return int(milliseconds), int(sequence)
