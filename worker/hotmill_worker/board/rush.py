"""A rush puts slabs at the earliest place where they fit, and makes them due then, at a price that holds them there."""

from collections import defaultdict
from collections.abc import Callable
from datetime import datetime, timedelta
from functools import partial

from hotmill_schemas import PublishedSchedule
from hotmill_schemas.limits import MAX_PRICE
from hotmill_worker.board.actions import Action, CannotAct, EventDraft, PlacedBlock, ProposedAction, Spot, Undo
from hotmill_worker.board.editing import deciding, restoring
from hotmill_worker.board.live_plan import IN_THE_YARD, MOVABLE, LivePlan, blocks
from hotmill_worker.board.pinning import placing
from hotmill_worker.board.places import PlaceFinder
from hotmill_worker.mill.words import listed, stamp

LEAST_GAIN = timedelta(minutes=1)
# A rushed slab is due this long after its end, so that it is not flagged as late at the first hitch.
LEEWAY = timedelta(minutes=5)
# A rush is limited to so many slabs, since each may need a look along the whole plan.
MOST_SLABS = 50

Ends = dict[str, datetime]


def rush(plan: LivePlan, action: Action, attempt: Callable[[list[EventDraft]], PublishedSchedule]) -> ProposedAction:
    """A price alone is not enough: in its tenth of a second the mill's search may not find what the preview's did."""
    slabs, notes = plan.choose(action.slabs, *MOVABLE)
    if len(slabs) > MOST_SLABS:
        raise CannotAct(f"a rush takes at most {MOST_SLABS} slabs")
    price = _price(plan, len(slabs))
    check = partial(_must_gain, plan, slabs)
    placements = _earlier_places(plan, slabs)
    if placements:
        ends = _ends(plan.schedule, slabs) | _ends_at(plan, placements)
    else:
        # The search may still make room, or open a turn for them.
        hurried = attempt(deciding(plan, slabs, {"due": stamp(plan.now), "late_per_min": price}))
        check(hurried)
        ends = _ends(hurried, slabs)
        notes.append("the search had to make room for it. The mill must find that again, and may not at once")

    moved = [name for placement in placements for name in placement.slabs]
    events = placing(plan, Undo(homes=placements, unpin=moved))
    dues = _dues(plan, slabs, ends)
    for due, names in dues.items():
        events += deciding(plan, names, {"due": stamp(due), "late_per_min": price})

    lifted = plan.pins_of(moved)
    notes.append(f"it is due by {stamp(max(dues))}")
    if late_release := _late_release(plan, slabs, ends):
        notes.append(late_release)
    notes += [f"the pin on {listed(pin.slabs)} is lifted" for pin in lifted]
    old_fields = restoring(plan, dict.fromkeys(slabs, ("due", "late_per_min")))
    back = Undo(events=old_fields, homes=plan.homes(slabs), pins=lifted)
    return ProposedAction(
        f"rushed {plan.name_of(slabs)}, to be done by {stamp(max(dues))}", events, back, slabs, notes, check
    )


def unrush(plan: LivePlan, action: Action) -> ProposedAction:
    """The due dates stay as they are, but are no longer kept, so that the plant's next list can correct them."""
    slabs = [name for name in plan.choose(action.slabs, *IN_THE_YARD).slabs if plan.slabs[name].late_per_min]
    if not slabs:
        raise CannotAct("none of these slabs is rushed")
    events = deciding(plan, slabs, {"late_per_min": None})
    for same_due in restoring(plan, dict.fromkeys(slabs, ("due",))):
        if same_due.data["keep"]:
            same_due.data["keep"] = False
            events.append(same_due)
    back = Undo(events=restoring(plan, dict.fromkeys(slabs, ("due", "late_per_min"))))
    return ProposedAction(f"ended the rush of {plan.name_of(slabs)}", events, back, slabs)


def _price(plan: LivePlan, slab_count: int) -> float:
    """An hour sooner for all of them is worth as much as leaving another slab out, or as two turns."""
    costs = plan.settings.rules.costs
    worth_of_an_hour = max(costs.unscheduled, 2 * costs.turn, 60)
    per_minute = max(worth_of_an_hour / 60 / slab_count, 10 * costs.late_per_min)
    return round(min(per_minute, MAX_PRICE), 3)


def _by_order(plan: LivePlan, slabs: list[str]) -> list[list[str]]:
    """A slab that has no order stands alone."""
    orders = defaultdict(list)
    for name in slabs:
        orders[plan.slabs[name].order or (name,)].append(name)
    return list(orders.values())


def _earlier_places(plan: LivePlan, slabs: list[str]) -> list[PlacedBlock]:
    """A place for each order as a whole or, failing that, for its parts."""
    placements = []
    # A slab either moves or gives another its place, never both.
    taken: set[str] = set()
    parts = _by_order(plan, slabs)
    while parts:
        part = parts.pop(0)
        place = _earliest_place(plan, part, slabs, taken) if taken.isdisjoint(part) else None
        if place:
            taken.update([place.slab, *part])
            placements.append(PlacedBlock(slabs=part, place=place))
        elif len(part) > 1:
            cut = _where_to_cut(plan, part)
            parts = [part[:cut], part[cut:], *parts]
    return placements


