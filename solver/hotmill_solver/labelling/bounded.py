"""Phase 1 at a mill's size: bounded labelling, guided by slab prices.

The slabs are visited in a given order, and each label either takes a slab or passes it. A few are visited first,
narrowest first, to build the turn's rising opening; then all are, widest first. Labels compete in buckets: by place
in the opening, and by length behind it. Dominance rule 1 (no more of anything, at the same family of slab) is safe
here because only the best turn under the prices is wanted.
"""

from typing import Annotated, Any, NamedTuple

import numpy as np

from hotmill_solver.kernels.jit import entry, inline, kernel
from hotmill_solver.kernels.pointers import bare, onward
from hotmill_solver.kernels.structs import Array, Struct, Table, blank, table, unfilled_table
from hotmill_solver.problem.yard import NONE
from hotmill_solver.rules.limits import copy_tallies, count, no_fuller, open_tallies
from hotmill_solver.rules.links import link
from hotmill_solver.rules.model import Model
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

# So many slabs may be visited twice, since a label has one bit for each.
MOST_IN_OPENING = 64
LENGTH_BUCKETS = 16
PLACE_BUCKETS = 8
PER_BUCKET = 3
BUCKETS = LENGTH_BUCKETS + PLACE_BUCKETS
# This label has no slab yet. Behind it stands the best new label of each bucket.
ROOT = BUCKETS * PER_BUCKET


class Label(Struct):
    lead: StoredLead
    step: int
    time: int
    taken: Annotated[Any, "u8"]  # This has the bits of its slabs that are visited twice.
    cost: float  # The prices of its slabs are taken off.
    rank: float  # This adds the length used, and looks ahead to the slab being visited.
    alive: bool


class PathStep(Struct):
    slab: int
    parent: int


class SlabVisit(Struct):
    slab: int
    price: float
    bit: Annotated[Any, "u8"]
    in_opening: bool


class Quest(Struct):
    ready: int
    anchored: bool
    most_m: float
    metre_price: float
    wait_price: float
    steps: int
    best_step: int  # These three describe the best turn so far.
    best_cost: float
    best_end: int


class Beam(NamedTuple):
    quest: Quest
    labels: Table[Label]
    tallies: Array  # These are by label.
    steps: Table[PathStep]  # This is the tree of all paths.


def new_beam(model: Model, visits: int) -> Beam:
    labels = ROOT + 1 + BUCKETS
    tallies = np.zeros(labels * model.terms.tallies)
    return Beam(blank(Quest), table(Label, labels), tallies, unfilled_table(PathStep, visits * BUCKETS))


@inline
def _tallies(model: Model, beam: Beam, label: int) -> Array:
    return onward(beam.tallies, label * model.terms.tallies)


@inline
def _extend(model: Model, beam: Beam, index: int, visit: SlabVisit) -> None:
    """Offer the label with the slab to its bucket."""
    label = beam.labels[index]
    slab = model.slabs[visit.slab]
    quest = beam.quest
    step_cost = link(model, label.lead.slab, visit.slab, label.lead.places)[0]
    label.rank = label.cost + quest.metre_price * label.lead.length + step_cost
    share = (label.lead.length + slab.length) / quest.most_m
    bucket = LENGTH_BUCKETS + label.lead.places if visit.in_opening else int(LENGTH_BUCKETS * share)
    if share >= 1 or bucket >= BUCKETS or label.taken & visit.bit:
        return
    best = beam.labels[ROOT + 1 + bucket]
    if label.rank + quest.metre_price * slab.length - visit.price >= best.rank:
        return
    lead = load(label.lead)
    longer = extend(model, lead, visit.slab)
    clock = roll(model, clock_after(lead, label.time), visit.slab, longer.setup)
    if clock.warp or objection(model, lead, longer, _tallies(model, beam, index)) != NO_OBJECTION:
        return
    waited = max(0, slab.early - label.time - longer.setup)
    cost = label.cost + (longer.cost - lead.cost - slab.cost) - visit.price + clock.cost + quest.wait_price * waited
    if cost + quest.metre_price * longer.length < best.rank:
        best.step = label.step
        best.time = clock.time
        best.taken = label.taken | visit.bit
        best.cost = cost
        best.rank = cost + quest.metre_price * longer.length
        store(best.lead, longer)
        copy_tallies(model, _tallies(model, beam, ROOT + 1 + bucket), _tallies(model, beam, index))


@inline
def _dominates(model: Model, beam: Beam, one: int, other: int) -> bool:
    better = beam.labels[one]
    worse = beam.labels[other]
    return (
        model.slabs[better.lead.slab].family == model.slabs[worse.lead.slab].family
        and better.cost <= worse.cost
        and better.lead.length <= worse.lead.length
        and better.time <= worse.time
        and no_fuller(model, _tallies(model, beam, one), _tallies(model, beam, other), better.lead.slab)
    )


@kernel
def _admit(model: Model, beam: Beam, bucket: int) -> None:
    """Give the bucket's new label the place of one that it dominates, or else of the worst."""
    labels = beam.labels
    new = ROOT + 1 + bucket
    worst = bucket * PER_BUCKET
    for old in range(worst, worst + PER_BUCKET):
        if labels[old].alive and _dominates(model, beam, old, new):
            return
        if not labels[old].alive or _dominates(model, beam, new, old):
            labels[old].rank = np.inf
        if labels[old].rank > labels[worst].rank:
            worst = old
    if labels[new].rank < labels[worst].rank:
        labels[worst] = labels[new]
        labels[worst].alive = True
        copy_tallies(model, _tallies(model, beam, worst), _tallies(model, beam, new))


@inline
def _visit(model: Model, beam: Beam, visit: SlabVisit) -> None:
    quest = beam.quest
    for bucket in range(BUCKETS):
        beam.labels[ROOT + 1 + bucket].rank = np.inf
    for index in range(ROOT + 1):
        if beam.labels[index].alive:
            _extend(model, beam, index, visit)
    for bucket in range(BUCKETS):
        new = beam.labels[ROOT + 1 + bucket]
        if new.rank == np.inf:
            continue
        beam.steps[quest.steps].slab = visit.slab
        beam.steps[quest.steps].parent = new.step
        new.step = quest.steps
        quest.steps += 1
        count(model, _tallies(model, beam, ROOT + 1 + bucket), visit.slab, 1)
        if new.cost < quest.best_cost and may_end(model, load(new.lead), quest.anchored):
            quest.best_cost = new.cost
            quest.best_step = new.step
            quest.best_end = new.time
        _admit(model, beam, bucket)


@entry
def cheapest_turn(arrays: Model, space: Beam, visits: Table[SlabVisit], backwards: Array) -> int:
    """Write the turn that gains most at the visits' prices, last slab first, and return its size. It may be 0."""
    model = bare(arrays)
    beam = bare(space)
    quest = beam.quest
    for index in range(ROOT):
        beam.labels[index].alive = False
    root = beam.labels[ROOT]
    root.alive = True
    root.step = NONE
    root.time = quest.ready
    store(root.lead, extend(model, empty_lead(), model.terms.anchor) if quest.anchored else empty_lead())
    open_tallies(model, _tallies(model, beam, ROOT), root.lead.slab)
    quest.steps = 0
    quest.best_cost = 0.0
    quest.best_step = NONE
    quest.best_end = quest.ready
    for index in range(len(visits)):
        _visit(model, beam, visits[index])
    size = 0
    step = quest.best_step
    while step != NONE:
        backwards[size] = beam.steps[step].slab
        size += 1
        step = beam.steps[step].parent
    return size
