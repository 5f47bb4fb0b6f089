"""Phase 1 on a small problem: every turn that an optimum could need.

Paths grow one slab at a time. Only dominance rule 2 applies: of two paths with the same slabs and the same last
slab, one goes if it is no better in cost or in any of the three timing numbers. With downtime or timed slabs those
numbers do not tell the whole story, so every path stays.
"""

from typing import NamedTuple

import numpy as np

from hotmill_solver.kernels.jit import Array, Record, entry, inline, kernel, record
from hotmill_solver.kernels.pointers import bare
from hotmill_solver.model import Model, link, slab_cost
from hotmill_solver.plant import FORBIDDEN
from hotmill_solver.windows import WINDOW, anytime, join, load, of_slab, store
from hotmill_solver.yard import NONE

# `members` has a bit for each place in `model.free`, and the next for the anchor.
# The cost is net of prizes and unused length; `work` includes the roll change and the warm-up.
PATH = record(
    **dict.fromkeys(("members", "slab", "parent", "sibling"), "i4"),
    cost="f8",
    length="f8",
    work="i8",
    window=WINDOW,
    beaten="?",
)


class Paths(NamedTuple):
    paths: Array
    newest: Array  # by members; the others follow along `sibling`


def new_paths(slabs: int, most: int) -> Paths:
    return Paths(np.empty(most, PATH), np.full(2 << slabs, NONE, np.int32))


@inline
def _no_worse(model: Model, path: Record, other: Record) -> bool:
    a, b, idle = path.window, other.window, model.plant.rules.idle
    # Work may fill time that would be paid for as idle.
    cheaper = path.cost - idle * path.work <= other.cost - idle * other.work
    return cheaper and a.span <= b.span and a.early + a.span <= b.early + b.span and a.late >= b.late


@inline
def _groove_fits(model: Model, tree: Paths, path: Record, number: int) -> bool:
    groove, total = model.slabs[number].groove, model.slabs[number].length
    if groove == NONE:
        return True
    while True:
        total += model.slabs[path.slab].length if model.slabs[path.slab].groove == groove else 0.0
        if path.parent == NONE:
            break
        path = tree.paths[path.parent]
    total += model.head_grooves[groove] if path.members >> model.terms.free else 0.0
    return total <= model.plant.rules.max_groove


@kernel
def _offer(model: Model, tree: Paths, number: int) -> bool:
    """Whether the path just written is worth keeping."""
    new = tree.paths[number]
    rival = NONE if model.terms.walk else tree.newest[new.members]
    while rival != NONE:
        old = tree.paths[rival]
        if old.slab == new.slab and not old.beaten:
            if _no_worse(model, old, new):
                return False
            old.beaten = _no_worse(model, new, old)
        rival = old.sibling
    new.beaten, new.sibling, tree.newest[new.members] = False, tree.newest[new.members], number
    return True


@entry
def extend_paths(arrays: Model, space: Paths, first: int, last: int, count: int) -> int:
    """Extend the paths from `first` to `last` by a slab, and return the new count. Path NONE is the empty one.

    The caller leaves room for one new path per slab and parent.
    """
    model, tree = bare(arrays), bare(space)
    rules, terms = model.plant.rules, model.terms
    for parent in range(first, last):
        members, before, cost, length, work, window = 0, NONE, terms.turn, 0.0, rules.gap, anytime()
        if parent != NONE:
            path = tree.paths[parent]
            members, before, cost, length, work = path.members, path.slab, path.cost, path.length, path.work
            window = load(path.window)
            if path.beaten:
                continue
        for bit in range(terms.free + (parent == NONE and terms.anchor != NONE)):
            number = model.free[bit] if bit < terms.free else terms.anchor
            slab, new = model.slabs[number], tree.paths[count]
            if members >> bit & 1 or length + slab.length > rules.max_length:
                continue
            price, setup = (0.0, 0) if parent == NONE else link(model, before, number)
            store(new.window, join(window, setup, of_slab(slab)))
            if price >= FORBIDDEN / 2 or new.window.warp:
                continue
            if parent == NONE or _groove_fits(model, tree, tree.paths[parent], number):
                new.members, new.slab, new.parent, new.length = members | 1 << bit, number, parent, length + slab.length
                new.cost, new.work = cost + price + slab_cost(model, slab), work + setup + slab.process
                count += _offer(model, tree, count)
    return count
