"""Moves that take loose slabs in, or leave slabs out."""

from hotmill_solver.kernels.chance import any_scale, below, between, coin, happens
from hotmill_solver.kernels.jit import inline, kernel
from hotmill_solver.problem.yard import FOREVER, NONE
from hotmill_solver.rules.links import link_cost
from hotmill_solver.rules.model import ALLOWED
from hotmill_solver.search.draft import attempt, begin_edit, close_empty_turns, draft_picks, open_turn, put
from hotmill_solver.search.guessing import start_costs_of
from hotmill_solver.search.moves.aim import any_stretch, gap_for, kin_of, position_at, runs_for, time_in_window
from hotmill_solver.search.plan import (
    Edit,
    Plan,
    Stretch,
    WorkingTurn,
    is_loose,
    lead_at,
    length_of,
    link_at,
    link_into,
    run_start,
    slab_at,
    turn_at,
)


@inline
def last_of_pin(plan: Plan, slab: int) -> int:
    """The last of the slabs that must follow this one. It is NONE unless this one leads them, and all are loose."""
    slabs = plan.model.slabs
    if slabs[slab].pin_place:
        return NONE
    while slabs[slab].pinned != NONE:
        slab = slabs[slab].pinned
        if not is_loose(plan, slab):
            return NONE
    return slab


@kernel
def put_pin(plan: Plan, edit: Edit, slab: int) -> None:
    """Put the slab, and those that must follow it."""
    while slab != NONE:
        put(plan, edit, slab)
        slab = plan.model.slabs[slab].pinned


@kernel
def _put_loose_followers(plan: Plan, edit: Edit, first: int) -> None:
    """Add loose slabs that may follow, since a turn may be worth opening only for several."""
    state = plan.state
    wanted = min(any_scale(plan.dice, state.capacity), state.capacity - 1)
    offset = below(plan.dice, state.loose)
    last = first
    for step in range(min(state.loose, state.capacity)):
        if edit.size >= wanted:
            return
        slab = plan.loose[(offset + step) % state.loose]
        is_unpinned = last_of_pin(plan, slab) == slab
        if slab != first and is_unpinned and link_cost(plan.model, last, slab, FOREVER) < ALLOWED:
            put(plan, edit, slab)
            last = slab


@kernel
def take_in_new_turn(plan: Plan, slab: int, limit: float) -> bool:
    state = plan.state
    last = last_of_pin(plan, slab)
    if state.turns >= state.most_turns or last == NONE:
        return False
    position = 0
    if state.turns:
        position = position_at(plan, time_in_window(plan, slab))
        position += between(plan.dice, turn_at(plan, position).fixed, 1)
    edit = begin_edit(plan, Stretch(open_turn(plan, position), 0, 0))
    put_pin(plan, edit, slab)
    _put_loose_followers(plan, edit, last)
    if attempt(plan, limit):
        return True
    close_empty_turns(plan)
    return False


@inline
def _loss_of(plan: Plan, stretch: Stretch) -> float:
    """The rise in cost if a stretch is left out: its prizes, less the links and the costs of time that it saves."""
    turn, start, end = stretch
    rise = (lead_at(plan, turn, start - 1).cost if start else 0.0) - lead_at(plan, turn, end - 1).cost
    rise += link_at(plan, turn, slab_at(plan, turn, start - 1), slab_at(plan, turn, end), start)
    return rise - link_into(plan, turn, end) - start_costs_of(plan, stretch)


@kernel
def _cheap_stretch(plan: Plan, turn: WorkingTurn, metres: float, gap: int) -> tuple[int, int]:
    """Of a few stretches of about this length, the one that is cheapest to leave out. It does not span `gap`."""
    best = Stretch(turn, gap, gap)
    least = ALLOWED
    for _ in range(plan.model.tuning.evictions_tried):
        start, end = any_stretch(plan, turn)
        stretch = Stretch(turn, start, end)
        if coin(plan.dice):
            stretch = Stretch(turn, stretch.start, stretch.start + 1)
            while stretch.end < turn.totals.size and length_of(plan, stretch) < metres:
                stretch = Stretch(turn, stretch.start, stretch.end + 1)
        loss = _loss_of(plan, stretch) / min(metres, length_of(plan, stretch))
        if loss < least and not stretch.start < gap < stretch.end:
            best = stretch
            least = loss
    return best.start, best.end


