"""Planning a history at one go, with every slab and every stop known from the start."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import datetime, timedelta

import hotmill_solver
from hotmill_schemas import Rules, Slab
from hotmill_worker.study.periods import Period, Rerun

# One problem holds about this many slabs at most, which is about a week.
MOST_SLABS = 3000
# However narrow the window, the history is not cut at a gap shorter than this.
SHORTEST_CUT = timedelta(hours=1)


@dataclass(frozen=True)
class Hindsight:
    # Each slab stays this near to its real start.
    window: timedelta
    seconds_per_slab: float | None = None
    # Each part of the history gets this many moves of the search.
    iterations: int | None = None
    seed: int = 0

    def parts(self, whole: Period) -> list[Period]:
        """The parts to be planned apart. No slab could cross a gap that is longer than the window."""
        unbroken = whole.cut_at_gaps(max(self.window, SHORTEST_CUT))
        return [part for period in unbroken for part in period.cut_to_size(MOST_SLABS)]

    def rerun(self, period: Period, on_progress: Callable[[float], None]) -> Rerun:
        problem = period.problem([self._near(slab, start, period.rules) for slab, start in period.rolled()])
        # The search starts from the plant's order, and must not be charged for leaving it.
        costs = period.rules.costs.model_copy(update={"broken_link": 0})
        problem = problem.model_copy(update={"rules": period.rules.model_copy(update={"costs": costs})})
        schedule = hotmill_solver.solve(
            problem,
            time_limit=None if self.seconds_per_slab is None else self.seconds_per_slab * period.slab_count,
            iterations=self.iterations,
            seed=self.seed,
            previous=[[slab.id for slab in turn.slabs] for turn in period.turns],
            on_progress=lambda share, _cost: on_progress(share),
        )
        turns = period.with_starts([[(row.id, row.start) for row in turn.slabs] for turn in schedule.turns])
        return Rerun(turns, schedule.unscheduled)

    def _near(self, slab: Slab, start: datetime, rules: Rules) -> Slab:
        """A window that the history gives holds too, as far as the plant kept it."""
        earliest = start - self.window
        if slab.earliest_start:
            earliest = max(earliest, min(slab.earliest_start, start))
        # Where the plant heated a slab more quickly than the rules allow, its window runs from the end of the heating.
        heated = slab.cut_at + timedelta(seconds=rules.heating_s) if slab.cut_at else start
        latest = max(start, heated) + self.window
        if slab.latest_start:
            latest = min(latest, max(slab.latest_start, start))
        return slab.model_copy(update={"earliest_start": earliest, "latest_start": latest, "held": None})
