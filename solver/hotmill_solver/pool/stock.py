"""The pooled turns of one mill, kept up to date from solve to solve."""

import threading
from itertools import islice

import numpy as np

from hotmill_solver.kernels.jit import Array, blank
from hotmill_solver.pool.turns import LEDGER, MAX_TURNS, ROW, WORDS, Store, add_turns, revise
from hotmill_solver.problem.turns import Turns, pack
from hotmill_solver.problem.yard import SlabFacts, Yard
from hotmill_solver.rules.links import with_own_cache
from hotmill_solver.rules.model import Model

# Up to so many new slabs are tried in so many of the newest turns.
MOST_ARRIVALS = 64
GROWN_TURNS = 16
# Of so many turns that are at most this full, so many pairs are joined at a time.
JOINED_FROM = 32
SHORT_SHARE = 0.6
MOST_JOINS = 4


class Stock:
    def __init__(self) -> None:
        self.yard, self.lock = Yard(), threading.Lock()
        rows, slabs = np.zeros(MAX_TURNS + 1, ROW), np.zeros((MAX_TURNS + 1, 0), np.int32)
        self.store = Store(blank(LEDGER), rows, slabs, np.zeros((0, WORDS), np.uint64), np.zeros(0))
        self.facts = np.zeros(
            0, SlabFacts.dtype
        )  # as the turns were priced; a slab that may not be planned is not present
        self.rules = ""  # their fingerprint
        self.kept = 0

    def live(self) -> Array:
        return np.flatnonzero(self.store.rows["size"][:-1])

    def held(self, slabs: Array) -> Array:
        """How many of these slabs each row holds."""
        return np.unpackbits(self.store.holders[slabs].view(np.uint8), axis=1, bitorder="little").sum(0, np.int32)

    def make_room(self, slabs: int, places: int) -> None:
        store = self.store
        if slabs > len(store.holders):
            store = store._replace(holders=np.pad(store.holders, ((0, slabs - len(store.holders) + 64), (0, 0))))
        if places > store.ledger.places:
            store = store._replace(slabs=np.pad(store.slabs, ((0, 0), (0, places - store.ledger.places + 32))))
        self.store, store.ledger.places = store, store.slabs.shape[1]

    def refresh(self, whole: Model, rules: str) -> None:
        """Revise only the turns that hold a slab which has changed or left, and grow turns around new slabs."""
        self._model = with_own_cache(whole)  # any thread may add turns
        facts, known = whole.facts.copy(), len(self.facts)
        facts["present"] = is_new = whole.slabs["free"].copy()
        facts["unscheduled_cost"] = facts["due"] = facts["hot_until"] = facts["late_per_min"] = 0  # no part of a turn
        is_new[:known] &= self.facts["present"] == 0
        arrivals = np.flatnonzero(is_new)
        self.make_room(len(facts), self.store.rows["size"].max() + MOST_ARRIVALS)
        self.store = store = self.store._replace(tallies=np.empty(whole.terms.tallies))

        changed = np.flatnonzero(facts[:known].view(np.int64) != self.facts.view(np.int64)) // (
            SlabFacts.dtype.itemsize // 8
        )
        touched = np.unpackbits(np.bitwise_or.reduce(store.holders[changed]).view(np.uint8), bitorder="little") > 0
        touched |= (store.rows["window"]["late"][:-1] < whole.terms.horizon) | (rules != self.rules)
        live = self.live()
        growing = GROWN_TURNS if 0 < len(arrivals) <= MOST_ARRIVALS else 0
        newest = live[np.argsort(-store.rows["stamp"][live], kind="stable")[:growing]]
        store.ledger.added = store.ledger.retimed = store.ledger.dropped = 0
        revise(self._model, store, live[touched[live]], newest, arrivals, np.empty(store.ledger.places, np.int32))
        self.facts, self.rules, self.kept = facts, rules, int((~touched[live]).sum())

    def empty_twin(self) -> "Stock":
        twin = Stock()
        twin.refresh(self._model, self.rules)
        return twin

    def add(self, turns: Turns) -> None:
        """Pool as much of each turn as is feasible on its own."""
        with self.lock:
            self.make_room(0, np.diff(np.flatnonzero(turns.opens), append=len(turns.opens)).max(initial=0))
            add_turns(self._model, self.store, turns)

    def join_short_turns(self, rng: np.random.Generator) -> None:
        """Pool a few pairs of short turns, one rolled straight after the other."""
        model, most = self._model, self._model.terms.max_length
        with self.lock:
            store, live = self.store, self.live()
            short = rng.permutation(live[store.rows["length"][live] < SHORT_SHARE * most])[:JOINED_FROM]
            rows, widths = store.rows[short], model.slabs["width"]
            turns = [store.slabs[row, :size].tolist() for row, size in zip(short, rows["size"], strict=True)]
        fits = np.add.outer(rows["length"], rows["length"]) <= most
        fits &= np.less_equal.outer(rows["window"]["early"] + rows["window"]["span"], rows["window"]["late"])
        if model.terms.by_width:
            fits &= np.greater_equal.outer(widths[[turn[-1] for turn in turns]], widths[[turn[0] for turn in turns]])
        joined = (turns[a] + turns[b] for a, b in np.argwhere(fits) if set(turns[a]).isdisjoint(turns[b]))
        self.add(pack(list(islice(joined, MOST_JOINS))))
