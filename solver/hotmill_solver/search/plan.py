"""The schedule that the search works on, with the running sums that price a move in constant time.

A *run* is a stretch of slabs of one kind. A slab in no turn is *loose*.
"""

from typing import NamedTuple

import numpy as np

from hotmill_solver.kernels.jit import Array, Record, blank, inline, kernel, record
from hotmill_solver.model import Model, link, slab_cost
from hotmill_solver.sequence import Turns, room_for
from hotmill_solver.windows import WINDOW, anytime, join, load, of_slab, store
from hotmill_solver.yard import NONE

MAX_EDITS = 4  # turns that one move may change
MAX_CELLS = 1 << 21
ROUNDING_M = 1e-6
STEEPNESS = 1.3
MIX = 256  # entries in the table from which moves are drawn
OVERFILL = 1.5  # how far past its greatest length a turn may grow during the search

CELL = record(
    slab="i4",
    run="i4",
    link="f8",  # of the link into this slab
    **dict.fromkeys(("cost", "length"), "f8"),  # sums up to and including this slab
    **dict.fromkeys(("work", "timed"), "i8"),
    lead=WINDOW,
    setup="i8",
)
RUN = record(start="i8", width="f8")
# What a turn amounts to. Its cost is net of the prizes of its slabs; `excess` is in metres past any limit.
TOTALS = record(size="i8", cost="f8", length="f8", excess="f8", work="i8", timed="i8", window=WINDOW)
# The last walk along a turn, and how its cost of time responds to a later start.
WALK = record(ready="i8", cost="f8", slope="f8")
TURN = record(
    **dict.fromkeys(("slot", "base", "position", "fixed", "runs", "edit"), "i8"),  # fixed: 1 if the anchor opens it
    pressure="f8",  # the most that a move here is likely to gain in penalties and costs of time
    warp_weight="f8",  # penalties, which grow while the turn stays invalid
    excess_weight="f8",
    totals=TOTALS,
    walk=WALK,
)
# The state of the mill before the turn at each position. The cost of time includes the penalty on warp.
STAGE = record(slot="i8", clock="i8", warp="i8", time_cost="f8")
PLACE = record(slot="i4", index="i4")  # a loose slab has slot NONE and its index in `loose`
EDIT = record(**dict.fromkeys(("slot", "start", "end", "base", "size"), "i8"), totals=TOTALS)
# A value at the hot start of a cooling run and at its cold end; between them it changes geometrically.
RAMP = record(hot="f8", cold="f8")
COOLING = record(stage="f8", most_penalty="f8", temperature=RAMP, warp_weight=RAMP, excess_weight=RAMP, growth=RAMP)
STATE = record(
    cooling=COOLING,
    seed="u8",
    **dict.fromkeys(("turns", "slots", "capacity", "loose", "edits", "work", "floor", "best_size"), "i8"),
    **dict.fromkeys(("focus_start", "focus_end"), "i8"),
    **dict.fromkeys(("prizes", "cost", "excess", "best", "temperature", "warp_weight", "excess_weight"), "f8"),
)


class Plan(NamedTuple):
    model: Model
    state: Record
    turns: Array  # by slot
    stages: Array  # by position; the slots of those past the last turn are vacant
    cells: Array  # from each turn's `base`, as are the next two
    runs: Array
    tails: Array  # the timing of a turn's last 1, 2, 3, ... slabs
    grooves: Array  # the length in each groove, by slot and then by edit
    places: Array
    loose: Array
    edits: Array
    draft: Array  # the slabs that each edit puts in
    displaced: Array  # and those that they take out
    mix: Array
    best: Turns


