"""The turns that the search works on, with the leads and tails that price a move in constant time.

A *run* is a stretch of slabs of one lot. A slab that is in no turn is *loose*.
"""

from typing import NamedTuple

import numpy as np

from hotmill_solver.kernels.chance import Dice
from hotmill_solver.kernels.jit import inline, kernel
from hotmill_solver.kernels.pointers import onward
from hotmill_solver.kernels.structs import Array, Struct, Table, blank, copied, table, unfilled_table
from hotmill_solver.problem.turns import Turns, space_for
from hotmill_solver.problem.yard import NONE
from hotmill_solver.rules.likeness import casting_ranks
from hotmill_solver.rules.limits import added_excess, count, open_tallies
from hotmill_solver.rules.links import link_cost
from hotmill_solver.rules.model import ROUNDING, Model
from hotmill_solver.rules.stretch import (
    Lead,
    StoredLead,
    Tail,
    as_turn,
    begin_tail,
    empty_lead,
    extend,
    load,
    prepend,
    store,
)
from hotmill_solver.rules.times import StoredClock, StoredWindow, store_window
from hotmill_solver.search.sequel import POINTS, SequelPoint

# One move changes at most so many turns.
MAX_EDITS = 2
# A turn may grow to this multiple of its greatest length while the search lets that limit be soft.
MAX_OVERFILL = 1.5
MAX_CELLS = 1 << 20
# Moves are drawn from a table of this many entries.
MIX_SIZE = 2048
# This is the slot of a slab that belongs to another section of the plan.
ELSEWHERE = -2


class Cell(Struct):
    """One slab of a turn. All but `run` sum the turn up to and including it, and the last four need `terms.walks`."""

    lead: StoredLead
    run: int
    clock: StoredClock
    start_costs: float
    slope: float  # The start costs would rise by this much for each second of delay.
    waited: int  # The mill has waited so many seconds for slabs to be released.


class Run(Struct):
    """A run begins at index `start`. One more, with no slab, closes each turn."""

    start: int
    width: float
    first: int
    before: int  # This slab comes before the first, and `link` is the cost between the two.
    link: float


class Totals(Struct):
    size: int
    work: int  # These are the seconds of rolling, set-ups and roll change.
    cost: float  # The prizes of its slabs are taken off.
    length: float
    excess: float
    tallied: float  # This is the tallies' part of the excess.
    window: StoredWindow


class WorkingTurn(Struct):
    slot: int
    base: int  # Its cells, runs and tails begin at this index.
    position: int
    runs: int
    edit: int  # This is the number of the edit that a move is drafting for it, or NONE.
    fixed: int  # This is 1 if the anchor opens it, and else 0.
    offset: int  # Add this to a slab's index to get its place.
    crest: int  # This is the widest run of its opening.
    pressure: float  # A move here is unlikely to gain more than this in warp and in waiting.
    room_price: float
    drain_price: float  # While there may be a turn too many, a short one pays this for each metre that it holds.
    warp_weight: float  # These two penalties grow while the turn stays invalid.
    excess_weight: float
    totals: Totals
    walked: int  # So many cells are timed for a roll change that begins at `walked_from`.
    walked_from: int


class Checkpoint(Struct):
    """The mill before the turn at one position. The cost of time includes the penalties on warp."""

    slot: int
    time: int
    warp: int
    cost: float
    slope: float


class Whereabouts(Struct):
    """Where a slab is. A loose one has the slot NONE, and its index among the loose."""

    slot: int
    index: int
    first_kin: int  # Its family stands in `Plan.kin` from here up to `end_kin`, and it stands at `own_kin`.
    own_kin: int
    end_kin: int


class Edit(Struct):
    """The slabs of a turn from `start` up to `end` are to give way to `size` drafted ones."""

    slot: int
    start: int
    end: int
    base: int
    size: int
    totals: Totals


class Gap(Struct):
    """A loose slab might go before the slab at `index` of the turn at `position`, for about this rise in cost."""

    position: int
    index: int
    guess: float


