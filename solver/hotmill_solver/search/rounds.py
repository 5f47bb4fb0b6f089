"""The search as a whole: a first plan, and then rounds that each try to better one section of the best plan."""

import numpy as np

from hotmill_solver.problem.turns import Turns, count_turns, pack
from hotmill_solver.repairing.mending import enforce
from hotmill_solver.search.first_plan import begin, resume
from hotmill_solver.search.overdue import overdue_slabs, recall
from hotmill_solver.search.recreate.attempts import Recreator, is_small
from hotmill_solver.search.sections import Section, loose_slabs, section_of
from hotmill_solver.search.turn_count import fewest_turns, lacks_a_turn, turns_for_round
from hotmill_solver.search.workshop import Workshop
from hotmill_solver.tuning import Tuning

# Under a limit in moves, a round's own work counts as so many.
ROUND_MOVES = 100


def search(shop: Workshop, carried: Turns | None) -> None:
    """`carried` is a previous schedule with most slabs in it, as it stood before it was repaired."""
    if shop.method == "pool":
        return _run_phases_alone(shop)
    if carried is None:
        begin(shop)
    else:
        resume(shop, carried)
        _chain_under_new_windows(shop)
    recreator = Recreator(shop) if is_small(shop.model) else None
    _improve(shop, recreator, until=1 / 2)
    _make_room_for_loose(shop)
    if len(loose_slabs(shop.model, shop.best.turns)):
        shop.allowance.set_reserve_aside()  # Slabs that stay out will need explaining.
    _improve(shop, recreator, until=1)


def _improve(shop: Workshop, recreator: Recreator | None, until: float) -> None:
    """Go on until this share of the allowance is gone."""
    while (used := shop.allowance.used()) < until:
        if recreator and recreator.share_used < Tuning.recreate_share * used:
            recreator.attempt()
        else:
            _round(shop)


def _round(shop: Workshop) -> None:
    """Choose a section, its number of turns and turns to start from. Cool them, and keep the plan if it is better."""
    shop.allowance.spent += ROUND_MOVES
    if shop.rng.random() < Tuning.recount_share and len(overdue := overdue_slabs(shop)):
        return recall(shop, overdue)
    section = _pick_section(shop, is_aimed=shop.coin())
    if not len(section.slabs):
        return
    count = turns_for_round(shop, section)
    turns, first_progress = _start(shop, section, count)
    fewest = count if count > len(section.turns) else fewest_turns(shop, section)
    recipe = shop.recipe(section, first_progress)._replace(fewest_turns=fewest)
    shop.cool(section, shop.proposer.with_count(section, turns, count), recipe)


def _make_room_for_loose(shop: Workshop) -> None:
    """Label a turn afresh, or one more, around loose slabs. This needs no cooling, so it works when time is short."""
    if shop.method != "both" or shop.is_full():
        return
    for attempt in range(2 * Tuning.few_slabs):
        if not len(loose_slabs(shop.model, shop.best.turns)) or (attempt > 1 and not shop.allowance.has_overtime()):
            return
        section = _pick_section(shop, is_aimed=True)
        # The opener for a further turn may stand anywhere in the plan.
        whole = shop.whole()
        if attempt % 2 == 0 and section.turns and len(section.loose()) <= Tuning.few_slabs:
            shop.complete(section, pack(shop.proposer.with_turn_relabelled(section)))
        elif lacks_a_turn(shop, whole):
            shop.complete(whole, pack(shop.proposer.with_new_turn(whole)))


def _start(shop: Workshop, section: Section, count: int) -> tuple[list[list[int]], float]:
    """The turns that a round starts from, and the progress at which their cooling begins."""
    proposer = shop.proposer
    reheated = shop.rng.uniform(0, Tuning.latest_reheat)
    draw = shop.rng.random()
    if shop.method == "search":
        deals = count > len(section.turns) or draw < Tuning.relabel_share
        return (proposer.dealt(section, count), 0.0) if deals else (section.turns, reheated)
    if count != len(section.turns):
        return section.turns, reheated
    if len(section.loose()) and shop.coin():
        return proposer.with_turn_relabelled(section), reheated
    if shop.model.terms.kept_link:
        # New turns would break nearly every link of the previous schedule.
        return section.turns, reheated
    if draw < Tuning.relabel_share:
        return proposer.labelled(section), 0.0
    if draw < Tuning.relabel_share + Tuning.chain_share:
        return proposer.chained(section), reheated
    return section.turns, reheated


def _pick_section(shop: Workshop, is_aimed: bool) -> Section:
    """Some consecutive turns, around a loose slab if `is_aimed`. A live mill otherwise works on its next day or two."""
    rng = shop.rng
    best = shop.best
    turns = count_turns(best.turns)
    moves_per_turn = Tuning.moves_per_slab * shop.valuation.turn_slabs
    affordable = shop.allowance.in_moves() / moves_per_turn / 2
    most = int(np.clip(affordable, Tuning.short_section_turns, Tuning.section_turns))
    size = min(turns, most if shop.coin() else int(rng.integers(2, most + 1)))
    in_reach = min(turns, Tuning.live_turns) if shop.model.terms.room_reward else turns
    # One position more at each end lets the first and the last turn have their share of rounds.
    first = int(rng.integers(-1, max(0, in_reach - size) + 2))
    if in_reach < turns and rng.random() < Tuning.far_end_share:
        first = turns - size
    loose = loose_slabs(shop.model, best.turns)
    if len(loose) and size and is_aimed:
        slab = rng.choice(loose)
        closes = min(shop.valuation.deadlines[slab], best.clocks[-1])
        middle = np.searchsorted(best.clocks, (shop.model.slabs["early"][slab] + closes) / 2)
        first = int(middle - rng.integers(1, size + 1))
    first = int(np.clip(first, 0, turns - size))
    return section_of(shop.model, best, first, first + size)


def _chain_under_new_windows(shop: Workshop) -> None:
    """Every searched replan runs phase 2, since pooled turns may suit the new windows better than the plan's."""
    if shop.method == "both":
        section = _pick_section(shop, is_aimed=True)
        chain = pack(shop.proposer.chained(section))
        # Completing a chain that lacks many slabs takes long, and hardly ever beats the plan.
        if len(chain.slabs) + Tuning.few_slabs >= len(section.slabs):
            shop.complete(section, chain)


def _run_phases_alone(shop: Workshop) -> None:
    """The paper's method, with no search: label turns, pool them, and chain the pool's."""
    while True:
        shop.keep(enforce(shop.model, pack(shop.proposer.labelled(shop.whole()))))
        if shop.allowance.used() >= 1:
            return
        shop.keep(enforce(shop.model, pack(shop.proposer.chained(shop.whole(), leaves_to_search=False))))
