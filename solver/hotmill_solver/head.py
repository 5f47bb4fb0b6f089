"""The head of a running mill's plan: which frozen slabs can keep their place."""

from dataclasses import dataclass, field

import numpy as np

from hotmill_schemas import Running
from hotmill_solver.kernels.jit import Array, entry, kernel, record
from hotmill_solver.kernels.pointers import bare
from hotmill_solver.plant import FORBIDDEN, Plant, clear_of_downtime, price_link
from hotmill_solver.timetable import turn_ready
from hotmill_solver.yard import FOREVER, Yard, seconds

MOST_TRIED = 64  # upset slabs, as the one that is in the way
PATIENCE_S = 600  # the mill waits this long for a delayed frozen slab rather than take it out of the furnace

CAUSES = (
    "",
    "it is held",
    "it may not follow the slab before it",
    "it can no longer start inside its window",
    "its turn would be too long",
    "its turn would hold too much length at its width",
    "there would be too many turns",
    "the rolls of its turn are out",
    "the mill would wait too long for it",
    "it would displace the frozen slabs behind it",
)
KEPT, HELD, BAD_LINK, TOO_LATE, TOO_LONG, GROOVE, TOO_MANY_TURNS, ROLLS_OUT, DELAYED, IN_THE_WAY = range(len(CAUSES))

ROW = record(
    **dict.fromkeys(("slab", "turn", "heated", "start", "cause"), "i8"),
    **dict.fromkeys(("rolled", "firm", "upset", "closed", "banned"), "?"),
)


@dataclass
class Head:
    """The slabs that stay fixed, and the state in which they leave the mill."""

    turns: list[list[int]] = field(default_factory=list)
    starts: list[int] = field(default_factory=list)
    rolled: int = 0
    end: int = -FOREVER
    is_open: bool = False  # whether its last turn may take more slabs
    warnings: list[str] = field(default_factory=list)


@kernel
def _length_cause(plant: Plant, rows: Array, k: int) -> int:
    width = plant.facts[rows[k].slab].width
    length = groove = plant.facts[rows[k].slab].length
    for j in range(k - 1, -1, -1):
        if rows[j].turn != rows[k].turn:
            break
        if rows[j].cause == KEPT:
            facts = plant.facts[rows[j].slab]
            length += facts.length
            groove += facts.length if facts.width == width else 0.0
    return TOO_LONG if length > plant.rules.max_length else GROOVE if groove > plant.rules.max_groove else KEPT


@entry
def _sift(arrays: Plant, rows: Array) -> int:
    """Keep each slab that fits behind those kept so far. Return how many that is."""
    plant = bare(arrays)
    rules, end, last, turns, kept = plant.rules, -FOREVER, -1, 0, 0
    for k in range(len(rows)):
        row = rows[k]
        facts = plant.facts[row.slab]
        opens = last < 0 or rows[last].turn != row.turn
        row.cause = KEPT
        if not row.rolled:
            cost, setup = (0.0, 0) if opens else price_link(plant, rows[last].slab, row.slab)
            ready = max(turn_ready(rules, end) if opens else end + setup, rules.now)
            row.start = clear_of_downtime(plant, max(ready, facts.early, row.heated), facts.process)
            waits = row.start > clear_of_downtime(plant, max(ready, row.heated), facts.process) + PATIENCE_S
            if row.firm:
                row.cause = KEPT
            elif facts.held:
                row.cause = HELD
            elif row.closed:
                row.cause = ROLLS_OUT
            elif cost >= FORBIDDEN:
                row.cause = BAD_LINK
            elif row.start > facts.late:
                row.cause = TOO_LATE
            elif opens and turns >= rules.max_turns:
                row.cause = TOO_MANY_TURNS
            elif row.upset and waits and facts.late >= rules.horizon:
                row.cause = DELAYED
            else:
                row.cause = IN_THE_WAY if row.banned else _length_cause(plant, bare(rows), k)
        if row.cause == KEPT:
            end, last, turns, kept = row.start + facts.process, k, turns + opens, kept + 1
    return kept


def _sift_sensibly(plant: Plant, rows: Array) -> None:
    """An upset slab yields where that saves more slabs behind it. Neighbours upset together yield together."""
    most, heated = _sift(plant, rows), rows["heated"].copy()
    if most < len(rows):  # rather start a slab early than take one out
        causes, rows["heated"] = rows["cause"].copy(), heated * rows["firm"]
        most = _sift(plant, rows)
        if (rows["cause"] == causes).all():
            rows["heated"] = heated
    upset = np.flatnonzero(rows["upset"])[:MOST_TRIED]
    groups = np.split(upset, np.flatnonzero(np.diff(upset) > 1) + 1)
    # Ban each slab, then each group, then let each slab back. A change holds if it keeps more.
    for some, banned in [(some, True) for some in [*upset, *groups]] + [(slab, False) for slab in upset]:
        if most < len(rows):
            before, rows["banned"][some] = rows["banned"].copy(), banned
            if (kept := _sift(plant, rows)) <= most:
                rows["banned"] = before
            most = max(most, kept)
    _sift(plant, rows)


def settle(plant: Plant, yard: Yard, running: Running | None) -> Head:
    if running is None:
        return Head()
    placed = [(t, name) for t, turn in enumerate(running.head) for name in turn if name in yard.number]
    rows, names, upset = np.zeros(len(placed), ROW), [name for _, name in placed], set(running.upset)
    rows["turn"], rows["slab"] = [t for t, _ in placed], [yard.number[name] for name in names]
    rows["rolled"], rows["upset"] = [name in running.rolled for name in names], [name in upset for name in names]
    rows["start"] = [seconds(running.rolled.get(name)) for name in names]
    rows["heated"] = [seconds(running.heated_at.get(name)) for name in names]
    rows["firm"] = np.isin(names, running.firm)
    rows["closed"] = (rows["turn"] == 0) & (running.rolls_out_at is not None)
    _sift_sensibly(plant, rows)
    head, kept = Head(), rows[rows["cause"] == KEPT]
    for slab, cause in rows[rows["cause"] != KEPT][["slab", "cause"]].tolist():
        head.warnings.append(f"frozen slab {yard.ids[slab]} was taken out of its place: {CAUSES[cause]}")
    if len(kept):
        head.turns = [part.tolist() for part in np.split(kept["slab"], np.flatnonzero(np.diff(kept["turn"])) + 1)]
        head.starts, head.rolled = kept["start"].tolist(), int(kept["rolled"].sum())
        head.end = int(kept["start"][-1] + plant.facts["process"][kept["slab"][-1]])
        head.is_open = not kept["closed"][-1]
    return head
