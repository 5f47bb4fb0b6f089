"""A new schedule's way out: the commit, its figures and its log lines."""

from collections.abc import Sequence
from typing import NamedTuple

from hotmill_schemas import PublishedSchedule
from hotmill_schemas.limits import MAX_EVENT_BYTES, MAX_RETAIN_S
from hotmill_worker.journal.additions import Additions, note
from hotmill_worker.journal.step import Step
from hotmill_worker.mill import Mill, Outcome, Replanned
from hotmill_worker.service.logs import log
from hotmill_worker.service.settings import DUE_GAP_S, OVERSIZE_EVENT_BYTES, QUIET_AFTER_S
from hotmill_worker.service.store import Entry, counts
from hotmill_worker.service.store.keys import position
from hotmill_worker.service.store.lease import Commit, Lease, Rejection
from hotmill_worker.service.work.memory import LoadedMill

# The log names at most this many events of each schedule.
LOGGED_EVENTS = 20


class Publication(NamedTuple):
    result: Replanned
    cause: counts.Cause
    before: PublishedSchedule | None
    taken: Sequence[tuple[Entry, Outcome]] = ()

    @property
    def fallback(self) -> str | None:
        return "crash" if self.result.fallback == "requested" else self.result.fallback

    def publish(self, lease: Lease, loaded: LoadedMill) -> bool:
        """Returns False if another worker published first, which makes `held` worthless."""
        mill = loaded.mill
        schedule = self.result.schedule
        fields, deleted = mill.take_changes()
        rejections = [_rejection(entry, outcome) for entry, outcome in self.taken if outcome.outcome == "rejected"]
        retain_s = mill.settings.retain_s if mill.settings else MAX_RETAIN_S
        commit = Commit(
            schedule=mill.schedule_json or b"",
            fields=fields,
            deleted=deleted,
            rejections=rejections,
            skipped={entry.id: outcome.reason or "" for entry, outcome in self.taken if outcome.outcome == "skipped"},
            entries=len(self.taken),
            head=self._summary(lease, loaded),
            counts=self._counts(lease, loaded).fields,
            mill_time_s=int(schedule.now.timestamp()),
            retain_s=retain_s,
            journal=self._journal(lease, mill, retain_s),
        )
        about = {"mill": lease.mill, "version": schedule.version}
        if not lease.commit(commit):
            log.warning("another worker published first; dropping this schedule", extra=about)
            return False
        loaded.commit = lease.token
        self._log(about, rejections)
        return True

    def _journal(self, lease: Lease, mill: Mill, retain_s: int) -> Additions:
        rejected = [outcome for _, outcome in self.taken if outcome.outcome == "rejected"]
        step = Step(self.before, self.result.schedule, rejected, self.result.news, retain_s)
        fields, rows = lease.stored_journal([row.id for row in step.news.rolled])
        try:
            return note(step if fields else step.with_running_turn(mill), fields, rows)
        # A gap in the journal is better than a mill with no schedule.
        except Exception:
            log.exception("a schedule is missing from the journal", extra={"mill": mill.name, "version": mill.version})
            return Additions()

    def _summary(self, lease: Lease, loaded: LoadedMill) -> dict[str, object]:
        schedule = self.result.schedule
        now_ms = lease.now_ms()
        due = loaded.mill.next_due()
        # The gap leaves readers, and other mills, time to keep up.
        due_ms = due and round(max(due.timestamp() * 1000, now_ms + DUE_GAP_S * 1000))
        quiet = lease.settings.quiet_time and _may_improve(loaded.mill) and not self.fallback
        summary: dict[str, object] = {
            "version": schedule.version,
            "cursor": schedule.cursor,
            "due_ms": due_ms,
            "quiet_ms": now_ms + round(QUIET_AFTER_S * 1000) if quiet else None,
            "quiet_rounds": lease.last_commit.quiet_rounds if self.cause == "clock" else 0,
            "cost": schedule.cost.total,
            "unscheduled": len(schedule.unscheduled),
            "turns_in_reserve": schedule.turns_in_reserve,
            "figures": schedule.figures.model_dump_json() if schedule.figures else None,
            "pool_turns": len(loaded.pool),
            "solve_limit_s": solve_limit_s(loaded.mill),
        }
        if self.result.searched and self.cause != "quiet":
            summary["solve_s"] = schedule.solve.seconds
        return summary

    def _counts(self, lease: Lease, loaded: LoadedMill) -> counts.Counts:
        tally = counts.Counts()
        solve = self.result.schedule.solve
        now_ms = lease.now_ms()
        tally.add(counts.SCHEDULES, self.cause)
        tally.add(counts.RETRIES, amount=lease.deaths)
        for entry, outcome in self.taken:
            tally.add(counts.EVENTS, outcome.type, outcome.outcome)
            arrived_ms, _ = position(entry.id)
            tally.observe(counts.LATENCY, seconds=max(0, now_ms - arrived_ms) / 1000)
        if self.fallback:
            tally.add(counts.FALLBACKS, self.fallback)
        elif self.result.searched and self.cause != "quiet":
            for phase, seconds in (solve.phases | {"total": solve.seconds}).items():
                tally.observe(counts.SOLVE, phase, seconds=seconds)
            for fate, turns in loaded.pool.fates.items():
                tally.add(counts.POOL_TURNS, fate, amount=turns)
        return tally

    def _log(self, about: dict[str, object], rejections: list[Rejection]) -> None:
        schedule = self.result.schedule
        event_ids = {entry.id: outcome.event_id for entry, outcome in self.taken}
        for entry, reason, _ in rejections[:LOGGED_EVENTS]:
            log.warning("event rejected", extra=about | {"entry": entry, "event": event_ids[entry], "reason": reason})
        if self.fallback:
            extra = {"reason": self.fallback, "warnings": schedule.warnings}
            log.error("published the previous plan, repaired", extra=about | extra, exc_info=self.result.error)
        figures = {
            "cause": self.cause,
            "cursor": schedule.cursor,
            "entries": len(self.taken),
            "events": list(filter(None, event_ids.values()))[:LOGGED_EVENTS],
            "cost": round(schedule.cost.total, 1),
            "solve_s": round(schedule.solve.seconds, 3),
        }
        log.info("schedule published", extra=about | figures)


def solve_limit_s(mill: Mill) -> float:
    return mill.settings.solve_ms / 1000 if mill.settings else 0


def _may_improve(mill: Mill) -> bool:
    if not mill.settings or mill.settings.clock != "wall" or not mill.schedule or mill.schedule.solve.optimal:
        return False
    planned = any(slab.status == "planned" for turn in mill.schedule.turns for slab in turn.slabs)
    return planned or bool(mill.schedule.unscheduled)


def _rejection(entry: Entry, outcome: Outcome) -> Rejection:
    event = entry.raw or b""
    if len(event) > MAX_EVENT_BYTES:
        event = event[:OVERSIZE_EVENT_BYTES]
    return Rejection(entry.id, outcome.reason or "", event)
