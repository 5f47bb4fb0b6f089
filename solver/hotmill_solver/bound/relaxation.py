"""The cheapest flow through the network, as a linear programme. No schedule costs less."""

import math
from collections.abc import Sequence
from itertools import compress

import highspy
import numpy as np
from numpy.typing import NDArray

from hotmill_solver.bound.cuts import Cut, broken_cuts, covering
from hotmill_solver.bound.effort import Effort, EffortSpent
from hotmill_solver.bound.loosened import PricedField
from hotmill_solver.bound.network import RESUME, WAIT, Network

# The least and the most value of some columns.
Ranges = dict[int, tuple[float, float]]

_STATUS = highspy.HighsModelStatus
# Devex pricing starts again after new rows at no cost.
_DEVEX = 1
_OPTIONS = {"output_flag": False, "threads": 1, "presolve": "off", "simplex_dual_edge_weight_strategy": _DEVEX}
# Beyond this many cuts, those that no longer bind are dropped.
_FEW_CUTS = 100
# The solver's values may be off by this much.
_TOLERANCE = 0.01
# The mill's time is checked between so many quantiles of the slabs' earliest and latest starts.
_CHECKED_TIMES = 40


class Relaxation:
    """The columns are the flow on each arc and through each node, the slabs rolled of each stock, the share of each
    slab that is left out, and the number of changes of each priced field.
    """

    def __init__(self, network: Network, cuts: Sequence[Cut] = ()) -> None:
        self.network = network
        self.cuts: list[Cut] = []
        # This is the flow on each arc as it was last solved.
        self.flow: NDArray | None = None
        problem = network.problem
        self._problem = problem
        self._ranges: Ranges = {}
        self._lp = highspy.Highs()
        for option, value in _OPTIONS.items():
            self._lp.setOptionValue(option, value)

        slabs = len(problem.slabs)
        self._prices = np.zeros(0)
        self._most = np.zeros(0)
        self._arcs = self._columns(network.price, slabs)
        self._visits = self._columns(np.zeros(network.roll_change + 1), slabs)
        self._rolled = self._columns(np.zeros(len(network.stock_lot)), slabs)
        self._left = self._columns(problem.leaving_price - problem.rolling_price, 1)
        fields = [] if network.kinds.include_changes else list(problem.priced_fields())
        changes = self._columns(np.array([field.price for field in fields]), slabs)
        self.turns = self._visits[network.roll_change]
        self._most[self.turns] = problem.rules.max_turns or slabs
        self._lp.addCols(len(self._prices), self._prices, np.zeros(len(self._prices)), self._most, 0, [], [], [])
        self._fixed_cost = problem.certain_cost + problem.rolling_price.sum()
        self._prices_are_whole = bool((self._prices % 1 == 0).all())

        self._state_flow()
        self._state_capacities()
        self._state_time()
        for column, field in zip(changes, fields, strict=True):
            self._state_changes(column, field)
        self._first_cut_row = self._lp.getNumRow()
        self._add_cuts(cuts)

    def solve(self, effort: Effort) -> float:
        """The least cost, which is infinite if no flow keeps the ranges given to `confine`."""
        self._lp.setOptionValue("time_limit", self._lp.getRunTime() + effort.check())
        effort.rounds -= 1
        self._lp.run()
        if self._lp.getModelStatus() == _STATUS.kInfeasible:
            return math.inf
        if self._lp.getModelStatus() != _STATUS.kOptimal:
            raise EffortSpent
        self.values = np.array(self._lp.getSolution().col_value)
        self.flow = self.values[self._arcs]
        cost = self._lp.getObjectiveValue()
        if self._prices_are_whole:
            cost = math.ceil(cost - _TOLERANCE)
        return float(self._fixed_cost + cost)

    def cut(self) -> bool:
        """Forbid the last flow. Returns whether a reason to do so was found."""
        new = broken_cuts(self.network, self.values[self._arcs], self.values[self._rolled])
        if new and len(self.cuts) > _FEW_CUTS:
            self._drop_slack_cuts()
        self._add_cuts(new)
        return bool(new)

    def confine(self, ranges: Ranges) -> None:
        """Keep these columns, and no others, to a part of their range."""
        changed = self._ranges | ranges
        self._ranges = ranges
        for column in changed:
            self._lp.changeColBounds(column, *self.range_of(column))

    def range_of(self, column: int) -> tuple[float, float]:
        return self._ranges.get(column, (0, self._most[column]))

    def _columns(self, prices: NDArray, most: float) -> NDArray:
        """Set columns with these prices aside, and return their numbers."""
        first = len(self._prices)
        self._prices = np.append(self._prices, prices)
        self._most = np.append(self._most, np.full(len(prices), most))
        return np.arange(first, len(self._prices))

    def _state_flow(self) -> None:
        network = self.network
        arcs = self._arcs
        nodes = np.arange(len(self._visits))
        is_loop = network.source == network.target
        is_wait = network.role == WAIT
        # A node is entered and left once for each visit.
        for arc_end in (network.target, network.source):
            self._rows(0, 0, (arc_end, arcs, ~is_loop), (nodes, self._visits, -1))
        # A slab is rolled at each visit that is not a wait, and at each link within a kind.
        visits = (nodes[:-1], self._visits[:-1], 1)
        loops_less_waits = (network.target, arcs, is_loop.astype(float) - is_wait)
        self._rows(0, 0, visits, loops_less_waits, (network.stock_node, self._rolled, -1))
        # Each slab of a lot is rolled or left out.
        rolled = (network.stock_lot, self._rolled, 1)
        left_out = (network.lot_of_slab, self._left, 1)
        self._rows(network.lot_size, network.lot_size, rolled, left_out)
        # There is one mill, so at most one turn is under way between two periods, and at the start.
        period_entered = network.target // network.nodes[0].size
        self._rows(0, 1, (period_entered, arcs, is_wait))
        self._rows(0, 1, (0, arcs, network.role == RESUME))

    def _state_capacities(self) -> None:
        network = self.network
        for load in self._problem.loads:
            for turns, relief in ((load.sum(), load), covering(load)):
                self._rows(turns, math.inf, (0, self.turns, 1), (0, self._left, relief))
        if len(network.kinds.links) > 1:
            in_warm_up = np.isin(network.stock_node, network.nodes[:, 0])
            warm_up_slabs = self._problem.rulebook.links.warm_up_slabs
            self._rows(-math.inf, 0, (0, self._rolled, in_warm_up), (0, self.turns, -warm_up_slabs))

    def _state_time(self) -> None:
        """Slabs that must start between two times need that long, with their share of the roll changes."""
        problem = self._problem
        change_s = problem.rules.roll_change_s + problem.rules.warm_up_s
        work_s = problem.process_s + change_s * problem.loads[0]
        since = _quantiles(problem.earliest)[:, None]
        until = _quantiles(problem.latest)[:, None]
        opens_after = problem.earliest >= since
        closes_before = problem.latest <= until
        # The rows of these tables are the times `since`, and their columns the times `until`.
        needed_s = (work_s * opens_after) @ closes_before.T
        excess_s = needed_s - (until.T - since).clip(0) - change_s - problem.process_s.max()
        is_worst = (excess_s == excess_s.max(0)) | (excess_s == excess_s.max(1, keepdims=True))
        for first, last in np.argwhere(is_worst & (excess_s > 0)):
            freed_s = work_s * opens_after[first] * closes_before[last]
            self._rows(excess_s[first, last], math.inf, (0, self._left, freed_s))

    def _state_changes(self, column: int, field: PricedField) -> None:
        """Each heat that is rolled needs a change into it, unless it opens a turn or follows a slab with no heat.

        The same holds for orders and grades.
        """
        heats = len(np.unique(field.values[field.is_given]))
        without = int(np.count_nonzero(~field.is_given))
        share_of_heat = field.is_given / np.bincount(field.values)[field.values]
        self._rows(heats - without, math.inf, (0, column, 1), (0, self.turns, 1), (0, self._left, share_of_heat))

    def _add_cuts(self, cuts: Sequence[Cut]) -> None:
        if not cuts:
            return
        network = self.network
        terms: list[tuple] = []
        for row, cut in enumerate(cuts):
            inside = cut.kinds[network.kinds_within(cut.region)]
            terms += self._inflow(row, inside)
            relief_of_lot = np.zeros(len(network.lot_size))
            np.maximum.at(relief_of_lot, network.lot_of_slab, cut.relief)
            terms.append((row, self._rolled, relief_of_lot[network.stock_lot] * ~inside[network.stock_node]))
            terms.append((row, self._left, cut.relief))
        self._rows(np.array([cut.entries for cut in cuts]), math.inf, *terms)
        self.cuts += cuts

    def _inflow(self, row: int, inside: NDArray) -> list[tuple]:
        """The flow into a set of nodes can be written in two ways. The shorter is quicker to solve."""
        network = self.network
        ends_inside = inside[network.target]
        begins_inside = inside[network.source]
        entering = self._arcs[ends_inside & ~begins_inside]
        inner = self._arcs[ends_inside & begins_inside & (network.target != network.source)]
        if len(entering) < len(inner):
            return [(row, entering, 1)]
        return [(row, self._visits[inside], 1), (row, inner, -1)]

    def _drop_slack_cuts(self) -> None:
        entered = np.array(self._lp.getSolution().row_value[self._first_cut_row :])
        is_slack = entered > [cut.entries + _TOLERANCE for cut in self.cuts]
        self._lp.deleteRows(is_slack.sum(), self._first_cut_row + np.flatnonzero(is_slack))
        self.cuts = list(compress(self.cuts, ~is_slack))

    def _rows(self, least: NDArray | float, most: NDArray | float, *terms: tuple) -> None:
        """Each term gives rows, columns and factors, which NumPy broadcasts. A row with no factor is left out."""
        broadcast = [np.broadcast_arrays(*term) for term in terms]
        rows, columns, factors = map(np.hstack, zip(*broadcast, strict=True))
        entries = np.flatnonzero(factors)
        entries = entries[np.argsort(rows[entries], kind="stable")]
        row_starts = np.flatnonzero(np.diff(rows[entries], prepend=-1))
        count = len(row_starts)
        lower = np.full(count, least, float)
        upper = np.full(count, most, float)
        self._lp.addRows(
            count, lower, upper, len(entries), row_starts, columns[entries], factors[entries].astype(float)
        )


def _quantiles(times: NDArray) -> NDArray:
    return np.unique(np.quantile(times, np.linspace(0, 1, _CHECKED_TIMES), method="lower"))
