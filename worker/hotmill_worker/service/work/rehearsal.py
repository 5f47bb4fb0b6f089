"""Finding the event that kills a worker every time.

Deaths alone prove nothing: an operator or a power cut may have caused them. So a batch that has cost workers is played
in throwaway processes, and an event is blamed only if they die with it and live without it, again and again.
"""

import os
import signal
from bisect import bisect_left
from collections.abc import Callable, Sequence
from typing import NamedTuple

from celery.platforms import set_pdeathsig

from hotmill_worker.service.settings import BATCH_EVENTS
from hotmill_worker.service.store import Entry

CONFIRMATIONS = 2
MOST_TRIALS = 3 + BATCH_EVENTS.bit_length() + 2 * CONFIRMATIONS

Trial = Callable[[Sequence[Entry], bool], bool]  # (entries, search) -> whether the process lived


class SafeBatch(NamedTuple):
    entries: Sequence[Entry]
    killer: Entry | None = None  # follows `entries`, and is to be rejected unread
    search: bool = True


def rehearse(entries: Sequence[Entry], survives: Trial) -> SafeBatch:
    if survives(entries, True):
        return SafeBatch(entries)
    search = survives([], True)  # if not, the search dies whatever the events
    if not search and survives(entries, False):
        return SafeBatch(entries, search=False)
    first = bisect_left(range(len(entries)), True, key=lambda k: not survives(entries[: k + 1], search))
    before, with_it = entries[:first], entries[: first + 1]
    if first < len(entries) and all(
        survives(before, search) and not survives(with_it, search) for _ in range(CONFIRMATIONS)
    ):
        return SafeBatch(before, entries[first], search)
    return SafeBatch(entries, search=search)


def lives_through(work: Callable[[], None]) -> bool:
    """Run `work` in a copy of this process, which it may end with `signal.alarm` or in any other way."""
    # Not multiprocessing: a prefork child is a daemon, and may not use it.
    if child := os.fork():
        return os.waitpid(child, 0)[1] == 0
    status = 1
    try:
        set_pdeathsig("SIGKILL")
        signal.signal(signal.SIGALRM, signal.SIG_DFL)
        work()
        status = 0
    finally:
        os._exit(status)
