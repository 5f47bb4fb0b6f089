"""A plan under repair: taking slabs out of it, putting them back one by one, and undoing a step.

The number of turns is fixed, and some may be empty. The plan's list of loose slabs is not kept up.
"""

from typing import NamedTuple

import numpy as np

from hotmill_solver.kernels.chance import happens, uniform
from hotmill_solver.kernels.jit import Array, Record, blank, inline, kernel, record
from hotmill_solver.kernels.pointers import onward
from hotmill_solver.problem.yard import FOREVER, NONE
from hotmill_solver.rules.limits import added_excess, open_tallies
from hotmill_solver.rules.model import ALLOWED, ROUNDING
from hotmill_solver.rules.stretch import NO_OBJECTION, clock_after, empty_lead, extend, objection
from hotmill_solver.rules.times import load_window, pass_window, roll
from hotmill_solver.search.draft import with_rest
from hotmill_solver.search.plan import (
    Plan,
    Stretch,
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

# What the search is charged for leaving a slab out floats between `least_price` and `most_price`.
WISH = record(**dict.fromkeys(("price", "least_price", "most_price", "key"), "f8"), wanted="?", ruined="?", was_in="?")
# At each step `growth` is added to the price of a slab that is out, and `decay` multiplies that of one that is in.
PACE = record(**dict.fromkeys(("temperature", "noise", "growth", "decay", "cost"), "f8"), until_placed="?")
# By slot, how many slabs were saved (NONE if untouched); by position, the slot there and its roll change's last time.
NOTE = record(saved="i8", ruined="?", slot="i8", latest="i8")


class Bench(NamedTuple):
    pace: Record
    wishes: Array  # by slab number
    notes: Array
    saved: Array  # the slabs of each touched turn, from its base
    queue: Array


def new_bench(plan: Plan) -> Bench:
    slabs, notes = len(plan.model.slabs), np.zeros(plan.state.slots + 1, NOTE)
    return Bench(
        blank(PACE), np.zeros(slabs, WISH), notes, np.zeros(len(plan.cells), np.int32), np.zeros(slabs, np.int64)
    )


@inline
def is_in(plan: Plan, slab: int) -> bool:
    return plan.whereabouts[slab].slot != NONE


@inline
def _touch(plan: Plan, bench: Bench, turn: Record) -> None:
    if bench.notes[turn.slot].saved == NONE:
        bench.notes[turn.slot].saved = turn.totals.size
        for index in range(turn.totals.size):
            bench.saved[turn.base + index] = lead_at(plan, turn, index).slab


@inline
def ruin(plan: Plan, bench: Bench, slab: int) -> None:
    """Mark a slab for `clear_away`."""
    if is_in(plan, slab):
        bench.wishes[slab].ruined = bench.notes[plan.whereabouts[slab].slot].ruined = True


@kernel
def clear_away(plan: Plan, bench: Bench) -> None:
    """Take out the ruined slabs, and those that then break a rule."""
    model, clock = plan.model, plan.model.terms.origin
    for position in range(plan.state.turns):
        turn, lead, size = turn_at(plan, position), empty_lead(), 0
        tallies, time = tallies_of(plan, plan.state.slots), clock + model.terms.gap
        if bench.notes[turn.slot].ruined or pass_window(load_window(turn.totals.window), time)[1] or model.terms.walks:
            _touch(plan, bench, turn)
            open_tallies(model, tallies, slab_at(plan, turn, 0))
            for index in range(turn.totals.size):
                slab = lead_at(plan, turn, index).slab
                plan.whereabouts[slab].slot = NONE
                if not bench.wishes[slab].ruined:
                    longer = extend(model, lead, slab)
                    after = roll(model, clock_after(lead, time), slab, longer.setup)
                    if not after.warp and objection(model, lead, longer, tallies) == NO_OBJECTION:
                        count_in(plan, tallies, slab)
                        plan.draft[size], size, lead, time = slab, size + 1, longer, after.time
                bench.wishes[slab].ruined = False
            fill_turn(plan, turn, plan.draft, size)
            bench.notes[turn.slot].ruined = False
        if turn.totals.size:
            clock = pass_window(load_window(turn.totals.window), clock + model.terms.gap)[0]


@kernel
def restage(plan: Plan, bench: Bench) -> None:
    """The first and the last time at which each roll change may begin, downtime aside."""
    clock, latest, gap, turns = plan.model.terms.origin, FOREVER, plan.model.terms.gap, plan.state.turns
    for position in range(turns):
        totals, plan.checkpoints[position].time = turn_at(plan, position).totals, clock
        clock = pass_window(load_window(totals.window), clock + gap)[0] if totals.size else clock
    for position in range(turns - 1, -1, -1):
        totals, bench.notes[position + 1].latest = turn_at(plan, position).totals, latest
        latest = min(totals.window.late, latest - totals.window.span) - gap if totals.size else latest


@kernel
def insert(plan: Plan, bench: Bench, number: int, noise: float) -> None:
    """Put a slab where it links most cheaply, give or take `noise` for each turn, if it fits anywhere."""
    model, state, slab = plan.model, plan.state, plan.model.slabs[number]
    best_position, best, least = NONE, NONE, -slab.cost
    for position in range(state.turns):
        turn, ready = turn_at(plan, position), plan.checkpoints[position].time + model.terms.gap
        latest = bench.notes[position + 1].latest
        if ready > slab.late:
            break
        if turn.totals.length + slab.length > model.terms.max_length or latest < slab.early + slab.process:
            continue
        too_full = (
            not model.terms.ordered_tallies and added_excess(model, tallies_of(plan, turn.slot), number) > ROUNDING
        )
        if too_full or turn.totals.size + 1 >= state.capacity or happens(plan.dice, model.tuning.stray_share / 2):
            continue
        bias = noise * uniform(plan.dice)
        for index in range(turn.fixed, turn.totals.size + 1):
            rise = bias + link_at(plan, turn, slab_at(plan, turn, index - 1), number, index)
            rise += link_at(plan, turn, number, slab_at(plan, turn, index), index + 1) - link_into(plan, turn, index)
            if rise < least:
                whole = with_rest(plan, turn, extend(model, lead_before(plan, turn, index), number), index)
                end, warp = pass_window(whole.window, ready)
                if whole.cost < ALLOWED and whole.excess == 0 and warp == 0 and end <= latest:
                    best_position, best, least = position, index, rise
    if best != NONE:
        turn = turn_at(plan, best_position)
        _touch(plan, bench, turn)
        make_way(plan, turn, best, 1)
        lead_at(plan, turn, best).slab = number
        if model.terms.ordered_tallies:
            for index in range(turn.totals.size + 1):
                plan.draft[index] = lead_at(plan, turn, index).slab
            fill_turn(plan, turn, plan.draft, turn.totals.size + 1)
        else:
            resum(
                plan,
                Stretch(turn, best, best + 1),
                turn.totals.size + 1,
                count_in(plan, tallies_of(plan, turn.slot), number),
            )
        restage(plan, bench)


@inline
def begin_step(plan: Plan, bench: Bench) -> None:
    for position in range(plan.state.turns):
        bench.notes[position].saved, bench.notes[position].slot = NONE, plan.checkpoints[position].slot
    for index in range(plan.model.terms.free):
        bench.wishes[plan.model.free[index]].was_in = is_in(plan, plan.model.free[index])


@kernel
def undo_step(plan: Plan, bench: Bench) -> None:
    for index in range(plan.model.terms.free):
        if not bench.wishes[plan.model.free[index]].was_in:
            plan.whereabouts[plan.model.free[index]].slot = NONE
    for slot in range(plan.state.turns):
        plan.checkpoints[slot].slot, turn = bench.notes[slot].slot, plan.turns[slot]
        if bench.notes[slot].saved != NONE:
            fill_turn(plan, turn, onward(bench.saved, turn.base), bench.notes[slot].saved)
