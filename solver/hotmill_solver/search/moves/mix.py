"""The moves by name, and the draw among them."""

import numpy as np

from hotmill_solver import tuning
from hotmill_solver.kernels.chance import below, percent
from hotmill_solver.kernels.jit import Array, Record, inline
from hotmill_solver.rules.model import Model
from hotmill_solver.search.moves.aim import any_turn
from hotmill_solver.search.moves.intake import leave_out, take_in
from hotmill_solver.search.moves.relief import bridge, mend_head, rebalance, relieve
from hotmill_solver.search.moves.shuffles import relocate, reorder_runs, reorder_slab, restore_link
from hotmill_solver.search.moves.trades import (
    blend_runs,
    exchange_bands,
    join_kin,
    shift_stretch,
    swap_apart,
    swap_like_slabs,
)
from hotmill_solver.search.moves.turns import reorder_turn, split_turn
from hotmill_solver.search.plan import MIX, Plan

MOVES = (
    *("shift", "exchange", "blend", "kin", "swap_like", "swap_apart", "runs", "slab", "relocate", "restore"),
    *("relieve", "head", "bridge", "leave_out", "split", "reorder_turn"),
)
SHIFT, EXCHANGE, BLEND, KIN, SWAP_LIKE, SWAP_APART, RUNS, SLAB, RELOCATE, RESTORE = range(10)
RELIEVE, HEAD, BRIDGE, LEAVE_OUT, SPLIT, REORDER_TURN = range(10, len(MOVES))


def move_mix(model: Model, short_turns: bool) -> Array:
    terms, shares = model.terms, dict[str, float]()
    several = terms.max_turns > 1
    cases = {"always": True, "several turns": several, "one turn": not several, "short turns": several and short_turns}
    cases |= {"width may rise": not terms.falling, "rules on the head": terms.head, "links to keep": terms.kept_link}
    for case, more in tuning.MOVE_SHARES.items():
        shares |= more if cases[case] else {}
    ends, moves = np.cumsum(list(shares.values())), np.array([MOVES.index(name) for name in shares], np.uint8)
    return moves[np.searchsorted(ends, (np.arange(MIX) + 0.5) * ends[-1] / MIX)]


@inline
def _is_nearly_packed(plan: Plan, turn: Record) -> bool:
    """Whether a turn pays dearly for an excess that is less than a slab, which only a swap can mend."""
    excess = turn.totals.excess
    return excess < plan.model.terms.breach and turn.excess_weight * excess > tuning.DEARLY * plan.state.temperature


@inline
def any_move(plan: Plan, limit: float) -> bool:
    """Try one move, and keep it if it raises the penalised cost by about `limit` or less."""
    state, draw = plan.state, below(plan.state, 100)
    if state.loose and draw < min(tuning.MOST_INTAKE, 4 + 2 * state.loose):
        return take_in(plan, limit)
    if state.focus_end == state.focus_start:
        return False
    turn, move = any_turn(plan), plan.mix[below(state, MIX)]
    if move == RESTORE:
        return restore_link(plan, turn, limit)
    if turn.totals.size == turn.fixed:
        return False
    if move == LEAVE_OUT or 100 - draw <= min(tuning.MOST_EVICTION, state.loose // 4):
        return leave_out(plan, turn, limit)
    if _is_nearly_packed(plan, turn) and percent(state, tuning.REBALANCING):
        return rebalance(plan, turn, limit)
    if move == SHIFT:
        return shift_stretch(plan, turn, limit)
    if move == EXCHANGE:
        return exchange_bands(plan, turn, limit)
    if move == BLEND:
        return blend_runs(plan, turn, limit)
    if move == KIN:
        return join_kin(plan, turn, limit)
    if move == RELIEVE:
        return turn.pressure > 0 and relieve(plan, turn, limit)
    if move == HEAD:
        return mend_head(plan, turn, limit)
    if move == BRIDGE:
        return bridge(plan, turn, limit)
    if move == RUNS:
        return reorder_runs(plan, turn, limit * tuning.ORDER_HEAT)
    if move == RELOCATE:
        return relocate(plan, turn, limit * tuning.ORDER_HEAT)
    if move == SLAB:
        return reorder_slab(plan, turn, limit * tuning.ORDER_HEAT * tuning.CUT_HEAT)
    if move == SWAP_LIKE:
        return swap_like_slabs(plan, turn, limit)
    if move == SWAP_APART:
        return swap_apart(plan, turn, limit)
    return split_turn(plan, turn, limit) if move == SPLIT else reorder_turn(plan, turn, limit)
