"""The moves by name, and the draw among them."""

from enum import IntEnum

import numpy as np

from hotmill_solver.kernels.chance import below
from hotmill_solver.kernels.jit import inline
from hotmill_solver.kernels.structs import Array
from hotmill_solver.rules.model import Terms
from hotmill_solver.search.moves.aim import any_turn
from hotmill_solver.search.moves.intake import leave_out, take_in
from hotmill_solver.search.moves.relief import mend_opening, rebalance, relieve
from hotmill_solver.search.moves.shuffles import relocate, reorder_runs, restore_link
from hotmill_solver.search.moves.trades import blend_runs, exchange_bands, shift_stretch, swap_slabs
from hotmill_solver.search.moves.turns import reorder_turn, split_turn
from hotmill_solver.search.plan import MIX_SIZE, Plan, WorkingTurn
from hotmill_solver.tuning import MOVE_WEIGHTS


class Move(IntEnum):
    SHIFT_STRETCH = 0
    EXCHANGE_BANDS = 1
    BLEND_RUNS = 2
    SWAP_SLABS = 3
    REBALANCE = 4
    SPLIT_TURN = 5
    REORDER_TURN = 6
    REORDER_RUNS = 7
    RELOCATE = 8
    RELIEVE = 9
    MEND_OPENING = 10
    LEAVE_OUT = 11
    RESTORE_LINK = 12
    TAKE_IN = 13


def move_mix(terms: Terms) -> Array:
    """A table in which each move that can be of use in this problem stands as often as its weight says."""
    useless = set(range(Move.REORDER_RUNS)) if terms.max_turns == 1 else set()
    if terms.never_widens and not terms.walks:
        useless.add(Move.RELOCATE)
    if not terms.opening_places:
        useless.add(Move.MEND_OPENING)
    if not terms.kept_link:
        useless.add(Move.RESTORE_LINK)
    ends = np.cumsum([0 if move in useless else MOVE_WEIGHTS[move.name.lower()] for move in Move])
    return np.searchsorted(ends, (np.arange(MIX_SIZE) + 0.5) * ends[-1] / MIX_SIZE).astype(np.uint8)


@inline
def _move_between_turns(plan: Plan, move: int, turn: WorkingTurn, limit: float) -> bool:
    if move == Move.SHIFT_STRETCH:
        return shift_stretch(plan, turn, limit)
    if move == Move.EXCHANGE_BANDS:
        return exchange_bands(plan, turn, limit)
    if move == Move.BLEND_RUNS:
        return blend_runs(plan, turn, limit)
    if move == Move.SWAP_SLABS:
        return swap_slabs(plan, turn, limit)
    if move == Move.REBALANCE:
        return rebalance(plan, turn, limit)
    if move == Move.SPLIT_TURN:
        return split_turn(plan, turn, limit)
    return reorder_turn(plan, turn, limit)


@inline
def _move_in_turn(plan: Plan, move: int, turn: WorkingTurn, limit: float) -> bool:
    tuning = plan.model.tuning
    if move == Move.REORDER_RUNS:
        return reorder_runs(plan, turn, limit * tuning.order_heat)
    if move == Move.RELOCATE:
        return relocate(plan, turn, limit * tuning.order_heat)
    if move == Move.RELIEVE:
        return relieve(plan, turn, limit)
    if move == Move.MEND_OPENING:
        return mend_opening(plan, turn, limit)
    return below(plan.dice, tuning.many_loose) <= plan.state.loose and leave_out(plan, turn, limit)


@inline
def any_move(plan: Plan, limit: float) -> bool:
    """Try one move, and keep it if it raises the penalised cost by about `limit` or less."""
    state = plan.state
    move = plan.mix[below(plan.dice, MIX_SIZE)]
    if move == Move.TAKE_IN or state.turns == 0:
        return state.loose > 0 and take_in(plan, limit)
    turn = any_turn(plan)
    if move == Move.RESTORE_LINK:
        return restore_link(plan, turn, limit)
    if turn.totals.size == turn.fixed:
        return False
    if move < Move.REORDER_RUNS:
        return _move_between_turns(plan, move, turn, limit)
    return _move_in_turn(plan, move, turn, limit)
