"""The counters and histograms of a mill. They are added in Redis with each commit, so they count it exactly once."""

from bisect import bisect_left
from collections import defaultdict
from typing import Literal, NamedTuple

# This says why a schedule was made.
Cause = Literal["events", "clock", "quiet"]

BUCKETS_S = (0.001, 0.0025, 0.005, 0.01, 0.025, 0.05, 0.075, 0.1, 0.12, 0.15, 0.2, 0.3, 0.5, 1, 2, 5, 10, 20, 60, 300)
BUCKETS = (*map(str, map(float, BUCKETS_S)), "+Inf")
SUM = "sum"


class Series(NamedTuple):
    name: str
    help: str
    labels: tuple[str, ...] = ()

    def field(self, *values: str) -> str:
        return " ".join((self.name, *values))


EVENTS = Series("hotmill_events_total", "Stream entries taken in.", ("type", "outcome"))
SCHEDULES = Series("hotmill_schedules_total", "Schedules published.", ("cause",))
FALLBACKS = Series("hotmill_fallbacks_total", "Schedules that are only the previous plan, repaired.", ("reason",))
POOL_TURNS = Series("hotmill_pool_turns_total", "What each pool update did with the turns.", ("fate",))
RETRIES = Series("hotmill_retries_total", "Batches begun again because a worker died or lost Redis.")
SOLVE = Series("hotmill_solve_seconds", "Time in the solver, quiet time aside.", ("phase",))
LATENCY = Series("hotmill_event_to_schedule_seconds", "From an entry's arrival to the commit of its schedule.")


class Counts:
    def __init__(self) -> None:
        self.fields: defaultdict[str, float] = defaultdict(int)

    def add(self, series: Series, *labels: str, amount: int = 1) -> None:
        self.fields[series.field(*labels)] += amount

    def observe(self, series: Series, *labels: str, seconds: float) -> None:
        self.add(series, *labels, BUCKETS[bisect_left(BUCKETS_S, seconds)])
        self.fields[series.field(*labels, SUM)] += seconds
