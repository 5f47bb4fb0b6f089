"""The gauges that come from the mills' journals. Gauges, because a late report can correct a shift downwards."""

import time
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from functools import lru_cache
from typing import get_args

from prometheus_client.core import GaugeMetricFamily, Metric

from hotmill_schemas.limits import MAX_MILLS
from hotmill_worker.errors import Unavailable
from hotmill_worker.journal.attention import Kind
from hotmill_worker.service.monitoring.health import MillStatus
from hotmill_worker.service.store import Store
from hotmill_worker.service.store.lookback import Json, Lookback

SHIFTS = ("current", "previous")
# The figures of one commit are kept this long, since only the idle time moves between commits.
CACHE_S = 60

# Each row has a metric's name, the name of the shift's figure, the factor from figure to metric, and the help.
GAUGES = (
    ("slabs", "slabs", 1, "Slabs rolled in the shift."),
    ("rolled_meters", "km", 1000, "Their rolled length."),
    ("turn_meters", "km_per_turn", 1000, "The mean length of the turns that ended in the shift."),
    ("idle_seconds", "idle_s", 1, "Time in the shift in which the mill neither rolled nor changed rolls."),
    ("late_slabs", "late_slabs", 1, "Slabs of the shift that ended after their `due`."),
    ("as_planned_ratio", "as_planned", 1, "The share of its slabs that followed the slab planned before them."),
)


class JournalGauges:
    def __init__(self, store: Store) -> None:
        self._lookback = Lookback(store)
        self._cached = lru_cache(maxsize=2 * MAX_MILLS)(self._read)

    def collect(self, mills: list[MillStatus]) -> Iterator[Metric]:
        found = {}
        for mill in mills:
            # One mill's damaged journal must not hide the figures of the others.
            with suppress(Unavailable):
                found[mill.name] = self._cached(mill.name, mill.last_commit.commit, time.monotonic() // CACHE_S)

        gauge = GaugeMetricFamily("hotmill_attention_entries", "On the attention list.", labels=["mill", "kind"])
        for name, (kinds, _) in found.items():
            for kind in get_args(Kind):
                gauge.add_metric([name, kind], kinds[kind])
        yield gauge

        for metric, figure, factor, text in GAUGES:
            gauge = GaugeMetricFamily(f"hotmill_shift_{metric}", text, labels=["mill", "shift"])
            for name, (_, shifts) in found.items():
                for label, shift in zip(SHIFTS, shifts, strict=False):
                    if shift[figure] is not None:
                        gauge.add_metric([name, label], round(shift[figure] * factor, 4))
            yield gauge

    def _read(self, mill: str, _commit: str, _period: float) -> tuple[Counter[str], list[Json]]:
        kinds = Counter(entry["kind"] for entry in self._lookback.attention(mill))
        return kinds, self._lookback.shifts(mill, len(SHIFTS))
