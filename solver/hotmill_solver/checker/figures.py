"""The scorecard: what a schedule or a history comes to in a plant's own units."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from datetime import datetime
from itertools import chain, groupby
from operator import attrgetter, mul, ne, sub
from typing import Any

from hotmill_schemas import Figures, Problem, Rules, Schedule, Slab
from hotmill_schemas.figures import HOT_WITHIN_H
from hotmill_solver.checker.cards import Card
from hotmill_solver.checker.rulebook import look_ups

_HOUR_S = 3600
_DECIMALS = 3

_JUMPS = {"width_jumps_mm": "width_mm", "thickness_jumps_mm": "thickness_mm", "hardness_jumps": "hardness"}
# These are in the order of a card's labels.
_CHANGES = ("heat_changes", "order_changes", "grade_changes")


def scorecard(problem: Problem, schedule: Schedule) -> Figures:
    """The figures of a schedule's slabs that are not yet rolled. In a running mill, `hours` counts from now.

    The schedule need not be valid. A slab that the problem does not know is passed over.
    """
    slabs = {slab.id: slab for slab in problem.slabs}
    turns = [
        [(slabs[row.id], row.start) for row in turn.slabs if row.status != "rolled" and row.id in slabs]
        for turn in schedule.turns
    ]
    start = max(problem.start, problem.running.now) if problem.running else problem.start
    return scorecard_of_turns(problem.rules, turns, start=start, unscheduled=len(schedule.unscheduled))


def scorecard_of_turns(
    rules: Rules,
    turns: Iterable[Sequence[tuple[Slab, datetime]]],
    *,
    start: datetime | None = None,
    unscheduled: int = 0,
) -> Figures:
    """The figures of any turns of slabs, each slab with its start. Empty turns do not count.

    `hours` counts from `start`, by default the first slab's. Of the rules, only `heating_s` and `fuel` matter.
    """
    _, _, known_cards = look_ups(rules)
    cards_by_turn = []
    starts: list[float] = []
    for turn in filter(None, turns):
        slabs, times = zip(*turn, strict=True)
        cards_by_turn.append(known_cards.of_all(slabs))
        starts += map(datetime.timestamp, times)
    if not starts:
        return Figures(unscheduled=unscheduled)
    cards = list(chain.from_iterable(cards_by_turn))
    first = min(starts) if start is None else start.timestamp()
    last = max([second + card.process_s for card, second in zip(cards, starts, strict=True)])
    figures = {
        "turns": len(cards_by_turn),
        "unscheduled": unscheduled,
        "hours": max(0, last - first) / _HOUR_S,
        **_between_neighbours(cards_by_turn),
        **_lateness(cards, starts),
        **_weight_and_heat(rules, cards, starts),
    }
    return Figures.model_validate({name: round(value, _DECIMALS) for name, value in figures.items()})


def _between_neighbours(turns: list[list[Card]]) -> dict[str, float]:
    """A figure is left out if no slab has its field."""
    figures: defaultdict[str, float] = defaultdict(float)
    for turn in turns:
        for name, field in _JUMPS.items():
            for values in _known_stretches(list(map(attrgetter(field), turn))):
                figures[name] += sum(map(abs, map(sub, values, values[1:])))
        labels = zip(*[card.labels for card in turn], strict=True)
        for name, of_each_slab in zip(_CHANGES, labels, strict=True):
            for values in _known_stretches(of_each_slab):
                figures[name] += sum(map(ne, values, values[1:]))
    return figures


def _known_stretches(values: Sequence[Any]) -> Iterator[Sequence[Any]]:
    """The stretches between absent values, since neighbours are compared only if both have the field."""
    if None not in values:
        yield values
        return
    for is_absent, stretch in groupby(values, lambda value: value is None):
        if not is_absent:
            yield list(stretch)


def _lateness(cards: list[Card], starts: list[float]) -> dict[str, float]:
    past_due_s = [start - card.last_start_on_time for card, start in zip(cards, starts, strict=True)]
    if max(past_due_s) == -math.inf:
        # No slab has a `due`.
        return {}
    late_s = [seconds for seconds in past_due_s if seconds > 0]
    return {
        "late_slabs": len(late_s),
        "late_over_an_hour": sum(seconds > _HOUR_S for seconds in late_s),
        "most_late_h": max(late_s, default=0) / _HOUR_S,
    }


def _weight_and_heat(rules: Rules, cards: list[Card], starts: list[float]) -> dict[str, float]:
    figures: dict[str, float] = {}
    hours = [card.hours_to_charge(start) for card, start in zip(cards, starts, strict=True)]
    if min(hours) < math.inf:
        figures["hot_share"] = len([waited for waited in hours if waited <= HOT_WITHIN_H]) / len(cards)
    if all(card.weight_t is None for card in cards):
        return figures
    weights = [card.weight_t or 0 for card in cards]
    figures["tonnes"] = sum(weights)
    fuel = rules.fuel
    if fuel is None:
        return figures
    figures["fuel_gj"] = sum(map(mul, weights, map(fuel.gj_per_t_after, hours)))
    if fuel.co2_kg_per_gj is not None:
        figures["co2_t"] = figures["fuel_gj"] * fuel.co2_kg_per_gj / 1000
    return figures
