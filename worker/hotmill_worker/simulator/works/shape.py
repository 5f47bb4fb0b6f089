"""What makes one simulated steelworks differ from another."""

from dataclasses import dataclass
from random import Random
from typing import Self

from hotmill_worker.simulator.plant import MINUTE

SHORTEST_TURN_SLABS = 8


@dataclass(frozen=True)
class PlantShape:
    """The defaults describe a line that rolls about 550 slabs a day and keeps about 300 in its yard."""

    # A turn has about this many slabs. The limits and zones of a turn scale with it.
    turn_slabs: int = 70
    # The order book has this many different widths.
    widths: int = 120
    # An order has about this many slabs in a row.
    order_slabs: float = 2.5
    # If true, only a turn's first one or two slabs could open a turn.
    scarce_openers: bool = False
    # This share of the campaigns comes straight from the caster. The others come from the yard.
    hot_share: float = 0.6
    # Half of the yard's heats are first used within this many hours of their casting.
    yard_wait_h: float = 16
    # Half of the orders are due within this many hours of their end in the reference.
    due_slack_h: float = 6
    # A slab needs this long in the furnace.
    heating_s: int = 180 * MINUTE
    # After each turn, the reference stands idle for this share of the turn's rolling time.
    idle_share: float = 0.03
    breakdowns_per_day: float = 4
    planned_stops_per_day: float = 0.4
    # If true, slabs have `cut_at` and `weight_t`, and the rules have `heating_s` and put a price on fuel.
    # If false, the same slabs have `earliest_start` and `hot_until`, and the rules put a price on cooling.
    fuel: bool = True
    # If true, a change of heat, order or grade between neighbours has a price.
    change_prices: bool = True

    def __post_init__(self) -> None:
        if self.turn_slabs < SHORTEST_TURN_SLABS:
            raise ValueError(f"turn_slabs is {self.turn_slabs}, but a coffin needs {SHORTEST_TURN_SLABS} or more")

    @classmethod
    def drawn(cls, seed: int) -> Self:
        """One of many plants of an ordinary size."""
        rng = Random(f"shape {seed}")
        return cls(
            turn_slabs=rng.randint(50, 95),
            widths=rng.randint(40, 300),
            order_slabs=rng.uniform(1.8, 4),
            scarce_openers=rng.random() < 0.3,
            hot_share=rng.uniform(0.4, 0.8),
            yard_wait_h=rng.uniform(10, 26),
            due_slack_h=rng.uniform(3, 10),
            heating_s=rng.randint(140, 220) * MINUTE,
            idle_share=rng.uniform(0, 0.08),
            breakdowns_per_day=rng.uniform(2, 7),
            planned_stops_per_day=rng.uniform(0.2, 0.6),
        )
