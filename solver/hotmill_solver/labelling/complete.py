"""Phase 1 on a small problem: every turn that an optimum could need.

Paths grow one slab at a time. Only dominance rule 2 applies: of two paths with the same slabs and the same last
slab, one goes if it is no better in cost or in any of the three timing numbers. Where those do not tell the whole
story, every path stays.

A *set* of slabs is a number with a bit for each index in `model.free`, and the next bit for the anchor.
"""

from typing import Annotated, NamedTuple

import numpy as np

from hotmill_solver.kernels.jit import entry, inline, kernel
from hotmill_solver.kernels.pointers import bare
from hotmill_solver.kernels.structs import Array, Struct, Table, unfilled_table
from hotmill_solver.problem.yard import NONE
from hotmill_solver.rules.limits import count, open_tallies
from hotmill_solver.rules.model import Model
from hotmill_solver.rules.stretch import NO_OBJECTION, StoredLead, empty_lead, extend, load, objection, store


class SlabPath(Struct):
    """Some slabs in an order in which they may begin a turn."""

    members: Annotated[int, "i4"]  # This is the set of its slabs.
    parent: Annotated[int, "i4"]  # That path is this one without its last slab. NONE stands for the empty path.
    sibling: Annotated[int, "i4"]  # This is the next older path with the same members, or NONE.
    beaten: bool
    lead: StoredLead


class PathTree(NamedTuple):
    paths: Table[SlabPath]
    newest: Array  # This has the newest path for each set of slabs, or NONE.
    trail: Array  # `trace` writes here.
    tallies: Array  # These are of the path that is being extended.


def new_tree(model: Model, most_paths: int) -> PathTree:
    slabs = int(model.terms.free) + 1
    return PathTree(
        paths=unfilled_table(SlabPath, most_paths),
        newest=np.full(1 << slabs, NONE, np.int32),
        trail=np.empty(slabs, np.int32),
        tallies=np.empty(model.terms.tallies),
    )


@inline
def anchor_set(model: Model) -> int:
    """The set of the anchor alone."""
    return 1 << model.terms.free


@inline
def trace(tree: PathTree, path: int) -> int:
    """Write the paths that lead to one into the trail, longest first. Returns how many there are."""
    size = 0
    while path != NONE:
        tree.trail[size] = path
        size += 1
        path = tree.paths[path].parent
    return size


@inline
def _no_worse(model: Model, lead: StoredLead, other: StoredLead) -> bool:
    idle_price = model.terms.idle_price
    return (
        # Work may fill time that would be paid for as idle.
        lead.cost - idle_price * lead.work <= other.cost - idle_price * other.work
        and lead.window.span <= other.window.span
        and lead.window.early + lead.window.span <= other.window.early + other.window.span
        and lead.window.late >= other.window.late
    )


@kernel
def _offer(model: Model, tree: PathTree, number: int) -> bool:
    """Enter the path just written among its siblings, unless one of them beats it. Returns whether it is kept."""
    new = tree.paths[number]
    rival = NONE if model.terms.walks or model.terms.ordered_tallies else tree.newest[new.members]
    while rival != NONE:
        old = tree.paths[rival]
        if old.lead.slab == new.lead.slab and not old.beaten:
            if _no_worse(model, old.lead, new.lead):
                return False
            old.beaten = _no_worse(model, new.lead, old.lead)
        rival = old.sibling
    new.beaten = False
    new.sibling = tree.newest[new.members]
    tree.newest[new.members] = number
    return True


@inline
def _count_path(model: Model, tree: PathTree, path: int, members: int) -> None:
    """Set the tallies to those of a path."""
    if not model.terms.tallies:
        return
    open_tallies(model, tree.tallies, model.terms.anchor if members & anchor_set(model) else NONE)
    for index in range(trace(tree, path) - 1, -1, -1):
        count(model, tree.tallies, tree.paths[tree.trail[index]].lead.slab, 1)


@inline
def _extend_path(model: Model, tree: PathTree, parent: int, paths: int) -> int:
    """Follow one path with each slab that may come next. There are so many `paths` before; returns how many after."""
    terms = model.terms
    members = 0 if parent == NONE else tree.paths[parent].members
    lead = empty_lead() if parent == NONE else load(tree.paths[parent].lead)
    _count_path(model, tree, parent, members)
    may_take_anchor = parent == NONE and terms.anchor != NONE
    for bit in range(terms.free + may_take_anchor):
        if members & (1 << bit):
            continue
        longer = extend(model, lead, model.free[bit] if bit < terms.free else terms.anchor)
        if longer.window.warp or objection(model, lead, longer, tree.tallies) != NO_OBJECTION:
            continue
        new = tree.paths[paths]
        new.members = members | (1 << bit)
        new.parent = parent
        store(new.lead, longer)
        if _offer(model, tree, paths):
            paths += 1
    return paths


@entry
def extend_paths(model_arrays: Model, tree_arrays: PathTree, first: int, end: int, paths: int) -> int:
    """Extend the paths from `first` up to `end` by a slab. There are so many `paths` before; returns how many after.

    The tree must have space for one new path for each slab and parent.
    """
    model = bare(model_arrays)
    tree = bare(tree_arrays)
    for parent in range(first, end):
        if parent == NONE or not tree.paths[parent].beaten:
            paths = _extend_path(model, tree, parent, paths)
    return paths
