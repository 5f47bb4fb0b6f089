"""The actions that are made of pins: move, pin, unpin and change rolls, and putting slabs back where they were."""

from hotmill_schemas import Pin
from hotmill_worker.board.actions import Action, CannotAct, Draft, Place, Proposal, Undo, draft
from hotmill_worker.board.outlook import Outlook, runs

MOVABLE = ("planned", "unscheduled")


def move(plan: Outlook, action: Action) -> Proposal:
    """The slabs join the pin of their new neighbour, or make one with it."""
    moving, notes = plan.those(action.slabs, *MOVABLE)
    place = _open_place(plan, action.to, moving)
    if action.override:
        return _impose(plan, moving, place, notes)
    [host] = plan.pins_of([place.slab]) or [Pin(slabs=[place.slab])]
    joined = Pin(slabs=_inserted(host.slabs, moving, place), opens=host.opens or place.opens, closes=host.closes)
    remains = [part for pin in plan.pins_of(moving) if pin != host for part in _without(pin, moving)]
    return _repin(plan, moving, [joined, *remains], notes, first=_lead_in(moving, place))


def pin(plan: Outlook, action: Action) -> Proposal:
    """Several slabs gather at the first one's place. A single one stays behind the slab that it follows."""
    slabs, notes = plan.those(action.slabs, *MOVABLE)
    if len(slabs) > 1:
        remains = [part for pin in plan.pins_of(slabs) for part in _without(pin, slabs)]
        return _repin(plan, slabs, [Pin(slabs=slabs), *remains], notes)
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
    return _repin(plan, [last], [Pin(slabs=head, opens=host.opens, closes=True), *_without(host, head)], [])


def undo(plan: Outlook, action: Action) -> Proposal:
    """A pin that is made and lifted in one burst leaves its slabs where it gathered them."""
    back, events = action.undo, list(action.undo.events)
    for home in back.homes:
        slabs = _inserted([home.place.slab], home.slabs, home.place)
        events += [*_lead_in(home.slabs, home.place), _pinned(Pin(slabs=slabs, opens=home.place.opens))]
    homed = [name for home in back.homes for name in (home.place.slab, *home.slabs)]
    if freed := [name for name in dict.fromkeys([*back.unpin, *homed]) if name in plan.slabs]:
        events.append(draft("plan.unpinned", slab_ids=freed))
    ours = {*back.unpin, *_slabs_of(back.pins)}
    bystanders = [pin for pin in plan.pins_of(homed) if ours.isdisjoint(pin.slabs)]
    events += map(_pinned, [*back.pins, *bystanders])
    return Proposal(events, Undo(), action.slabs)


def _repin(
    plan: Outlook, slabs: list[str], pins: list[Pin], notes: list[str], first: list[Draft] | None = None
) -> Proposal:
    events = [*(first or ()), *map(_pinned, pins)]
    for event in events:
        event.data["based_on"] = plan.schedule.version
    touched = _slabs_of(pins)
    homes = plan.homes(slabs) if len(pins[0].slabs) > 1 else []
    return Proposal(events, Undo(homes=homes, unpin=touched, pins=plan.pins_of(touched)), slabs, pins[:1], notes)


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


def _lead_in(moving: list[str], place: Place) -> list[Draft]:
    """A pin gathers at its first slab's place, so slabs that are to open a turn must first be brought there."""
    return [_pinned(Pin(slabs=[place.slab, *moving]))] if place.opens else []


def _without(pin: Pin, leaving: list[str]) -> list[Pin]:
    """What still binds of a pin once some slabs have left it."""
    parts = (
        Pin(slabs=run, opens=pin.opens and run[0] == pin.slabs[0], closes=pin.closes and run[-1] == pin.slabs[-1])
        for _, run in runs(pin.slabs, lambda name: name not in leaving)
    )
    return [part for part in parts if len(part.slabs) > 1 or part.opens or part.closes]


def _pinned(pin: Pin) -> Draft:
    return draft("plan.pinned", **pin.model_dump(exclude_defaults=True))


def _slabs_of(pins: list[Pin]) -> list[str]:
    return [name for pin in pins for name in pin.slabs]
