"""A plan under repair: taking slabs out of it, putting them back one by one, and undoing a step.

The number of turns is fixed, and some may be empty. The plan's list of loose slabs is not kept up.
"""

from typing import NamedTuple

import numpy as np

from hotmill_solver.kernels.chance import happens, uniform
from hotmill_solver.kernels.jit import inline, kernel
from hotmill_solver.kernels.pointers import onward
from hotmill_solver.kernels.structs import Array, Struct, Table, blank, table
from hotmill_solver.problem.yard import FOREVER, NONE
from hotmill_solver.rules.limits import added_excess, open_tallies
from hotmill_solver.rules.model import ALLOWED, ROUNDING
from hotmill_solver.rules.stretch import NO_OBJECTION, clock_after, empty_lead, extend, objection
from hotmill_solver.rules.times import load_window, pass_window, roll
from hotmill_solver.search.draft import with_rest
from hotmill_solver.search.plan import (
    Plan,
    Stretch,
    WorkingTurn,
    count_in,
    fill_turn,
    lead_at,
    lead_before,
    link_at,
    link_into,
    make_way,
    resum,
    slab_at,
    tallies_of,
    turn_at,
)

# In putting a slab back, this share of the turns is passed over, so that it does not always go where it came from.
PASSED_OVER_SHARE = 0.05


class Wish(Struct):
    """How much the search wants one slab in the plan."""

    price: float  # The search pays this for leaving the slab out. It floats between the next two.
    least_price: float
    most_price: float
    sort_key: float  # In this step, slabs with lower keys are put back first.
    wanted: bool  # Only a wanted slab is put back.
    ruined: bool  # This step is to take it out.
    was_in: bool  # It was in a turn when this step began.


class StepPace(Struct):
    temperature: float
    noise: float  # The cost of a place in a turn is blurred by up to this much.
    growth: float  # At each step, this is added to the price of a slab that is out.
    decay: float  # At each step, this multiplies the price of a slab that is in.
    cost: float  # The last plan that was kept has this cost. It is infinite until a plan that is loaded is priced.
    until_placed: bool  # The steps are to stop once every wanted slab is in a turn.


class SlotNote(Struct):
    saved: int  # So many slabs of the turn in this slot are saved, or NONE if this step has not changed it.
    ruined: bool  # The turn holds a ruined slab.


class PositionNote(Struct):
    former_slot: int  # The turn in this slot stood here when the step began.
    latest_end: int  # If the turn here ends later, one behind it misses a window.


class Bench(NamedTuple):
    pace: StepPace
    wishes: Table[Wish]  # These are by slab number.
    slots: Table[SlotNote]
    positions: Table[PositionNote]
    saved: Array  # Each changed turn has its former slabs here, from its base on.
    band: Array  # These are the slabs of like width, of which some are to be ruined.
    queue: Array  # These slabs are to be put back, in this order.
    refill: Array  # A turn is to be filled anew with these slabs.
    tallies: Array  # These are of the turn that is being cleared.


class _Spot(NamedTuple):
    """Where a slab could go, and what that would add to the plan's cost."""

    position: int
    gap: int  # It would stand before the slab that now has this index.
    rise: float


def new_bench(plan: Plan) -> Bench:
    slabs = len(plan.model.slabs)
    return Bench(
        pace=blank(StepPace),
        wishes=table(Wish, slabs),
        slots=table(SlotNote, plan.state.slots),
        positions=table(PositionNote, plan.state.slots),
        saved=np.zeros(len(plan.cells), np.int64),
        band=np.zeros(slabs, np.int64),
        queue=np.zeros(slabs, np.int64),
        refill=np.zeros(plan.state.capacity, np.int64),
        tallies=np.empty(plan.model.terms.tallies),
    )


@inline
def is_in(plan: Plan, slab: int) -> bool:
    return plan.whereabouts[slab].slot != NONE


@inline
def _save(plan: Plan, bench: Bench, turn: WorkingTurn) -> None:
    """Remember a turn for `undo_step`, unless this step has done so already."""
    if bench.slots[turn.slot].saved == NONE:
        bench.slots[turn.slot].saved = turn.totals.size
        for index in range(turn.totals.size):
            bench.saved[turn.base + index] = lead_at(plan, turn, index).slab


@inline
def ruin(plan: Plan, bench: Bench, slab: int) -> None:
    """Mark a slab for `clear_away`."""
    if is_in(plan, slab):
        bench.wishes[slab].ruined = True
        bench.slots[plan.whereabouts[slab].slot].ruined = True


@inline
def _pass_by_window(plan: Plan, turn: WorkingTurn, time: int) -> tuple[int, int]:
    """The end and the warp of a turn whose roll change begins at `time`, as far as the windows tell."""
    if turn.totals.size == 0:
        return time, 0
    return pass_window(load_window(turn.totals.window), time + plan.model.terms.gap)


@inline
def _clear_turn(plan: Plan, bench: Bench, turn: WorkingTurn, time: int) -> None:
    """Keep only the slabs that are not ruined and break no rule, after a roll change that begins at `time`."""
    model = plan.model
    _save(plan, bench, turn)
    open_tallies(model, bench.tallies, slab_at(plan, turn, 0))
    lead = empty_lead()
    end = time + model.terms.gap
    size = 0
    for index in range(turn.totals.size):
        slab = lead_at(plan, turn, index).slab
        plan.whereabouts[slab].slot = NONE
        if bench.wishes[slab].ruined:
            bench.wishes[slab].ruined = False
            continue
        longer = extend(model, lead, slab)
        clock = roll(model, clock_after(lead, end), slab, longer.setup)
        if not clock.warp and objection(model, lead, longer, bench.tallies) == NO_OBJECTION:
            count_in(plan, bench.tallies, slab)
            bench.refill[size] = slab
            size += 1
            lead = longer
            end = clock.time
    fill_turn(plan, turn, bench.refill, size)
    bench.slots[turn.slot].ruined = False


