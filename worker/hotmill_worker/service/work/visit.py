"""What a worker does with a mill that it has leased: take in a burst, follow the clock, or use the quiet time."""

import faulthandler
import gc
import math
import signal
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress

from redis import RedisError

import hotmill_solver
from hotmill_worker.mill import Outcome, arrival
from hotmill_worker.service import settings as defaults
from hotmill_worker.service.logs import log
from hotmill_worker.service.store import Entry
from hotmill_worker.service.store.keys import position
from hotmill_worker.service.store.lease import Lease
from hotmill_worker.service.work.memory import LoadedMill
from hotmill_worker.service.work.publication import Publication, solve_limit_s
from hotmill_worker.service.work.rehearsal import SafeBurst, lives_through, rehearse

KILLER = "this event killed or hung the worker each time that it was tried"
STDERR = 2


class Visit:
    def __init__(self, lease: Lease, loaded: LoadedMill) -> None:
        self.lease = lease
        self.loaded = loaded
        self.mill = loaded.mill
        self.before = loaded.mill.schedule
        self.next_poll = 0.0
        self.interrupted = False

    def run(self) -> bool:
        """Gives the mill back. Returns False if `held` no longer agrees with the store."""
        with _no_collection():
            publication = self.reschedule() or self.improve()
            if not publication and self.interrupted:
                # If the event that ended quiet time is for this mill, it is served here, where the pool is.
                publication = self.reschedule()
            if not publication:
                self.rest()
            elif not publication.publish(self.lease, self.loaded):
                return False
        self.save_pool()
        return True

    def reschedule(self) -> Publication | None:
        lease = self.lease
        mill = self.mill
        entries = lease.store.burst(lease.mill, mill.cursor)
        if not entries and not self.has_come(lease.last_commit.due_ms) and lease.last_commit.version == mill.version:
            return None
        burst = self.made_safe(entries)
        taken = self.take_in(burst)
        limit = self.search_limit_s(has_events=bool(taken))
        wall = lease.wall()
        # An unread event may have come in time to stop a slab from rolling, so the clock must not pass its arrival.
        if unread := lease.entry_after(mill.cursor):
            wall = arrival(unread, wall)
        with self.watchdog(limit):
            result = mill.replan(wall, pool=self.loaded.pool, time_limit=limit, search=burst.search)
        if result.fallback:
            self.loaded.drop_pool()
        return Publication(result, "events" if taken else "clock", self.before, taken)

    def take_in(self, burst: SafeBurst) -> list[tuple[Entry, Outcome]]:
        """Applies entries until the time is up, or until one needs the plan that those before it call for."""
        taken: list[tuple[Entry, Outcome]] = []
        with self.watchdog(defaults.BURST_S):
            deadline = time.monotonic() + defaults.BURST_S
            for entry in burst.entries:
                if taken and self.mill.waits_for_plan(entry.raw):
                    break
                taken.append((entry, self.mill.apply(entry.id, entry.raw, self.lease.wall())))
                if time.monotonic() > deadline:
                    break
            if burst.killer and len(taken) == len(burst.entries):
                taken.append((burst.killer, self.mill.reject(burst.killer.id, KILLER)))
        return taken

    def search_limit_s(self, has_events: bool) -> float:
        """`solve_ms` runs from the newest event's arrival, so a load from Redis costs some search and no latency."""
        now_ms = self.lease.now_ms()
        since_ms = self.lease.taken_ms
        if has_events:
            arrived_ms, _ = position(self.mill.cursor)
            since_ms = min(now_ms, arrived_ms)
        waited_s = (now_ms - since_ms) / 1000
        whole_s = solve_limit_s(self.mill)
        return max(whole_s * defaults.LEAST_SOLVE_SHARE, whole_s - waited_s)

    def made_safe(self, entries: Sequence[Entry]) -> SafeBurst:
        deaths = self.lease.deaths
        if deaths < defaults.DEATHS_BEFORE_REHEARSAL:
            return SafeBurst(entries)
        log.warning("rehearsing a batch that cost workers", extra={"mill": self.lease.mill, "deaths": deaths})
        burst = rehearse(entries, lambda some, search: lives_through(lambda: self.play(some, search)))
        return burst._replace(search=burst.search and deaths < defaults.DEATHS_BEFORE_FALLBACK)

    def play(self, entries: Sequence[Entry], search: bool) -> None:
        """Does the work of `reschedule` in a throwaway process."""
        mill = self.mill
        wall = self.lease.wall()
        for entry in entries:
            signal.alarm(self.patience_s(0))
            mill.apply(entry.id, entry.raw, wall)
        limit = solve_limit_s(mill) * defaults.LEAST_SOLVE_SHARE
        signal.alarm(self.patience_s(limit))
        result = mill.replan(wall, pool=hotmill_solver.Pool(), time_limit=limit, search=search)
        if search and mill.settings and not (result.searched or result.fallback):
            # The plan was only re-timed, and a trial without a search would clear a search that always dies.
            with suppress(Exception):
                hotmill_solver.solve(mill.problem(), time_limit=limit)
        mill.take_changes()

    def improve(self) -> Publication | None:
        lease = self.lease
        # After a death, even one in quiet time, the search is not run for its own sake.
        if not self.has_come(lease.last_commit.quiet_ms) or not lease.settings.quiet_time or lease.deaths:
            return None
        if self.should_stop():
            return None
        try:
            with self.watchdog(defaults.QUIET_ROUND_S):
                result = self.mill.improve(
                    lease.wall(),
                    pool=self.loaded.pool,
                    time_limit=defaults.QUIET_ROUND_S,
                    seed=lease.taken_ms % 2**31,
                    should_stop=self.should_stop,
                )
        except RedisError:
            raise
        # The published schedule stands.
        except Exception:
            log.exception("the search failed in quiet time", extra={"mill": lease.mill, "version": self.mill.version})
            self.loaded.drop_pool()
            return None
        return Publication(result, "quiet", self.before) if result else None

    def should_stop(self) -> bool:
        if not self.interrupted and time.monotonic() >= self.next_poll:
            self.interrupted = self.has_come(self.lease.last_commit.due_ms) or self.lease.event_waits()
            self.next_poll = time.monotonic() + defaults.QUIET_POLL_S
        return self.interrupted

    def rest(self) -> None:
        """Each fruitless round of quiet time doubles the rest before the next."""
        lease = self.lease
        if not self.has_come(lease.last_commit.quiet_ms):
            lease.release()
        elif not lease.settings.quiet_time or lease.deaths:
            lease.release(quiet_ms=None)
        else:
            rounds = lease.last_commit.quiet_rounds
            if not self.interrupted:
                rounds += 1
            rest_s = min(defaults.QUIET_AFTER_S * 2 ** min(rounds, 16), defaults.QUIET_REST_S)
            lease.release(quiet_ms=lease.now_ms() + round(rest_s * 1000), quiet_rounds=rounds)

    def save_pool(self) -> None:
        """Now and then the pool is stored after a commit, for the sake of a process that has no pool of this mill."""
        loaded = self.loaded
        version = self.mill.version
        renewed = 2 * loaded.pool.fates.get("added", 0) > len(loaded.pool)
        stale = version >= self.lease.pool_version + defaults.POOL_SAVE_VERSIONS
        if len(loaded.pool) and (renewed or stale or not loaded.pool_stored):
            self.lease.save_pool(loaded.pool.to_bytes(), version)
            loaded.pool_stored = True

    def has_come(self, time_ms: int | None) -> bool:
        return time_ms is not None and time_ms <= self.lease.now_ms()

    def patience_s(self, limit_s: float) -> int:
        """This is longer than the mill itself waits for a search that overruns."""
        return math.ceil(2 * limit_s + self.lease.settings.stuck_s)

    @contextmanager
    def watchdog(self, limit_s: float) -> Iterator[None]:
        """End this process if it hangs, even in native code that holds the GIL; Celery starts another."""
        faulthandler.dump_traceback_later(self.patience_s(limit_s), exit=True, file=STDERR)
        try:
            yield
        finally:
            faulthandler.cancel_dump_traceback_later()


@contextmanager
def _no_collection() -> Iterator[None]:
    """Put the garbage collector's pauses off until the schedule is out."""
    gc.disable()
    try:
        yield
    finally:
        gc.enable()
