"""CP-SAT as a peer: one circuit through the rolled slabs, in which each arc is a step or a roll change.

It states neither downtime nor any cost of time, and counts same-width length in unbroken runs only. Each of these
loosens the problem, so its bound holds even where its schedule is dearer than it thinks, or invalid.
"""

from itertools import permutations

from ortools.sat.python import cp_model

from tests.benchmarks.peers.model import Answer, serve

COST_SCALE = 1000
WORKERS = 8  # fewer would drop some of its strategies, whatever the number of cores


class Circuit:
    def __init__(self, model):
        self.model, self.cp, self.slabs = model, cp_model.CpModel(), range(len(model.length))
        self.depot = len(self.slabs)
        self.start = self._integers(model.opens, model.closes)
        self.turn_so_far = self._integers(model.length, [model.max_turn] * self.depot)
        self.width_so_far = self._integers(model.length, [model.max_same_width] * self.depot)
        self.left_out, self.first, self.last = ([self.cp.new_bool_var("") for _ in self.slabs] for _ in range(3))
        self.steps, self.changes = {}, {}
        for before, after in permutations(self.slabs, 2):
            self._add_step(before, after)
        for before, after in permutations([*self.slabs, self.depot], 2):
            self._add_change(before, after)
        self._bound_turns()
        self._close_circuit()
        self._set_objective()

    def _integers(self, lows, highs):
        return [self.cp.new_int_var(low, high, "") for low, high in zip(lows, highs, strict=True)]

    def _link(self, table, before, after):
        return table[self.model.profile[before]][self.model.profile[after]]

    def _arc(self, before, after, gap):
        """A literal that puts `gap` between two slabs, or None if their windows rule it out."""
        gap += self.model.process[before]
        if self.model.opens[before] + gap > self.model.closes[after]:
            return None
        used = self.cp.new_bool_var("")
        self.cp.add(self.start[after] - self.start[before] >= gap).only_enforce_if(used)
        return used

    def _add_step(self, before, after):
        model = self.model
        allowed = self._link(model.link_cost, before, after) >= 0
        if allowed and (used := self._arc(before, after, self._link(model.link_setup, before, after))) is not None:
            self.steps[before, after] = used
            self.cp.add(self.turn_so_far[after] - self.turn_so_far[before] == model.length[after]).only_enforce_if(used)
            if model.width[before] == model.width[after]:
                grown = self.width_so_far[after] - self.width_so_far[before]
                self.cp.add(grown >= model.length[after]).only_enforce_if(used)

    def _add_change(self, before, after):
        if self.depot in (before, after):
            self.changes[before, after] = self.cp.new_bool_var("")
        elif (used := self._arc(before, after, self.model.roll_change + self.model.warm_up)) is not None:
            self.changes[before, after] = used

    def _bound_turns(self):
        cp, model = self.cp, self.model
        for slab in self.slabs:
            cp.add(self.first[slab] == sum(used for (_, after), used in self.changes.items() if after == slab))
            cp.add(self.last[slab] == sum(used for (before, _), used in self.changes.items() if before == slab))
            cp.add(self.turn_so_far[slab] == model.length[slab]).only_enforce_if(self.first[slab])
            cp.add(self.turn_so_far[slab] >= model.min_turn).only_enforce_if(self.last[slab])
        cp.add(sum(self.first) <= model.max_turns)
        # Implied, but it tightens the bound.
        rolled = sum(model.length) - cp_model.LinearExpr.weighted_sum(self.left_out, model.length)
        cp.add(rolled <= model.max_turn * sum(self.first))

    def _close_circuit(self):
        idle = self.cp.new_bool_var("")
        self.cp.add_bool_and(self.left_out).only_enforce_if(idle)
        loops = [(node, node, skipped) for node, skipped in enumerate([*self.left_out, idle])]
        self.cp.add_circuit(loops + [(*pair, used) for pair, used in (*self.steps.items(), *self.changes.items())])

    def _set_objective(self):
        terms = [(self._link(self.model.link_cost, *pair), used) for pair, used in self.steps.items()]
        terms += zip(self.model.prize, self.left_out, strict=True)
        terms += ((self.model.turn_cost, first) for first in self.first)
        self.cp.minimize(sum(round(COST_SCALE * price) * literal for price, literal in terms))

    def turns(self, solver):
        steps, changes = (
            {a: b for (a, b), used in arcs.items() if solver.value(used)} for arcs in (self.steps, self.changes)
        )
        turns, slab = [], changes.get(self.depot, self.depot)
        while slab != self.depot:
            turn = [slab]
            while turn[-1] in steps:
                turn.append(steps[turn[-1]])
            turns.append(turn)
            slab = changes[turn[-1]]
        return turns


def solve(model, seconds, seed):
    circuit, solver = Circuit(model), cp_model.CpSolver()
    solver.parameters.max_time_in_seconds = seconds
    solver.parameters.random_seed = seed
    solver.parameters.num_workers = WORKERS
    if solver.solve(circuit.cp) not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        return Answer([], solver.wall_time)
    return Answer(circuit.turns(solver), solver.wall_time, solver.best_objective_bound / COST_SCALE - model.offset)


if __name__ == "__main__":
    serve(solve)
