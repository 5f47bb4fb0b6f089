"""Pictures along the hours of a history: when each heat was rolled, and how late each slab was."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import datetime, timedelta
from operator import attrgetter
from statistics import median

import numpy as np

from hotmill_schemas import Downtime, Slab
from hotmill_worker.study.reports.blocks import Pictures
from hotmill_worker.study.reports.pictures.drawing import Plot, padded, text
from hotmill_worker.study.reports.pictures.profiles import ShownTurns

HEATS_SIZE = (550, 400)
LATENESS_SIZE = (550, 240)
HOUR = timedelta(hours=1)
# The lateness axis shows at least this many hours, so that a few minutes do not look dramatic.
LEAST_LATE_H = 2


class _Clock:
    """The hours since the first slab of either side."""

    def __init__(self, sides: list[ShownTurns]) -> None:
        starts = [start for side in sides for _, start in _rolled(side)]
        self._first = min(starts)
        self.range = (0.0, self.hours(max(starts)) + 1)
        self.label = f"hours from {self._first:%Y-%m-%d %H:%M} UTC"

    def hours(self, time: datetime) -> float:
        return (time - self._first) / HOUR


def heats(sides: list[ShownTurns]) -> Iterator[Pictures]:
    """Each heat is a row. There is no picture if no slab has a heat."""
    clock = _Clock(sides)
    slabs = [slab for slab, _ in _rolled(sides[0]) if slab.heat]
    if not slabs:
        return
    is_timed = all(slab.cut_at for slab in slabs)
    in_order = sorted(slabs, key=attrgetter("cut_at", "heat") if is_timed else attrgetter("heat"))
    rows = {heat: row for row, heat in enumerate(dict.fromkeys(slab.heat for slab in in_order), 1)}
    order = "in casting order" if is_timed else "in the order of their names"
    plot = Plot.of(HEATS_SIZE, clock.range, (0, len(rows) + 1))
    pictures = []
    durations = []
    for side in sides:
        hours_by_row = defaultdict(list)
        for slab, start in _rolled(side):
            if slab.heat:
                hours_by_row[rows[slab.heat]].append(clock.hours(start))
        parts = [*plot.frame(clock.label, f"{side.title}: heats {order}"), *_heat_rows(hours_by_row, side, plot)]
        pictures.append(plot.svg(f"{side.title}: heats", parts))
        if hours_by_row:
            usual_h = median(max(hours) - min(hours) for hours in hours_by_row.values())
            durations.append(f"{60 * usual_h:,.0f} minutes for {side.title}")
    caption = (
        "Each row is a heat, with a dot for each slab and a line from its first to its last. A mill that follows the "
        f"caster draws one thin diagonal. The median heat took {' and '.join(durations)}."
    )
    yield Pictures("Heats", caption, [_side_by_side(pictures)])


def _heat_rows(hours_by_row: dict[int, list[float]], side: ShownTurns, plot: Plot) -> Iterator[str]:
    lines = ""
    across = []
    up = []
    for row, hours in hours_by_row.items():
        lines += f"M{plot.x.at(min(hours))} {plot.y.at(row)}H{plot.x.at(max(hours))}"
        across += hours
        up += [row] * len(hours)
    yield f'<path class="heat {side.style}" d="{lines}"/>'
    yield plot.dots(f"dot {side.style}", np.array(across), np.array(up))


def lateness(sides: list[ShownTurns], stops: Sequence[Downtime]) -> Iterator[Pictures]:
    """Each late slab is a dot. There is no picture if no slab has a due date."""
    if not any(slab.due for slab, _ in _rolled(sides[0])):
        return
    clock = _Clock(sides)
    all_late = [_late_slabs(side, clock) for side in sides]
    latest_h = max((late_h for late in all_late for _, late_h in late), default=0)
    _, top = padded([0, max(latest_h, LEAST_LATE_H)])
    plot = Plot.of(LATENESS_SIZE, clock.range, (0, top))
    stopped = [plot.rectangle("stop", (clock.hours(stop.since), clock.hours(stop.until)), (0, top)) for stop in stops]
    pictures = []
    for side, late in zip(sides, all_late, strict=True):
        parts = [*stopped, *plot.frame(clock.label, f"{side.title}: hours late")]
        if late:
            parts.append(plot.dots(f"dot {side.style}", *np.array(late).T))
        else:
            parts.append(text(plot.width / 2, plot.y.at(top / 2), "No slab was late.", "middle"))
        pictures.append(plot.svg(f"{side.title}: lateness", parts))
    caption = "Each dot is a slab that ended after it was due. In the grey bands the mill stood still."
    yield Pictures("Lateness", caption, [_side_by_side(pictures)])


def _late_slabs(side: ShownTurns, clock: _Clock) -> list[tuple[float, float]]:
    """For each late slab, the hour at which it ended and the hours by which it was late."""
    late = []
    for slab, start in _rolled(side):
        end = start + timedelta(seconds=slab.process_s)
        if slab.due and end > slab.due:
            late.append((clock.hours(end), (end - slab.due) / HOUR))
    return late


def _rolled(side: ShownTurns) -> Iterator[tuple[Slab, datetime]]:
    for turn in side.turns:
        yield from zip(turn.slabs, turn.starts, strict=True)


def _side_by_side(pictures: list[str]) -> str:
    return f'<div class="pair">{"".join(pictures)}</div>'
