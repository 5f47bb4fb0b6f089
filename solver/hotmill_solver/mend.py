"""Make a sequence valid by taking slabs out and splitting turns, never by reordering."""

import numpy as np

from hotmill_solver.kernels.jit import Array, entry, kernel
from hotmill_solver.kernels.pointers import bare
from hotmill_solver.model import Model, link, start_from
from hotmill_solver.plant import FORBIDDEN
from hotmill_solver.sequence import Turns, first, room_for
from hotmill_solver.yard import FOREVER, NONE

LONGEST_SKIP = 48


@kernel
def _turn_end(opens: Array, start: int, size: int) -> int:
    end = start + 1
    while end < size and not opens[end]:
        end += 1
    return end


@entry
def _relink(arrays: Model, given: Turns, may_split: bool, out: Turns, worth: Array, parent: Array) -> int:
    """In each turn with a forbidden link, keep the subsequence that is worth most."""
    model, slabs, size, start = bare(arrays), given.slabs, 0, 0
    while start < len(slabs):
        end, sound = _turn_end(bare(given.opens), start, len(slabs)), True
        for k in range(start + 1, end):
            sound &= link(model, slabs[k - 1], slabs[k])[0] < FORBIDDEN / 2
        last = start
        for k in range(start, end):
            worth[k], parent[k] = 0.0, k - 1 if sound and k > start else NONE
            if sound:
                last = k
                continue
            if slabs[start] == model.terms.anchor and k > start:
                worth[k] = -np.inf
            for j in range(max(start, k - LONGEST_SKIP), k):
                cost = link(model, slabs[j], slabs[k])[0]
                if cost >= FORBIDDEN / 2:
                    cost = model.terms.turn if may_split else np.inf
                if worth[j] - cost >= worth[k]:
                    worth[k], parent[k] = worth[j] - cost, j
            worth[k] += model.slabs[slabs[k]].prize + 1
            last = k if worth[k] > worth[last] else last
        k = last
        while k != NONE:
            size, k = size + 1, parent[k]
        k, at = last, size - 1
        while k != NONE:
            out.slabs[at] = slabs[k]
            out.opens[at] = parent[k] == NONE or link(model, slabs[parent[k]], slabs[k])[0] >= FORBIDDEN / 2
            k, at = parent[k], at - 1
        start = end
    return size


@entry
def _latest_starts(arrays: Model, given: Turns, latest: Array) -> None:
    """How late each slab may start if all behind it are to keep their windows."""
    model, bound = bare(arrays), FOREVER
    for k in range(len(latest) - 1, -1, -1):
        slab = model.slabs[given.slabs[k]]
        latest[k] = bound = min(slab.late, bound - slab.process)
        bound -= model.plant.rules.gap if given.opens[k] else link(model, given.slabs[k - 1], given.slabs[k])[1]


@entry
def _enforce(arrays: Model, given: Turns, latest: Array, out: Turns, grooves: Array) -> int:
    """Keep each slab that fits behind those kept so far and does not make the mill wait until after `latest`."""
    model = bare(arrays)
    rules, terms = model.plant.rules, model.terms
    clock, size, turns, start = terms.origin, 0, 0, 0
    while start < len(given.slabs) and turns < terms.max_turns:
        end = _turn_end(bare(given.opens), start, len(given.slabs))
        anchored, kept, time, length = given.slabs[start] == terms.anchor, size, clock, 0.0
        for groove in range(terms.grooves):
            grooves[groove] = model.head_grooves[groove] if anchored else 0.0
        for k in range(start, end):
            slab = model.slabs[given.slabs[k]]
            cost, pause = link(model, out.slabs[kept - 1], given.slabs[k]) if kept > size else (0.0, rules.gap)
            begin = start_from(model, given.slabs[k], time + pause)
            if cost >= FORBIDDEN / 2 or begin > slab.late or slab.early > max(time + pause, latest[k]):
                continue
            if length + slab.length > rules.max_length:
                continue
            if slab.groove != NONE:
                if grooves[slab.groove] + slab.length > rules.max_groove:
                    continue
                grooves[slab.groove] += slab.length
            out.slabs[kept], out.opens[kept] = given.slabs[k], kept == size
            kept, time, length = kept + 1, begin + slab.process, length + slab.length
        if kept > size and (anchored or length >= rules.min_length):
            clock, size, turns = time, kept, turns + 1
        start = end
    return size


def relink(model: Model, turns: Turns, may_split: bool = False) -> Turns:
    """The sequence with no forbidden link. Windows and lengths may still be broken."""
    size = len(turns.slabs)
    out = room_for(size)
    return first(out, _relink(model, turns, may_split, out, np.empty(size), np.empty(size, np.int64)))


def enforce(model: Model, turns: Turns, impatient: bool = False) -> Turns:
    """The sequence with no broken rule. If `impatient`, a delayed slab yields to those that it would make late."""
    out, latest = room_for(len(turns.slabs)), np.full(len(turns.slabs), FOREVER)
    if impatient:
        _latest_starts(model, turns, latest)
    return first(out, _enforce(model, turns, latest, out, np.empty(model.terms.grooves)))
