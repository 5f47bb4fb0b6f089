"""The head of a running mill's plan: which frozen slabs can keep their place."""

import numpy as np

from hotmill_schemas import Problem, Running
from hotmill_schemas.findings import Finding, WarningKind
from hotmill_solver.kernels.jit import Array, entry, record
from hotmill_solver.kernels.pointers import bare
from hotmill_solver.problem.yard import FOREVER, NONE, Yard, seconds
from hotmill_solver.rules.behind import Head
from hotmill_solver.rules.limits import copy_tallies, count, open_tallies
from hotmill_solver.rules.model import ALLOWED, Model
from hotmill_solver.rules.stretch import BAD_LINK, BARRED, NO_OBJECTION, OBJECTIONS, empty_lead, extend, objection
from hotmill_solver.rules.times import start_from, turn_ready
from hotmill_solver.rules.zones import restart_toll

MOST_TRIED = 64  # upset slabs, as the one that is in the way
PATIENCE_S = 600  # the mill waits this long for a delayed frozen slab rather than take it out of the furnace

CAUSES = (
    *OBJECTIONS,
    "it is held",
    "it can no longer start inside its window",
    "there would be too many turns",
    "the rolls of its turn are out",
    "the mill would wait too long for it",
    "it would displace the frozen slabs behind it",
)
HELD, TOO_LATE, TOO_MANY_TURNS, ROLLS_OUT, DELAYED, IN_THE_WAY = range(len(OBJECTIONS), len(CAUSES))

ROW = record(
    **dict.fromkeys(("slab", "turn", "heated", "start", "cause"), "i8"),
    **dict.fromkeys(("rolled", "firm", "upset", "closed", "banned"), "?"),
)


@entry
def _sift(arrays: Model, rows: Array, last_tallies: Array, fresh_tallies: Array) -> int:
    """Keep each slab that fits behind those kept so far. Return how many that is."""
    model, tallies, fresh = bare(arrays), bare(last_tallies), bare(fresh_tallies)
    terms, lead, end, turn, turns, kept = model.terms, empty_lead(), -FOREVER, NONE, 0, 0
    open_tallies(model, fresh, NONE)
    for k in range(len(rows)):
        row = rows[k]
        slab, opens = model.slabs[row.slab], row.turn != turn
        before = empty_lead() if opens else lead
        longer, row.cause = extend(model, before, row.slab), NO_OBJECTION
        if not row.rolled:
            ready = turn_ready(terms, end) if opens else end + longer.setup * (longer.link < ALLOWED)
            ready = max(ready, terms.now, row.heated)
            row.start = start_from(model, row.slab, ready)
        if not (row.rolled or row.firm):
            cause = objection(model, before, longer, fresh if opens else tallies)
            if cause == NO_OBJECTION and not opens and row.start - end >= terms.shortest_stop:
                is_barred = restart_toll(model, row.slab, row.start - end, lead.places, lead.length)[1]
                cause = BARRED if is_barred else cause
            waits = row.start == start_from(model, row.slab, slab.early) and slab.early > ready + PATIENCE_S
            if model.facts[row.slab].held:
                cause = HELD
            elif row.closed:
                cause = ROLLS_OUT
            elif cause != BAD_LINK and row.start > slab.late:
                cause = TOO_LATE
            elif opens and turns >= terms.max_turns:
                cause = TOO_MANY_TURNS
            elif cause == NO_OBJECTION and row.upset and waits and slab.late >= terms.horizon:
                cause = DELAYED
            row.cause = IN_THE_WAY if row.banned and cause == NO_OBJECTION else cause
        if row.cause == NO_OBJECTION:
            if opens:
                copy_tallies(model, tallies, fresh)
            count(model, tallies, row.slab, 1)
            lead, end, turn, turns, kept = longer, row.start + slab.process, row.turn, turns + opens, kept + 1
    return kept