class Cooling(Struct):
    """A cooling. Its progress goes from 0, hot, to 1, cold."""

    progress: float
    first_progress: float
    hot: float  # These are the temperatures at the two ends.
    cold: float
    hot_warp_weight: float
    hot_excess_weight: float
    most_penalty: float
    temperature: float  # These three are the present values.
    warp_weight: float
    excess_weight: float


class SearchState(Struct):
    turns: int
    fewest_turns: int
    most_turns: int
    slots: int
    capacity: int  # A turn holds fewer slabs than this.
    loose: int
    edits: int
    spot: int  # The last move began at the turn in this position.
    trouble: int  # The turn in this position paid the highest penalty when any was last invalid, or it is NONE.
    is_mending: bool  # Every move begins at that turn or beside it.
    may_open: bool  # Without this, the number of turns can only fall.
    last_release: int  # The turns cannot end sooner, whatever their order.
    latest_end: int  # If they end later, a turn behind the section misses a window.

    turns_cost: float
    time_cost: float  # This includes the penalties on warp, and the turns behind the section.
    excess: float
    warp: int
    time_floor: float  # A guess says that the drafted move raises the costs of time by at least this much.
    judged_rise: float  # This sums the rises of all accepted moves, which the tests compare with a full repricing.

    best_cost: float
    best_size: int


class Plan(NamedTuple):
    model: Model
    state: SearchState
    heat: Cooling
    dice: Dice
    turns: Table[WorkingTurn]  # These are by slot.
    checkpoints: Table[Checkpoint]  # These are by position. Those past the last turn hold the vacant slots.
    cells: Table[Cell]
    runs: Table[Run]
    tails: Table[Tail]  # Each turn has its last slab, its last two, its last three, and so on.
    tallies: Array  # These are by slot, and then by edit.
    whereabouts: Table[Whereabouts]
    kin: Array  # These are the free slabs by family, and in each in casting order.
    loose: Array
    edits: Table[Edit]
    draft: Array  # The edits put these slabs in.
    displaced: Array  # The edits take these slabs out.
    picks: Array  # A move notes here what it has picked, before it drafts anything.
    gaps: Table[Gap]
    sequel: Table[SequelPoint]
    mix: Array
    best: Turns


class Stretch(NamedTuple):
    """The slabs of a turn from index `start` up to index `end`. An empty stretch is a gap."""

    turn: WorkingTurn
    start: int
    end: int


