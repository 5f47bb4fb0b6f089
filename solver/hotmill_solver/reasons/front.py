"""The rolled and frozen slabs of a schedule, which every other slab must come behind."""

from hotmill_schemas import Turn
from hotmill_solver.checker.rulebook import Rulebook


class Front:
    def __init__(self, mill: Rulebook, turns: list[Turn]) -> None:
        begun = [turn for turn in turns if turn.slabs[0].status != "planned"]
        rows = [row for turn in begun for row in turn.slabs if row.status != "planned"]
        self.ids = {row.id for row in rows}
        self.end = rows[-1].end.timestamp() if rows else None
        closed = mill.rolls_out and len(begun) == 1 and rows[0].id in mill.head[0]
        # The front's slabs in its last turn, if more may follow them there.
        self.open_end = [mill.slabs[r.id] for r in begun[-1].slabs if r.id in self.ids] if begun and not closed else []
        self.new_turn = mill.allows_turns(len(begun) + 1)
        # No other slab starts before this.
        self.free = self.end if self.end is not None and self.open_end else mill.turn_ready(self.end)
