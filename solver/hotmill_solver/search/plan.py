"""The schedule that the search works on, with the leads and tails that price a move in constant time.

A *run* is a stretch of slabs of one family. A slab in no turn is *loose*.
"""

from typing import NamedTuple

import numpy as np

from hotmill_solver import tuning
from hotmill_solver.kernels.jit import Array, Record, blank, inline, kernel, record
from hotmill_solver.kernels.pointers import onward
from hotmill_solver.problem.turns import Turns, room_for
from hotmill_solver.problem.yard import FOREVER, NONE
from hotmill_solver.rules.limits import added_excess, count, open_tallies
from hotmill_solver.rules.links import link_cost
from hotmill_solver.rules.model import ROUNDING, Model
from hotmill_solver.rules.stretch import (
    LEAD,
    TAIL,
    Lead,
    as_turn,
    begin_tail,
    extend,
    load,
    opening,
    prepend,
    store,
)
from hotmill_solver.rules.times import WINDOW, store_window

MAX_EDITS = 2  # turns that one move may change
MAX_CELLS = 1 << 20
MIX = 2048  # entries in the table from which moves are drawn

CELL = record(lead=LEAD, run="i8")
# Its first slab, the slab before that, and the link between them. One more, with no slab, closes each turn.
RUN = record(start="i8", width="f8", first="i4", before="i4", link="f8")
# What a turn amounts to. Its cost is net of the prizes of its slabs; `tallied` is the tallies' part of its excess.
TOTALS = record(
    **dict.fromkeys(("size", "work", "timed"), "i8"),
    **dict.fromkeys(("cost", "length", "excess", "tallied"), "f8"),
    window=WINDOW,
)
# The last walk along a turn, and how its cost of time responds to a later start.
WALK = record(ready="i8", cost="f8", slope="f8")
TURN = record(
    **dict.fromkeys(("slot", "base", "position", "runs", "edit"), "i8"),
    fixed="i8",  # 1 if the anchor opens it
    offset="i8",  # from a slab's index to its place
    crest="i8",  # the widest run of its head
    pressure="f8",  # the most that a move here is likely to gain in penalties and costs of time
    room_price="f8",  # of each metre that it leaves unused, when looking ahead
    warp_weight="f8",  # penalties, which grow while the turn stays invalid
    excess_weight="f8",
    totals=TOTALS,
    walk=WALK,
)
# The state of the mill before the turn at each position. The cost of time includes the penalty on warp.
STAGE = record(slot="i8", clock="i8", warp="i8", time_cost="f8")
# A loose slab has slot NONE and its index in `loose`. Its family stands in `kin`, from `first_kin` to `end_kin`.
PLACE = record(**dict.fromkeys(("slot", "index", "first_kin", "own_kin", "end_kin"), "i4"))
EDIT = record(**dict.fromkeys(("slot", "start", "end", "base", "size"), "i8"), totals=TOTALS)
# A value at the hot start of a cooling run and at its cold end; between them it changes geometrically.
RAMP = record(hot="f8", cold="f8")
COOLING = record(
    **dict.fromkeys(("stage", "flash", "most_penalty", "most_per_metre"), "f8"),
    **dict.fromkeys(("temperature", "warp_weight", "excess_weight", "growth"), RAMP),
)
STATE = record(
    cooling=COOLING,
    seed="u8",
    **dict.fromkeys(("turns", "slots", "capacity", "loose", "edits", "work", "floor", "best_size"), "i8"),
    **dict.fromkeys(("focus_start", "focus_end"), "i8"),
    exact="i8",  # 1 while drafts are timed without shortcuts
    spot="i8",  # the position of the turn at which the last move began
    **dict.fromkeys(("fewest", "most"), "i8"),  # turns, for the moves
    **dict.fromkeys(("prizes", "cost", "excess", "best", "temperature", "warp_weight", "excess_weight"), "f8"),
)


class Plan(NamedTuple):
    model: Model
    state: Record
    turns: Array  # by slot
    stages: Array  # by position; the slots of those past the last turn are vacant
    cells: Array  # from each turn's `base`, as are the next two
    runs: Array
    tails: Array  # a turn's last 1, 2, 3, ... slabs
    tallies: Array  # by slot, and then by edit
    places: Array
    kin: Array  # the free slabs by family, and in each by their windows
    loose: Array
    edits: Array
    draft: Array  # the slabs that each edit puts in
    displaced: Array  # and those that they take out
    mix: Array
    best: Turns


