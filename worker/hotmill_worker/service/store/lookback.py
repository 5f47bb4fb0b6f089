"""Reading a mill's journal: what needs attention, what was rolled, the shifts' figures and the decisions."""

import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from datetime import UTC, datetime, timedelta, tzinfo
from itertools import islice
from typing import Any, NamedTuple

from pydantic import ValidationError

from hotmill_schemas import Rules, Slab
from hotmill_schemas.errors import describe
from hotmill_schemas.events import Settings
from hotmill_worker.errors import Unavailable
from hotmill_worker.files.history import RolledTurn, render_history
from hotmill_worker.journal import history, shifts
from hotmill_worker.journal.additions import ATTENTION, NOW, read_attention
from hotmill_worker.journal.decisions import LoggedDecision
from hotmill_worker.journal.history import HistoryRow
from hotmill_worker.service.store.connection import Store
from hotmill_worker.service.store.keys import Keys

# One read brings this many rows, so that no reply holds Redis up.
PAGE = 500
# The search for the roll change before a slab goes back by at most this many slabs.
LONGEST_TURN = 1_000
# That search reads this many slabs at a time.
USUAL_TURN = 100

Json = dict[str, Any]


class _Time(NamedTuple):
    settings: Settings
    now: datetime

    @property
    def oldest(self) -> datetime:
        """An idle mill commits nothing, and so may still have older rows."""
        return self.now - timedelta(seconds=self.settings.retain_s)


class Lookback:
    """Each call raises Unavailable while Redis is away. A mill with no journal has nothing to show."""

    def __init__(self, store: Store) -> None:
        self._store = store
        self._redis = store.redis

    def attention(self, mill: str) -> list[Json]:
        """Returns the newest first, with like things in one entry."""
        key = Keys.of(mill).journal
        # A key of another type is the mill's trouble, which `status` must still be able to show.
        with self._reading(mill):
            text = self._redis.hget(key, ATTENTION) if self._redis.type(key) == b"hash" else None
        return read_attention(text).entries()

    def decisions(
        self, mill: str, since: datetime | None = None, limit: int = 200, until: datetime | None = None
    ) -> list[Json]:
        """Returns the last `limit` decisions between the two times, newest first."""
        with self._reading(mill):
            if not (time := self._time(mill)):
                return []
            first = max(since or time.oldest, time.oldest).timestamp()
            end = until.timestamp() if until else math.inf
            # Each line is a decision's time in Unix seconds, a space, and its JSON.
            lines = (line.split(b" ", 1) for line in reversed(self._redis.lrange(Keys.of(mill).decisions, 0, -1)))
            texts = (text for second, text in lines if first <= int(second) < end)
            return [LoggedDecision.model_validate_json(text).model_dump(mode="json") for text in islice(texts, limit)]

    def rolled(self, mill: str, since: datetime | None = None, until: datetime | None = None) -> list[Json]:
        """The slabs that started in this time, oldest first."""
        rows = self._rows(mill, since, until)
        return [
            entry for row, entry in zip(rows, history.as_json(rows), strict=True) if not since or row.start >= since
        ]

    def turns(self, mill: str, since: datetime | None = None, until: datetime | None = None) -> list[RolledTurn]:
        """The same slabs, as the history table takes them."""
        turns = []
        for name, whole in history.turns_of(self._rows(mill, since, until)).items():
            if rows := [row for row in whole if not since or row.start >= since]:
                turns.append(RolledTurn(name, [row.slab for row in rows], [row.start for row in rows]))
        return turns

    def history_file(
        self, mill: str, kind: str, zone: tzinfo = UTC, since: datetime | None = None, until: datetime | None = None
    ) -> bytes:
        return render_history(self.turns(mill, since, until), kind, zone)

    def shifts(self, mill: str, count: int = 9, since: datetime | None = None) -> list[Json]:
        """The running shift and those before it, as far back as the history goes."""
        with self._reading(mill):
            time = self._time(mill)
            first = self._redis.zrange(Keys.of(mill).rolled_at, 0, 0, withscores=True)
        if not time:
            return []
        began = max(time.oldest, datetime.fromtimestamp(first[0][1], UTC)) if first else time.now
        running, *earlier = shifts.spans(time.settings, time.now, count)
        spans = [running, *(span for span in earlier if span[1] > max(began, since or began))]
        figures = shifts.figures(self._rows(mill, spans[-1][0], None), spans, time.settings, time.now)
        return [shift.as_json() for shift in figures]

    def rules(self, mill: str) -> Rules | None:
        """The rules that are in force now."""
        with self._reading(mill):
            time = self._time(mill)
        return time.settings.rules if time else None

    def slabs(self, mill: str, names: Sequence[str]) -> list[Slab]:
        """Those of these slabs that have been rolled."""
        return [row.slab for row in self.rows_of(mill, names)]

    def rows_of(self, mill: str, names: Sequence[str]) -> list[HistoryRow]:
        with self._reading(mill):
            return self._read(mill, names)

    @contextmanager
    def _reading(self, mill: str) -> Iterator[None]:
        try:
            with self._store.reachable():
                yield
        except ValidationError as error:
            cause = describe(error)[0]
            raise Unavailable(f"mill {mill}: its history is damaged, or from a later release ({cause})") from None

    def _time(self, mill: str) -> _Time | None:
        keys = Keys.of(mill)
        pipe = self._redis.pipeline(transaction=False)
        pipe.hget(keys.state, "settings")
        pipe.hget(keys.journal, NOW)
        pipe.time()
        text, noted, (wall, _) = pipe.execute()
        if not text or not noted:
            return None
        settings = Settings.model_validate_json(text)
        return _Time(settings, datetime.fromtimestamp(wall if settings.clock == "wall" else int(noted), UTC))

    def _rows(self, mill: str, since: datetime | None, until: datetime | None) -> list[HistoryRow]:
        """Reads from the roll change before `since`, as a turn is named after its first slab and judged whole."""
        index = Keys.of(mill).rolled_at
        with self._reading(mill):
            if not (time := self._time(mill)):
                return []
            oldest = time.oldest.timestamp()
            first = max(oldest, since.timestamp() if since else 0)
            last = f"({until.timestamp()}" if until else "+inf"
            rows = self._read(mill, self._redis.zrange(index, first, last, byscore=True))
            before = self._redis.zrange(index, f"({first}", oldest, desc=True, byscore=True, offset=0, num=LONGEST_TURN)
            for skip in range(0, len(before), USUAL_TURN):
                page = self._read(mill, before[skip : skip + USUAL_TURN])
                rows += page
                if any(row.opens for row in page):
                    break
        # A correction between two reads can move a slab, so that it is read twice.
        once = {row.slab.id: row for row in rows}
        return history.in_order(once.values(), history.roll_change_of(time.settings.rules))

    def _read(self, mill: str, slabs: Sequence[bytes | str]) -> list[HistoryRow]:
        key = Keys.of(mill).rolled
        pages = (self._redis.hmget(key, slabs[skip : skip + PAGE]) for skip in range(0, len(slabs), PAGE))
        return [HistoryRow.model_validate_json(text) for page in pages for text in page if text]
