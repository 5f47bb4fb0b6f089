"""Rush: put slabs at the earliest place where they fit, and make them due then, at a price that holds them there."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from datetime import datetime, timedelta
from functools import partial

from hotmill_schemas import PublishedSchedule
from hotmill_schemas.limits import MAX_PRICE
from hotmill_worker.board.actions import Action, CannotAct, Draft, Home, Place, Proposal, Undo
from hotmill_worker.board.outlook import MOVABLE, UNROLLED, Outlook, runs
from hotmill_worker.board.pinning import putting
from hotmill_worker.board.places import Places
from hotmill_worker.board.steering import changing, restoring
from hotmill_worker.mill.words import listed, stamp

LEAST_GAIN = timedelta(minutes=1)
LEEWAY = timedelta(minutes=5)  # so that a rushed slab is not flagged as late at the first hitch
MOST_SLABS = 50  # each may need a look along the whole plan

Ends = dict[str, datetime]


def rush(plan: Outlook, action: Action, attempt: Callable[[list[Draft]], PublishedSchedule]) -> Proposal:
    """A price alone is not enough: in its tenth of a second the mill's search may not find what the preview's did."""
    slabs, notes = plan.those(action.slabs, *MOVABLE)
    if len(slabs) > MOST_SLABS:
        raise CannotAct(f"a rush takes at most {MOST_SLABS} slabs")
    price, check = _price(plan, len(slabs)), partial(_must_gain, plan, slabs)
    homes = list(_earlier_places(plan, slabs))
    if homes:
        ends = _ends(plan.schedule, slabs) | _ends_at(plan, homes)
    else:  # the search may still make room, or open a turn for them
        check(hurried := attempt([changing(slabs, due=stamp(plan.now), late_per_min=price)]))
        ends = _ends(hurried, slabs)
        notes.append("the search had to make room for it. The mill must find that again, and may not at once")

    dues = _dues(plan, slabs, ends)
    events = [changing(names, due=stamp(due), late_per_min=price) for due, names in dues.items()]
    notes += [f"it is due by {stamp(max(dues))}", *_late_release(plan, slabs, ends)]
    moved = [name for home in homes for name in home.slabs]
    lifted = plan.pins_of(moved)
    notes += [f"the pin on {listed(pin.slabs)} is lifted" for pin in lifted]
    back = Undo(events=restoring(plan, slabs, "due", "late_per_min"), homes=plan.homes(slabs), pins=lifted)
    return Proposal([*putting(plan, Undo(homes=homes, unpin=moved)), *events], back, slabs, notes, check)


def unrush(plan: Outlook, action: Action) -> Proposal:
    slabs = [name for name in plan.those(action.slabs, *UNROLLED, "held")[0] if plan.slabs[name].late_per_min]
    if not slabs:
        raise CannotAct("none of these slabs is rushed")
    return Proposal([changing(slabs, late_per_min=None)], Undo(events=restoring(plan, slabs, "late_per_min")), slabs)


def _price(plan: Outlook, slabs: int) -> float:
    """An hour sooner for all of them is worth as much as leaving another slab out, or as two turns."""
    costs = plan.settings.rules.costs
    hour = max(costs.unscheduled, 2 * costs.turn, 60)
    return round(min(max(hour / 60 / slabs, 10 * costs.late_per_min), MAX_PRICE), 3)


def _orders(plan: Outlook, slabs: list[str]) -> list[list[str]]:
    orders = defaultdict(list)
    for name in slabs:
        orders[plan.slabs[name].order or (name,)].append(name)
    return list(orders.values())


def _earlier_places(plan: Outlook, slabs: list[str]) -> Iterator[Home]:
    """For each order as a whole or, failing that, for its parts. A slab moves or gives another its place, not both."""
    taken: set[str] = set()
    parts = _orders(plan, slabs)
    while parts:
        part = parts.pop(0)
        if taken.isdisjoint(part) and (place := _earliest_place(plan, part, slabs, taken)):
            taken.update([place.slab, *part])
            yield Home(slabs=part, place=place)
        elif len(part) > 1:
            cut = _cut(plan, part)
            parts[:0] = [part[:cut], part[cut:]]


def _cut(plan: Outlook, part: list[str]) -> int:
    """Where the slabs first stand apart in the plan, or else in their middle."""
    ranks = [plan.rank.get(name, len(plan.rank)) for name in part]
    return next((at for at in range(1, len(part)) if ranks[at] - ranks[at - 1] > 1), len(part) // 2)


def _earliest_place(plan: Outlook, part: list[str], rushed: list[str], taken: set[str]) -> Place | None:
    """Never inside a pin, nor just ahead of other rushed slabs, which would gain nothing."""
    blocks = (run for turn in plan.turns for _, run in runs(turn, set(rushed).__contains__))
    start = next((plan.rows[block[0]].start for block in blocks if part[0] in block), None)
    pins, places = plan.schedule.pins, Places(plan, part)
    tied = {Place(name) for pin in pins for name in (pin.slabs if pin.closes else pin.slabs[:-1])}
    tied |= {Place(pin.slabs[0], opens=True) for pin in pins if pin.opens}
    for place in places.open():
        if start and plan.time_at(place) > start - LEAST_GAIN:
            break
        if place.slab not in taken and place not in tied and places.fits(place):
            return place
    return None


def _ends(schedule: PublishedSchedule, slabs: list[str]) -> Ends:
    return {row.id: row.end for turn in schedule.turns for row in turn.slabs if row.id in slabs}


def _ends_at(plan: Outlook, homes: list[Home]) -> Ends:
    """Each run puts off those behind it."""
    ends: Ends = {}
    delay = timedelta()
    for home in sorted(homes, key=lambda home: plan.rank[home.place.slab]):
        delay += timedelta(seconds=sum(plan.slabs[name].process_s for name in home.slabs))
        ends |= dict.fromkeys(home.slabs, plan.time_at(home.place) + delay)
    return ends


def _dues(plan: Outlook, slabs: list[str], ends: Ends) -> dict[datetime, list[str]]:
    """An order is due when its last slab can end. A date that is sooner already is kept."""
    dues = defaultdict(list)
    for order in _orders(plan, slabs):
        due = max([ends[name] for name in order if name in ends] or ends.values()) + LEEWAY
        for name in order:
            dues[min(due, plan.slabs[name].due or due)].append(name)
    return dues


def _must_gain(plan: Outlook, slabs: list[str], after: PublishedSchedule) -> None:
    """On average, since slabs that only change places with each other gain nothing."""
    old, new = _ends(plan.schedule, slabs), _ends(after, slabs)
    gain = sum((old[name] - new[name] for name in old.keys() & new.keys()), timedelta())
    if len(new) < max(len(old), 1) or (len(new) == len(old) and gain < LEAST_GAIN * len(new)):
        raise CannotAct(f"it cannot come sooner: {next(_hindrances(plan, slabs, after))}")


def _hindrances(plan: Outlook, slabs: list[str], after: PublishedSchedule) -> Iterator[str]:
    """The most telling first."""
    placed = [name for name in slabs if name in plan.rows]
    if not placed:
        left = next(row for row in after.unscheduled if row.id in slabs)
        yield f"slab {left.id} has no place at all. {left.detail}"
    yield from _late_release(plan, slabs, _ends(plan.schedule, slabs))
    if all(plan.status(name) != "planned" or name in slabs for name in list(plan.rows)[: plan.rank[placed[-1]]]):
        lock = plan.mill.locked_through
        yield f"it is next already, after {f'the lock through slab {lock}' if lock else 'the furnace'}"
    yield (
        "it fits nowhere earlier, and the search found no way to make room that is worth its price. "
        "Move it to the place that you have in mind, to see what stands in the way"
    )


def _late_release(plan: Outlook, slabs: list[str], ends: Ends) -> list[str]:
    """Names a slab that is rolled about as soon as it is released, if there is one."""
    rolling = timedelta(seconds=sum(plan.slabs[name].process_s for name in slabs))
    releases = [(time, name) for name in ends if (time := plan.slabs[name].earliest_start) and time > plan.horizon]
    binding = sorted((time, name) for time, name in releases if ends[name] <= time + rolling + LEEWAY)
    return [f"the caster releases slab {name} only at {stamp(time)}" for time, name in binding[-1:]]
