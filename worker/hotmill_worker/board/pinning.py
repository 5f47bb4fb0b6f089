"""The actions that are made of pins: move, pin and unpin, and putting slabs back where they were."""

from collections.abc import Iterable
from itertools import islice

from hotmill_schemas import Finding, Pin, PublishedSchedule
from hotmill_worker.board.actions import Action, CannotAct, EventDraft, ProposedAction, Spot, Undo, draft
from hotmill_worker.board.live_plan import MOVABLE, Chosen, LivePlan, blocks
from hotmill_worker.board.places import PlaceFinder

MOST_OBJECTIONS = 4


def move(plan: LivePlan, action: Action) -> ProposedAction:
    """The slabs join the pin of their new neighbour, or make one with it."""
    chosen = plan.choose(action.slabs, *MOVABLE)
    moving = chosen.slabs
    place = _open_place(plan, action.to, moving)
    intent = f"moved {plan.name_of(moving)} {_in_words(place)}"
    if action.override:
        return _impose(plan, f"{intent}, overriding the rules", chosen, place)
    [host] = plan.pins_of([place.slab]) or [Pin(slabs=[place.slab])]
    joined = Pin(slabs=_inserted(host.slabs, moving, place), opens=host.opens or place.opens, closes=host.closes)
    remains = [part for old in plan.pins_of(moving) if old != host for part in _without(old, moving)]
    proposal = _repin(plan, intent, chosen, [joined, *remains], PlaceFinder(plan, moving).objections(place))
    lead_in = _lead_in(moving, place, based_on=plan.schedule.version)
    return proposal._replace(events=[*lead_in, *proposal.events])


def pin(plan: LivePlan, action: Action) -> ProposedAction:
    """Several slabs gather at the first one's place. A single one stays behind the slab that it follows."""
    chosen = plan.choose(action.slabs, *MOVABLE)
    first, *others = chosen.slabs
    if others:
        remains = [part for old in plan.pins_of(chosen.slabs) for part in _without(old, chosen.slabs)]
        objections = PlaceFinder(plan, others).objections(Spot(first)) if first in plan.rows else ()
        intent = f"pinned {plan.name_of(chosen.slabs)} together"
        return _repin(plan, intent, chosen, [Pin(slabs=chosen.slabs), *remains], objections)
    if first not in plan.rows:
        raise CannotAct(f"slab {first} has no place to be pinned to: move it to one")
    if plan.turn_of(first)[0] == first:
        return _repin(plan, f"pinned {first} to open its turn", chosen, [Pin(slabs=[first], opens=True)])
    [home] = plan.homes([first])
    staying_put = move(plan, action.model_copy(update={"to": home.place}))
    return staying_put._replace(intent=f"pinned {first} behind {home.place.slab}")


def unpin(plan: LivePlan, action: Action) -> ProposedAction:
    """This also takes back a roll change that was ordered behind one of the slabs."""
    pins = plan.pins_of(action.slabs)
    splits = plan.splits_of(action.slabs)
    if not pins and not splits:
        raise CannotAct("none of these slabs is pinned")
    deeds = [f"took back the roll change after {name}" for name in splits]
    if pins:
        deeds.append(f"unpinned {plan.name_of(_slabs_of(pins))}")
    freed = _slabs_of(pins) + splits
    return ProposedAction(
        ", and ".join(deeds), [draft("plan.unpinned", slab_ids=freed)], Undo(pins=pins, splits=splits), freed
    )


def undo(plan: LivePlan, action: Action) -> ProposedAction:
    events = [*action.undo.events, *placing(plan, action.undo)]
    if not events:
        raise CannotAct("there is nothing left to undo")
    return ProposedAction(f"undid: {action.undo.intent or 'an action'}", events, Undo(), action.slabs)


def placing(plan: LivePlan, steps: Undo) -> list[EventDraft]:
    """The events for the steps that concern places and pins.

    A pin that is made and lifted in one burst leaves its slabs, unpinned, where it gathered them.
    """
    events = []
    gathered: list[str] = []
    for home in steps.homes:
        slabs = _inserted([home.place.slab], home.slabs, home.place)
        events += _lead_in(home.slabs, home.place)
        events.append(_pinned(Pin(slabs=slabs, opens=home.place.opens)))
        gathered += slabs
    freed = list(dict.fromkeys(_slabs_of(plan.pins_of(steps.unpin)) + gathered))
    if freed:
        events.append(draft("plan.unpinned", slab_ids=freed))
    # The gathering lifts the pins of the slabs' neighbours too, so those are made again.
    concerned = {*steps.unpin, *_slabs_of(steps.pins)}
    bystanders = [old for old in plan.pins_of(gathered) if concerned.isdisjoint(old.slabs)]
    events += map(_pinned, [*steps.pins, *bystanders])
    events += [draft("plan.split", after=name) for name in steps.splits]
    return events


