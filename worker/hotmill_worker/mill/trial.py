"""Trying events on a copy of a mill."""

from __future__ import annotations

from collections.abc import Iterable
from datetime import datetime
from typing import NamedTuple

import hotmill_solver
from hotmill_schemas import PublishedSchedule
from hotmill_worker.mill.mill import Mill, Outcome


class WhatIf(NamedTuple):
    outcomes: list[Outcome]  # one for each event
    before: PublishedSchedule | None
    after: PublishedSchedule  # its `changes` are the difference


def what_if(
    mill: Mill,
    events: Iterable[bytes],
    wall: datetime,
    *,
    pool: hotmill_solver.Pool | None = None,
    time_limit: float | None = None,
    iterations: int | None = None,
    seed: int = 0,
) -> WhatIf:
    """The schedule that would follow if these events arrived now, in one burst. The mill itself is left as it is."""
    copy = Mill.load(mill.name, mill.fields())
    arrived_ms = int(wall.timestamp() * 1000)
    outcomes = [copy.apply(f"{arrived_ms}-{number}", raw, wall) for number, raw in enumerate(events)]
    after = copy.replan(wall, pool=pool, time_limit=time_limit, iterations=iterations, seed=seed).schedule
    return WhatIf(outcomes, mill.schedule, after)
