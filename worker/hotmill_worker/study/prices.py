"""The prices of learnt rules. A history holds none, so they start as a guess, which balancing then corrects."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from statistics import geometric_mean
from typing import Self

from hotmill_worker.files.history import RolledTurn
from hotmill_worker.study.edges import two_figures

# Every price is in the unit of a step, which at first costs N if one link in N goes as far.
DEAREST_SEEN_STEP = 300
FIRST_TURN_PRICE = 500
FIRST_FUEL_PRICE = 8
# A change of heat, order or grade first costs this many times its rarity, since it has no dearer steps above it.
CHANGE_RARITIES = 2
IDLE_PER_MIN = 1

# These prices are multiples of the price of a turn, so that they keep their meaning when it is raised.
UNSEEN_STEP_TURNS = 1.2
UNSEEN_PLACE_TURNS = 0.6
LONG_TURN_SLAB_TURNS = 0.1
# A roll change also costs a warm-up section, so a slab must cost well over a turn to be the dearer way out.
OVERLONG_SLAB_TURNS = 2

TRADED = (
    "late_per_min",
    "fuel_per_gj",
    "heat_change",
    "order_change",
    "grade_change",
    "width_steps",
    "thickness_steps",
    "hardness_steps",
)


@dataclass(frozen=True)
class Prices:
    """A price of 0 is left out of the rules, because the history lacks the field that it would be paid on."""

    turn: float = FIRST_TURN_PRICE
    unscheduled: float = 10 * FIRST_TURN_PRICE
    late_per_min: float = 2
    fuel_per_gj: float = 0
    heat_change: float = 0
    order_change: float = 0
    grade_change: float = 0
    # These three multiply the step tables of their measure.
    width_steps: float = 1
    thickness_steps: float = 1
    hardness_steps: float = 1

    @classmethod
    def guess(cls, turns: Sequence[RolledTurn]) -> Self:
        """A change of heat, order or grade is priced by its rarity, as a step is."""
        has_fuel = any(slab.cut_at and slab.weight_t for turn in turns for slab in turn.slabs)
        return cls(
            fuel_per_gj=FIRST_FUEL_PRICE if has_fuel else 0,
            heat_change=_price_of_change(turns, "heat"),
            order_change=_price_of_change(turns, "order"),
            grade_change=_price_of_change(turns, "grade"),
        )

    def raised(self, factors: dict[str, float]) -> Self:
        """Raise the named prices by these factors, as measured against the other prices.

        The prices that are traded against each other are then divided by their mean rise. Otherwise a few rounds of
        raising would dwarf the price of a turn, and those that keep a plan within the plant's practice.
        """
        traded = [name for name in TRADED if getattr(self, name)]
        mean_rise = geometric_mean(factors.get(name, 1) for name in traded)
        prices = {name: getattr(self, name) * factors.get(name, 1) / mean_rise for name in traded}
        prices["turn"] = self.turn * factors.get("turn", 1)
        repriced = replace(self, **{name: two_figures(price) for name, price in prices.items()})
        # Leaving a slab out stays as far above a turn and the dearest step as it was.
        unscheduled = self.unscheduled * factors.get("unscheduled", 1) * repriced._dearest_step / self._dearest_step
        return replace(repriced, unscheduled=two_figures(unscheduled))

    @property
    def _dearest_step(self) -> float:
        return max(map(self.unseen_step, ("width_mm", "thickness_mm", "hardness")))

    def step_factor(self, field: str) -> float:
        factors = {
            "width_mm": self.width_steps,
            "thickness_mm": self.thickness_steps,
            "hardness": self.hardness_steps,
        }
        return factors.get(field, 1)

    def unseen_step(self, field: str) -> float:
        """The price of a jump beyond any that the plant made. It is above a turn's, and above every seen step's."""
        return two_figures(UNSEEN_STEP_TURNS * max(self.turn, FIRST_TURN_PRICE * self.step_factor(field)))

    @property
    def unseen_place(self) -> float:
        """The price of a slab in a part of the turn where the plant never rolled its like."""
        return two_figures(UNSEEN_PLACE_TURNS * self.turn)

    @property
    def long_turn_slab(self) -> float:
        """The price of each slab beyond the plant's usual turn."""
        return two_figures(LONG_TURN_SLAB_TURNS * self.turn)

    @property
    def overlong_slab(self) -> float:
        """The price of each slab beyond the plant's longest turn."""
        return two_figures(OVERLONG_SLAB_TURNS * self.turn)

    def costs(self) -> dict[str, float]:
        """The `costs` of the rules file."""
        costs = {
            "turn": self.turn,
            "unscheduled": self.unscheduled,
            "idle_per_min": IDLE_PER_MIN,
            "late_per_min": self.late_per_min,
            "fuel_per_gj": self.fuel_per_gj,
            "heat_change": self.heat_change,
            "order_change": self.order_change,
            "grade_change": self.grade_change,
        }
        return {name: price for name, price in costs.items() if price}


def _price_of_change(turns: Sequence[RolledTurn], field: str) -> float:
    """It follows from how many links there are for each change. It is 0 if no link has the field on both sides."""
    links = 0
    changes = 0
    for turn in turns:
        for before, after in pairwise(getattr(slab, field) for slab in turn.slabs):
            if before is not None and after is not None:
                links += 1
                changes += before != after
    return min(DEAREST_SEEN_STEP, two_figures(CHANGE_RARITIES * links / max(changes, 1)))
