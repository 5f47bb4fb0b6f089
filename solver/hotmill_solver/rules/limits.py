"""The rules on how much a turn may hold: its length, the length at one width, `limits` and `apart`.

All but the first are *tallies*. A slab's *marks* say what it adds to which. Only a limit that the yard could break
gets a tally. An *excess* is in metres, or in what counts as so many.
"""

import numpy as np

from hotmill_schemas import Rules
from hotmill_solver.kernels.jit import inline
from hotmill_solver.kernels.structs import Array, Table, table
from hotmill_solver.problem.yard import NONE, SlabFacts
from hotmill_solver.rules.groups import Members
from hotmill_solver.rules.model import NO_LIMIT, ROUNDING, Mark, Model, Terms
from hotmill_solver.tuning import Tuning

SAME_WIDTH, LIMIT, APART = range(3)


def at_most(limit: float) -> float:
    """The greatest total that is within `limit` once rounded to a millimetre, less a margin for summing errors."""
    nearest = round(limit, 3)
    return (nearest if nearest <= limit else nearest - 0.001) + 0.00049


def at_least(limit: float) -> float:
    return -at_most(-limit)


class _Marking:
    """Collects the marks of all slabs, and counts the tallies in `terms`."""

    def __init__(self, members: Members, facts: Table[SlabFacts], terms: Terms) -> None:
        self._members = members
        self._facts = facts
        self._terms = terms
        self.marks: list[Array] = [np.zeros(0, Mark.dtype)]

    def limit_same_width(self, most_m: float) -> None:
        present = self._members[None]
        lengths = self._facts["length_m"]
        _, width_of = np.unique(self._facts["width_mm"], return_inverse=True)
        is_tight = np.bincount(width_of, lengths * present) > at_most(most_m)
        tallies = self._terms.tallies + (np.cumsum(is_tight) - 1)[width_of]
        self._terms.tallies += int(is_tight.sum())
        owners = is_tight[width_of] & present
        self._add(owners, tally=tallies, rule=SAME_WIDTH, amount=lengths, most=at_most(most_m), weight=1.0)

    def limit(self, group: str | None, amounts: Array, most: float | None, in_a_row: bool = False) -> None:
        """Let the members of a group in one turn amount to no more than `most`."""
        owners = self._members[group]
        if most is None or amounts[owners].sum() <= at_most(most):
            return
        tally = self._new_tally()
        metres_per_unit = self._terms.typical_length / amounts[owners].mean()
        self._add(owners, tally=tally, rule=LIMIT, amount=amounts, most=at_most(most), weight=metres_per_unit)
        others = self._members[None] & ~owners
        if in_a_row and others.any():
            self._add(others, tally=tally, resets=True)
            self._terms.ordered_tallies = True

    def keep_apart(self, group: str, other: str) -> None:
        if not (self._members[group].any() and self._members[other].any()):
            return
        tally = self._new_tally()
        weight = Tuning.clash_breach * self._terms.typical_length
        self._add(self._members[group], tally=tally, rule=APART, amount=1.0, most=NO_LIMIT)
        self._add(self._members[other], tally=tally, rule=APART, clashes=True, weight=weight)

    def _new_tally(self) -> int:
        self._terms.tallies += 1
        return self._terms.tallies - 1

    def _add(self, owners: Array, **fields: object) -> None:
        numbers = np.flatnonzero(owners)
        marks = np.zeros(len(numbers), Mark.dtype)
        for name, value in fields.items():
            marks[name] = value[numbers] if isinstance(value, np.ndarray) else value
        marks["slab"] = numbers
        self.marks.append(marks)


def build_marks(rules: Rules, members: Members, facts: Table[SlabFacts], terms: Terms) -> Table[Mark]:
    """The marks of all slabs, sorted by slab."""
    marking = _Marking(members, facts, terms)
    if rules.max_same_width_m:
        marking.limit_same_width(rules.max_same_width_m)
    for limit in rules.limits:
        marking.limit(limit.group, facts["length_m"], limit.max_m, limit.in_a_row)
        marking.limit(limit.group, np.ones(len(facts)), limit.max_slabs, limit.in_a_row)
        marking.limit(limit.group, np.maximum(0, facts["weight_t"]), limit.max_t, limit.in_a_row)
    for one, other in rules.apart:
        marking.keep_apart(one, other)
        marking.keep_apart(other, one)
    unsorted = np.concatenate(marking.marks)
    marks = table(Mark, len(unsorted))
    marks[:] = unsorted[np.argsort(unsorted["slab"], kind="stable")]
    return marks


def loads(model: Model) -> Array:
    """The share of each limit on a turn (the rows) that each slab (the columns) takes. The first row is the length."""
    shares = np.zeros((1 + model.terms.tallies, len(model.slabs)))
    shares[0] = model.slabs["length"] / model.terms.max_length
    adding = model.marks[model.marks["amount"] > 0]
    shares[1 + adding["tally"], adding["slab"]] = adding["amount"] / adding["most"]
    # A limit on slabs in a row does not bound how many a turn holds.
    shares[1 + model.marks["tally"][model.marks["resets"]]] = 0
    return shares


@inline
def length_excess(model: Model, length: float, begun: bool) -> float:
    """The excess of a whole turn of this length. A turn that has `begun` may end short."""
    short = 0.0 if begun or length < ROUNDING else model.terms.min_length - length
    return max(length - model.terms.max_length, 0.0) + max(short, 0.0)


@inline
def mark_excess(model: Model, tallies: Array, mark: Mark) -> float:
    """What the mark would add to its turn's excess."""
    if mark.clashes:
        return mark.weight * tallies[mark.tally]
    over = tallies[mark.tally] - mark.most
    return mark.weight * (max(over + mark.amount, 0.0) - max(over, 0.0))


@inline
def added_excess(model: Model, tallies: Array, number: int) -> float:
    excess = 0.0
    for index in range(model.slabs[number].first_mark, model.slabs[number].end_mark):
        excess += mark_excess(model, tallies, model.marks[index])
    return excess


@inline
def count(model: Model, tallies: Array, number: int, sign: int) -> None:
    """Count a slab in with the sign 1. Unless the tallies are ordered, -1 counts it out."""
    for index in range(model.slabs[number].first_mark, model.slabs[number].end_mark):
        mark = model.marks[index]
        tallies[mark.tally] = 0.0 if mark.resets else tallies[mark.tally] + sign * mark.amount


@inline
def open_tallies(model: Model, tallies: Array, first: int) -> None:
    """Set the tallies as they stand before a turn's first slab. The anchor has no marks, and brings its turn's."""
    is_anchor = first != NONE and first == model.terms.anchor
    for tally in range(model.terms.tallies):
        tallies[tally] = model.anchor_tallies[tally] if is_anchor else 0.0


@inline
def copy_tallies(model: Model, target: Array, source: Array) -> None:
    for tally in range(model.terms.tallies):
        target[tally] = source[tally]


@inline
def no_fuller(model: Model, tallies: Array, others: Array, number: int) -> bool:
    """Whether a turn has as much room left as another for slabs like this one."""
    for index in range(model.slabs[number].first_mark, model.slabs[number].end_mark):
        tally = model.marks[index].tally
        if tallies[tally] > others[tally]:
            return False
    return True
