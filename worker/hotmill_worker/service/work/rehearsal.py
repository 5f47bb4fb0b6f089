"""Finding the event that kills a worker every time.

Deaths alone prove nothing: an operator or a power cut may have caused them. So a burst that has cost workers is played
in throwaway processes, and an event is blamed only if they die with it and live without it, again and again.
"""

import os
import signal
from bisect import bisect_left
from collections.abc import Callable, Sequence
from typing import NamedTuple

from celery.platforms import set_pdeathsig

from hotmill_worker.service.settings import BURST_EVENTS
from hotmill_worker.service.store import Entry

CONFIRMATIONS = 2
# Three trials come first, then those of the halving, and then two for each confirmation.
MOST_TRIALS = 3 + BURST_EVENTS.bit_length() + 2 * CONFIRMATIONS

# A trial is given the entries and whether to search, and returns whether the process lived.
Trial = Callable[[Sequence[Entry], bool], bool]


class SafeBurst(NamedTuple):
    entries: Sequence[Entry]
    # This entry follows `entries`, and is to be rejected unread.
    killer: Entry | None = None
    search: bool = True


def rehearse(entries: Sequence[Entry], survives: Trial) -> SafeBurst:
    if survives(entries, True):
        return SafeBurst(entries)
    # The search is left out if it dies even without any event.
    search = survives([], True)
    if not search and survives(entries, False):
        return SafeBurst(entries, search=False)
    # Halving finds the first entry with which the process dies.
    first = bisect_left(range(len(entries)), True, key=lambda last: not survives(entries[: last + 1], search))
    before = entries[:first]
    with_it = entries[: first + 1]
    if first < len(entries) and all(
        survives(before, search) and not survives(with_it, search) for _ in range(CONFIRMATIONS)
    ):
        return SafeBurst(before, entries[first], search)
    return SafeBurst(entries, search=search)


def lives_through(work: Callable[[], None]) -> bool:
    """Run `work` in a copy of this process, which it may end with `signal.alarm` or in any other way."""
    # A child of Celery is a daemon, and so may not use multiprocessing.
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
