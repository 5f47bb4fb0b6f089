"""Gauge steps that are smaller where the strip is thin."""

from collections.abc import Iterator

import numpy as np

from hotmill_worker.study.columns import GAUGE, GAUGE_DOWN, GAUGE_UP, Array, Columns, Jump
from hotmill_worker.study.findings import Finding, Habit, Scatter
from hotmill_worker.study.habits import steps
from hotmill_worker.study.habits.bands import Band, bands
from hotmill_worker.study.habits.chance import LEAST_TURNS, TRIAL_MARGIN, Chance

LARGEST_SHARE = 0.35
MOST_PAIRS = 2  # for cuts, and for rises
TIGHTER = 0.6  # a band's own limit must be under this share of the general one


def habits(turns: Columns) -> Iterator[Habit]:
    tried = bands(turns, GAUGE, LARGEST_SHARE)
    for jump in (GAUGE_DOWN, GAUGE_UP) if tried else ():
        yield from _habits(turns, jump, tried)


def _habits(turns: Columns, jump: Jump, tried: list[Band]) -> Iterator[Habit]:
    made, gauge = turns.jumps(jump) > 0, _thinner(turns, jump)
    common = [band for band in tried if turns.holding(made & (gauge < band.threshold)).sum() >= LEAST_TURNS]
    if not common:
        return
    general, chance = steps.largest(turns, jump), Chance(turns, turns.shuffled)
    mixed_sizes, mixed_gauge = chance.mixed.jumps(jump), _thinner(chance.mixed, jump)
    chance.refused |= mixed_sizes > general.limit(TRIAL_MARGIN)

    def refuses(pair: _Pair) -> Array:
        return (mixed_gauge < pair.band.threshold) & (mixed_sizes > pair.edge.limit(TRIAL_MARGIN))

    pairs = [pair for band in common if (pair := _Pair(turns, jump, band)).edge.seen < TIGHTER * general.seen]
    for pair in chance.choose(pairs, refuses, MOST_PAIRS):
        yield Habit(pair.finding, steps.odd_jumps(jump, pair.edge, f" {pair.where}"))


def _thinner(turns: Columns, jump: Jump) -> Array:
    """The gauge that a cut goes to, or that a rise comes from."""
    return turns.measures[GAUGE] if jump == GAUGE_DOWN else turns.previous(GAUGE)


class _Pair:
    def __init__(self, turns: Columns, jump: Jump, band: Band) -> None:
        self._turns, self._jump, self.band = turns, jump, band
        self._side = "to" if jump == GAUGE_DOWN else "from"
        self.where = f"{self._side} strip {band.words}"
        self.edge = steps.largest(turns, jump, _thinner(turns, jump) < band.threshold)

    def finding(self, margin: float) -> Finding:
        jump, band, edge = self._jump, self.band, self.edge
        sizes, gauge = self._turns.jumps(jump), _thinner(self._turns, jump)
        made = (sizes > 0) & (gauge < band.threshold)
        table = steps.with_margin([[edge.limit(0), 0]], edge, margin)
        boxes = steps.beyond(edge, margin, *band.extent)
        return Finding(
            "Steps",
            f"A {jump.word} {self.where} is at most {GAUGE.amount(edge.limit(margin))}",
            f"0 of {made.sum():,} were over {GAUGE.amount(edge.seen)}, "
            f"against {(sizes > edge.seen).sum():,} of {((sizes > 0) & ~made).sum():,} at heavier gauges",
            steps.margin_words(jump, edge, margin),
            {"groups": band.group, "pairs": [{self._side: band.name, "steps": {jump.table: table}}]},
            Scatter(f"{self._side} gauge, mm", gauge, jump.label, np.where(sizes > 0, sizes, np.nan), boxes),
        )
