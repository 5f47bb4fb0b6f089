"""The rules on how much a turn may hold: its length, the length at one width, `limits` and `apart`.

All but the first are *tallies*. A slab's *marks* say what it adds to which. Only a limit that the yard could break
gets a tally. An *excess* is in metres, or in what counts as so many.
"""

import numpy as np

from hotmill_schemas import Rules
from hotmill_solver import tuning
from hotmill_solver.kernels.jit import Array, Record, inline, record
from hotmill_solver.problem.yard import NONE
from hotmill_solver.rules.groups import Members
from hotmill_solver.rules.model import NO_LIMIT, ROUNDING, Model

# The mark is over by as much as its tally passes `most`; each unit of that counts as `weight` metres.
# One that `resets` sets its tally back to nothing. One that `clashes` adds nothing, and is over by its whole tally.
MARK = record(slab="i4", tally="i4", rule="i2", resets="?", clashes="?", amount="f8", most="f8", weight="f8")
SAME_WIDTH, LIMIT, APART = range(3)


def at_most(limit: float) -> float:
    """The greatest total that is within `limit` once rounded to a millimetre, less a margin for summing errors."""
    nearest = round(limit, 3)
    return (nearest if nearest <= limit else nearest - 0.001) + 0.00049


def at_least(limit: float) -> float:
    return -at_most(-limit)


class _Marks:
    def __init__(self) -> None:
        self.tallies, self.marks = 0, [np.zeros(0, MARK)]

    def add(self, slabs: Array, **fields: object) -> None:
        owners = np.flatnonzero(slabs)
        marks = np.zeros(len(owners), MARK)
        for name, value in fields.items():
            marks[name] = value[owners] if isinstance(value, np.ndarray) else value
        marks["slab"] = owners
        self.marks.append(marks)

    def new_tally(self) -> int:
        self.tallies += 1
        return self.tallies - 1


def build_marks(rules: Rules, members: Members, slabs: Array, terms: Record) -> Array:
    """All marks, slab by slab. It also tells each slab where its own are."""
    found, present, lengths = _Marks(), members[None], slabs["length"]
    if rules.max_same_width_m:
        most, (_, which) = at_most(rules.max_same_width_m), np.unique(slabs["width"], return_inverse=True)
        tight = np.bincount(which, lengths * present) > most
        grooves, found.tallies = (np.cumsum(tight) - 1)[which], int(tight.sum())
        found.add(tight[which] & present, tally=grooves, rule=SAME_WIDTH, amount=lengths, most=most, weight=1.0)
    for limit in rules.limits:
        group = members[limit.group]
        for bound, amounts, weight in ((limit.max_m, lengths, 1.0), (limit.max_slabs, 1.0, terms.breach)):
            if bound is not None and (amounts * group).sum() > at_most(bound):
                tally = found.new_tally()
                found.add(group, tally=tally, rule=LIMIT, amount=amounts, most=at_most(bound), weight=weight)
                if limit.in_a_row:
                    found.add(present & ~group, tally=tally, resets=True)
                    terms.ordered = True
    for names in rules.apart:
        if all(members[name].any() for name in names):
            for own, other in (names, names[::-1]):
                tally = found.new_tally()
                found.add(members[own], tally=tally, rule=APART, amount=1.0, most=NO_LIMIT)
                found.add(members[other], tally=tally, rule=APART, clashes=True, weight=terms.breach * tuning.CLASH)
    marks = np.concatenate(found.marks)
    counts = np.bincount(marks["slab"], minlength=len(slabs))
    slabs["end_mark"], terms.tallies = np.cumsum(counts), found.tallies
    slabs["first_mark"] = slabs["end_mark"] - counts
    return marks[np.argsort(marks["slab"], kind="stable")]


def loads(model: Model, slabs: Array) -> Array:
    """[limit, slab]: the share of each limit on a turn that each of these slabs takes. The first is the length."""
    shares, marks = np.zeros((1 + model.terms.tallies, len(model.slabs))), model.marks[model.marks["amount"] > 0]
    shares[0] = model.slabs["length"] / model.terms.max_length
    shares[1 + marks["tally"], marks["slab"]] = marks["amount"] / marks["most"]
    shares[1 + model.marks["tally"][model.marks["resets"]]] = 0
    return shares[:, slabs]


@inline
def _steepened(model: Model, over: float) -> float:
    """Two small excesses are nearer to valid than one large one."""
    return over * (1 + tuning.STEEPNESS * over / model.terms.full_length) if over > 0 else 0.0


@inline
def length_excess(model: Model, length: float, begun: bool) -> float:
    """Of a whole turn. One that has `begun` may end short."""
    short = 0.0 if begun or length < ROUNDING else model.terms.min_length - length
    return _steepened(model, length - model.terms.max_length) + max(short, 0.0)


@inline
def mark_excess(model: Model, tallies: Array, mark: Record) -> float:
    """What the mark would add to its turn's excess."""
    if mark.clashes:
        return mark.weight * tallies[mark.tally]
    over = (tallies[mark.tally] - mark.most) * mark.weight
    return _steepened(model, over + mark.amount * mark.weight) - _steepened(model, over)


@inline
def added_excess(model: Model, tallies: Array, number: int) -> float:
    excess = 0.0
    for index in range(model.slabs[number].first_mark, model.slabs[number].end_mark):
        excess += mark_excess(model, tallies, model.marks[index])
    return excess


@inline
def count(model: Model, tallies: Array, number: int, sign: int) -> None:
    """Count a slab in (1) or, unless the tallies are `ordered`, out (-1)."""
    for index in range(model.slabs[number].first_mark, model.slabs[number].end_mark):
        mark = model.marks[index]
        tallies[mark.tally] = 0.0 if mark.resets else tallies[mark.tally] + sign * mark.amount


@inline
def open_tallies(model: Model, tallies: Array, first: int) -> None:
    """As they stand before a turn's first slab is counted. The anchor has no marks, and brings its turn's tallies."""
    for tally in range(model.terms.tallies):
        tallies[tally] = model.head_tallies[tally] if first == model.terms.anchor != NONE else 0.0


@inline
def copy_tallies(model: Model, target: Array, source: Array) -> None:
    for tally in range(model.terms.tallies):
        target[tally] = source[tally]


@inline
def no_fuller(model: Model, tallies: Array, others: Array, number: int) -> bool:
    """Whether a turn has as much room left as another for slabs like this one."""
    for index in range(model.slabs[number].first_mark, model.slabs[number].end_mark):
        if tallies[model.marks[index].tally] > others[model.marks[index].tally]:
            return False
    return True
