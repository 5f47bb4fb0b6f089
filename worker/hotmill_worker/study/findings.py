"""A learnt rule, with all that the reports say and show about it."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple

from hotmill_worker.study.columns import Array

# A history holds no prices. These are in the unit of a step, which costs N if one link in N goes as far.
COSTS = {"turn": 500, "unscheduled": 5000, "idle_per_min": 1, "late_per_min": 1}
DEAREST_SEEN_STEP = 300
UNSEEN_STEP = 600  # dearer than a roll change
UNSEEN_PLACE = 300  # for each slab

Kind = Literal["free", "priced", "forbidden"]
Topic = Literal["Turns", "Opening a turn", "Zones", "Steps"]


class Box(NamedTuple):
    """A part of a chart, drawn over those before it. A side that is not given is open."""

    kind: Kind
    left: float = -math.inf
    right: float = math.inf
    bottom: float = -math.inf
    top: float = math.inf


class Scatter(NamedTuple):
    x_label: str
    x: Array
    y_label: str
    y: Array
    boxes: list[Box]
    marked: Array | None = None  # the points that the rule is about, if not all


class Finding(NamedTuple):
    topic: Topic
    rule: str
    evidence: str
    margin: str
    part: dict[str, Any]  # of the rules file
    chart: Scatter


@dataclass(frozen=True)
class Habit:
    """Something that the plant keeps to. A margin, in spreads, makes a rule of it."""

    finding: Callable[[float], Finding]
    odd: dict[int, str] = field(default_factory=dict)  # the turns that do not keep to it, and what they do
    places: int = 0  # at the head of a turn, for which it says what may be rolled


def joined(parts: Iterable[dict[str, Any]]) -> dict[str, Any]:
    """The rules file: lists are chained, and objects are merged."""
    rules: dict[str, Any] = {}
    for part in parts:
        for name, value in part.items():
            rules[name] = rules[name] + value if isinstance(rules.get(name), list) else _merged(rules.get(name), value)
    return rules


def _merged(old: Any, new: Any) -> Any:
    return old | new if isinstance(old, dict) else new


def km(metres: float) -> str:
    return f"{round(metres / 1000, 1):,g} km"


def first_slabs(count: float) -> str:
    return "the first slab" if count == 1 else f"the first {count:g} slabs"
