"""The rolled and frozen slabs of a schedule, which every other slab must come behind."""

from itertools import takewhile

from hotmill_schemas import ScheduledSlab, Slab, Turn
from hotmill_solver.checker.rulebook import Rulebook, closes


class Front:
    def __init__(self, rulebook: Rulebook, turns: list[Turn]) -> None:
        self._rulebook = rulebook
        begun = list(takewhile(lambda turn: turn.slabs[0].status != "planned", turns))
        rows = [row for turn in begun for row in turn.slabs if row.status != "planned"]
        self.begun_turns = len(begun)
        self.starts = {row.id: row.start.timestamp() for row in rows}
        self.ids = self.starts.keys()
        self.end = rows[-1].end.timestamp() if rows else None
        self.allows_new_turn = rulebook.allows_turns(len(begun) + 1)

        # These are the front's slabs in its last turn, if more slabs may follow them there.
        self.open_turn: list[Slab] = []
        if begun and not self._rolls_are_out(rows[0]):
            self.open_turn = [rulebook.slabs[row.id] for row in begun[-1].slabs if row.id in self.ids]

        # No other slab starts before this time.
        self.free_at = rulebook.turn_ready(self.end)
        if self.open_turn and self.end is not None:
            self.free_at = self.end

    def available(self) -> list[Slab]:
        """The slabs that could be rolled behind the front."""
        return [
            slab
            for slab in self._rulebook.slabs.values()
            if not slab.held and slab.id not in self.starts and closes(slab) >= self.free_at
        ]

    def _rolls_are_out(self, first: ScheduledSlab) -> bool:
        """Whether the front ends with the running turn, and the roll change after that has begun."""
        return self._rulebook.rolls_out and self.begun_turns == 1 and first.id in self._rulebook.head[0]
