"""The largest jump of one kind that the plant made, and the step table that follows from it."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from hotmill_worker.study.arrays import JumpKind, TurnArrays, Values
from hotmill_worker.study.edges import Edge, is_whole, plain, two_figures, upper_edge
from hotmill_worker.study.findings import Area
from hotmill_worker.study.prices import DEAREST_SEEN_STEP, Prices

# A table has a step at each of these quantiles of the jumps that were made.
STEP_QUANTILES = (0.4, 0.75, 0.92, 0.98)
# A step is left out if it lies above this share of the largest jump, which has a step of its own.
NEAR_LARGEST = 0.9
# The grain is at most this share of the largest jump, so that where all jumps are small, their margin is small too.
JUMP_GRAIN = 0.2

StepRows = list[list[float]]


@dataclass(frozen=True)
class JumpLimit:
    jump: JumpKind
    edge: Edge
    # These are the jumps of the links to which the limit applies.
    sizes: Values

    @classmethod
    def of(cls, turns: TurnArrays, jump: JumpKind, among: Values | bool = True) -> Self:
        """The limit on jumps into those slabs."""
        sizes = np.where(among, turns.jumps(jump), np.nan)
        largest = turns.most(sizes)
        grain = turns.grain(jump.quantity)
        grain = min(grain, JUMP_GRAIN * np.nanmax(largest) or grain)
        edge = upper_edge(largest, grain, turns.few_odd, whole=is_whole(turns.quantities[jump.quantity]))
        return cls(jump, edge, sizes)

    def most(self, margin: float) -> float:
        """The largest jump that is allowed. What the plant never did at all gets no margin."""
        return self.edge.limit(margin) if self.edge.seen else 0

    def odd(self, where: str = "") -> dict[int, str]:
        amount = self.jump.quantity.amount
        return {turn: f"has a {self.jump.word} of {amount(size)}{where}" for turn, size in self.edge.odd.items()}

    def unseen_price(self, prices: Prices) -> float:
        return prices.unseen_step(self.jump.quantity.field)

    def table(self, margin: float, prices: Prices) -> StepRows:
        return self.seen_steps(prices) + self.margin_step(margin, prices)

    def seen_steps(self, prices: Prices) -> StepRows:
        """A step costs N if one link in N reaches it, times the factor of its quantity."""
        links = self.sizes[self.sizes <= self.edge.seen]
        if not links.any():
            return []
        quantiles = {two_figures(size) for size in np.quantile(links[links > 0], STEP_QUANTILES, method="higher")}
        inner = {size for size in quantiles if size < NEAR_LARGEST * self.edge.seen}
        factor = prices.step_factor(self.jump.quantity.field)
        # Where two steps have one price, the larger replaces the smaller.
        up_to_by_price = {}
        passed = 0.0
        for up_to in sorted(inner | {self.edge.limit(0)}):
            rarity = min(DEAREST_SEEN_STEP, round(1 / np.mean(links > passed)))
            up_to_by_price[two_figures(factor * rarity)] = plain(up_to)
            passed = up_to
        return [[up_to, price] for price, up_to in up_to_by_price.items()]

    def margin_step(self, margin: float, prices: Prices) -> StepRows:
        """The step beyond those seen, if the margin leaves room for one."""
        if self.most(margin) > self.edge.limit(0):
            return [[self.most(margin), self.unseen_price(prices)]]
        return []

    def margin_words(self, margin: float, prices: Prices) -> str:
        if not self.margin_step(margin, prices):
            return "none"
        most = self.jump.quantity.amount(self.most(margin))
        return f"from {self.edge.limit(0):,g} to {most} it costs {self.unseen_price(prices):,}"

    def areas(self, margin: float, left: float = -np.inf, right: float = np.inf) -> list[Area]:
        most = self.most(margin)
        return [Area("priced", left, right, self.edge.limit(0), most), Area("forbidden", left, right, most)]