def new_plan(model: Model, seed: int) -> Plan:
    terms, state, free = model.terms, blank(STATE), model.slabs[model.free]
    fitting = np.searchsorted(np.cumsum(np.sort(free["length"])), OVERFILL * model.plant.rules.max_length)
    state.capacity = capacity = int(fitting) + 4
    state.slots = slots = int(min(terms.max_turns, terms.free + 1, max(64, MAX_CELLS // capacity)))
    state.seed = np.random.SeedSequence(seed % 2**64).generate_state(1, np.uint64)[0]
    state.prizes, state.best = free["prize"].sum(), np.inf
    state.floor = (free["early"] + free["process"]).max(initial=0)
    return Plan(
        model,
        state,
        np.zeros(slots, TURN),
        np.zeros(slots + 1, STAGE),
        np.empty(slots * capacity, CELL),
        np.empty(slots * capacity, RUN),
        np.empty(slots * capacity, WINDOW),
        np.empty((slots + MAX_EDITS) * terms.grooves),
        np.zeros(len(model.slabs), PLACE),
        np.zeros(len(model.slabs), np.int32),
        np.zeros(MAX_EDITS, EDIT),
        np.zeros(MAX_EDITS * capacity, np.int32),
        np.zeros(MAX_EDITS * capacity, np.int32),
        np.zeros(MIX, np.uint8),
        room_for(len(model.slabs)),
    )


@inline
def turn_at(plan: Plan, position: int) -> Record:
    return plan.turns[plan.stages[position].slot]


@inline
def slab_at(plan: Plan, turn: Record, index: int) -> int:
    return plan.cells[turn.base + index].slab if 0 <= index < turn.totals.size else NONE


@inline
def width_at(plan: Plan, turn: Record, index: int) -> float:
    return plan.model.slabs[plan.cells[turn.base + index].slab].width


@inline
def link_into(plan: Plan, turn: Record, index: int) -> float:
    return plan.cells[turn.base + index].link if index < turn.totals.size else 0.0


@inline
def length_before(plan: Plan, turn: Record, index: int) -> float:
    return plan.cells[turn.base + index - 1].length if index else 0.0


@inline
def run_of(plan: Plan, turn: Record, index: int) -> int:
    return plan.cells[turn.base + index].run if index < turn.totals.size else turn.runs


@inline
def run_start(plan: Plan, turn: Record, run: int) -> int:
    return plan.runs[turn.base + run].start


@inline
def steepened(plan: Plan, excess: float) -> float:
    """Two small excesses are nearer to valid than one large one."""
    return excess * (1 + STEEPNESS * excess / plan.model.plant.rules.full_length)


@inline
def length_excess(plan: Plan, turn: Record, length: float) -> float:
    rules = plan.model.plant.rules
    short = 0.0 if turn.fixed or length < ROUNDING_M else rules.min_length - length
    return steepened(plan, max(length - rules.max_length, 0.0)) + max(short, 0.0)


@inline
def loosen(plan: Plan, slab: int) -> None:
    plan.places[slab].slot, plan.places[slab].index = NONE, plan.state.loose
    plan.loose[plan.state.loose] = slab
    plan.state.loose += 1


@inline
def unloosen(plan: Plan, slab: int) -> None:
    plan.state.loose -= 1
    last, index = plan.loose[plan.state.loose], plan.places[slab].index
    plan.loose[index], plan.places[last].index = last, index


@kernel
def resum(plan: Plan, turn: Record, start: int, end: int) -> None:
    """Bring a turn's sums up to date after its slabs from `start` to `end` were replaced."""
    model, cells, size = plan.model, plan.cells, turn.totals.size
    before, kind, run, cost, length, work, timed, lead = NONE, NONE, -1, 0.0, 0.0, 0, 0, anytime()
    if start:
        cell = cells[turn.base + start - 1]
        before, kind, run, cost, length = cell.slab, model.slabs[cell.slab].kind, cell.run, cell.cost, cell.length
        work, timed, lead = cell.work, cell.timed, load(cell.lead)
    for index in range(start, size):
        cell = cells[turn.base + index]
        slab = model.slabs[cell.slab]
        price, setup = link(model, before, cell.slab) if index else (0.0, 0)
        if slab.kind != kind:
            run += 1
            plan.runs[turn.base + run].start, plan.runs[turn.base + run].width = index, slab.width
        before, kind, lead = cell.slab, slab.kind, join(lead, setup, of_slab(slab))
        cost, length = cost + price + slab_cost(model, slab), length + slab.length
        work, timed = work + setup + slab.process, timed + slab.timed
        cell.run, cell.link, cell.setup, cell.cost, cell.length = run, price, setup, cost, length
        cell.work, cell.timed = work, timed
        store(cell.lead, lead)
        plan.places[before].slot, plan.places[before].index = turn.slot, index
    turn.runs = run + 1
    plan.runs[turn.base + turn.runs].start = size

    tail, setup = anytime(), 0
    if end < size:
        tail, setup = load(plan.tails[turn.base + size - 1 - end]), cells[turn.base + end].setup
    for index in range(end - 1, -1, -1):
        cell = cells[turn.base + index]
        tail, setup = join(of_slab(model.slabs[cell.slab]), setup, tail), cell.setup
        store(plan.tails[turn.base + size - 1 - index], tail)
