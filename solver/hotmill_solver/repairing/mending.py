"""Make a sequence valid by taking slabs out and splitting turns, never by reordering.

Each slab gets one label: the subsequence ending in it that saves the most in prizes.
"""

from typing import NamedTuple

import numpy as np

from hotmill_solver.kernels.jit import Array, Record, blank, entry, kernel, record
from hotmill_solver.kernels.pointers import bare, onward
from hotmill_solver.problem.turns import Turns
from hotmill_solver.problem.yard import FOREVER, NONE
from hotmill_solver.rules.limits import copy_tallies, count, open_tallies
from hotmill_solver.rules.links import link
from hotmill_solver.rules.model import ALLOWED, Model
from hotmill_solver.rules.stretch import (
    NO_OBJECTION,
    StoredLead,
    clock_after,
    empty_lead,
    extend,
    load,
    may_end,
    objection,
    store,
)
from hotmill_solver.rules.times import roll

LONGEST_SKIP = 48  # slabs
TIE_BREAK = 1e-9  # what a link's cost counts for, beside the prizes

LABEL = record(
    lead=StoredLead.layout, **dict.fromkeys(("parent", "turns", "clock", "latest"), "i8"), worth="f8", opens="?"
)
MANNER = record(size="i8", strict="?", may_split="?", impatient="?")


class Mending(NamedTuple):
    manner: Record
    labels: Array  # for no slab at all, and then for each
    tallies: Array  # by label; the first are those of an empty turn


@kernel
def _offer(model: Model, mending: Mending, parent: int, opens: bool, number: int, new: Record) -> None:
    """Let a slab follow a label, if that is allowed and better than what it has."""
    old, terms, slab = mending.labels[parent], model.terms, model.slabs[number]
    lead = empty_lead() if opens else load(old.lead)
    longer = extend(model, lead, number)
    worth = old.worth + slab.prize + 1 - TIE_BREAK * (longer.link + opens * (terms.turn_price + 1))
    if longer.link >= ALLOWED or worth <= new.worth or old.turns + opens > terms.max_turns:
        return
    ready = old.clock + (terms.gap if opens else longer.setup)
    clock = roll(model, clock_after(lead, ready - longer.setup), number, longer.setup)
    if mending.manner.strict:
        tallies = onward(mending.tallies, 0 if opens else parent * terms.tallies)
        if clock.warp or slab.early > max(ready, new.latest):
            return
        if objection(model, lead, longer, tallies) != NO_OBJECTION:
            return
    new.parent, new.opens, new.worth = parent, opens, worth
    new.turns, new.clock = old.turns + opens, clock.time
    store(new.lead, longer)


@entry
def _label(arrays: Model, sequence: Turns, space: Mending) -> int:
    """Returns the label that the best subsequence ends in."""
    model, given, mending = bare(arrays), bare(sequence), bare(space)
    terms, manner, labels, bound = model.terms, mending.manner, mending.labels, FOREVER
    for k in range(manner.size - 1, -1, -1):
        # How late each slab may start if all behind it are to keep their windows.
        slab = model.slabs[given.slabs[k]]
        bound = min(slab.late, bound - slab.process)
        labels[k + 1].latest = bound if manner.impatient else FOREVER
        bound -= terms.gap if given.opens[k] else link(model, given.slabs[k - 1], given.slabs[k], FOREVER)[1]
    labels[0].clock, best, before_turn, turn_start = terms.origin, 0, 0, 1
    for k in range(1, manner.size + 1):
        number, new = given.slabs[k - 1], labels[k]
        if given.opens[k - 1]:
            before_turn, turn_start = best, k
        new.worth, prize = -np.inf, model.slabs[number].prize + 1
        for parent in range(k - 1, max(turn_start, k - LONGEST_SKIP) - 1, -1):
            if labels[parent].worth + prize > new.worth:
                _offer(model, mending, parent, False, number, new)
        parent = best if manner.may_split else before_turn
        if parent or terms.anchor == NONE or number == terms.anchor:
            _offer(model, mending, parent, True, number, new)
        if new.worth > -np.inf:
            tallies = onward(mending.tallies, k * terms.tallies)
            if new.opens:
                open_tallies(model, tallies, number)
            else:
                copy_tallies(model, tallies, onward(mending.tallies, new.parent * terms.tallies))
            count(model, tallies, number, 1)
            may_be_short = not manner.strict or (new.turns == 1 and terms.anchor != NONE)
            if new.worth > labels[best].worth and may_end(model, load(new.lead), may_be_short):
                best = k
    return best


def _mend(model: Model, turns: Turns, strict: bool, may_split: bool, impatient: bool) -> Turns:
    size, manner = len(turns.slabs), blank(MANNER)
    manner.size, manner.strict, manner.may_split, manner.impatient = size, strict, may_split, impatient
    labels = np.zeros(size + 1, LABEL)
    label = _label(model, turns, Mending(manner, labels, np.zeros((size + 1) * model.terms.tallies)))
    parents, path = labels["parent"].tolist(), []
    while label:
        path.append(label)
        label = parents[label]
    kept = np.array(path[::-1], np.int64)
    return Turns(turns.slabs[kept - 1], labels["opens"][kept])


def relink(model: Model, turns: Turns) -> Turns:
    """The sequence with no forbidden link. The rules that the search lets be soft may still be broken."""
    return _mend(model, turns, strict=False, may_split=False, impatient=False)


def enforce(model: Model, turns: Turns, may_split: bool = False, impatient: bool = False) -> Turns:
    """The sequence with no broken rule. If `impatient`, a delayed slab yields to those that it would make late."""
    return _mend(model, turns, strict=True, may_split=may_split, impatient=impatient)
