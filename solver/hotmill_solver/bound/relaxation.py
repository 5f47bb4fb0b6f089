"""The cheapest flow through the network, as a linear programme. No schedule costs less."""

import math
from collections.abc import Sequence
from itertools import compress

import highspy
import numpy as np
from numpy.typing import NDArray

from hotmill_solver.bound.cuts import Cut, broken_cuts, covering
from hotmill_solver.bound.effort import Effort, Spent
from hotmill_solver.bound.network import RESUME, WAIT, Network

_STATUS = highspy.HighsModelStatus
# Devex pricing, which starts again after new rows at no cost.
_OPTIONS = {"output_flag": False, "threads": 1, "presolve": "off", "simplex_dual_edge_weight_strategy": 1}
_FEW_CUTS = 100


class Relaxation:
    """The columns: the flow on each arc, through each node and to each place, and the share of each slab left out."""

    def __init__(self, network: Network, cuts: Sequence[Cut] = ()) -> None:
        self.network, yard = network, network.yard
        sizes = [len(network.price), network.roll_change + 1, len(network.place_lot), len(yard.slabs)]
        self._arcs, self._visits, self._placed, self._left = np.split(np.arange(sum(sizes)), np.cumsum(sizes)[:-1])
        self.turns = self._visits[-1]
        prices = np.r_[network.price, np.zeros(sizes[1] + sizes[2]), yard.leaving - yard.rolling]
        self._fixed, self._whole_prices = yard.lost + yard.rolling.sum(), bool((prices % 1 == 0).all())
        self._most = np.r_[np.full(sum(sizes[:3]), len(yard.slabs)), np.ones(sizes[3])]
        self._most[self.turns] = yard.mill.rules.max_turns or len(yard.slabs)
        self._lp = highspy.Highs()
        for option, value in _OPTIONS.items():
            self._lp.setOptionValue(option, value)
        self._lp.addCols(len(prices), prices, np.zeros(len(prices)), self._most, 0, [], [], [])
        self._state_flow()
        self._state_capacities()
        self._state_time()
        self._first_cut = self._lp.getNumRow()
        self.cuts: list[Cut] = []
        self.flow: NDArray | None = None  # on each arc, as last solved
        self._ranges: dict[int, tuple[float, float]] = {}
        self._add(cuts)

    def solve(self, effort: Effort) -> float:
        """Infinite if no flow keeps the ranges given to `confine`."""
        self._lp.setOptionValue("time_limit", self._lp.getRunTime() + effort.check())
        effort.rounds -= 1
        self._lp.run()
        if self._lp.getModelStatus() == _STATUS.kInfeasible:
            return math.inf
        if self._lp.getModelStatus() != _STATUS.kOptimal:
            raise Spent
        self.values = np.array(self._lp.getSolution().col_value)
        self.flow = self.values[self._arcs]
        cost = self._lp.getObjectiveValue()
        return float(self._fixed + (math.ceil(cost - 0.01) if self._whole_prices else cost))

    def cut(self) -> bool:
        """Forbid the last flow, if a reason is found."""
        new = broken_cuts(self.network, self.values[self._arcs], self.values[self._placed])
        if new and len(self.cuts) > _FEW_CUTS:
            self._drop_slack_cuts()
        self._add(new)
        return bool(new)

    def confine(self, ranges: dict[int, tuple[float, float]]) -> None:
        """Keep these columns, and no others, to a part of their range."""
        changed, self._ranges = self._ranges | ranges, ranges
        for column in changed:
            self._lp.changeColBounds(column, *self.range_of(column))

    def range_of(self, column: int) -> tuple[float, float]:
        return self._ranges.get(column, (0, self._most[column]))

    def _drop_slack_cuts(self) -> None:
        slack = np.array(self._lp.getSolution().row_value[self._first_cut :]) > [c.entries + 0.01 for c in self.cuts]
        self._lp.deleteRows(slack.sum(), self._first_cut + np.flatnonzero(slack))
        self.cuts = list(compress(self.cuts, ~slack))

    def _state_flow(self) -> None:
        net, arcs, nodes = self.network, self._arcs, np.arange(len(self._visits))
        moves, waits = net.tail != net.head, net.role == WAIT
        for end in (net.head, net.tail):
            self._rows(0, 0, (end, arcs, moves), (nodes, self._visits, -1))
        # A slab is rolled at each visit that is not a wait, and at each link within a kind.
        rolls = (nodes[:-1], self._visits[:-1], 1), (net.head, arcs, 1.0 * ~moves - waits)
        self._rows(0, 0, *rolls, (net.place_node, self._placed, -1))
        self._rows(net.lot_size, net.lot_size, (net.place_lot, self._placed, 1), (net.lot, self._left, 1))
        # There is one mill, so one turn at most is under way at each edge, and at the start.
        self._rows(0, 1, (net.head // net.nodes[0].size, arcs, waits))
        self._rows(0, 1, (0, arcs, net.role == RESUME))

    def _state_capacities(self) -> None:
        net, yard = self.network, self.network.yard
        for load in yard.loads:
            for turns, relief in ((load.sum(), load), covering(load)):
                self._rows(turns, math.inf, (0, self.turns, 1), (0, self._left, relief))
        if len(net.kinds.links) > 1:
            warm = np.isin(net.place_node, net.nodes[:, 0])
            self._rows(-math.inf, 0, (0, self._placed, warm), (0, self.turns, -yard.mill.links.warm_up_slabs))

    def _state_time(self) -> None:
        """Slabs that must start between two times need that long, with their share of the roll changes."""
        yard, rules, shares = self.network.yard, self.network.yard.mill.rules, np.linspace(0, 1, 40)
        change_s = rules.roll_change_s + rules.warm_up_s
        work = yard.process + change_s * yard.loads[0]
        since, until = (np.unique(np.quantile(t, shares, method="lower"))[:, None] for t in (yard.early, yard.late))
        after, before = yard.early >= since, yard.late <= until
        excess = (work * after) @ before.T - (until.T - since).clip(0) - change_s - yard.process.max()
        worst = (excess == excess.max(0)) | (excess == excess.max(1, keepdims=True))
        for first, last in np.argwhere(worst & (excess > 0)):
            self._rows(excess[first, last], math.inf, (0, self._left, work * after[first] * before[last]))

    def _add(self, cuts: Sequence[Cut]) -> None:
        net, terms = self.network, list[tuple]()
        for row, cut in enumerate(cuts):
            inside = cut.kinds[net.kinds_within(*cut.span)]
            to, out_of = inside[net.head], inside[net.tail]
            entering, inner = self._arcs[to & ~out_of], self._arcs[to & out_of & (net.head != net.tail)]
            # The inflow can be written in two ways. The shorter is quicker to solve.
            shorter = len(entering) < len(inner)
            terms += [(row, entering, 1)] if shorter else [(row, self._visits[inside], 1), (row, inner, -1)]
            relief = np.zeros(len(net.lot_size))
            np.maximum.at(relief, net.lot, cut.relief)
            terms += (row, self._placed, relief[net.place_lot] * ~inside[net.place_node]), (row, self._left, cut.relief)
        if cuts:
            self._rows(np.array([cut.entries for cut in cuts]), math.inf, *terms)
            self.cuts += cuts

    def _rows(self, least: NDArray | float, most: NDArray | float, *terms: tuple) -> None:
        """Each term gives rows, columns and coefficients. A row with no coefficient is left out."""
        rows, columns, factors = map(np.hstack, zip(*(np.broadcast_arrays(*term) for term in terms), strict=True))
        order = np.flatnonzero(factors)
        order = order[np.argsort(rows[order], kind="stable")]
        starts = np.flatnonzero(np.diff(rows[order], prepend=-1))
        lower, upper = (np.full(len(starts), side, float) for side in (least, most))
        self._lp.addRows(len(starts), lower, upper, len(order), starts, columns[order], factors[order].astype(float))
