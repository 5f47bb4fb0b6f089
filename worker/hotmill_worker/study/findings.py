"""A learnt rule, with all that the reports say and show about it."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple

from hotmill_worker.study.arrays import Values
from hotmill_worker.study.prices import Prices

Shade = Literal["free", "priced", "forbidden"]
Topic = Literal["Turns", "Time and heat", "Opening a turn", "Zones", "Steps"]


class Area(NamedTuple):
    """A part of a chart, drawn over those before it. A side that is not given is open."""

    shade: Shade
    left: float = -math.inf
    right: float = math.inf
    bottom: float = -math.inf
    top: float = math.inf


class Scatter(NamedTuple):
    x_label: str
    x: Values
    y_label: str
    y: Values
    areas: list[Area]
    # If the rule is about only some of the points, this marks them.
    marked: Values | None = None


class LearntRule(NamedTuple):
    topic: Topic
    rule: str
    evidence: str
    margin: str
    # This is what it adds to the rules file.
    part: dict[str, Any]
    chart: Scatter


@dataclass(frozen=True)
class Habit:
    """Something that the plant keeps to. A margin, in spreads, and the prices make a rule of it."""

    finding: Callable[[float, Prices], LearntRule]
    # These turns do not keep to it. Each is given with what it does instead.
    odd: dict[int, str] = field(default_factory=dict)
    # The habit says what may be rolled in this many of a turn's first places.
    places: int = 0


def joined(parts: Iterable[dict[str, Any]]) -> dict[str, Any]:
    """The rules file: lists are chained, and objects are merged."""
    rules: dict[str, Any] = {}
    for part in parts:
        for name, value in part.items():
            earlier = rules.get(name)
            if isinstance(earlier, list):
                rules[name] = earlier + value
            elif isinstance(earlier, dict):
                rules[name] = earlier | value
            else:
                rules[name] = value
    return rules


def km(metres: float) -> str:
    return f"{round(metres / 1000, 1):,g} km"


def first_slabs(count: float) -> str:
    return "the first slab" if count == 1 else f"the first {count:g} slabs"
