"""The rules on time: windows, downtime, roll changes, and the costs of being late or cold.

A stretch of slabs is timed by a few numbers that join in constant time. If it starts between `early` and `late` it
takes `span` seconds, the least that it can. While the search lets windows be soft, a slab that would miss its window
starts at the end of it, and `warp` sums the seconds so gained (Vidal et al. 2013).
"""

from typing import NamedTuple

from hotmill_solver.kernels.jit import Record, inline, record
from hotmill_solver.problem.yard import ABSENT, FOREVER
from hotmill_solver.rules.model import Model

WINDOW = record(span="i8", early="i8", late="i8", warp="i8")
STOP = record(since="i8", until="i8")


class Window(NamedTuple):
    span: int
    early: int
    late: int
    warp: int


@inline
def window_of(slab: Record) -> Window:
    return Window(slab.process, slab.early, slab.late, 0)


@inline
def load_window(stored: Record) -> Window:
    return Window(stored.span, stored.early, stored.late, stored.warp)


@inline
def store_window(stored: Record, window: Window) -> None:
    stored.span, stored.early, stored.late, stored.warp = window.span, window.early, window.late, window.warp


@inline
def join_windows(a: Window, pause: int, b: Window) -> Window:
    reach = a.span + pause
    wait, warp = max(b.early - reach - a.late, 0), max(a.early + reach - b.late, 0)
    return Window(
        reach + b.span + wait - warp,
        max(b.early - reach, a.early) - wait,
        min(b.late - reach, a.late) + warp,
        a.warp + b.warp + warp,
    )


@inline
def run(window: Window, ready: int) -> tuple[int, int]:
    """The end and the warp of a stretch that may start at `ready`."""
    start = max(ready, window.early)
    return min(start, window.late) + window.span, window.warp + max(start - window.late, 0)


@inline
def turn_ready(terms: Record, end: int) -> int:
    """When a turn's first slab may start, given the previous turn's end (-FOREVER if there is none)."""
    return terms.first_ready if end == -FOREVER else max(end, terms.change_from) + terms.gap


@inline
def meets_downtime(model: Model, start: int, end: int) -> bool:
    meets = False
    for stop in range(model.terms.stops):
        meets |= start < model.stops[stop].until and end > model.stops[stop].since
    return meets


@inline
def start_from(model: Model, number: int, ready: int) -> int:
    """The first time at which a slab can roll whole, which may be past its window."""
    slab = model.slabs[number]
    start = max(ready, slab.early)
    for stop in range(model.terms.stops):
        since, until = model.stops[stop].since, model.stops[stop].until
        if start < until and start + slab.process > since and number != model.terms.anchor:
            start = until
    return start


@inline
def late_cost(model: Model, number: int, start: int) -> float:
    facts = model.facts[number]
    price = model.terms.late if facts.late_per_min == ABSENT else facts.late_per_min / 60
    return price * max(0.0, start + facts.process_s - facts.due)


@inline
def cooling_cost(model: Model, number: int, start: int) -> float:
    facts = model.facts[number]
    return model.terms.cooling * max(0, min(start, facts.hot_until) - facts.early)


@inline
def time_cost(model: Model, number: int, start: int) -> float:
    return late_cost(model, number, start) + cooling_cost(model, number, start) if model.slabs[number].timed else 0.0