def _where_to_cut(plan: LivePlan, part: list[str]) -> int:
    """Where the slabs first stand apart in the plan, or else in their middle."""
    ranks = [plan.rank.get(name, len(plan.rank)) for name in part]
    for index in range(1, len(part)):
        if ranks[index] - ranks[index - 1] > 1:
            return index
    return len(part) // 2


def _earliest_place(plan: LivePlan, part: list[str], rushed: list[str], taken: set[str]) -> Spot | None:
    """The place is never inside a pin, nor just ahead of other rushed slabs, which would gain nothing."""
    present_start = _start_of_block(plan, part[0], rushed)
    inside_pins = _places_inside_pins(plan)
    places = PlaceFinder(plan, part)
    for place in places.open():
        if present_start and places.free_at(place) > present_start - LEAST_GAIN:
            break
        if place.slab not in taken and place not in inside_pins and places.fits(place):
            return place
    return None


def _start_of_block(plan: LivePlan, name: str, rushed: list[str]) -> datetime | None:
    """When the first of the rushed slabs that stand together with this one starts. None if it has no place."""
    if name not in plan.rows:
        return None
    block = next(block for block in blocks(plan.turn_of(name), rushed) if name in block)
    return plan.rows[block[0]].start


def _places_inside_pins(plan: LivePlan) -> set[Spot]:
    places: set[Spot] = set()
    for pin in plan.schedule.pins:
        places.update(map(Spot, pin.slabs if pin.closes else pin.slabs[:-1]))
        if pin.opens:
            places.add(Spot(pin.slabs[0], opens=True))
    return places


def _ends(schedule: PublishedSchedule, slabs: list[str]) -> Ends:
    return {row.id: row.end for turn in schedule.turns for row in turn.slabs if row.id in slabs}


def _ends_at(plan: LivePlan, placements: list[PlacedBlock]) -> Ends:
    """Slabs that are put in at one place put off those that are put in behind them."""
    ends: Ends = {}
    delay = timedelta()
    for placement in sorted(placements, key=lambda each: plan.rank[each.place.slab]):
        places = PlaceFinder(plan, placement.slabs)
        free = places.free_at(placement.place)
        timeline = places.timeline_at(placement.place, free + delay)
        for name in placement.slabs:
            timeline.add(plan.slabs[name])
        ends |= dict.fromkeys(placement.slabs, timeline.free)
        delay = timeline.free - free
    return ends


def _dues(plan: LivePlan, slabs: list[str], ends: Ends) -> dict[datetime, list[str]]:
    """An order is due when its last slab can end. A date that is sooner already is kept."""
    dues = defaultdict(list)
    for order in _by_order(plan, slabs):
        own_ends = [ends[name] for name in order if name in ends]
        due = max(own_ends or ends.values()) + LEEWAY
        for name in order:
            dues[min(due, plan.slabs[name].due or due)].append(name)
    return dues


def _must_gain(plan: LivePlan, slabs: list[str], after: PublishedSchedule) -> None:
    """The slabs must gain on average, since those that only change places with each other gain nothing."""
    old = _ends(plan.schedule, slabs)
    new = _ends(after, slabs)
    if len(new) > len(old):
        return
    gain = sum((old[name] - new[name] for name in old.keys() & new.keys()), timedelta())
    if not new or len(new) < len(old) or gain < LEAST_GAIN * len(new):
        raise CannotAct(f"it cannot come sooner: {_hindrance(plan, slabs, after)}")


def _hindrance(plan: LivePlan, slabs: list[str], after: PublishedSchedule) -> str:
    """The most telling reason why the slabs gain nothing."""
    placed = [name for name in slabs if name in plan.rows]
    if not placed:
        left = next(row for row in after.unscheduled if row.id in slabs)
        return f"slab {left.id} has no place at all. {left.detail}"
    if late_release := _late_release(plan, slabs, _ends(plan.schedule, slabs)):
        return late_release
    ahead = list(plan.rows)[: plan.rank[placed[-1]]]
    if all(plan.status(name) != "planned" or name in slabs for name in ahead):
        lock = plan.mill.locked_through
        obstacle = f"the lock through slab {lock}" if lock else "the furnace"
        return f"it is next already, after {obstacle}"
    return (
        "it fits nowhere earlier, and the search found no way to make room that is worth its price. "
        "Move it to the place that you have in mind, to see what stands in the way"
    )


def _late_release(plan: LivePlan, slabs: list[str], ends: Ends) -> str | None:
    """Names the last slab that is rolled about as soon as it is ready, if there is one."""
    rolling = timedelta(seconds=sum(plan.slabs[name].process_s for name in slabs))
    binding = []
    for name, end in ends.items():
        ready = plan.slabs[name].window_opens(plan.settings.rules)
        if ready and ready > plan.horizon and end <= ready + rolling + LEEWAY:
            binding.append((ready, name))
    if not binding:
        return None
    ready, name = max(binding)
    return f"slab {name} is not ready to roll before {stamp(ready)}"
