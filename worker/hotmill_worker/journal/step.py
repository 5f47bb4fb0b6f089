"""All that the journal is told of one new schedule."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

from hotmill_schemas import PublishedSchedule
from hotmill_worker.mill import Mill, News, Outcome, Rolled


@dataclass(frozen=True)
class Step:
    before: PublishedSchedule | None
    after: PublishedSchedule
    rejected: Sequence[Outcome]
    news: News
    retain_s: int

    @cached_property
    def reasons(self) -> dict[str, str]:
        """Why each unscheduled slab of the new schedule is left out."""
        return {row.id: row.reason for row in self.after.unscheduled}

    def with_running_turn(self, mill: Mill) -> Self:
        """For a mill from a release that kept no journal: its history begins with the turn that it is rolling."""
        if not mill.settings or not self.after.turns:
            return self
        slabs = {slab.id: slab for slab in mill.problem().slabs}
        in_news = {row.id for row in self.news.rolled}
        earlier = [
            Rolled(row.id, row.start, index == 0, mill.settings.progress, slabs[row.id])
            for index, row in enumerate(self.after.turns[0].slabs)
            if row.status == "rolled" and row.id not in in_news
        ]
        return replace(self, news=self.news._replace(rolled=[*earlier, *self.news.rolled]))
