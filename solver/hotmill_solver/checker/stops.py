"""Downtime, indexed for look-up."""

from bisect import bisect_right

from hotmill_schemas import Downtime


class Stops:
    """Stops are not merged: a slab that takes no time may stand where two of them meet."""

    def __init__(self, downtime: list[Downtime]) -> None:
        self._beginnings: list[float] = []
        self._ends: list[float] = []
        stops = ((stop.since.timestamp(), stop.until.timestamp()) for stop in downtime)
        for since, until in sorted(stops):
            # A stop inside another adds nothing, and leaving it out keeps both lists sorted.
            if not self._ends or until > self._ends[-1]:
                self._beginnings.append(since)
                self._ends.append(until)

    def __bool__(self) -> bool:
        return bool(self._beginnings)

    def hit(self, start: float, process_s: int) -> tuple[float, float] | None:
        """The first stop that rolling from `start` would overlap."""
        first = bisect_right(self._ends, start)
        if first < len(self._ends) and self._beginnings[first] < start + process_s:
            return self._beginnings[first], self._ends[first]
        return None

    def clear_from(self, start: float, process_s: int) -> float:
        """The first start that overlaps no stop, at `start` or later."""
        while stop := self.hit(start, process_s):
            _, start = stop
        return start

    def clear_by(self, start: float, process_s: int) -> float:
        """The last start that overlaps no stop, at `start` or earlier."""
        while stop := self.hit(start, process_s):
            since, _ = stop
            start = since - process_s
        return start
