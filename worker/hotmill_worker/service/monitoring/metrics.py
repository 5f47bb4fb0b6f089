"""/metrics, rendered from Redis at each scrape: every HTTP process gives the same figures, and none goes stale."""

from collections.abc import Callable, Iterator
from itertools import accumulate, product
from typing import get_args

from prometheus_client import generate_latest
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, HistogramMetricFamily, Metric
from prometheus_client.registry import Collector
from redis import RedisError

from hotmill_schemas import Figures
from hotmill_schemas.events import EVENT_TYPES
from hotmill_worker.service.monitoring.health import MillStatus, health, survey
from hotmill_worker.service.monitoring.journal_gauges import JournalGauges
from hotmill_worker.service.store import Store, counts
from hotmill_worker.service.store.counts import Series

# Every series exists from the start, so that `increase` sees its first step. No other value becomes a label.
LABEL_VALUES = {
    "type": (*EVENT_TYPES, "unknown"),
    "outcome": ("applied", "skipped", "rejected"),
    "cause": get_args(counts.Cause),
    "reason": ("error", "overrun", "invalid", "crash"),
    "fate": ("kept", "retimed", "dropped", "added"),
    "phase": ("pool", "sequence", "improve", "total"),
}
MILL_GAUGES: dict[str, tuple[str, Callable[[MillStatus], float | None]]] = {
    "backlog_events": ("Entries past the cursor.", lambda mill: mill.backlog),
    "overdue_seconds": ("How long an entry or the wall clock has waited for a schedule.", lambda mill: mill.overdue_s),
    "mill_trouble": ("1 while no worker can serve the mill; see `hotmill status`.", lambda mill: bool(mill.trouble)),
    "pool_turns": ("Turns in the pool.", lambda mill: mill.last_commit.pool_turns),
    "pool_size": ("The same as hotmill_pool_turns.", lambda mill: mill.last_commit.pool_turns),
    "schedule_version": ("The newest schedule's version.", lambda mill: mill.last_commit.version),
    "schedule_cost": ("The newest schedule's total cost.", lambda mill: mill.last_commit.cost),
    "unscheduled_slabs": ("Slabs that the newest schedule leaves out.", lambda mill: mill.last_commit.unscheduled),
    "turns_in_reserve": (
        "Further turns that spare warm-up slabs could open.",
        lambda mill: mill.last_commit.turns_in_reserve,
    ),
    "solve_limit_seconds": ("The mill's `solve_ms`.", lambda mill: mill.last_commit.solve_limit_s),
    "schedule_timestamp_seconds": (
        "When the newest schedule was published.",
        lambda mill: mill.last_commit.published_ms and mill.last_commit.published_ms / 1000,
    ),
}
# Prometheus counts time in seconds, so these figures of the scorecard have a name and a help of their own.
FIGURES_IN_HOURS = {
    "hours": ("duration_seconds", "The time until the last planned slab ends."),
    "most_late_h": ("most_late_seconds", "The longest that any planned slab ends after its `due`."),
}


class StoreCollector(Collector):
    def __init__(self, store: Store) -> None:
        self.store = store
        self.journals = JournalGauges(store)

    def render(self) -> bytes:
        return generate_latest(self)

    def collect(self) -> Iterator[Metric]:
        try:
            service = health(self.store)
            roster = self.store.roster()
            mills = survey(self.store, roster.served)
        except RedisError:
            service = None
        yield GaugeMetricFamily("hotmill_redis_up", "1 if Redis answered this scrape.", service is not None)
        if service is None:
            return
        yield GaugeMetricFamily("hotmill_workers", "Processes that can solve.", sum(service.workers.values()))
        yield GaugeMetricFamily("hotmill_listeners", "Listeners that are alive.", len(service.listeners))
        yield GaugeMetricFamily(
            "hotmill_refused_mills", "Names in hotmill:mills that break a limit.", len(roster.refused)
        )
        for name, (text, read) in MILL_GAUGES.items():
            gauge = GaugeMetricFamily(f"hotmill_{name}", text, labels=["mill"])
            for mill in mills:
                if (value := read(mill)) is not None:
                    gauge.add_metric([mill.name], value)
            yield gauge
        yield from _scorecard(mills)
        yield from self.journals.collect(mills)
        for series in (counts.EVENTS, counts.SCHEDULES, counts.FALLBACKS, counts.POOL_TURNS, counts.RETRIES):
            yield _counter(series, mills)
        # Scrapers that strip `_total` take hotmill_pool_turns and its counter for one, so each has a second name.
        yield _counter(counts.POOL_TURNS, mills, name="hotmill_pool_fates_total")
        for series in (counts.SOLVE, counts.LATENCY):
            yield _histogram(series, mills)


def _scorecard(mills: list[MillStatus]) -> Iterator[Metric]:
    """A figure that a mill's slabs cannot give has no series, which is not the same as 0."""
    for figure, about in Figures.model_fields.items():
        name, text = FIGURES_IN_HOURS.get(figure, (figure, about.description or ""))
        factor = 3600 if figure in FIGURES_IN_HOURS else 1
        gauge = GaugeMetricFamily(f"hotmill_plan_{name}", text, labels=["mill"])
        for mill in mills:
            if (value := getattr(mill.last_commit.figures, figure, None)) is not None:
                gauge.add_metric([mill.name], value * factor)
        yield gauge


def _counter(series: Series, mills: list[MillStatus], name: str | None = None) -> Metric:
    family = CounterMetricFamily(name or series.name, series.help, labels=["mill", *series.labels])
    for mill, labels in product(mills, _label_sets(series)):
        family.add_metric([mill.name, *labels], _count(mill, series, *labels))
    return family


def _histogram(series: Series, mills: list[MillStatus]) -> Metric:
    family = HistogramMetricFamily(series.name, series.help, labels=["mill", *series.labels])
    for mill, labels in product(mills, _label_sets(series)):
        totals = accumulate(_count(mill, series, *labels, bucket) for bucket in counts.BUCKETS)
        buckets = list(zip(counts.BUCKETS, totals, strict=True))
        family.add_metric([mill.name, *labels], buckets, _count(mill, series, *labels, counts.SUM))
    return family


def _label_sets(series: Series) -> Iterator[tuple[str, ...]]:
    return product(*(LABEL_VALUES[label] for label in series.labels))


def _count(mill: MillStatus, series: Series, *labels: str) -> float:
    return float(mill.counts.get(series.field(*labels), 0))