def new_plan(model: Model, seed: int) -> Plan:
    terms, state, free = model.terms, blank(STATE), model.slabs[model.free]
    fitting = np.searchsorted(np.cumsum(np.sort(free["length"])), tuning.OVERFILL * terms.max_length)
    state.capacity = capacity = int(fitting) + 4
    state.slots = slots = int(min(terms.max_turns, terms.free + 1, max(64, MAX_CELLS // capacity)))
    state.seed = np.random.SeedSequence(seed % 2**64).generate_state(1, np.uint64)[0]
    state.prizes, state.best = free["prize"].sum(), np.inf
    state.floor = (free["early"] + free["process"]).max(initial=0)
    kin = model.free[np.lexsort((-free["prize"], free["early"] + free["late"], free["pin_place"], free["family"]))]
    places, families = np.zeros(len(model.slabs), PLACE), model.slabs["family"][kin]
    places["own_kin"][kin] = np.arange(len(kin))
    places["first_kin"][kin], places["end_kin"][kin] = (
        np.searchsorted(families, families, s) for s in ("left", "right")
    )
    return Plan(
        model,
        state,
        np.zeros(slots, TURN),
        np.zeros(slots + 1, STAGE),
        np.empty(slots * capacity, CELL),
        np.empty(slots * capacity, RUN),
        np.empty(slots * capacity, TAIL),
        np.empty((slots + MAX_EDITS) * terms.tallies),
        places,
        kin,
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
def lead_at(plan: Plan, turn: Record, index: int) -> Record:
    """Up to and including the slab at `index`."""
    return plan.cells[turn.base + index].lead


@inline
def lead_before(plan: Plan, turn: Record, index: int) -> Lead:
    return load(lead_at(plan, turn, index - 1)) if index else opening()


@inline
def slab_at(plan: Plan, turn: Record, index: int) -> int:
    return lead_at(plan, turn, index).slab if 0 <= index < turn.totals.size else NONE


@inline
def width_at(plan: Plan, turn: Record, index: int) -> float:
    return plan.model.slabs[lead_at(plan, turn, index).slab].width


@inline
def link_into(plan: Plan, turn: Record, index: int) -> float:
    return lead_at(plan, turn, index).link if index < turn.totals.size else 0.0


@inline
def link_at(plan: Plan, turn: Record, before: int, after: int, index: int) -> float:
    """What two slabs would cost as neighbours, with the second at `index`."""
    return link_cost(plan.model, before, after, index + turn.offset)


@inline
def length_before(plan: Plan, turn: Record, index: int) -> float:
    return lead_at(plan, turn, index - 1).length if index else 0.0


@inline
def run_of(plan: Plan, turn: Record, index: int) -> int:
    return plan.cells[turn.base + index].run if index < turn.totals.size else turn.runs


@inline
def run_at(plan: Plan, turn: Record, run: int) -> Record:
    return plan.runs[turn.base + run]


@inline
def run_start(plan: Plan, turn: Record, run: int) -> int:
    return run_at(plan, turn, run).start


@inline
def tallies_of(plan: Plan, slot: int) -> Array:
    return onward(plan.tallies, slot * plan.model.terms.tallies)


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


@inline
def count_in(plan: Plan, tallies: Array, slab: int) -> float:
    """Returns the excess that the slab adds."""
    excess = added_excess(plan.model, tallies, slab)
    count(plan.model, tallies, slab, 1)
    return excess


@inline
def set_totals(plan: Plan, turn: Record, totals: Record, whole: Lead, size: int, tallied: float) -> None:
    cost, excess = as_turn(plan.model, whole, turn.fixed > 0)
    totals.tallied = tallied if tallied > ROUNDING else 0.0
    totals.size, totals.cost, totals.length, totals.excess = size, cost, whole.length, excess + totals.tallied
    totals.work, totals.timed = whole.work + plan.model.terms.gap if size else 0, whole.timed
    store_window(totals.window, whole.window)


@kernel
def resum(plan: Plan, turn: Record, size: int, start: int, end: int, tallied: float) -> None:
    """Bring a turn of `size` slabs up to date after those from `start` to `end` were written into its cells."""
    model, lead, family, run = plan.model, lead_before(plan, turn, start), NONE, -1
    if start:
        family, run = model.slabs[lead.slab].family, plan.cells[turn.base + start - 1].run
    for index in range(start, size):
        cell = plan.cells[turn.base + index]
        before, lead = lead.slab, extend(model, lead, cell.lead.slab)
        store(cell.lead, lead)
        if model.slabs[lead.slab].family != family:
            run, family = run + 1, model.slabs[lead.slab].family
            begun = run_at(plan, turn, run)
            begun.start, begun.width = index, model.slabs[lead.slab].width
            begun.first, begun.before, begun.link = lead.slab, before, lead.link
        cell.run, plan.places[lead.slab].slot, plan.places[lead.slab].index = run, turn.slot, index
    turn.runs, turn.crest, turn.walk.ready = run + 1, turn.fixed, -FOREVER
    closing = run_at(plan, turn, turn.runs)
    closing.start, closing.first, closing.before, closing.link = size, NONE, lead.slab, 0.0
    set_totals(plan, turn, turn.totals, lead, size, tallied)

    for run in range(turn.fixed, turn.runs):
        if run_start(plan, turn, run) + turn.offset >= model.terms.head:
            break
        if run_at(plan, turn, run).width > run_at(plan, turn, turn.crest).width:
            turn.crest = run
    for index in range(end - 1, -1, -1):
        at = turn.base + size - 1 - index
        if index == size - 1:
            begin_tail(model, plan.tails[at], slab_at(plan, turn, index))
        else:
            prepend(model, plan.tails[at], slab_at(plan, turn, index), plan.tails[at - 1])


@kernel
def fill_turn(plan: Plan, turn: Record, slabs: Array, size: int) -> None:
    """Let the turn be these slabs. Which slabs are loose is the caller's concern."""
    tallies, tallied = tallies_of(plan, turn.slot), 0.0
    open_tallies(plan.model, tallies, slabs[0] if size else NONE)
    for index in range(size):
        lead_at(plan, turn, index).slab = slabs[index]
        tallied += count_in(plan, tallies, slabs[index])
    resum(plan, turn, size, 0, size, tallied)


@inline
def make_way(plan: Plan, turn: Record, end: int, shift: int) -> None:
    """Move the slabs from `end` on by so many cells."""
    if shift > 0:
        for index in range(turn.totals.size - 1, end - 1, -1):
            lead_at(plan, turn, index + shift).slab = lead_at(plan, turn, index).slab
    elif shift < 0:
        for index in range(end, turn.totals.size):
            lead_at(plan, turn, index + shift).slab = lead_at(plan, turn, index).slab
