"""What is left to plan behind the head of a running mill's plan: its rolled and frozen slabs."""

from dataclasses import dataclass, field

import numpy as np

from hotmill_schemas import Finding
from hotmill_solver.kernels.structs import Array, Table, copied
from hotmill_solver.problem.yard import FOREVER
from hotmill_solver.rules.limits import loads
from hotmill_solver.rules.model import Model, SlabTerms, Terms
from hotmill_solver.rules.times import needs_walk
from hotmill_solver.rules.zones import ANYWHERE

# A slab that is left out pays for being late as though it ended this long after the whole yard.
OVERDUE_S = 86_400


@dataclass
class Head:
    """The slabs that stay fixed, and the state in which they leave the mill.

    The rolled slabs come first, and then the frozen ones. Any slabs behind those complete a pin.
    """

    last_tallies: Array
    turns: list[list[int]] = field(default_factory=list)
    starts: list[int] = field(default_factory=list)
    rolled: int = 0
    frozen: int = 0
    end: int = -FOREVER
    is_open: bool = False  # Its last turn may take more slabs.
    is_pinned: bool = False  # A pin has a say in how it ends.
    warnings: list[Finding] = field(default_factory=list)

    @property
    def slabs(self) -> list[int]:
        return [slab for turn in self.turns for slab in turn]


def overdue_costs(whole: Model, head: Head) -> Array:
    """What each slab pays for being late if it is left out."""
    slabs = whole.slabs
    waiting = whole.facts["present"] > whole.facts["held"]
    waiting[head.slabs[: head.rolled]] = False
    end = np.maximum(whole.terms.now, slabs["early"]) + slabs["process"][waiting].sum() + OVERDUE_S
    return slabs["late_price"] * np.maximum(0, end - whole.facts["due"]) * waiting


def cold_costs(whole: Model) -> Array:
    """What each slab pays for fuel if it is left out."""
    return whole.slabs["fuel_weight"] * (whole.fuel["gj_per_t_s"] * whole.fuel["seconds"]).sum()


def model_behind(whole: Model, head: Head, published: Array, kept_link: float) -> Model:
    """The model of the free slabs, given the previous schedule's neighbour pairs. It also marks them in `whole`."""
    terms = copied(whole.terms)
    slabs = whole.slabs.copy()
    ready = terms.first_ready if head.end == -FOREVER else max(head.end, terms.change_from) + terms.gap
    terms.origin = max(head.end if head.is_open else ready, terms.now) - terms.gap
    slabs["early"] = np.maximum(slabs["early"], max(terms.horizon, terms.origin + terms.gap))

    free = (whole.facts["present"] > whole.facts["held"]) & (slabs["early"] <= slabs["late"])
    free &= loads(whole).max(axis=0) <= 1
    free[head.slabs] = False
    slabs["free"] = free
    whole.slabs["free"] = free

    slabs["prize"] += overdue_costs(whole, head) + cold_costs(whole)
    slabs["cost"] = -slabs["prize"] * free - terms.unused_price * slabs["length"]
    slabs["follower"][published[:, 0]] = published[:, 1]
    terms.kept_link = kept_link if len(published) else 0.0
    if head.is_open:
        _shrink_to_anchor(head, terms, slabs)
    terms.max_turns = max(0, terms.max_turns - len(head.turns)) + head.is_open
    terms.free = free.sum()
    terms.walks = needs_walk(terms, slabs[free], whole.stops)
    numbers = np.flatnonzero(free).astype(np.int32)
    return whole._replace(terms=terms, slabs=slabs, free=numbers, anchor_tallies=head.last_tallies)


def _shrink_to_anchor(head: Head, terms: Terms, slabs: Table[SlabTerms]) -> None:
    turn = head.turns[-1]
    terms.anchor = turn[-1]
    terms.elapsed = max(0, terms.now - head.end)
    length = min(slabs["length"][turn].sum(), terms.max_length)
    anchor = slabs[turn[-1]]
    anchor.early = terms.origin + terms.gap
    anchor.late = anchor.early
    anchor.process = 0
    anchor.length = length
    anchor.places = len(turn)
    anchor.cost = -terms.unused_price * length
    anchor.kind = terms.kinds - 1
    anchor.family = terms.families - 1
    anchor.lot = len(slabs)
    anchor.end_mark = anchor.first_mark
    slabs["placement"][terms.anchor] = ANYWHERE
    # It has paid for its own time already.
    anchor.due_start = FOREVER
    anchor.hot_until = -FOREVER
    anchor.fuel_weight = 0.0
