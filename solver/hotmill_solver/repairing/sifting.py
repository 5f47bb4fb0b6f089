"""One pass over the head, which keeps each slab that fits behind those kept so far."""

from typing import NamedTuple

from hotmill_solver.kernels.jit import entry, inline
from hotmill_solver.kernels.pointers import bare
from hotmill_solver.kernels.structs import Array, Struct, Table
from hotmill_solver.problem.yard import FOREVER, NONE
from hotmill_solver.rules.limits import copy_tallies, count, open_tallies
from hotmill_solver.rules.model import ALLOWED, Model
from hotmill_solver.rules.stretch import (
    BAD_LINK,
    BARRED,
    NO_OBJECTION,
    OBJECTIONS,
    Lead,
    empty_lead,
    extend,
    objection,
)
from hotmill_solver.rules.times import start_from, turn_ready
from hotmill_solver.rules.zones import restart_toll

# The mill waits so many seconds for a delayed frozen slab rather than take it out of the furnace.
PATIENCE_S = 600

# These say why a frozen slab is taken out of its place.
CAUSES = (
    *OBJECTIONS,
    "it is held",
    "it can no longer start inside its window",
    "there would be too many turns",
    "the rolls of its turn are out",
    "the mill would wait too long for it",
    "it would displace the frozen slabs behind it",
)
HELD, TOO_LATE, TOO_MANY_TURNS, ROLLS_OUT, DELAYED, IN_THE_WAY = range(len(OBJECTIONS), len(CAUSES))


class HeadSlab(Struct):
    slab: int
    turn: int
    heated: int  # It starts no sooner than this.
    start: int  # This is given for a rolled slab, and found for the others.
    cause: int  # This is why it is taken out, or NO_OBJECTION if it stays.
    rolled: bool
    firm: bool  # It stays whatever rule it breaks.
    upset: bool  # It has changed since it was frozen.
    closed: bool  # The rolls of its turn are out.
    banned: bool  # It is to be taken out even if it fits.


class _Approach(NamedTuple):
    """How a slab would follow the slabs that are kept so far."""

    opens: bool
    lead: Lead  # These two are its turn without it, and with it.
    longer: Lead
    end: int  # The last kept slab ends at this time.
    turns: int  # The kept slabs are in so many turns.


@inline
def _ready_for(model: Model, row: HeadSlab, approach: _Approach) -> int:
    """When the mill and the furnace are ready for the slab."""
    if approach.opens:
        ready = turn_ready(model.terms, approach.end)
    elif approach.longer.link < ALLOWED:
        ready = approach.end + approach.longer.setup
    else:
        ready = approach.end
    return max(ready, model.terms.now, row.heated)


@inline
def _objection_in_turn(model: Model, row: HeadSlab, approach: _Approach, tallies: Array) -> int:
    """The first rule against the slab's place in its turn, the zones after a stop included."""
    lead = approach.lead
    cause = objection(model, lead, approach.longer, tallies)
    stood = row.start - approach.end
    if cause == NO_OBJECTION and not approach.opens and stood >= model.terms.shortest_stop:
        _, is_barred = restart_toll(model, row.slab, stood, lead.places, lead.length)
        if is_barred:
            return BARRED
    return cause


@inline
def _is_delayed(model: Model, row: HeadSlab, approach: _Approach) -> bool:
    """Whether the mill would wait long for an upset slab's release, although the slab could be planned anew."""
    slab = model.slabs[row.slab]
    waits_for_release = row.start == start_from(model, row.slab, slab.early)
    waits_long = slab.early > _ready_for(model, row, approach) + PATIENCE_S
    return row.upset and waits_for_release and waits_long and slab.late >= model.terms.horizon


@inline
def _cause_against(model: Model, row: HeadSlab, approach: _Approach, tallies: Array) -> int:
    """Why a slab that has been timed cannot stay, or NO_OBJECTION. The first cause that applies is the one given."""
    if model.facts[row.slab].held:
        return HELD
    if row.closed:
        return ROLLS_OUT
    cause = _objection_in_turn(model, row, approach, tallies)
    # Behind a forbidden link, the slab's start means nothing.
    if cause != BAD_LINK and row.start > model.slabs[row.slab].late:
        return TOO_LATE
    if approach.opens and approach.turns >= model.terms.max_turns:
        return TOO_MANY_TURNS
    if cause != NO_OBJECTION:
        return cause
    if _is_delayed(model, row, approach):
        return DELAYED
    return IN_THE_WAY if row.banned else NO_OBJECTION


@entry
def sift(arrays: Model, rows: Table[HeadSlab], last_turns_tallies: Array, new_turns_tallies: Array) -> int:
    """Give each row its start and its cause, and the last turn its tallies. Returns how many slabs are kept."""
    model = bare(arrays)
    tallies = bare(last_turns_tallies)
    fresh_tallies = bare(new_turns_tallies)
    open_tallies(model, fresh_tallies, NONE)
    lead = empty_lead()
    end = -FOREVER
    turn = NONE
    turns = 0
    kept = 0
    for index in range(len(rows)):
        row = rows[index]
        opens = row.turn != turn
        before = empty_lead() if opens else lead
        approach = _Approach(opens, before, extend(model, before, row.slab), end, turns)
        if not row.rolled:
            row.start = start_from(model, row.slab, _ready_for(model, row, approach))
        if row.rolled or row.firm:
            row.cause = NO_OBJECTION
        else:
            row.cause = _cause_against(model, row, approach, fresh_tallies if opens else tallies)
        if row.cause != NO_OBJECTION:
            continue
        if opens:
            copy_tallies(model, tallies, fresh_tallies)
            turn = row.turn
            turns += 1
        count(model, tallies, row.slab, 1)
        lead = approach.longer
        end = row.start + model.slabs[row.slab].process
        kept += 1
    return kept
