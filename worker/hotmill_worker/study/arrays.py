"""Turns as arrays with a row for each slab, the form in which habits are measured."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from hotmill_worker.files.history import RolledTurn

Values = NDArray[Any]

# A difference counts as small if it is under this share of the measure's usual range.
GRAIN_SHARE = 0.05
# A short history is mixed several times over, up to this many turns, so that one lucky draw decides nothing.
MIXED_TURNS = 200


class Quantity(NamedTuple):
    """A numeric field of a slab, and how a report speaks of it."""

    field: str
    word: str
    unit: str

    def amount(self, value: float) -> str:
        return f"{value:,g}{self.unit}"

    @property
    def label(self) -> str:
        return f"{self.word},{self.unit}" if self.unit else self.word


WIDTH = Quantity("width_mm", "width", " mm")
THICKNESS = Quantity("thickness_mm", "thickness", " mm")
HARDNESS = Quantity("hardness", "hardness", "")
ROUGHING = Quantity("roughing_temp_c", "roughing temperature", " °C")
FINISHING = Quantity("finishing_temp_c", "finishing temperature", " °C")
COILING = Quantity("coiling_temp_c", "coiling temperature", " °C")
QUANTITIES = (WIDTH, THICKNESS, HARDNESS, ROUGHING, FINISHING, COILING)

RISES = 1
FALLS = -1
BOTH_WAYS = 0


class JumpKind(NamedTuple):
    """The differences between neighbours that one step table prices."""

    table: str
    quantity: Quantity
    direction: int
    word: str

    @property
    def label(self) -> str:
        return self.quantity._replace(word=self.word).label


WIDTH_RISE = JumpKind("width_rise", WIDTH, RISES, "width rise")
THICKNESS_UP = JumpKind("thickness_up", THICKNESS, RISES, "thickness rise")
THICKNESS_DOWN = JumpKind("thickness_down", THICKNESS, FALLS, "thickness cut")
JUMPS = (
    JumpKind("width_drop", WIDTH, FALLS, "width drop"),
    WIDTH_RISE,
    THICKNESS_UP,
    THICKNESS_DOWN,
    JumpKind("hardness", HARDNESS, BOTH_WAYS, "hardness jump"),
    JumpKind("roughing_temp", ROUGHING, BOTH_WAYS, "roughing temperature jump"),
    JumpKind("finishing_temp", FINISHING, BOTH_WAYS, "finishing temperature jump"),
    JumpKind("coiling_temp", COILING, BOTH_WAYS, "coiling temperature jump"),
)


@dataclass(frozen=True)
class TurnArrays:
    """`slab_counts` has an entry for each turn. The other arrays have one for each slab."""

    slab_counts: Values
    length_m: Values
    # A slab without a weight counts as 0, as it does in a limit.
    weight_t: Values
    # Only the quantities that vary are here. A slab that lacks one has NaN.
    quantities: dict[Quantity, Values]
    # `grade` is an index into `grades`, in which "" stands for no grade.
    grades: list[str]
    grade: Values
    # One habit may set this many turns aside as odd.
    most_odd: int = 0

    @classmethod
    def of(cls, turns: Sequence[RolledTurn]) -> Self:
        slabs = [slab for turn in turns for slab in turn.slabs]
        quantities = {}
        for quantity in QUANTITIES:
            values = np.array([getattr(slab, quantity.field) for slab in slabs], float)
            if _varies(values):
                quantities[quantity] = values
        grades, grade = np.unique([slab.grade or "" for slab in slabs], return_inverse=True)
        return cls(
            slab_counts=np.array([len(turn.slabs) for turn in turns]),
            length_m=np.array([slab.length_m for slab in slabs]),
            weight_t=np.array([slab.weight_t or 0 for slab in slabs], float),
            quantities=quantities,
            grades=grades.tolist(),
            grade=grade,
        )

    @property
    def count(self) -> int:
        """The number of turns."""
        return len(self.slab_counts)

    @property
    def few_odd(self) -> int:
        """A habit about some material sets fewer turns aside: that material is rare in itself, and will come again."""
        return self.most_odd // 3

    @cached_property
    def turn(self) -> Values:
        """The number of each slab's turn, from 0."""
        return np.repeat(np.arange(self.count), self.slab_counts)

    @cached_property
    def firsts(self) -> Values:
        """The row of each turn's first slab."""
        return np.cumsum(self.slab_counts) - self.slab_counts

    @cached_property
    def place(self) -> Values:
        """Each slab's place in its turn, from 1."""
        return np.arange(len(self.turn)) - self.firsts[self.turn] + 1

    @cached_property
    def before_m(self) -> Values:
        """The strip before each slab in its turn."""
        rolled = np.cumsum(self.length_m) - self.length_m
        return np.round(rolled - rolled[self.firsts][self.turn], 3)

    @cached_property
    def turn_m(self) -> Values:
        return np.add.reduceat(self.length_m, self.firsts)

    @cached_property
    def turn_t(self) -> Values:
        return np.add.reduceat(self.weight_t, self.firsts)

    def grain(self, quantity: Quantity) -> float:
        """A difference that is small on this line."""
        return self._grains[quantity]

    @cached_property
    def _grains(self) -> dict[Quantity, float]:
        return {quantity: _grain(values[~np.isnan(values)]) for quantity, values in self.quantities.items()}

    def previous(self, quantity: Quantity) -> Values:
        """The value of the slab before each. It is NaN for a turn's first."""
        return np.where(self.place > 1, np.roll(self.quantities[quantity], 1), np.nan)

    def jumps(self, jump: JumpKind) -> Values:
        """The jump into each slab. It is NaN for a turn's first, and where either slab lacks the quantity."""
        change = self.quantities[jump.quantity] - self.previous(jump.quantity)
        sizes = np.abs(change) if jump.direction == BOTH_WAYS else np.maximum(change * jump.direction, 0)
        return np.round(sizes, 3)

    def most(self, values: Values, among: Values | bool = True) -> Values:
        """Each turn's highest value among those slabs, or NaN where it has none of them."""
        return np.fmax.reduceat(np.where(among, values, np.nan), self.firsts)

    def least(self, values: Values, among: Values | bool = True) -> Values:
        return -self.most(-values, among)

    def holding(self, slabs: Values) -> Values:
        """Whether each turn has one of these slabs."""
        return np.logical_or.reduceat(slabs, self.firsts)

    def only(self, turns: Values) -> Self:
        """The turns that the mask selects."""
        kept = self._rows(np.flatnonzero(turns[self.turn]), self.slab_counts[turns])
        varied = {quantity: values for quantity, values in kept.quantities.items() if _varies(values)}
        return replace(kept, quantities=varied)

    @cached_property
    def rotated(self) -> Self:
        """Each turn begun at a random slab. Its runs of like slabs stay, and their places mean nothing."""
        rng = np.random.default_rng(0)
        orders = []
        for _ in range(self._copies):
            shift = rng.integers(self.slab_counts)[self.turn]
            orders.append(self.firsts[self.turn] + (self.place + shift) % self.slab_counts[self.turn])
        return self._mixed(orders)

    @cached_property
    def shuffled(self) -> Self:
        """Each turn in a random order, in which its neighbours mean nothing."""
        rng = np.random.default_rng(0)
        return self._mixed([np.argsort(self.turn + rng.random(len(self.turn))) for _ in range(self._copies)])

    @property
    def _copies(self) -> int:
        return max(1, MIXED_TURNS // self.count)

    def _mixed(self, orders: list[Values]) -> Self:
        return self._rows(np.concatenate(orders), np.tile(self.slab_counts, len(orders)))

    def _rows(self, rows: Values, slab_counts: Values) -> Self:
        return replace(
            self,
            slab_counts=slab_counts,
            length_m=self.length_m[rows],
            weight_t=self.weight_t[rows],
            quantities={quantity: values[rows] for quantity, values in self.quantities.items()},
            grade=self.grade[rows],
        )


def _grain(values: Values) -> float:
    """A share of the usual range, or half the way from one size to the next where there are few sizes."""
    low, high = np.quantile(values, [0.05, 0.95])
    usual_gap = np.median(np.diff(np.unique(values)))
    return float(max(GRAIN_SHARE * (high - low), usual_gap / 2))


def _varies(values: Values) -> bool:
    return bool(np.fmax.reduce(values) > np.fmin.reduce(values))
