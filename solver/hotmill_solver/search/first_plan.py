"""The plan that the rounds start from: made from nothing, or from the previous schedule."""

import numpy as np

from hotmill_solver.problem.turns import Turns, pack, unpack
from hotmill_solver.search.sections import loose_slabs
from hotmill_solver.search.sweep import sweep
from hotmill_solver.search.turn_count import fewest_turns, safe_turns, with_enough_turns
from hotmill_solver.search.workshop import Workshop
from hotmill_solver.tuning import Tuning


def begin(shop: Workshop) -> None:
    """Label turns for the whole yard and cool them together, or sweep a long plan in which time has prices."""
    empty = shop.whole()
    fewest = fewest_turns(shop, empty)
    has_phases = shop.method == "both"
    if has_phases and shop.model.terms.walks and fewest > Tuning.section_turns:
        return shop.complete(empty, sweep(shop, pack([])))
    turns = shop.proposer.labelled(empty) if has_phases else shop.proposer.dealt(empty, fewest)
    shop.complete(empty, pack(turns))
    if shop.allowance.used() >= 1:
        return
    shop.annealer.calibrate(shop.best.links)
    whole = shop.whole()
    if has_phases:
        turns = with_enough_turns(shop, whole)
    recipe = shop.recipe(whole, 0.0)._replace(fewest_turns=safe_turns(shop, whole))
    is_long = len(turns) > 2 * Tuning.section_turns
    is_hurried = shop.allowance.in_moves() < Tuning.few_coolings * Tuning.moves_per_slab * len(whole.slabs)
    if is_long or is_hurried:
        # There will be no second try, so this cooling gets most of the allowance, and may add a turn that it lacks.
        recipe = recipe._replace(moves=np.inf, until=Tuning.first_share, may_open=True)
    shop.cool(whole, turns, recipe)


def resume(shop: Workshop, carried: Turns) -> None:
    """Put in what is new or was upset. `carried` is the previous schedule as it stood before it was repaired."""
    shop.complete(shop.whole(), shop.best.turns)
    shop.annealer.calibrate(shop.best.links)
    whole = shop.whole()
    lost = np.intersect1d(loose_slabs(shop.model, shop.best.turns), carried.slabs)
    if len(lost) > Tuning.few_slabs:
        # Repair drops many slabs when, say, a turn has lost its opener. A cooling can mend that turn instead.
        recipe = shop.recipe(whole, Tuning.latest_reheat)
        shop.cool(whole, unpack(carried), recipe._replace(fewest_turns=safe_turns(shop, whole)))
    elif shop.method == "both" and shop.model.terms.walks and fewest_turns(shop, whole) > len(whole.turns) + 1:
        shop.complete(whole, sweep(shop, shop.best.turns))
