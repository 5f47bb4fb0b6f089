"""The one policy on the number of turns.

A turn too many costs a roll change, but a turn too few leaves slabs out or very late. So a first plan is generous, and
turns go only when the search shows that they can:

1. A section has at least the turns that its limits need.
2. While loose slabs would pay for one more, every other round adds it, unless the mill is full.
3. A cooling drains short turns while it is hot (see `anneal`), and a round now and then dissolves one.
4. Where time has prices or the mill is full, a turn more may pay or not, so half of those rounds add one instead.
   A live mill does not try that.
5. A cooling adds no turn, unless it is a first one that will get no second try.
6. Halfway, slabs that are still loose get a turn labelled around them (see `rounds`). So do very late ones (`overdue`).
"""

from hotmill_solver.problem.turns import pack, unpack
from hotmill_solver.search.sections import Section
from hotmill_solver.search.workshop import Workshop
from hotmill_solver.tuning import Tuning


def fewest_turns(shop: Workshop, section: Section, fill: float = 1.0) -> int:
    """The turns that the section needs, if each is filled to this share of its tightest limit."""
    return min(section.most_turns, shop.valuation.turns_needed(section.slabs, section.anchored, fill))


def safe_turns(shop: Workshop, section: Section) -> int:
    """A first plan has at least so many turns. Where time has prices, turns that are all but full come dear."""
    return fewest_turns(shop, section, Tuning.safe_fill if shop.model.terms.walks else 1.0)


def lacks_a_turn(shop: Workshop, section: Section) -> bool:
    """Whether the section may have another turn, and has loose slabs that would pay for it."""
    pays = shop.model.slabs["prize"][section.loose()].sum() > shop.model.terms.turn_price
    return bool(pays) and len(section.turns) < section.most_turns and not shop.is_full()


def turns_for_round(shop: Workshop, section: Section) -> int:
    count = len(section.turns)
    if lacks_a_turn(shop, section) and shop.coin():
        count += 1
    elif shop.rng.random() < Tuning.recount_share:
        count += 1 if _may_gain_by_a_turn(shop) and shop.coin() else -1
    return min(max(count, fewest_turns(shop, section), 1), section.most_turns)


def _may_gain_by_a_turn(shop: Workshop) -> bool:
    terms = shop.model.terms
    # Looking ahead, a far turn seems cheap because of its room, but it is hard to be rid of once it is near.
    return (terms.walks or shop.is_full()) and not terms.room_reward


def with_enough_turns(shop: Workshop, section: Section) -> list[list[int]]:
    """The section's turns, with more where its limits need them, and for slabs that no turn can take in."""
    count = max(len(section.turns), safe_turns(shop, section))
    turns = shop.proposer.with_count(section, section.turns, count)
    for _ in range(1 + len(turns) // Tuning.section_turns):
        section = section._replace(turns=unpack(shop.annealer.settle(pack(turns))))
        if not lacks_a_turn(shop, section):
            return section.turns
        turns = shop.proposer.with_new_turn(section)
    return turns
