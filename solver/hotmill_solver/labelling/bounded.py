"""Phase 1 at a mill's size: bounded labelling, guided by slab prices.

The slabs are visited in a given order, and each label either takes a slab or passes it. A few are visited first,
narrowest first, to build the turn's rising head; then all are, widest first. Labels compete in buckets: by place in
the head, and by length behind it. Dominance rule 1 (no more of anything, at the same family of slab) is safe here
because only the best turn under the prices is wanted.
"""

from typing import NamedTuple

import numpy as np

from hotmill_solver import tuning
from hotmill_solver.kernels.jit import Array, Record, blank, entry, inline, kernel, record
from hotmill_solver.kernels.pointers import bare, onward
from hotmill_solver.problem.yard import NONE
from hotmill_solver.rules.limits import copy_tallies, count, no_fuller, open_tallies
from hotmill_solver.rules.links import link
from hotmill_solver.rules.model import Model
from hotmill_solver.rules.stretch import LEAD, NO_OBJECTION, extend, load, may_end, objection, opening, store
from hotmill_solver.rules.times import start_from, time_cost

MOST_IN_HEAD = 64  # slabs that are visited twice; a label has a bit for each
BUCKETS = tuning.LENGTH_BUCKETS + tuning.PLACE_BUCKETS
ROOT = BUCKETS * tuning.PER_BUCKET  # the label of the turn's opening; the best extension into each bucket follows it

# `cost` is net of prices; `rank` adds the length used, and looks ahead to the slab being visited.
LABEL = record(lead=LEAD, step="i8", clock="i8", taken="u8", cost="f8", rank="f8", alive="?")
STEP = record(slab="i4", parent="i4")
VISIT = record(slab="i8", price="f8", bit="u8", in_head="?")
# A turn from `clock` on. It goes out with the clock at the turn's end, and with the turn's last step and net cost.
QUEST = record(
    **dict.fromkeys(("clock", "step", "steps"), "i8"),
    **dict.fromkeys(("cost", "per_metre", "per_wait"), "f8"),
    anchored="?",
)


class Beam(NamedTuple):
    quest: Record
    labels: Array
    tallies: Array  # by label
    steps: Array  # the tree of paths


def new_beam(model: Model, visits: int) -> Beam:
    labels = ROOT + 1 + BUCKETS
    tallies, steps = np.zeros(labels * model.terms.tallies), np.empty(visits * BUCKETS, STEP)
    return Beam(blank(QUEST), np.zeros(labels, LABEL), tallies, steps)


@inline
def _tallies(model: Model, beam: Beam, label: int) -> Array:
    return onward(beam.tallies, label * model.terms.tallies)


@inline
def _extend(model: Model, beam: Beam, index: int, visit: Record) -> None:
    """Offer the label with the slab to its bucket."""
    label, slab, quest = beam.labels[index], model.slabs[visit.slab], beam.quest
    step = link(model, label.lead.slab, visit.slab, label.lead.places)[0]
    label.rank = label.cost + quest.per_metre * label.lead.length + step
    share = (label.lead.length + slab.length) / model.terms.max_length
    bucket = tuning.LENGTH_BUCKETS + label.lead.places if visit.in_head else int(tuning.LENGTH_BUCKETS * share)
    if share >= 1 or bucket >= BUCKETS or label.taken & visit.bit:
        return
    best, lead = beam.labels[ROOT + 1 + bucket], load(label.lead)
    if label.rank + quest.per_metre * slab.length - visit.price >= best.rank:
        return
    longer = extend(model, lead, visit.slab)
    ready = label.clock + longer.setup
    start = start_from(model, visit.slab, ready)
    if start > slab.late or objection(model, lead, longer, _tallies(model, beam, index)) != NO_OBJECTION:
        return
    cost = label.cost + (longer.cost - lead.cost - slab.cost) - visit.price
    cost += quest.per_wait * (start - ready) + time_cost(model, visit.slab, start)
    if cost + quest.per_metre * longer.length < best.rank:
        best.step, best.clock, best.taken = label.step, start + slab.process, label.taken | visit.bit
        best.cost, best.rank = cost, cost + quest.per_metre * longer.length
        store(best.lead, longer)
        copy_tallies(model, _tallies(model, beam, ROOT + 1 + bucket), _tallies(model, beam, index))


@inline
def _dominates(model: Model, beam: Beam, one: int, other: int) -> bool:
    a, b = beam.labels[one], beam.labels[other]
    return (
        model.slabs[a.lead.slab].family == model.slabs[b.lead.slab].family
        and a.cost <= b.cost
        and a.lead.length <= b.lead.length
        and a.clock <= b.clock
        and no_fuller(model, _tallies(model, beam, one), _tallies(model, beam, other), a.lead.slab)
    )


@kernel
def _admit(model: Model, beam: Beam, bucket: int) -> None:
    """Give the bucket's new label the place of one that it dominates, or else of the worst."""
    labels, new, worst = beam.labels, ROOT + 1 + bucket, bucket * tuning.PER_BUCKET
    for old in range(worst, worst + tuning.PER_BUCKET):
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
def _visit(model: Model, beam: Beam, visit: Record) -> None:
    quest = beam.quest
    for bucket in range(BUCKETS):
        beam.labels[ROOT + 1 + bucket].rank = np.inf
    for index in range(ROOT + 1):
        if beam.labels[index].alive:
            _extend(model, beam, index, visit)
    for bucket in range(BUCKETS):
        new = beam.labels[ROOT + 1 + bucket]
        if new.rank < np.inf:
            beam.steps[quest.steps].slab, beam.steps[quest.steps].parent, new.step = visit.slab, new.step, quest.steps
            quest.steps += 1
            count(model, _tallies(model, beam, ROOT + 1 + bucket), visit.slab, 1)
            if new.cost < quest.cost and may_end(model, load(new.lead), quest.anchored):
                quest.cost, quest.step, quest.clock = new.cost, new.step, new.clock
            _admit(model, beam, bucket)


@entry
def cheapest_turn(arrays: Model, space: Beam, visits: Array, out: Array) -> int:
    """The turn that costs least net of the visits' prices. It writes it to `out`, backwards, and returns its size."""
    model, beam = bare(arrays), bare(space)
    quest, root = beam.quest, beam.labels[ROOT]
    for index in range(ROOT):
        beam.labels[index].alive = False
    root.alive, root.step, root.clock = True, NONE, quest.clock
    store(root.lead, extend(model, opening(), model.terms.anchor) if quest.anchored else opening())
    open_tallies(model, _tallies(model, beam, ROOT), root.lead.slab)
    quest.cost, quest.step, quest.steps = 0.0, NONE, 0
    for index in range(len(visits)):
        _visit(model, beam, visits[index])
    size, step = 0, quest.step
    while step != NONE:
        out[size], size, step = beam.steps[step].slab, size + 1, beam.steps[step].parent
    return size