def _repin(
    plan: LivePlan, intent: str, chosen: Chosen, pins: list[Pin], objections: Iterable[Finding] = ()
) -> ProposedAction:
    """The first pin is the one that was asked for. The others are what remains of those that it replaces."""

    def check(after: PublishedSchedule) -> None:
        if pins[0] not in after.pins:
            why = "; ".join(fault.text for fault in islice(objections, MOST_OBJECTIONS))
            raise CannotAct(why or "no plan was found that allows it")

    events = [_pinned(new, based_on=plan.schedule.version) for new in pins]
    touched = _slabs_of(pins)
    back = Undo(homes=plan.homes(chosen.slabs), unpin=touched, pins=plan.pins_of(touched))
    return ProposedAction(intent, events, back, chosen.slabs, chosen.notes, check)


def _impose(plan: LivePlan, intent: str, chosen: Chosen, place: Spot) -> ProposedAction:
    """The sequence is imposed as far as the last of the moved slabs."""
    moving = chosen.slabs
    target = plan.turn_of(place.slab)
    earlier_turns = [[name for name in turn if name not in moving] for turn in plan.turns[: plan.turns.index(target)]]
    last_turn = _inserted(target, moving, place)
    last_turn = last_turn[: last_turn.index(moving[-1]) + 1]
    turns = [turn for turn in (*earlier_turns, last_turn) if turn]
    imposed = draft("plan.imposed", turns=turns, override=True, based_on=plan.schedule.version)
    old_lock = draft("plan.locked", through=plan.mill.locked_through)
    back = Undo(events=[old_lock], homes=plan.homes(moving), pins=plan.pins_of(moving))
    return ProposedAction(
        intent, [imposed], back, moving, [*chosen.notes, f"the plan is locked through slab {moving[-1]}"]
    )


def _open_place(plan: LivePlan, place: Spot | None, moving: list[str]) -> Spot:
    if place is None or place.slab not in plan.rows or place.slab in moving:
        raise CannotAct("choose a place beside another slab of the plan")
    status = plan.status(place.slab)
    if place.opens and status != "planned":
        raise CannotAct(f"nothing can go ahead of slab {place.slab}: it is {status}")
    if status != "planned" and place.slab != plan.last_fixed:
        raise CannotAct(f"the plan is frozen through slab {plan.last_fixed}, and can change only from there on")
    if place.slab in plan.splits:
        raise CannotAct(f"the rolls are changed after slab {place.slab}: choose the start of the next turn")
    return place


def _in_words(place: Spot) -> str:
    return f"to open the turn, ahead of {place.slab}" if place.opens else f"behind {place.slab}"


def _inserted(names: list[str], moving: list[str], place: Spot) -> list[str]:
    staying = [name for name in names if name not in moving]
    index = staying.index(place.slab)
    if not place.opens:
        index += 1
    return [*staying[:index], *moving, *staying[index:]]


def _lead_in(moving: list[str], place: Spot, **more: int) -> list[EventDraft]:
    """A pin gathers at its first slab's place, so slabs that are to open a turn must first be brought there."""
    return [_pinned(Pin(slabs=[place.slab, *moving]), **more)] if place.opens else []


def _without(old: Pin, leaving: list[str]) -> list[Pin]:
    """What still binds of a pin once some slabs have left it."""
    parts = []
    for block in blocks(old.slabs, set(old.slabs).difference(leaving)):
        opens = old.opens and block[0] == old.slabs[0]
        closes = old.closes and block[-1] == old.slabs[-1]
        if len(block) > 1 or opens or closes:
            parts.append(Pin(slabs=block, opens=opens, closes=closes))
    return parts


def _pinned(new: Pin, **more: int) -> EventDraft:
    return draft("plan.pinned", **new.model_dump(exclude_defaults=True), **more)


def _slabs_of(pins: list[Pin]) -> list[str]:
    return [name for each in pins for name in each.slabs]
