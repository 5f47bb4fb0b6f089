"""The timing of a stretch of slabs in a few numbers that concatenate in constant time.

A stretch that starts between `early` and `late` takes `span` seconds, the least that it can. While the search lets
windows be soft, a slab that would miss its window starts at the end of it, and `warp` sums the seconds so gained
(Vidal et al. 2013). A stretch with no warp keeps every window.
"""

from typing import NamedTuple

from hotmill_solver.kernels.jit import Record, inline, record
from hotmill_solver.yard import FOREVER

WINDOW = record(span="i8", early="i8", late="i8", warp="i8")


class Window(NamedTuple):
    span: int
    early: int
    late: int
    warp: int


@inline
def anytime() -> Window:
    return Window(0, -FOREVER, FOREVER, 0)


@inline
def of_slab(slab: Record) -> Window:
    return Window(slab.process, slab.early, slab.late, 0)


@inline
def load(stored: Record) -> Window:
    return Window(stored.span, stored.early, stored.late, stored.warp)


@inline
def store(stored: Record, window: Window) -> None:
    stored.span, stored.early, stored.late, stored.warp = window.span, window.early, window.late, window.warp


@inline
def join(a: Window, pause: int, b: Window) -> Window:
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
