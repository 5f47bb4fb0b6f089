"""The actions that are made of pins: move, pin, unpin and change rolls, and putting slabs back where they were."""

from collections.abc import Iterable
from itertools import islice

from hotmill_schemas import Pin, PublishedSchedule
from hotmill_worker.board.actions import Action, CannotAct, Draft, Place, Proposal, Undo, draft
from hotmill_worker.board.outlook import MOVABLE, Outlook, runs
from hotmill_worker.board.places import Places

MOST_OBJECTIONS = 4


def move(plan: Outlook, action: Action) -> Proposal:
    """The slabs join the pin of their new neighbour, or make one with it."""
    moving, notes = plan.those(action.slabs, *MOVABLE)
    place = _open_place(plan, action.to, moving)
    if action.override:
        return _impose(plan, moving, place, notes)
    [host] = plan.pins_of([place.slab]) or [Pin(slabs=[place.slab])]
    joined = Pin(slabs=_inserted(host.slabs, moving, place), opens=host.opens or place.opens, closes=host.closes)
    remains = [part for pin in plan.pins_of(moving) if pin != host for part in _without(pin, moving)]
    proposal = _repin(plan, moving, [joined, *remains], notes, Places(plan, moving).objections(place))
    return proposal._replace(events=[*_lead_in(moving, place, based_on=plan.schedule.version), *proposal.events])


def pin(plan: Outlook, action: Action) -> Proposal:
    """Several slabs gather at the first one's place. A single one stays behind the slab that it follows."""
    slabs, notes = plan.those(action.slabs, *MOVABLE)
    if len(slabs) > 1:
        remains = [part for pin in plan.pins_of(slabs) for part in _without(pin, slabs)]
        objections = Places(plan, slabs[1:]).objections(Place(slab=slabs[0])) if slabs[0] in plan.rows else ()
        return _repin(plan, slabs, [Pin(slabs=slabs), *remains], notes, objections)
    if slabs[0] not in plan.rows:
        raise CannotAct(f"slab {slabs[0]} has no place to be pinned to: move it to one")
    if any(turn[0] == slabs[0] for turn in plan.turns):
        return _repin(plan, slabs, [Pin(slabs=slabs, opens=True)], notes)
    return move(plan, action.model_copy(update={"to": plan.homes(slabs)[0].place}))


def unpin(plan: Outlook, action: Action) -> Proposal:
    if not (pins := plan.pins_of(action.slabs)):
        raise CannotAct("none of these slabs is pinned")
    freed = _slabs_of(pins)
    return Proposal([draft("plan.unpinned", slab_ids=freed)], Undo(pins=pins), freed)


def change_rolls(plan: Outlook, action: Action) -> Proposal:
    """After the last of the slabs. A pin that runs on past it is cut in two."""
    last = plan.those(action.slabs, "rolled", "frozen", "planned")[0][-1]
    _must_be_open_behind(plan, last)
    [host] = plan.pins_of([last]) or [Pin(slabs=[last])]
    head = host.slabs[: host.slabs.index(last) + 1]
    pins = [Pin(slabs=head, opens=host.opens, closes=True), *_without(host, head)]
    [(turn, end)] = [(turn, turn.index(last) + 1) for turn in plan.turns if last in turn]
    length_m, least_m = sum(plan.slabs[name].length_m for name in turn[:end]), plan.settings.rules.min_turn_m
    too_short = [f"the turn would be {length_m:,.0f} m long, and min_turn_m is {least_m:,.0f}"] * (length_m < least_m)
    proposal = _repin(plan, [last], pins, [], too_short)
    return proposal._replace(undo=proposal.undo.model_copy(update={"homes": plan.homes(turn[end:])}))


def undo(plan: Outlook, action: Action) -> Proposal:
    return Proposal([*action.undo.events, *putting(plan, action.undo)], Undo(), action.slabs)


