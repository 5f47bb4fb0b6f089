"""The head of a running mill's plan: which frozen slabs can keep their place."""

import numpy as np

from hotmill_schemas import Pin, Problem, Running
from hotmill_schemas.findings import Finding, WarningKind
from hotmill_solver.kernels.structs import Array, Table, table
from hotmill_solver.problem.yard import Yard, seconds
from hotmill_solver.repairing.sifting import CAUSES, HeadSlab, sift
from hotmill_solver.rules.behind import Head
from hotmill_solver.rules.model import Model
from hotmill_solver.rules.stretch import NO_OBJECTION

# At most so many upset slabs are tried as the one that is in the way.
MOST_TRIED = 64


class _Sieve:
    def __init__(self, model: Model, rows: Table[HeadSlab]) -> None:
        self._model = model
        self.rows = rows
        # These are of the last turn, as the last sifting left it.
        self.tallies = np.zeros(model.terms.tallies)

    def sift(self) -> int:
        """Returns how many slabs are kept."""
        return sift(self._model, self.rows, self.tallies, np.empty_like(self.tallies))

    def keep_most(self) -> None:
        """An upset slab yields where that saves more slabs behind it. Neighbours upset together yield together."""
        kept = self.sift()
        if kept < len(self.rows):
            kept = self._try_without_heating()
        upset = np.flatnonzero(self.rows["upset"])[:MOST_TRIED]
        neighbours = np.split(upset, np.flatnonzero(np.diff(upset) > 1) + 1)
        for indices in (*upset, *neighbours):
            kept = self._try_ban(indices, True, kept)
        # A slab that was banned with its neighbours may not have been in the way itself.
        for index in upset:
            kept = self._try_ban(index, False, kept)
        self.sift()

    def _try_without_heating(self) -> int:
        """It is better to start a slab before it is due out of the furnace than to take one out of its place."""
        rows = self.rows
        causes = rows["cause"].copy()
        heated = rows["heated"].copy()
        rows["heated"] = heated * rows["firm"]
        kept = self.sift()
        if (rows["cause"] == causes).all():
            rows["heated"] = heated
        return kept

    def _try_ban(self, indices: Array | int, banned: bool, kept: int) -> int:
        """Ban some rows or let them back, if more than `kept` slabs are then kept. Returns how many are kept now."""
        if kept == len(self.rows):
            return kept
        before = self.rows["banned"].copy()
        self.rows["banned"][indices] = banned
        kept_now = self.sift()
        if kept_now > kept:
            return kept_now
        self.rows["banned"] = before
        return kept

    def try_behind(self, slabs: list[int]) -> bool:
        """Add all of these slabs to the last turn, or none. Every row so far must be one that is kept."""
        rows = self.rows
        self.rows = table(HeadSlab, len(rows) + len(slabs))
        self.rows[: len(rows)] = rows
        added = self.rows[len(rows) :]
        added["slab"] = slabs
        added["turn"] = rows[-1].turn
        added["closed"] = rows[-1].closed
        # They are not frozen, so they need the usual notice.
        added["heated"] = self._model.terms.horizon
        if self.sift() == len(self.rows):
            return True
        self.rows = rows
        self.sift()
        return False


def _rows(running: Running, yard: Yard) -> Table[HeadSlab]:
    placed = [(turn, name) for turn, names in enumerate(running.head) for name in names if name in yard.number]
    names = [name for _, name in placed]
    firm = set(running.firm)
    upset = set(running.upset)
    rows = table(HeadSlab, len(names))
    rows["slab"] = [yard.number[name] for name in names]
    rows["turn"] = [turn for turn, _ in placed]
    rows["heated"] = [seconds(running.heated_at.get(name)) for name in names]
    rows["start"] = [seconds(running.rolled.get(name)) for name in names]
    rows["rolled"] = [name in running.rolled for name in names]
    rows["firm"] = [name in firm for name in names]
    rows["upset"] = [name in upset for name in names]
    rows["closed"] = (rows["turn"] == 0) & (running.rolls_out_at is not None)
    return rows


def _taken_out(name: str, cause: int) -> Finding:
    text = f"frozen slab {name} was taken out of its place: {CAUSES[cause]}"
    return Finding(kind=WarningKind.TAKEN_OUT, text=text, slabs=[name])


def _complete_pin(sieve: _Sieve, head: Head, yard: Yard, pins: list[Pin]) -> None:
    """If the head ends in a pin, add the rest of that pin to it, provided that all of the rest fits."""
    last = yard.ids[sieve.rows[-1].slab]
    pin = next((pin for pin in pins if last in pin.slabs), None)
    if pin is None:
        return
    rest = [yard.number[name] for name in pin.slabs[pin.slabs.index(last) + 1 :]]
    if not np.isin(rest, sieve.rows["slab"]).any() and sieve.try_behind(rest):
        head.is_open = head.is_open and not pin.closes
        head.is_pinned = bool(rest) or pin.closes


def settle(whole: Model, yard: Yard, problem: Problem) -> Head:
    """The rolled and frozen slabs that stay, with a warning for each that does not."""
    if problem.running is None:
        return Head(np.zeros(whole.terms.tallies))
    sieve = _Sieve(whole, _rows(problem.running, yard))
    sieve.keep_most()
    stays = sieve.rows["cause"] == NO_OBJECTION
    head = Head(sieve.tallies)
    head.warnings = [_taken_out(yard.ids[row.slab], row.cause) for row in sieve.rows[~stays]]
    if not stays.any():
        return head

    sieve.rows = sieve.rows[stays]
    head.rolled = int(sieve.rows["rolled"].sum())
    head.frozen = len(sieve.rows) - head.rolled
    head.is_open = not sieve.rows[-1].closed
    _complete_pin(sieve, head, yard, problem.pins)

    kept = sieve.rows
    turn_starts = np.flatnonzero(np.diff(kept["turn"])) + 1
    head.turns = [turn.tolist() for turn in np.split(kept["slab"], turn_starts)]
    head.starts = kept["start"].tolist()
    head.end = int(kept[-1].start + whole.slabs[kept[-1].slab].process)
    return head
