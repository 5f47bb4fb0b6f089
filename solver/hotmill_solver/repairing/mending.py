"""Make a sequence valid by taking slabs out and splitting turns, never by reordering.

Each slab gets one label: the subsequence ending in it that saves the most in prizes. Labels are numbered from 1 in
the order of the sequence.
"""

from typing import NamedTuple

import numpy as np

from hotmill_solver.kernels.jit import entry, inline, kernel
from hotmill_solver.kernels.pointers import bare, onward
from hotmill_solver.kernels.structs import Array, Struct, Table, table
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

# Within a turn, a slab may follow one that stood at most so many places before it.
LONGEST_SKIP = 48
# Beside the prizes, the cost of a link or a turn counts only this share, which breaks ties.
TIE_BREAK = 1e-9
# This is added to each prize and to the price of a turn, so that neither is ever nothing.
LEAST_PRICE = 1
# This is the label of the subsequence with no slab.
EMPTY = 0


class Subsequence(Struct):
    lead: StoredLead  # This is its last turn.
    parent: int  # That label is this one without its last slab.
    turns: int
    clock: int  # Its last slab ends at this time.
    latest: int  # The mill does not wait for its last slab beyond this time.
    worth: float
    opens: bool  # Its last slab opens a turn.


class MendingManner(NamedTuple):
    strict: bool  # Every rule is to be kept, and not only those on links.
    may_split: bool  # A slab from within a turn may open a new one.
    impatient: bool  # A delayed slab yields to those that it would make late.


class Mending(NamedTuple):
    manner: MendingManner
    sequence: Turns
    labels: Table[Subsequence]
    tallies: Array  # These are by label.


@inline
def _slab_of(mending: Mending, label: int) -> int:
    return mending.sequence.slabs[label - 1]


@inline
def _opened_a_turn(mending: Mending, label: int) -> bool:
    """Whether the label's slab opens a turn in the sequence as it was given."""
    return mending.sequence.opens[label - 1]


@inline
def _tallies_of(model: Model, mending: Mending, label: int) -> Array:
    return onward(mending.tallies, label * model.terms.tallies)


@inline
def _set_latest_starts(model: Model, mending: Mending, size: int) -> None:
    """If impatient, find how late each slab may start if all behind it are to keep their windows."""
    latest = FOREVER
    for label in range(size, EMPTY, -1):
        slab = _slab_of(mending, label)
        latest = min(model.slabs[slab].late, latest - model.slabs[slab].process)
        mending.labels[label].latest = latest if mending.manner.impatient else FOREVER
        if _opened_a_turn(mending, label):
            latest -= model.terms.gap
        else:
            _, setup = link(model, _slab_of(mending, label - 1), slab, FOREVER)
            latest -= setup


@kernel
def _offer(model: Model, mending: Mending, label: int, parent: int, opens: bool) -> None:
    """Let a label's slab follow the subsequence `parent`, if that is allowed and better than what it has."""
    terms = model.terms
    old = mending.labels[parent]
    new = mending.labels[label]
    slab = _slab_of(mending, label)
    lead = empty_lead() if opens else load(old.lead)
    longer = extend(model, lead, slab)
    cost = longer.link + opens * (terms.turn_price + LEAST_PRICE)
    worth = old.worth + model.slabs[slab].prize + LEAST_PRICE - TIE_BREAK * cost
    if longer.link >= ALLOWED or worth <= new.worth or old.turns + opens > terms.max_turns:
        return
    ready = old.clock + (terms.gap if opens else longer.setup)
    clock = roll(model, clock_after(lead, ready - longer.setup), slab, longer.setup)
    if mending.manner.strict:
        if clock.warp or model.slabs[slab].early > max(ready, new.latest):
            return
        if objection(model, lead, longer, _tallies_of(model, mending, EMPTY if opens else parent)) != NO_OBJECTION:
            return
    new.parent = parent
    new.opens = opens
    new.worth = worth
    new.turns = old.turns + opens
    new.clock = clock.time
    store(new.lead, longer)


@inline
def _offer_in_turn(model: Model, mending: Mending, label: int, first_of_turn: int) -> None:
    """Let a label's slab follow the slabs before it in its own turn."""
    prize = model.slabs[_slab_of(mending, label)].prize + LEAST_PRICE
    for parent in range(label - 1, max(first_of_turn, label - LONGEST_SKIP) - 1, -1):
        if mending.labels[parent].worth + prize > mending.labels[label].worth:
            _offer(model, mending, label, parent, False)


@inline
def _set_tallies(model: Model, mending: Mending, label: int) -> None:
    slab = _slab_of(mending, label)
    tallies = _tallies_of(model, mending, label)
    if mending.labels[label].opens:
        open_tallies(model, tallies, slab)
    else:
        copy_tallies(model, tallies, _tallies_of(model, mending, mending.labels[label].parent))
    count(model, tallies, slab, 1)


@inline
def _may_close(model: Model, mending: Mending, subsequence: Subsequence) -> bool:
    """Whether a subsequence's last turn may end with it."""
    has_begun = subsequence.turns == 1 and model.terms.anchor != NONE
    return may_end(model, load(subsequence.lead), has_begun or not mending.manner.strict)


@entry
def _label(model_arrays: Model, arrays: Mending) -> int:
    """Returns the label of the best subsequence."""
    model = bare(model_arrays)
    mending = bare(arrays)
    anchor = model.terms.anchor
    size = len(arrays.sequence.slabs)
    _set_latest_starts(model, mending, size)
    mending.labels[EMPTY].clock = model.terms.origin
    best = EMPTY
    best_before_turn = EMPTY
    first_of_turn = 1
    for label in range(1, size + 1):
        if _opened_a_turn(mending, label):
            best_before_turn = best
            first_of_turn = label
        new = mending.labels[label]
        new.worth = -np.inf
        _offer_in_turn(model, mending, label, first_of_turn)
        parent = best if mending.manner.may_split else best_before_turn
        # Where there is an anchor, no other slab may open the first turn.
        if parent != EMPTY or anchor == NONE or _slab_of(mending, label) == anchor:
            _offer(model, mending, label, parent, True)
        if new.worth > -np.inf:
            _set_tallies(model, mending, label)
            if new.worth > mending.labels[best].worth and _may_close(model, mending, new):
                best = label
    return best


def _mend(model: Model, turns: Turns, manner: MendingManner) -> Turns:
    labels = table(Subsequence, len(turns.slabs) + 1)
    label = _label(model, Mending(manner, turns, labels, np.zeros(len(labels) * model.terms.tallies)))
    parents = labels["parent"].tolist()
    path = []
    while label != EMPTY:
        path.append(label)
        label = parents[label]
    kept = np.array(path[::-1], np.int64)
    return Turns(turns.slabs[kept - 1], labels["opens"][kept])


def relink(model: Model, turns: Turns) -> Turns:
    """The sequence with no forbidden link. The rules that the search lets be soft may still be broken."""
    return _mend(model, turns, MendingManner(strict=False, may_split=False, impatient=False))


def enforce(model: Model, turns: Turns, may_split: bool = False, impatient: bool = False) -> Turns:
    """The sequence with no broken rule. If `impatient`, a delayed slab yields to those that it would make late."""
    return _mend(model, turns, MendingManner(strict=True, may_split=may_split, impatient=impatient))
