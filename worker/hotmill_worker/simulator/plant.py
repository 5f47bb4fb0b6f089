"""The plant with closing windows: its rules, and the heats that its caster makes.

Slabs are made a turn at a time, in an order that obeys the rules, and their windows are laid around the times of that
order. So, until something disturbs the plant, a schedule with every slab exists.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import UTC, datetime
from itertools import count, islice
from random import Random
from typing import Any, Literal, NamedTuple

from hotmill_worker.simulator.coffin import Coffin, length_at_width_m, total_length_m

Json = dict[str, Any]
RuleSet = Literal["open", "full", "coffin"]

MINUTE = 60
HOUR = 60 * MINUTE
DAY = 24 * HOUR
START = datetime(2026, 3, 2, 6, tzinfo=UTC)
TURN_SLABS = 85
ROLL_CHANGE_S = 15 * MINUTE
WARM_UP_S = 10 * MINUTE
USUAL_PROCESS_S = 104
# Each slab is allowed this much for a set-up, which only some need.
SETUP_S_PER_SLAB = 2
# This much idle time for each slab brings a day down to about 600 slabs.
SLACK_S_PER_SLAB = 19
LONGEST_SLAB_M = 1150
HOT_SHARE = 0.12
DUE_SHARE = 0.2
EXPOSED_SHARE = 0.3
STANDARD_WIDTHS_MM = (1500, 1400, 1300, 1275, 1250, 1220, 1100, 1050, 1000)


class Grade(NamedTuple):
    hardness: int
    roughing_temp_c: int
    finishing_temp_c: int
    coiling_temp_c: int
    grade: str


# The grades run from soft drawing steel to line pipe. A turn holds two that are neighbours in this list.
GRADES = (
    Grade(1, 1050, 890, 680, "DD13"),
    Grade(2, 1055, 880, 650, "DD11"),
    Grade(3, 1060, 870, 630, "S235JR"),
    Grade(4, 1065, 855, 600, "S355MC"),
    Grade(5, 1075, 845, 580, "S500MC"),
    Grade(6, 1080, 835, 550, "X65"),
)
# The grade at this index warms new rolls up.
MILD = 1


@dataclass
class CastHeat:
    """Its slabs have the fields of the slab format, but all times are in seconds since 1970."""

    slabs: list[Json]
    # Its first slab starts at this time if slabs are rolled in the order in which they were made.
    rolled_at: int
    cast_at: int
    opens_turn: bool = False

    def charge_hot(self) -> None:
        """Cast the heat just in time, so that it can go to the furnace still hot."""
        self.cast_at = self.rolled_at - 90 * MINUTE
        for slab in self.slabs:
            slab |= {"earliest_start": self.cast_at, "hot_until": self.cast_at + 5 * HOUR}


def rules(kind: RuleSet, turn_slabs: int = TURN_SLABS) -> Json:
    """The open rules are those that a general routing solver can state. The coffin rules add a practice to the full."""
    longest = _longest_turn_m(turn_slabs)
    chosen: Json = {
        "max_turn_m": longest,
        "roll_change_s": ROLL_CHANGE_S,
        "warm_up_s": WARM_UP_S,
        "reheat_s_per_c": 0.8,
        "steps": {
            "width_drop": [[10, 1], [25, 4], [60, 12], [100, 28], [150, 65], [220, 140], [320, 380]],
            "thickness_up": [[0.5, 1], [1.5, 3], [3, 8], [6, 30]],
            "thickness_down": [[0.5, 2], [1.5, 5], [3, 16], [6, 60]],
            "hardness": [[1, 6], [2, 18], [3, 45], [4, 90]],
            "roughing_temp": [[5, 1], [15, 4], [25, 14]],
            "finishing_temp": [[15, 2], [30, 6], [50, 18]],
        },
        "costs": {"turn": 280, "unused_per_km": 4, "unscheduled": 1000},
    }
    if kind != "open":
        chosen |= {"min_turn_m": 150 * turn_slabs, "max_same_width_m": _longest_at_one_width_m(turn_slabs)}
        chosen["costs"] |= {"idle_per_min": 0.8, "late_per_min": 0.5, "cooling_per_min": 0.05, "broken_link": 2}
    if kind == "coffin":
        chosen["steps"]["coiling_temp"] = [[30, 1], [60, 4], [130, 12]]
        chosen |= Coffin(turn_slabs, longest).rules()
    return chosen


def stamp(second: float) -> str:
    return f"{datetime.fromtimestamp(int(second), UTC):%Y-%m-%dT%H:%M:%SZ}"


def as_json(slab: Json) -> Json:
    times = ("earliest_start", "latest_start", "due", "hot_until", "cut_at")
    return {name: stamp(value) if name in times else value for name, value in slab.items()}


class Caster:
    """With `soft_times`, some heats arrive hot and some orders have due dates.

    With `coffin`, the slabs suit the coffin rules, and have grades, tags and coiling temperatures.
    """

    def __init__(
        self, rng: Random, start: int, turn_slabs: int = TURN_SLABS, soft_times: bool = True, coffin: bool = False
    ) -> None:
        self._rng = rng
        self._turn_slabs = turn_slabs
        self._soft_times = soft_times
        self._coffin = Coffin(turn_slabs, _longest_turn_m(turn_slabs)) if coffin else None
        self._clock = start + WARM_UP_S
        self._slab_numbers = count(1)
        self._order_numbers = count(1)
        self._heat_numbers = count(1)
        # Short turns get short windows, or no window would bind.
        self._leeway_s = max(HOUR // 2, 3 * HOUR * turn_slabs // TURN_SLABS)

    def heats(self, total: int | None = None) -> Iterator[CastHeat]:
        """As many heats as hold `total` slabs. Without a total, they never end."""
        usual = self._turn_slabs
        while total is None or total > 0:
            size = round(usual * self._rng.uniform(0.85, 1.15))
            if total is not None:
                # The last slabs are shared out so that no remnant is too short for a turn.
                if total < 1.6 * usual:
                    size = total if total <= 1.15 * usual else total // 2
                total -= size
            slabs = iter(self._turn(size))
            began = self._clock
            while batch := list(islice(slabs, self._rng.randint(5, 9))):
                yield self._heat(batch, opens_turn=self._clock == began)
            self._clock += ROLL_CHANGE_S + WARM_UP_S + SLACK_S_PER_SLAB * size

    def _turn(self, size: int) -> list[Json]:
        rng = self._rng
        coffin = self._coffin
        softer_grade = rng.randrange(len(GRADES) - 1)
        widest = rng.randrange(1400, 1750, 5) if coffin else rng.randrange(1280, 1700, 5)
        narrowest = max(950, widest - min(rng.randint(250, 550), 25 * size))
        thickness = rng.choice((3.0, 3.5, 4.0, 4.5, 5.0))
        slabs = self._warm_up(widest, size)
        if slabs:
            thickness = slabs[-1]["thickness_mm"]
        width = widest
        while len(slabs) < size:
            aim = round(widest - (widest - narrowest) * len(slabs) / size)
            width, thickness = self._next_size(aim, width, thickness)
            if coffin:
                width, thickness = coffin.allowed(slabs, width, thickness)
            order = self._order(GRADES[softer_grade + (rng.random() < 0.3)], thickness, slabs)
            if coffin and softer_grade <= MILD and coffin.may_be_exposed(slabs) and rng.random() < EXPOSED_SHARE:
                order["tags"] = ["exposed"]
            width = self._add_order(order, width, slabs, size)
        return slabs

    def _warm_up(self, widest: int, size: int) -> list[Json]:
        slabs: list[Json] = []
        if self._coffin:
            for width, thickness in self._coffin.warm_up(self._rng, widest)[:size]:
                slabs.append(self._slab(self._order(GRADES[MILD], thickness, slabs), width, slabs, size))
        return slabs

    def _next_size(self, aim: int, width: int, thickness: float) -> tuple[int, float]:
        """A width near `aim` and no wider than the last, and a thickness a small step from the last."""
        standard = [each for each in STANDARD_WIDTHS_MM if abs(each - aim) <= 35 and each <= width]
        width = standard[0] if standard and self._rng.random() < 0.65 else min(width, aim)
        thickness += self._rng.choice((-1, -0.5, -0.5, 0, 0, 0.5, 0.5, 1))
        return width, min(6.5, max(2.0, thickness))

    def _add_order(self, order: Json, width: int, slabs: list[Json], size: int) -> int:
        """Add a few slabs of the order to a turn of `size` slabs. Returns the width at which they end."""
        thickness = order["thickness_mm"]
        wanted = self._rng.choice((1, 1, 2, 2, 3, 4, 6, 10))
        for _ in range(min(size - len(slabs), wanted)):
            if self._coffin and self._coffin.allowed(slabs, width, thickness) != (width, thickness):
                break
            slabs.append(self._slab(order, width, slabs, size))
            width = slabs[-1]["width_mm"]
        return width

    def _order(self, grade: Grade, thickness: float, ahead: list[Json]) -> Json:
        order = {"order": f"O{next(self._order_numbers):04}", "thickness_mm": thickness} | grade._asdict()
        if not self._coffin:
            del order["grade"], order["coiling_temp_c"]
        if self._soft_times and self._rng.random() < DUE_SHARE:
            order["due"] = self._clock + USUAL_PROCESS_S * len(ahead) + int(self._leeway_s * self._rng.uniform(0.2, 1))
        return order

    def _slab(self, order: Json, width: int, ahead: list[Json], size: int) -> Json:
        """A slab short enough for a turn of `size` slabs. It is a little narrower if `width` has had its share."""
        rng = self._rng
        to_come = size - len(ahead)
        share_m = (_longest_turn_m(self._turn_slabs) - total_length_m(ahead)) / to_come
        usual_m = rng.uniform(0.88, 1.12) * 2230 / order["thickness_mm"]
        length = int(min(usual_m, LONGEST_SLAB_M, 1.2 * share_m))
        if to_come < 4:
            length = min(length, int(share_m))
        if length_at_width_m(ahead, width) + length > _longest_at_one_width_m(self._turn_slabs):
            width -= 5
        process_s = round(74 + length / 20 + rng.gauss(0, 7))
        return order | {"width_mm": width, "length_m": length, "process_s": process_s}

    def _heat(self, slabs: list[Json], opens_turn: bool) -> CastHeat:
        rng = self._rng
        name = f"H{next(self._heat_numbers):04}"
        cast_at = self._clock - int(self._leeway_s * rng.uniform(1, 3.3))
        heat = CastHeat([], self._clock, cast_at, opens_turn)
        for slab in slabs:
            closes = self._clock + int(self._leeway_s * rng.uniform(1.2, 3.5))
            window = {"heat": name, "earliest_start": cast_at, "latest_start": closes}
            heat.slabs.append({"id": f"S{next(self._slab_numbers):05}"} | slab | window)
            self._clock += slab["process_s"] + SETUP_S_PER_SLAB
        if self._soft_times and rng.random() < HOT_SHARE:
            heat.charge_hot()
        return heat


def _longest_turn_m(turn_slabs: int) -> int:
    return 780 * turn_slabs


def _longest_at_one_width_m(turn_slabs: int) -> int:
    return max(2 * LONGEST_SLAB_M, 320 * turn_slabs)
