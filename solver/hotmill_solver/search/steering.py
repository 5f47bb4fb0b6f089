"""Prices that only the search pays, for the sake of what a live mill has yet to meet. No schedule's cost shows them."""

import numpy as np

from hotmill_solver.rules.limits import loads
from hotmill_solver.rules.model import Model
from hotmill_solver.rules.times import deadlines_of
from hotmill_solver.rules.zones import first_places
from hotmill_solver.search.recreate.attempts import SMALL_YARD
from hotmill_solver.tuning import Tuning

# A yard of fewer turns than this is running out, and is planned with no thought of slabs to come.
FEWEST_TURNS_AHEAD = 2.5


def keep_still(model: Model) -> None:
    """Give every broken link some price, so that the plan changes only for a gain that is worth the disturbance."""
    terms = model.terms
    terms.kept_link = max(terms.kept_link, Tuning.least_link_price * terms.turn_price, 1e-3)


def look_ahead(model: Model) -> None:
    """Slabs still to be announced can fill far turns, but room and openers that the next turns use up are gone."""
    terms = model.terms
    if terms.walks and terms.opening_places:
        _keep_spare_openers(model)
    turns_ahead = loads(model)[:, model.free].sum(axis=1).max()
    if terms.free > SMALL_YARD and turns_ahead > FEWEST_TURNS_AHEAD:
        terms.room_reward = Tuning.look_ahead_share * terms.turn_price / terms.full_length
        terms.near_turns = max(0.0, turns_ahead - Tuning.look_ahead_turns)


def _keep_spare_openers(model: Model) -> None:
    """The openers that can wait longest are drawn to the end of the plan, or to their deadlines."""
    terms = model.terms
    slabs = model.slabs
    openers = model.free[first_places(slabs)[model.free] == 0]
    if len(openers) == terms.free:
        return
    begins = slabs["early"][model.free].min()
    plan_s = max(1, slabs["process"][model.free].sum())
    deadlines = deadlines_of(slabs)
    spare = openers[np.argsort(-deadlines[openers], kind="stable")[: Tuning.spare_openers]]
    slabs["spare_until"][spare] = np.minimum(deadlines[spare], begins + plan_s)
    terms.spare_price = Tuning.spare_price * terms.turn_price / plan_s
