"""The moves by name, and how often each is drawn."""

import numpy as np

from hotmill_solver.kernels.chance import below
from hotmill_solver.kernels.jit import Array, inline
from hotmill_solver.search.aim import any_turn
from hotmill_solver.search.intake import leave_out, take_in
from hotmill_solver.search.plan import MIX, Plan
from hotmill_solver.search.relief import relieve
from hotmill_solver.search.shuffles import reorder_runs, reorder_slab, restore_link
from hotmill_solver.search.trades import (
    CUT_HEAT,
    blend_runs,
    exchange_bands,
    shift_stretch,
    swap_apart,
    swap_like_slabs,
)
from hotmill_solver.search.turn_moves import reorder_turn, split_turn

SHIFT, EXCHANGE, BLEND, SWAP_LIKE, SWAP_APART, REORDER_TURN, RUNS, SLAB, RESTORE, RELIEVE, LEAVE_OUT, SPLIT = range(12)
ORDER_HEAT = 0.31  # the order within a turn is easy to find, and heat there only hides the gains of other moves


def move_mix(several_turns: bool, short_turns: bool, links_to_keep: bool) -> Array:
    shares = {RUNS: 60, SLAB: 10, RELIEVE: 100, LEAVE_OUT: 4, SPLIT: 4}
    if several_turns:
        shares |= {SHIFT: 380, EXCHANGE: 190, BLEND: 240, SWAP_LIKE: 40, SWAP_APART: 8, REORDER_TURN: 4}
    else:
        shares |= {RUNS: 400, SLAB: 100, RELIEVE: 30}
    if several_turns and short_turns:
        shares |= {SWAP_LIKE: 110, SWAP_APART: 100, REORDER_TURN: 12}
    if links_to_keep:
        shares[RESTORE] = 100
    ends = np.cumsum(list(shares.values()))
    return np.array(list(shares), np.uint8)[np.searchsorted(ends, (np.arange(MIX) + 0.5) * ends[-1] / MIX)]


@inline
def any_move(plan: Plan, limit: float) -> bool:
    """Try one move, and keep it if it raises the penalised cost by about `limit` or less."""
    state = plan.state
    if state.loose and below(state, 100) < min(30, 4 + 2 * state.loose):
        return take_in(plan, limit)
    if state.focus_end == state.focus_start:
        return False
    turn, move = any_turn(plan), plan.mix[below(state, MIX)]
    if move == RESTORE:
        return restore_link(plan, turn, limit)
    if turn.totals.size == turn.fixed:
        return False
    if move == SHIFT:
        return shift_stretch(plan, turn, limit)
    if move == EXCHANGE:
        return exchange_bands(plan, turn, limit)
    if move == BLEND:
        return blend_runs(plan, turn, limit)
    if move == RELIEVE:
        return turn.pressure > 0 and relieve(plan, turn, limit)
    if move == RUNS:
        return reorder_runs(plan, turn, limit * ORDER_HEAT)
    if move == SLAB:
        return reorder_slab(plan, turn, limit * ORDER_HEAT * CUT_HEAT)
    if move == SWAP_LIKE:
        return swap_like_slabs(plan, turn, limit)
    if move == SWAP_APART:
        return swap_apart(plan, turn, limit)
    if move == LEAVE_OUT:
        return leave_out(plan, turn, limit)
    return split_turn(plan, turn, limit) if move == SPLIT else reorder_turn(plan, turn, limit)
