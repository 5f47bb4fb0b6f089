"""All that the journal is told of one new schedule."""

from collections.abc import Sequence
from typing import NamedTuple

from hotmill_schemas import PublishedSchedule
from hotmill_worker.mill import Mill, News, Outcome
from hotmill_worker.mill.news import Rolled


class Step(NamedTuple):
    before: PublishedSchedule | None
    after: PublishedSchedule
    rejected: Sequence[Outcome]
    news: News
    retain_s: int

    def with_running_turn(self, mill: Mill) -> "Step":
        """For a mill from a release that kept no journal: its history begins with the turn that it is rolling."""
        if not mill.settings or not self.after.turns:
            return self
        slabs, told = {slab.id: slab for slab in mill.problem().slabs}, {row.id for row in self.news.rolled}
        earlier = [
            Rolled(row.id, row.start, place == 0, mill.settings.progress, slabs[row.id])
            for place, row in enumerate(self.after.turns[0].slabs)
            if row.status == "rolled" and row.id not in told
        ]
        return self._replace(news=self.news._replace(rolled=[*earlier, *self.news.rolled]))