def putting(plan: Outlook, where: Undo) -> list[Draft]:
    """A pin that is made and lifted in one burst leaves its slabs, unpinned, where it gathered them."""
    events = []
    for home in where.homes:
        slabs = _inserted([home.place.slab], home.slabs, home.place)
        events += [*_lead_in(home.slabs, home.place), _pinned(Pin(slabs=slabs, opens=home.place.opens))]
    homed = [name for home in where.homes for name in (home.place.slab, *home.slabs)]
    if freed := list(dict.fromkeys([*_slabs_of(plan.pins_of(where.unpin)), *homed])):
        events.append(draft("plan.unpinned", slab_ids=freed))
    ours = {*where.unpin, *_slabs_of(where.pins)}
    bystanders = [pin for pin in plan.pins_of(homed) if ours.isdisjoint(pin.slabs)]
    return events + [_pinned(pin) for pin in (*where.pins, *bystanders)]


def _repin(
    plan: Outlook, slabs: list[str], pins: list[Pin], notes: list[str], objections: Iterable[str] = ()
) -> Proposal:
    """The first pin is the one that was asked for; the others are what remains of those that it replaces."""

    def check(after: PublishedSchedule) -> None:
        if pins[0] not in after.pins:
            raise CannotAct("; ".join(islice(objections, MOST_OBJECTIONS)) or "no plan was found that allows it")

    events = [_pinned(pin, based_on=plan.schedule.version) for pin in pins]
    touched = _slabs_of(pins)
    back = Undo(homes=plan.homes(slabs), unpin=touched, pins=plan.pins_of(touched))
    return Proposal(events, back, slabs, notes, check)


def _impose(plan: Outlook, moving: list[str], place: Place, notes: list[str]) -> Proposal:
    turns = []
    for turn in plan.turns:
        names = _inserted(turn, moving, place) if place.slab in turn else [name for name in turn if name not in moving]
        if place.slab in turn:
            turns.append(names[: names.index(moving[-1]) + 1])
            break
        turns.append(names)
    imposed = draft("plan.imposed", turns=list(filter(None, turns)), override=True, based_on=plan.schedule.version)
    unlock = draft("plan.locked", through=plan.mill.locked_through)
    back = Undo(events=[unlock], homes=plan.homes(moving), pins=plan.pins_of(moving))
    return Proposal([imposed], back, moving, notes=[*notes, f"the plan is locked through slab {moving[-1]}"])


def _open_place(plan: Outlook, place: Place | None, moving: list[str]) -> Place:
    if place is None or place.slab not in plan.rows or place.slab in moving:
        raise CannotAct("choose a place beside another slab of the plan")
    if not place.opens:
        _must_be_open_behind(plan, place.slab)
    elif plan.status(place.slab) != "planned":
        raise CannotAct(f"nothing can go ahead of slab {place.slab}: it is {plan.status(place.slab)}")
    return place


def _must_be_open_behind(plan: Outlook, name: str) -> None:
    if plan.status(name) != "planned" and name != plan.last_fixed:
        raise CannotAct(f"the plan is frozen through slab {plan.last_fixed}, and can change only from there on")


def _inserted(names: list[str], moving: list[str], place: Place) -> list[str]:
    staying = [name for name in names if name not in moving]
    at = staying.index(place.slab) + (not place.opens)
    return [*staying[:at], *moving, *staying[at:]]


def _lead_in(moving: list[str], place: Place, **more: int) -> list[Draft]:
    """A pin gathers at its first slab's place, so slabs that are to open a turn must first be brought there."""
    return [_pinned(Pin(slabs=[place.slab, *moving]), **more)] if place.opens else []


def _without(pin: Pin, leaving: list[str]) -> list[Pin]:
    """What still binds of a pin once some slabs have left it."""
    parts = (
        Pin(slabs=run, opens=pin.opens and run[0] == pin.slabs[0], closes=pin.closes and run[-1] == pin.slabs[-1])
        for _, run in runs(pin.slabs, lambda name: name not in leaving)
    )
    return [part for part in parts if len(part.slabs) > 1 or part.opens or part.closes]


def _pinned(pin: Pin, **more: int) -> Draft:
    return draft("plan.pinned", **pin.model_dump(exclude_defaults=True), **more)


def _slabs_of(pins: list[Pin]) -> list[str]:
    return [name for pin in pins for name in pin.slabs]
