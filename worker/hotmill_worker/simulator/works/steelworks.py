"""One simulated steelworks, as a problem, a schedule, a history or an event log."""

from collections.abc import Iterator
from datetime import UTC, datetime
from itertools import chain

from hotmill_schemas import Cost, Problem, Schedule, ScheduledSlab, Slab, Turn
from hotmill_solver import check
from hotmill_worker.simulator.log import envelope
from hotmill_worker.simulator.plant import DAY, HOUR, START, Json
from hotmill_worker.simulator.works.disturbances import Disturbances
from hotmill_worker.simulator.works.messages import (
    Announcement,
    announcements,
    in_casting_order,
    outage_json,
    slab_json,
)
from hotmill_worker.simulator.works.reference import ReferenceTurn, reference_turns
from hotmill_worker.simulator.works.rules import PlantRules
from hotmill_worker.simulator.works.shape import PlantShape


class Steelworks:
    """Without a shape, the seed also draws the shape.

    Each method covers the whole turns that the reference needs to fill `days`, so for equal `days` they all have the
    same slabs.
    """

    def __init__(self, seed: int = 0, shape: PlantShape | None = None, *, start: datetime = START) -> None:
        self.seed = seed
        self.shape = shape or PlantShape.drawn(seed)
        self.start = start

    def rules(self) -> Json:
        return PlantRules(self.shape).as_json()

    def problem(self, days: float) -> Problem:
        """Every slab and stop is known from the start. The slabs stand in casting order."""
        turns = list(self._turns(days))
        slabs = in_casting_order(slab for turn in turns for slab in turn.slabs)
        return Problem.model_validate(
            {
                "start": self.start,
                "rules": self.rules(),
                "slabs": [slab_json(slab, self.shape) for slab in slabs],
                "downtime": [outage_json(outage) for turn in turns for outage in turn.outages],
            }
        )

    def reference(self, days: float) -> Schedule:
        """The plant's own schedule for `problem(days)`, with its cost. It keeps every rule, and no slab is late."""
        turns = [
            Turn(id=f"T{number}", slabs=[_scheduled(slab) for slab in turn.slabs])
            for number, turn in enumerate(self._turns(days), 1)
        ]
        schedule = Schedule(turns=turns, unscheduled=[], cost=Cost())
        schedule.cost = check(self.problem(days), schedule).cost
        return schedule

    def history(self, days: float) -> list[list[tuple[Slab, datetime]]]:
        """The turns of the reference, each slab with its start."""
        return [
            [(Slab.model_validate(slab_json(slab, self.shape)), _moment(slab["start"])) for slab in turn.slabs]
            for turn in self._turns(days)
        ]

    def events(
        self, days: float | None = None, *, notice_h: float = 14, settings: Json | None = None, disturbed: bool = False
    ) -> Iterator[Json]:
        """A log for a mill with `clock: events`. Without `days` it never ends.

        A heat is announced `notice_h` before it can be rolled, a planned stop a day ahead, and a breakdown as it
        begins. The log opens one heating time before `start`, which is also its `freeze_s`. `settings` are added to
        those of `mill.configured`. If `disturbed`, heats are also delayed, and orders rushed, held, changed and
        cancelled, so that the reference no longer holds.
        """
        heating_s = self.shape.heating_s
        opens_at = int(self.start.timestamp()) - heating_s
        configuration = {"rules": self.rules(), "clock": "events", "freeze_s": heating_s} | (settings or {})
        news = _from_time(opens_at, announcements(self._turns(days), heating_s, int(notice_h * HOUR)))
        if disturbed:
            news = Disturbances(self.seed, opens_at).mixed_into(news)
        log = chain([Announcement(opens_at, "mill.configured", configuration)], news)
        for number, (time, kind, data) in enumerate(log):
            if kind == "caster.released":
                data = {"slabs": [slab_json(slab, self.shape) for slab in data["slabs"]]}
            yield envelope(number, kind, time, data)

    def _turns(self, days: float | None) -> Iterator[ReferenceTurn]:
        start = int(self.start.timestamp())
        for turn in reference_turns(self.seed, self.shape, start):
            yield turn
            if days is not None and turn.end >= start + days * DAY:
                return


def _from_time(opens_at: int, news: Iterator[Announcement]) -> Iterator[Announcement]:
    """What was announced before the log opens is sent as it opens, and all those heats as one release."""
    stock: list[Json] = []
    others: list[Announcement] = []
    for announcement in news:
        if announcement.time > opens_at:
            others.append(announcement)
            break
        if announcement.type == "caster.released":
            stock += announcement.data["slabs"]
        else:
            others.append(announcement._replace(time=opens_at))
    yield Announcement(opens_at, "caster.released", {"slabs": stock})
    yield from others
    yield from news


def _scheduled(slab: Json) -> ScheduledSlab:
    return ScheduledSlab(id=slab["id"], start=_moment(slab["start"]), end=_moment(slab["start"] + slab["process_s"]))


def _moment(second: int) -> datetime:
    return datetime.fromtimestamp(second, UTC)
