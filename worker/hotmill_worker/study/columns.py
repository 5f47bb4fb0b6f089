"""Turns as arrays with a row for each slab, the form in which habits are measured."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from hotmill_worker.files.history import RolledTurn

Array = NDArray[Any]

GRAIN_SHARE = 0.05
MIXED_TURNS = 200  # a short history is mixed several times over, so that one lucky draw decides nothing


class Measure(NamedTuple):
    field: str
    word: str
    unit: str

    def amount(self, value: float) -> str:
        return f"{value:,g}{self.unit}"

    @property
    def label(self) -> str:
        return f"{self.word},{self.unit}" if self.unit else self.word


WIDTH = Measure("width_mm", "width", " mm")
GAUGE = Measure("thickness_mm", "gauge", " mm")
HARDNESS = Measure("hardness", "hardness", "")
ROUGHING = Measure("roughing_temp_c", "roughing temperature", " °C")
FINISHING = Measure("finishing_temp_c", "finishing temperature", " °C")
COILING = Measure("coiling_temp_c", "coiling temperature", " °C")


class Jump(NamedTuple):
    table: str
    measure: Measure
    sign: int  # 1 counts rises, -1 falls and 0 both
    word: str

    @property
    def label(self) -> str:
        return self.measure._replace(word=self.word).label


WIDTH_RISE = Jump("width_rise", WIDTH, 1, "width rise")
GAUGE_UP = Jump("thickness_up", GAUGE, 1, "gauge rise")
GAUGE_DOWN = Jump("thickness_down", GAUGE, -1, "gauge cut")
JUMPS = (
    Jump("width_drop", WIDTH, -1, "width drop"),
    WIDTH_RISE,
    GAUGE_UP,
    GAUGE_DOWN,
    Jump("hardness", HARDNESS, 0, "hardness jump"),
    Jump("roughing_temp", ROUGHING, 0, "roughing temperature jump"),
    Jump("finishing_temp", FINISHING, 0, "finishing temperature jump"),
    Jump("coiling_temp", COILING, 0, "coiling temperature jump"),
)


@dataclass(frozen=True)
class Columns:
    sizes: Array  # the number of slabs in each turn
    length_m: Array
    measures: dict[Measure, Array]  # those that vary; NaN where a slab has none
    grades: list[str]
    grade: Array  # an index into `grades`, in which "" stands for none
    spare: int = 0  # how many turns one habit may set aside as odd

    @classmethod
    def of(cls, turns: Sequence[RolledTurn]) -> Self:
        slabs = [slab for turn in turns for slab in turn.slabs]
        measures = {}
        for measure in (WIDTH, GAUGE, HARDNESS, ROUGHING, FINISHING, COILING):
            values = np.array([getattr(slab, measure.field) for slab in slabs], float)
            if _varies(values):
                measures[measure] = values
        grades, grade = np.unique([slab.grade or "" for slab in slabs], return_inverse=True)
        sizes = np.array([len(turn.slabs) for turn in turns])
        return cls(sizes, np.array([slab.length_m for slab in slabs]), measures, grades.tolist(), grade)

    @property
    def turns(self) -> int:
        return len(self.sizes)

    @property
    def few_spare(self) -> int:
        """For a habit about some material only: that is rare in itself, and the plant will roll it again."""
        return self.spare // 3

    @cached_property
    def turn(self) -> Array:
        return np.repeat(np.arange(self.turns), self.sizes)

    @cached_property
    def firsts(self) -> Array:
        return np.cumsum(self.sizes) - self.sizes

    @cached_property
    def place(self) -> Array:
        """From 1."""
        return np.arange(len(self.turn)) - self.firsts[self.turn] + 1

    @cached_property
    def before_m(self) -> Array:
        """The strip before each slab in its turn."""
        rolled = np.cumsum(self.length_m) - self.length_m
        return np.round(rolled - rolled[self.firsts][self.turn], 3)

    @cached_property
    def turn_m(self) -> Array:
        return np.add.reduceat(self.length_m, self.firsts)

    def grain(self, measure: Measure) -> float:
        """A difference that is small on this line."""
        return self._grains[measure]

    @cached_property
    def _grains(self) -> dict[Measure, float]:
        return {measure: _grain(values[~np.isnan(values)]) for measure, values in self.measures.items()}

    def previous(self, measure: Measure) -> Array:
        return np.where(self.place > 1, np.roll(self.measures[measure], 1), np.nan)

    def jumps(self, jump: Jump) -> Array:
        """The jump into each slab. NaN for a turn's first, and where either slab lacks the measure."""
        change = self.measures[jump.measure] - self.previous(jump.measure)
        return np.round(np.maximum(change * jump.sign, 0) if jump.sign else np.abs(change), 3)

    def most(self, values: Array, among: Array | bool = True) -> Array:
        """For each turn; NaN where it has no such slab."""
        return np.fmax.reduceat(np.where(among, values, np.nan), self.firsts)

    def least(self, values: Array, among: Array | bool = True) -> Array:
        return -self.most(-values, among)

    def holding(self, slabs: Array) -> Array:
        """Whether each turn has one of these slabs."""
        return np.logical_or.reduceat(slabs, self.firsts)

    def only(self, turns: Array) -> Self:
        kept = self._rows(np.flatnonzero(turns[self.turn]), self.sizes[turns])
        varied = {measure: values for measure, values in kept.measures.items() if _varies(values)}
        return replace(kept, measures=varied)

    @cached_property
    def rotated(self) -> Self:
        """Each turn begun at a random slab: its runs of like slabs stay, and their places mean nothing."""
        rng, size = np.random.default_rng(0), self.sizes[self.turn]
        shifts = (rng.integers(self.sizes)[self.turn] for _ in range(self._copies))
        return self._mixed([self.firsts[self.turn] + (self.place + shift) % size for shift in shifts])

    @cached_property
    def shuffled(self) -> Self:
        """Each turn in a random order, in which its neighbours mean nothing."""
        rng = np.random.default_rng(0)
        return self._mixed([np.argsort(self.turn + rng.random(len(self.turn))) for _ in range(self._copies)])

    @property
    def _copies(self) -> int:
        return max(1, MIXED_TURNS // self.turns)

    def _mixed(self, orders: list[Array]) -> Self:
        return self._rows(np.concatenate(orders), np.tile(self.sizes, len(orders)))

    def _rows(self, rows: Array, sizes: Array) -> Self:
        measures = {measure: values[rows] for measure, values in self.measures.items()}
        return replace(self, sizes=sizes, length_m=self.length_m[rows], measures=measures, grade=self.grade[rows])


def _grain(values: Array) -> float:
    """A share of the usual range, or half the way from one size to the next where there are few."""
    low, high = np.quantile(values, [0.05, 0.95])
    return float(max(GRAIN_SHARE * (high - low), np.median(np.diff(np.unique(values))) / 2))


def _varies(values: Array) -> bool:
    return bool(np.fmax.reduce(values) > np.fmin.reduce(values))