def new_plan(model: Model, seed: int) -> Plan:
    """It has its own copy of the model's terms, which change from section to section."""
    terms = model.terms
    lengths = np.sort(model.slabs["length"][model.free])
    state = blank(SearchState)
    state.capacity = int(np.searchsorted(np.cumsum(lengths), MAX_OVERFILL * terms.max_length)) + 4
    state.slots = int(min(terms.max_turns, terms.free + 1, max(64, MAX_CELLS // state.capacity)))
    dice = blank(Dice)
    dice.seed = np.random.SeedSequence(seed % 2**64).generate_state(1, np.uint64)[0]

    turns = table(WorkingTurn, state.slots)
    turns["slot"] = np.arange(state.slots)
    turns["base"] = turns["slot"] * state.capacity
    edits = table(Edit, MAX_EDITS)
    edits["base"] = np.arange(MAX_EDITS) * state.capacity
    kin, whereabouts = _index_kin(model)
    cells = state.slots * state.capacity
    return Plan(
        model=model._replace(terms=copied(terms)),
        state=state,
        heat=blank(Cooling),
        dice=dice,
        turns=turns,
        checkpoints=table(Checkpoint, state.slots + 1),
        cells=unfilled_table(Cell, cells),
        runs=unfilled_table(Run, cells),
        tails=unfilled_table(Tail, cells),
        tallies=np.empty((state.slots + MAX_EDITS) * terms.tallies),
        whereabouts=whereabouts,
        kin=kin,
        loose=np.zeros(len(model.slabs), np.int64),
        edits=edits,
        draft=np.zeros(MAX_EDITS * state.capacity, np.int64),
        displaced=np.zeros(MAX_EDITS * state.capacity, np.int64),
        picks=np.zeros(state.capacity, np.int64),
        gaps=unfilled_table(Gap, len(model.slabs) + state.slots),
        sequel=table(SequelPoint, POINTS),
        mix=np.zeros(MIX_SIZE, np.uint8),
        best=space_for(len(model.slabs)),
    )


def _index_kin(model: Model) -> tuple[Array, Table[Whereabouts]]:
    families = model.slabs["family"][model.free]
    order = np.lexsort((casting_ranks(model), model.slabs["pin_place"][model.free], families))
    kin = model.free[order].astype(np.int64)
    whereabouts = table(Whereabouts, len(model.slabs))
    whereabouts["own_kin"][kin] = np.arange(len(kin))
    whereabouts["first_kin"][kin] = np.searchsorted(families[order], families[order], "left")
    whereabouts["end_kin"][kin] = np.searchsorted(families[order], families[order], "right")
    return kin, whereabouts


@inline
def turn_at(plan: Plan, position: int) -> WorkingTurn:
    return plan.turns[plan.checkpoints[position].slot]


@inline
def cell_at(plan: Plan, turn: WorkingTurn, index: int) -> Cell:
    return plan.cells[turn.base + index]


@inline
def lead_at(plan: Plan, turn: WorkingTurn, index: int) -> StoredLead:
    """The turn's slabs up to and including the one at `index`."""
    return plan.cells[turn.base + index].lead


@inline
def lead_before(plan: Plan, turn: WorkingTurn, index: int) -> Lead:
    return load(lead_at(plan, turn, index - 1)) if index else empty_lead()


@inline
def slab_at(plan: Plan, turn: WorkingTurn, index: int) -> int:
    return lead_at(plan, turn, index).slab if 0 <= index < turn.totals.size else NONE


@inline
def width_at(plan: Plan, turn: WorkingTurn, index: int) -> float:
    return plan.model.slabs[lead_at(plan, turn, index).slab].width


@inline
def link_into(plan: Plan, turn: WorkingTurn, index: int) -> float:
    return lead_at(plan, turn, index).link if index < turn.totals.size else 0.0


@inline
def link_at(plan: Plan, turn: WorkingTurn, before: int, after: int, index: int) -> float:
    """What two slabs would cost as neighbours, with the second at `index`."""
    return link_cost(plan.model, before, after, index + turn.offset)


@inline
def length_before(plan: Plan, turn: WorkingTurn, index: int) -> float:
    return lead_at(plan, turn, index - 1).length if index else 0.0


@inline
def length_of(plan: Plan, stretch: Stretch) -> float:
    return length_before(plan, stretch.turn, stretch.end) - length_before(plan, stretch.turn, stretch.start)


@inline
def run_of(plan: Plan, turn: WorkingTurn, index: int) -> int:
    return cell_at(plan, turn, index).run if index < turn.totals.size else turn.runs


@inline
def run_at(plan: Plan, turn: WorkingTurn, run: int) -> Run:
    return plan.runs[turn.base + run]


@inline
def run_start(plan: Plan, turn: WorkingTurn, run: int) -> int:
    return run_at(plan, turn, run).start


@inline
def tail_from(plan: Plan, turn: WorkingTurn, index: int) -> Tail:
    return plan.tails[turn.base + turn.totals.size - 1 - index]


@inline
def tallies_of(plan: Plan, slot: int) -> Array:
    return onward(plan.tallies, slot * plan.model.terms.tallies)


@inline
def is_loose(plan: Plan, slab: int) -> bool:
    return plan.whereabouts[slab].slot == NONE


@inline
def is_placed(plan: Plan, slab: int) -> bool:
    return plan.whereabouts[slab].slot >= 0


@inline
def loosen(plan: Plan, slab: int) -> None:
    plan.whereabouts[slab].slot = NONE
    plan.whereabouts[slab].index = plan.state.loose
    plan.loose[plan.state.loose] = slab
    plan.state.loose += 1


@inline
def unloosen(plan: Plan, slab: int) -> None:
    plan.state.loose -= 1
    last = plan.loose[plan.state.loose]
    index = plan.whereabouts[slab].index
    plan.loose[index] = last
    plan.whereabouts[last].index = index


@inline
def count_in(plan: Plan, tallies: Array, slab: int) -> float:
    """Count the slab into the tallies, and return the excess that it adds."""
    excess = added_excess(plan.model, tallies, slab)
    count(plan.model, tallies, slab, 1)
    return excess


@inline
def set_totals(plan: Plan, turn: WorkingTurn, totals: Totals, whole: Lead, tallied: float) -> None:
    cost, excess = as_turn(plan.model, whole, turn.fixed > 0)
    totals.size = whole.places - turn.offset
    totals.work = whole.work + plan.model.terms.gap if totals.size else 0
    totals.cost = cost
    totals.length = whole.length
    totals.tallied = tallied if tallied > ROUNDING else 0.0
    totals.excess = excess + totals.tallied
    store_window(totals.window, whole.window)


@inline
def _sum_leads(plan: Plan, turn: WorkingTurn, start: int, size: int) -> Lead:
    """Sum the leads and find the runs, from index `start` on. Returns the lead that is the whole turn."""
    slabs = plan.model.slabs
    lead = lead_before(plan, turn, start)
    lot = slabs[lead.slab].lot if start else NONE
    run = cell_at(plan, turn, start - 1).run if start else NONE
    for index in range(start, size):
        cell = cell_at(plan, turn, index)
        before = lead.slab
        lead = extend(plan.model, lead, cell.lead.slab)
        store(cell.lead, lead)
        if slabs[lead.slab].lot != lot:
            lot = slabs[lead.slab].lot
            run += 1
            begun = run_at(plan, turn, run)
            begun.start = index
            begun.width = slabs[lead.slab].width
            begun.first = lead.slab
            begun.before = before
            begun.link = lead.link
        cell.run = run
        plan.whereabouts[lead.slab].slot = turn.slot
        plan.whereabouts[lead.slab].index = index
    turn.runs = run + 1
    closing = run_at(plan, turn, turn.runs)
    closing.start = size
    closing.first = NONE
    closing.before = lead.slab
    closing.link = 0.0
    return lead


@inline
def _find_crest(plan: Plan, turn: WorkingTurn) -> None:
    turn.crest = turn.fixed
    for run in range(turn.fixed, turn.runs):
        if run_start(plan, turn, run) + turn.offset >= plan.model.terms.opening_places:
            break
        if run_at(plan, turn, run).width > run_at(plan, turn, turn.crest).width:
            turn.crest = run


@kernel
def resum(plan: Plan, written: Stretch, size: int, tallied: float) -> None:
    """Bring a turn, now of `size` slabs, up to date after some slabs were written into its cells."""
    turn = written.turn
    set_totals(plan, turn, turn.totals, _sum_leads(plan, turn, written.start, size), tallied)
    turn.walked = min(turn.walked, written.start)
    _find_crest(plan, turn)
    for index in range(written.end - 1, -1, -1):
        slab = slab_at(plan, turn, index)
        if index == size - 1:
            begin_tail(plan.model, tail_from(plan, turn, index), slab)
        else:
            prepend(plan.model, tail_from(plan, turn, index), slab, tail_from(plan, turn, index + 1))


@kernel
def fill_turn(plan: Plan, turn: WorkingTurn, slabs: Array, size: int) -> None:
    """Let the turn be these slabs. Which slabs are loose is the caller's concern."""
    tallies = tallies_of(plan, turn.slot)
    open_tallies(plan.model, tallies, slabs[0] if size else NONE)
    tallied = 0.0
    for index in range(size):
        lead_at(plan, turn, index).slab = slabs[index]
        tallied += count_in(plan, tallies, slabs[index])
    resum(plan, Stretch(turn, 0, size), size, tallied)


@inline
def make_way(plan: Plan, turn: WorkingTurn, end: int, shift: int) -> None:
    """Move the slabs from `end` on by so many cells."""
    if shift > 0:
        for index in range(turn.totals.size - 1, end - 1, -1):
            lead_at(plan, turn, index + shift).slab = lead_at(plan, turn, index).slab
    elif shift < 0:
        for index in range(end, turn.totals.size):
            lead_at(plan, turn, index + shift).slab = lead_at(plan, turn, index).slab
