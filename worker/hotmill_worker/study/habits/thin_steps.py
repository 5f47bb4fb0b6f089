"""Steps in thickness that are smaller where the strip is thin."""

from collections.abc import Iterator

import numpy as np

from hotmill_worker.study.arrays import THICKNESS, THICKNESS_DOWN, THICKNESS_UP, JumpKind, TurnArrays, Values
from hotmill_worker.study.findings import Habit, LearntRule, Scatter
from hotmill_worker.study.habits.bands import Band, bands
from hotmill_worker.study.habits.chance import CANDIDATE_MARGIN, LEAST_TURNS, Chance
from hotmill_worker.study.habits.jump_limits import JumpLimit
from hotmill_worker.study.prices import Prices

# No band of thin strip holds more than this share of the slabs.
LARGEST_SHARE = 0.35
# At most this many pairs are learnt for cuts, and as many for rises.
MOST_PAIRS = 2
# A band's own limit must be under this share of the general one.
TIGHTER = 0.6


def habits(turns: TurnArrays) -> Iterator[Habit]:
    if thin_bands := bands(turns, THICKNESS, LARGEST_SHARE):
        yield from _habits(turns, THICKNESS_DOWN, thin_bands)
        yield from _habits(turns, THICKNESS_UP, thin_bands)


def _habits(turns: TurnArrays, jump: JumpKind, thin_bands: list[Band]) -> Iterator[Habit]:
    made = turns.jumps(jump) > 0
    thinner = _thinner(turns, jump)
    common = [band for band in thin_bands if turns.holding(made & (thinner < band.threshold)).sum() >= LEAST_TURNS]
    if not common:
        return
    general = JumpLimit.of(turns, jump).edge
    chance = Chance(turns, turns.shuffled)
    mixed_sizes = chance.mixed.jumps(jump)
    mixed_thinner = _thinner(chance.mixed, jump)
    chance.refused |= mixed_sizes > general.limit(CANDIDATE_MARGIN)

    def refuses(pair: _ThinPair) -> Values:
        return (mixed_thinner < pair.band.threshold) & (mixed_sizes > pair.limit.edge.limit(CANDIDATE_MARGIN))

    pairs = [_ThinPair(turns, jump, band) for band in common]
    tighter = [pair for pair in pairs if pair.limit.edge.seen < TIGHTER * general.seen]
    for pair in chance.choose(tighter, refuses, MOST_PAIRS):
        yield Habit(pair.finding, pair.limit.odd(f" {pair.where}"))


def _thinner(turns: TurnArrays, jump: JumpKind) -> Values:
    """The thickness that a cut goes to, or that a rise comes from."""
    return turns.quantities[THICKNESS] if jump == THICKNESS_DOWN else turns.previous(THICKNESS)


class _ThinPair:
    def __init__(self, turns: TurnArrays, jump: JumpKind, band: Band) -> None:
        self._turns = turns
        self._jump = jump
        self._side = "to" if jump == THICKNESS_DOWN else "from"
        self.band = band
        self.where = f"{self._side} strip {band.words}"
        self.limit = JumpLimit.of(turns, jump, _thinner(turns, jump) < band.threshold)

    def finding(self, margin: float, prices: Prices) -> LearntRule:
        jump = self._jump
        edge = self.limit.edge
        sizes = self._turns.jumps(jump)
        thinner = _thinner(self._turns, jump)
        in_band = (sizes > 0) & (thinner < self.band.threshold)
        elsewhere = (sizes > 0) & ~in_band
        table = [[edge.limit(0), 0], *self.limit.margin_step(margin, prices)]
        areas = self.limit.areas(margin, *self.band.extent)
        return LearntRule(
            topic="Steps",
            rule=f"A {jump.word} {self.where} is at most {THICKNESS.amount(edge.limit(margin))}",
            evidence=f"0 of {in_band.sum():,} were over {THICKNESS.amount(edge.seen)}, "
            f"against {(sizes > edge.seen).sum():,} of {elsewhere.sum():,} in thicker strip",
            margin=self.limit.margin_words(margin, prices),
            part={"groups": self.band.group, "pairs": [{self._side: self.band.name, "steps": {jump.table: table}}]},
            chart=Scatter(
                f"{self._side} thickness, mm", thinner, jump.label, np.where(sizes > 0, sizes, np.nan), areas
            ),
        )