@inline
def _pick_loose_kin(plan: Plan, turn: WorkingTurn, slab: int) -> int:
    """Pick the slab, and loose ones of its family that suit the turn and are as dear to leave. Returns how many."""
    slabs = plan.model.slabs
    own = plan.whereabouts[slab]
    begins = plan.checkpoints[turn.position].time
    ends = plan.checkpoints[turn.position + 1].time
    others = min(any_scale(plan.dice, own.end_kin - own.first_kin), plan.state.capacity) - 1
    picks = 0
    for index in range(own.first_kin, own.end_kin):
        kin = plan.kin[index]
        if kin != slab:
            suits = slabs[kin].early <= ends and slabs[kin].late >= begins
            is_as_dear = slabs[kin].prize >= slabs[slab].prize * plan.model.tuning.as_dear
            if not (others and is_loose(plan, kin) and suits and is_as_dear):
                continue
            others -= 1
        plan.picks[picks] = kin
        picks += 1
    return picks


@kernel
def _take_in_kin(plan: Plan, turn: WorkingTurn, slab: int, gap: int, limit: float) -> bool:
    """Put a slab in with others of its family that are loose, and often leave out as much elsewhere in the turn."""
    picks = _pick_loose_kin(plan, turn, slab)
    metres = 0.0
    rise = link_at(plan, turn, slab_at(plan, turn, gap - 1), slab, gap) - link_into(plan, turn, gap)
    rise += link_at(plan, turn, slab, slab_at(plan, turn, gap), gap + picks)
    for index in range(picks):
        metres += plan.model.slabs[plan.picks[index]].length
        rise += plan.model.slabs[plan.picks[index]].cost
    if rise > limit:
        return False
    start = gap
    end = gap
    if turn.totals.size > turn.fixed and coin(plan.dice):
        start, end = _cheap_stretch(plan, turn, metres, gap)
    draft_picks(plan, Stretch(turn, start, end), gap, picks)
    return attempt(plan, limit)


@kernel
def take_in(plan: Plan, limit: float) -> bool:
    """Put the dearer of two loose slabs into a turn, or in the place of another slab."""
    state = plan.state
    dice = plan.dice
    slab = plan.loose[below(dice, state.loose)]
    rival = plan.loose[below(dice, state.loose)]
    if plan.model.slabs[rival].cost < plan.model.slabs[slab].cost:
        slab = rival
    if state.turns == 0 or (state.turns < state.most_turns and happens(dice, plan.model.tuning.stray_share)):
        return take_in_new_turn(plan, slab, limit)
    last = last_of_pin(plan, slab)
    if last == NONE:
        return False
    turn = turn_at(plan, position_at(plan, time_in_window(plan, slab)))
    if happens(dice, plan.model.tuning.cut_share):
        low, high = runs_for(plan, turn, slab, last)
        start = between(dice, max(turn.fixed, run_start(plan, turn, low) - 1), run_start(plan, turn, max(low, high)))
        end = min(turn.totals.size, start + between(dice, 0, 1))
    else:
        start = gap_for(plan, turn, slab, last)
        end = start
        if start == NONE:
            return False
        if last == slab:
            return _take_in_kin(plan, turn, slab, start, limit)
    put_pin(plan, begin_edit(plan, Stretch(turn, start, end)), slab)
    return attempt(plan, limit)


@kernel
def leave_out(plan: Plan, turn: WorkingTurn, limit: float) -> bool:
    """Leave out a stretch, or let a loose slab of its family take one slab's place."""
    start, end = any_stretch(plan, turn)
    stretch = Stretch(turn, start, end)
    if coin(plan.dice):
        stretch = Stretch(turn, stretch.start, stretch.start + 1)
        kin = kin_of(plan, slab_at(plan, turn, stretch.start))
        if is_loose(plan, kin):
            put(plan, begin_edit(plan, stretch), kin)
            return attempt(plan, limit)
    rise = _loss_of(plan, stretch)
    if stretch.end - stretch.start == turn.totals.size:
        rise -= plan.model.terms.turn_price
    if rise > limit + turn.pressure + turn.excess_weight * turn.totals.excess:
        return False
    begin_edit(plan, stretch)
    return attempt(plan, limit)