class _Sieve:
    def __init__(self, model: Model, rows: Array) -> None:
        self._model, self.rows, self.tallies = model, rows, np.zeros(model.terms.tallies)

    def sift(self) -> int:
        return _sift(self._model, self.rows, self.tallies, np.empty_like(self.tallies))

    def sift_sensibly(self) -> None:
        """An upset slab yields where that saves more slabs behind it. Neighbours upset together yield together."""
        rows = self.rows
        most, heated = self.sift(), rows["heated"].copy()
        if most < len(rows):  # rather start a slab early than take one out
            causes, rows["heated"] = rows["cause"].copy(), heated * rows["firm"]
            most = self.sift()
            if (rows["cause"] == causes).all():
                rows["heated"] = heated
        upset = np.flatnonzero(rows["upset"])[:MOST_TRIED]
        groups = np.split(upset, np.flatnonzero(np.diff(upset) > 1) + 1)
        # Ban each slab, then each group, then let each slab back. A change holds if it keeps more.
        for some, banned in [(some, True) for some in [*upset, *groups]] + [(slab, False) for slab in upset]:
            if most < len(rows):
                before, rows["banned"][some] = rows["banned"].copy(), banned
                if (kept := self.sift()) <= most:
                    rows["banned"] = before
                most = max(most, kept)
        self.sift()

    def try_behind(self, slabs: list[int], notice: int) -> bool:
        """Add all of these slabs to the last turn, or none. Every row so far is one that is kept."""
        rows, more = self.rows, np.zeros(len(slabs), ROW)
        more["slab"], more["turn"], more["closed"], more["heated"] = slabs, rows["turn"][-1], rows["closed"][-1], notice
        self.rows = np.concatenate([rows, more])
        if fits := self.sift() == len(self.rows):
            return fits
        self.rows = rows
        self.sift()
        return False


def _rows(running: Running, yard: Yard) -> Array:
    placed = [(t, name) for t, turn in enumerate(running.head) for name in turn if name in yard.number]
    rows, names = np.zeros(len(placed), ROW), [name for _, name in placed]
    rows["turn"], rows["slab"] = [t for t, _ in placed], [yard.number[name] for name in names]
    for flag, chosen in (("rolled", running.rolled), ("firm", set(running.firm)), ("upset", set(running.upset))):
        rows[flag] = [name in chosen for name in names]
    rows["start"] = [seconds(running.rolled.get(name)) for name in names]
    rows["heated"] = [seconds(running.heated_at.get(name)) for name in names]
    rows["closed"] = (rows["turn"] == 0) & (running.rolls_out_at is not None)
    return rows


def settle(whole: Model, yard: Yard, problem: Problem) -> Head:
    if problem.running is None:
        return Head(np.zeros(whole.terms.tallies))
    sieve = _Sieve(whole, _rows(problem.running, yard))
    sieve.sift_sensibly()
    head, stays = Head(sieve.tallies), sieve.rows["cause"] == NO_OBJECTION
    for slab, cause in sieve.rows[~stays][["slab", "cause"]].tolist():
        text = f"frozen slab {yard.ids[slab]} was taken out of its place: {CAUSES[cause]}"
        head.warnings.append(Finding(kind=WarningKind.TAKEN_OUT, text=text, slabs=[yard.ids[slab]]))
    if not stays.any():
        return head
    sieve.rows = sieve.rows[stays]
    head.rolled = int(sieve.rows["rolled"].sum())
    head.frozen, head.is_open = len(sieve.rows) - head.rolled, not sieve.rows["closed"][-1]
    last = yard.ids[sieve.rows["slab"][-1]]
    if pin := next((pin for pin in problem.pins if last in pin.slabs), None):
        rest = [yard.number[name] for name in pin.slabs[pin.slabs.index(last) + 1 :]]
        if not np.isin(rest, sieve.rows["slab"]).any() and sieve.try_behind(rest, whole.terms.horizon):
            head.is_open, head.is_pinned = head.is_open and not pin.closes, bool(rest) or pin.closes
    kept = sieve.rows
    head.turns = [part.tolist() for part in np.split(kept["slab"], np.flatnonzero(np.diff(kept["turn"])) + 1)]
    head.starts, head.end = kept["start"].tolist(), int(kept["start"][-1] + whole.slabs["process"][kept["slab"][-1]])
    return head
