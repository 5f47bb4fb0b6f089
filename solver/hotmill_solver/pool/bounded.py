"""Phase 1 at a mill's size: bounded labelling, guided by slab prices.

The slabs are visited once, widest first, and each label either takes a slab or passes it, so every path is
elementary. Labels compete in buckets of like length. Dominance rule 1 (no more cost, length or time at the same
kind of slab) is safe here because only the best turn under the prices is wanted.
"""

from typing import NamedTuple

import numpy as np

from hotmill_solver.kernels.jit import Array, Record, entry, inline, kernel, record
from hotmill_solver.kernels.pointers import bare
from hotmill_solver.model import Model, link, start_from, time_cost
from hotmill_solver.plant import FORBIDDEN
from hotmill_solver.yard import NONE

BUCKETS = 16
PER_BUCKET = 3

# `groove` is the length at the last slab's width; `rank` looks ahead to the slab being visited.
LABEL = record(slab="i8", step="i8", clock="i8", cost="f8", length="f8", groove="f8", rank="f8")
STEP = record(slab="i4", parent="i4")


class Beam(NamedTuple):
    labels: Array  # [bucket * PER_BUCKET + n], then the empty turn, then the best extension into each bucket
    steps: Array  # the tree of paths


def new_beam(slabs: int) -> Beam:
    return Beam(np.zeros(BUCKETS * (PER_BUCKET + 1) + 1, LABEL), np.empty(slabs * BUCKETS, STEP))


@inline
def _copy(target: Record, source: Record) -> None:
    target.slab, target.step, target.clock, target.cost = source.slab, source.step, source.clock, source.cost
    target.length, target.groove, target.rank = source.length, source.groove, source.rank


@inline
def _extend(model: Model, beam: Beam, label: Record, number: int, price: float, wait_price: float) -> None:
    rules, slab = model.plant.rules, model.slabs[number]
    cost, pause = (0.0, 0) if label.slab == NONE else link(model, label.slab, number)
    per_metre = model.terms.turn / rules.full_length
    label.rank = label.cost + per_metre * label.length + cost
    start, length = start_from(model, number, label.clock + pause), label.length + slab.length
    groove = slab.length
    if label.slab != NONE and model.slabs[label.slab].width == slab.width:
        groove += label.groove
    if cost >= FORBIDDEN / 2 or start > slab.late or length > rules.max_length or groove > rules.max_groove:
        return
    cost += label.cost - price + wait_price * (start - label.clock - pause) + time_cost(model, number, start)
    best = beam.labels[BUCKETS * PER_BUCKET + 1 + min(BUCKETS - 1, int(BUCKETS * length / rules.max_length))]
    if cost + per_metre * length < best.rank:
        best.slab, best.step, best.clock, best.cost = number, label.step, start + slab.process, cost
        best.length, best.groove, best.rank = length, groove, cost + per_metre * length


@inline
def _dominates(model: Model, a: Record, b: Record) -> bool:
    return (
        model.slabs[a.slab].kind == model.slabs[b.slab].kind
        and a.cost <= b.cost
        and a.length <= b.length
        and a.groove <= b.groove
        and a.clock <= b.clock
    )


@inline
def _admit(model: Model, beam: Beam, bucket: int, new: Record) -> bool:
    """Give the new label the place of one that it dominates, or else of the bucket's worst."""
    worst = beam.labels[bucket * PER_BUCKET]
    for index in range(bucket * PER_BUCKET, (bucket + 1) * PER_BUCKET):
        old = beam.labels[index]
        if old.slab != NONE and _dominates(model, old, new):
            return False
        if old.slab != NONE and _dominates(model, new, old):
            old.rank = np.inf
        if old.rank > worst.rank:
            worst = old
    if new.rank >= worst.rank:
        return False
    _copy(worst, new)
    return True


@kernel
def _visit(model: Model, beam: Beam, number: int, price: float, wait_price: float, steps: int, best: Record) -> int:
    root, shortest = BUCKETS * PER_BUCKET, model.plant.rules.min_length
    for bucket in range(BUCKETS):
        beam.labels[root + 1 + bucket].rank = np.inf
    for index in range(root + 1):
        if index == root or beam.labels[index].slab != NONE:
            _extend(model, beam, beam.labels[index], number, price, wait_price)
    for bucket in range(BUCKETS):
        new = beam.labels[root + 1 + bucket]
        if new.rank < np.inf:
            beam.steps[steps].slab, beam.steps[steps].parent, new.step = number, new.step, steps
            steps += 1
            if new.cost < best.cost and (new.length >= shortest or beam.labels[root].slab != NONE):
                _copy(best, new)
            _admit(model, beam, bucket, new)
    return steps


@entry
def cheapest_turn(
    arrays: Model, space: Beam, order: Array, prices: Array, wait_price: float, best: Record, out: Array
) -> int:
    """The turn from `order` that costs least net of `prices`, which it writes to `out`; returns its size.

    `best` comes in as the turn's opening (a clock, or the anchor) and goes out as its end.
    """
    model, beam, steps = bare(arrays), bare(space), 0
    for index in range(BUCKETS * PER_BUCKET):
        beam.labels[index].slab, beam.labels[index].rank = NONE, np.inf
    best.step, best.cost = NONE, 0.0
    _copy(beam.labels[BUCKETS * PER_BUCKET], best)
    for index in range(len(order)):
        steps = _visit(model, beam, order[index], prices[index], wait_price, steps, best)
    size, step = 0, best.step
    while step != NONE:
        out[size], size, step = beam.steps[step].slab, size + 1, beam.steps[step].parent
    return size