@kernel
def clear_away(plan: Plan, bench: Bench) -> None:
    """Take out the ruined slabs, and those that then break a rule."""
    time = plan.model.terms.origin
    for position in range(plan.state.turns):
        turn = turn_at(plan, position)
        _, warp = _pass_by_window(plan, turn, time)
        if bench.slots[turn.slot].ruined or warp or plan.model.terms.walks:
            _clear_turn(plan, bench, turn, time)
        time, _ = _pass_by_window(plan, turn, time)


@kernel
def bound_turn_times(plan: Plan, bench: Bench) -> None:
    """Find how soon each turn's roll change can begin and how late the turn may end, as far as the windows tell."""
    time = plan.model.terms.origin
    for position in range(plan.state.turns):
        plan.checkpoints[position].time = time
        time, _ = _pass_by_window(plan, turn_at(plan, position), time)
    latest = FOREVER
    for position in range(plan.state.turns - 1, -1, -1):
        bench.positions[position].latest_end = latest
        totals = turn_at(plan, position).totals
        if totals.size:
            latest = min(totals.window.late, latest - totals.window.span) - plan.model.terms.gap


@inline
def _may_hold(plan: Plan, bench: Bench, position: int, number: int) -> bool:
    """Whether a turn has the room and the time for a slab, wherever in it the slab would stand."""
    model = plan.model
    slab = model.slabs[number]
    turn = turn_at(plan, position)
    if turn.totals.length + slab.length > model.terms.max_length or turn.totals.size + 1 >= plan.state.capacity:
        return False
    if bench.positions[position].latest_end < slab.early + slab.process:
        return False
    return model.terms.ordered_tallies or added_excess(model, tallies_of(plan, turn.slot), number) <= ROUNDING


@inline
def _fits(plan: Plan, bench: Bench, position: int, index: int, slab: int) -> bool:
    """Whether a turn keeps its links, zones, length and windows with one more slab at this index."""
    turn = turn_at(plan, position)
    whole = with_rest(plan, turn, extend(plan.model, lead_before(plan, turn, index), slab), index)
    end, warp = pass_window(whole.window, plan.checkpoints[position].time + plan.model.terms.gap)
    return whole.cost < ALLOWED and whole.excess == 0 and warp == 0 and end <= bench.positions[position].latest_end


@inline
def _cheapest_spot(plan: Plan, bench: Bench, slab: int, noise: float) -> _Spot:
    """Its position is NONE if the slab fits nowhere for less than it costs to leave it out."""
    model = plan.model
    best = _Spot(NONE, NONE, -model.slabs[slab].cost)
    for position in range(plan.state.turns):
        if plan.checkpoints[position].time + model.terms.gap > model.slabs[slab].late:
            break
        if not _may_hold(plan, bench, position, slab) or happens(plan.dice, PASSED_OVER_SHARE):
            continue
        turn = turn_at(plan, position)
        bias = noise * uniform(plan.dice)
        for index in range(turn.fixed, turn.totals.size + 1):
            link_in = link_at(plan, turn, slab_at(plan, turn, index - 1), slab, index)
            link_out = link_at(plan, turn, slab, slab_at(plan, turn, index), index + 1)
            rise = (bias + link_in) + (link_out - link_into(plan, turn, index))
            if rise < best.rise and _fits(plan, bench, position, index, slab):
                best = _Spot(position, index, rise)
    return best


@inline
def _put_in(plan: Plan, bench: Bench, turn: WorkingTurn, index: int, slab: int) -> None:
    _save(plan, bench, turn)
    size = turn.totals.size + 1
    make_way(plan, turn, index, 1)
    lead_at(plan, turn, index).slab = slab
    if plan.model.terms.ordered_tallies:
        for each in range(size):
            bench.refill[each] = lead_at(plan, turn, each).slab
        fill_turn(plan, turn, bench.refill, size)
    else:
        tallied = count_in(plan, tallies_of(plan, turn.slot), slab)
        resum(plan, Stretch(turn, index, index + 1), size, tallied)


@kernel
def insert(plan: Plan, bench: Bench, slab: int, noise: float) -> None:
    """Put a slab where it links most cheaply, give or take `noise` for each turn, if it fits anywhere."""
    spot = _cheapest_spot(plan, bench, slab, noise)
    if spot.position != NONE:
        _put_in(plan, bench, turn_at(plan, spot.position), spot.gap, slab)
        bound_turn_times(plan, bench)


@inline
def begin_step(plan: Plan, bench: Bench) -> None:
    # The turns in use fill the first slots, in some order.
    for slot in range(plan.state.turns):
        bench.slots[slot].saved = NONE
    for position in range(plan.state.turns):
        bench.positions[position].former_slot = plan.checkpoints[position].slot
    for index in range(plan.model.terms.free):
        slab = plan.model.free[index]
        bench.wishes[slab].was_in = is_in(plan, slab)


@kernel
def undo_step(plan: Plan, bench: Bench) -> None:
    for index in range(plan.model.terms.free):
        slab = plan.model.free[index]
        if not bench.wishes[slab].was_in:
            plan.whereabouts[slab].slot = NONE
    for position in range(plan.state.turns):
        plan.checkpoints[position].slot = bench.positions[position].former_slot
    for slot in range(plan.state.turns):
        if bench.slots[slot].saved != NONE:
            turn = plan.turns[slot]
            fill_turn(plan, turn, onward(bench.saved, turn.base), bench.slots[slot].saved)
