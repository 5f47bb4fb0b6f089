"""Phase 1 on a small problem: every turn that an optimum could need.

Paths grow one slab at a time. Only dominance rule 2 applies: of two paths with the same slabs and the same last
slab, one goes if it is no better in cost or in any of the three timing numbers. Where those do not tell the whole
story, every path stays.
"""

from typing import NamedTuple

import numpy as np

from hotmill_solver.kernels.jit import Array, Record, entry, inline, kernel, record
from hotmill_solver.kernels.pointers import bare
from hotmill_solver.problem.yard import NONE
from hotmill_solver.rules.limits import count, open_tallies
from hotmill_solver.rules.model import Model
from hotmill_solver.rules.stretch import NO_OBJECTION, StoredLead, empty_lead, extend, load, objection, store

# `members` has a bit for each place in `model.free`, and the next for the anchor.
PATH = record(**dict.fromkeys(("members", "parent", "sibling"), "i4"), beaten="?", lead=StoredLead.layout)


class Paths(NamedTuple):
    paths: Array
    newest: Array  # by members; the others follow along `sibling`
    trail: Array  # the paths that lead to one
    tallies: Array


def new_paths(model: Model, most: int) -> Paths:
    slabs = int(model.terms.free)
    newest = np.full(2 << slabs, NONE, np.int32)
    return Paths(np.empty(most, PATH), newest, np.empty(slabs + 1, np.int32), np.empty(model.terms.tallies))


@inline
def trace(tree: Paths, path: int) -> int:
    """Write the paths that lead to one into the trail, longest first. Returns how many there are."""
    size = 0
    while path != NONE:
        tree.trail[size], size, path = path, size + 1, tree.paths[path].parent
    return size


@inline
def _no_worse(model: Model, path: Record, other: Record) -> bool:
    a, b, idle = path.window, other.window, model.terms.idle_price
    # Work may fill time that would be paid for as idle.
    cheaper = path.cost - idle * path.work <= other.cost - idle * other.work
    return cheaper and a.span <= b.span and a.early + a.span <= b.early + b.span and a.late >= b.late


@kernel
def _offer(model: Model, tree: Paths, number: int) -> bool:
    """Whether the path just written is worth keeping."""
    new = tree.paths[number]
    rival = NONE if model.terms.walks or model.terms.ordered_tallies else tree.newest[new.members]
    while rival != NONE:
        old = tree.paths[rival]
        if old.lead.slab == new.lead.slab and not old.beaten:
            if _no_worse(model, old.lead, new.lead):
                return False
            old.beaten = _no_worse(model, new.lead, old.lead)
        rival = old.sibling
    new.beaten, new.sibling, tree.newest[new.members] = False, tree.newest[new.members], number
    return True


@entry
def extend_paths(arrays: Model, space: Paths, first: int, last: int, paths: int) -> int:
    """Extend the paths from `first` to `last` by a slab, and return how many there are then. NONE is the empty one.

    The caller leaves room for one new path per slab and parent.
    """
    model, tree = bare(arrays), bare(space)
    terms = model.terms
    for parent in range(first, last):
        if parent != NONE and tree.paths[parent].beaten:
            continue
        members, lead = (
            (0, empty_lead()) if parent == NONE else (tree.paths[parent].members + 0, load(tree.paths[parent].lead))
        )
        open_tallies(model, tree.tallies, terms.anchor if members >> terms.free else NONE)
        for index in range(trace(tree, parent) - 1 if terms.tallies else -1, -1, -1):
            count(model, tree.tallies, tree.paths[tree.trail[index]].lead.slab, 1)
        for bit in range(terms.free + (parent == NONE and terms.anchor != NONE)):
            if members >> bit & 1:
                continue
            longer = extend(model, lead, model.free[bit] + 0 if bit < terms.free else terms.anchor)
            if not longer.window.warp and objection(model, lead, longer, tree.tallies) == NO_OBJECTION:
                tree.paths[paths].members, tree.paths[paths].parent = members | 1 << bit, parent
                store(tree.paths[paths].lead, longer)
                paths += _offer(model, tree, paths)
    return paths
