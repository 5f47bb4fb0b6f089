"""The pooled turns of one mill, kept up to date from solve to solve."""

import threading
from itertools import islice

import numpy as np

from hotmill_solver.kernels.structs import Array, Table, table
from hotmill_solver.pool.turns import MAX_TURNS, Growth, add_turns, empty_store, revise
from hotmill_solver.problem.turns import Turns, boundaries, pack
from hotmill_solver.problem.yard import SlabFacts, Yard
from hotmill_solver.rules.links import with_own_cache
from hotmill_solver.rules.model import Model

# Turns are grown around new slabs only if at most so many slabs have arrived.
MOST_ARRIVALS = 64
# So many of the newest turns are grown.
GROWN_TURNS = 16
# A turn is short if it has less than this share of the greatest length.
SHORT_SHARE = 0.6
# Pairs to join are sought among so many short turns.
JOINED_FROM = 32
# At most so many pairs are joined at a time.
MOST_JOINS = 4
# The store is enlarged by so many slabs and places more than it lacks, so that this seldom happens.
SPARE_SLABS = 64
SPARE_PLACES = 32

# A pooled turn's cost and window depend on none of these facts, so a change of them touches no turn.
_IGNORED_FACTS = ("unscheduled_cost", "due", "hot_until", "late_per_min")


class Stock:
    def __init__(self) -> None:
        self.yard = Yard()
        self.lock = threading.Lock()
        self.store = empty_store()
        # The turns were priced with these facts. A slab that may not be planned counts as not present.
        self.facts = table(SlabFacts, 0)
        # This is the fingerprint of the rules that they were priced under.
        self.rules = ""
        # The last solve left so many turns as they were.
        self.kept = 0

    def live(self) -> Array:
        """The rows that hold a turn."""
        return np.flatnonzero(self.store.rows["size"][:MAX_TURNS])

    def held(self, slabs: Array) -> Array:
        """How many of these slabs each row holds."""
        return _bits(self.store.holders[slabs]).sum(axis=0, dtype=np.int32)

    def slabs_of(self, row: int) -> list[int]:
        return self.store.slabs[row, : self.store.rows["size"][row]].tolist()

    def enlarge(self, slabs: int, places: int) -> None:
        """Let the store know at least so many slabs, and have at least so many places in each row."""
        store = self.store
        if slabs > len(store.holders):
            more = slabs - len(store.holders) + SPARE_SLABS
            store = store._replace(holders=np.pad(store.holders, ((0, more), (0, 0))))
        if places > store.ledger.places:
            more = places - store.ledger.places + SPARE_PLACES
            store = store._replace(slabs=np.pad(store.slabs, ((0, 0), (0, more))))
        store.ledger.places = store.slabs.shape[1]
        self.store = store

    def refresh(self, whole: Model, rules: str) -> None:
        """Revise only the turns that hold a slab which has changed or left, and grow turns around new slabs."""
        # Any thread may add turns, so the pool cannot share a thread's cache of links.
        self._model = with_own_cache(whole)
        facts = _facts_of_turns(whole)
        self.enlarge(len(facts), self.store.rows["size"].max() + MOST_ARRIVALS)
        self.store = self.store._replace(tallies=np.empty(whole.terms.tallies))

        live = self.live()
        touched = live if rules != self.rules else live[self._is_touched(facts, whole.terms.horizon)[live]]
        ledger = self.store.ledger
        ledger.added = 0
        ledger.retimed = 0
        ledger.dropped = 0
        revise(self._model, self.store, touched, self._growth(facts))
        self.facts = facts
        self.rules = rules
        self.kept = len(live) - len(touched)

    def _is_touched(self, facts: Table[SlabFacts], horizon: int) -> Array:
        """Whether each row holds a slab that has changed, or a turn that it is now too late to begin."""
        # Comparing the records as plain words is many times quicker than comparing them field by field.
        words = np.flatnonzero(facts[: len(self.facts)].view(np.int64) != self.facts.view(np.int64))
        changed = words * np.int64().itemsize // SlabFacts.dtype.itemsize
        holds_changed = _bits(np.bitwise_or.reduce(self.store.holders[changed])) > 0
        return holds_changed | (self.store.rows["window"]["late"][:MAX_TURNS] < horizon)

    def _growth(self, facts: Table[SlabFacts]) -> Growth:
        is_new = facts["present"] > 0
        is_new[: len(self.facts)] &= self.facts["present"] == 0
        arrivals = np.flatnonzero(is_new)
        live = self.live()
        newest_first = live[np.argsort(-self.store.rows["stamp"][live], kind="stable")]
        parents = GROWN_TURNS if 0 < len(arrivals) <= MOST_ARRIVALS else 0
        return Growth(newest_first[:parents], arrivals, np.empty(self.store.ledger.places, np.int32))

    def empty_twin(self) -> "Stock":
        """A stock with no turns, for the same slabs and rules."""
        twin = Stock()
        twin.refresh(self._model, self.rules)
        return twin

    def add(self, turns: Turns) -> None:
        """Pool as much of each turn as is feasible on its own."""
        with self.lock:
            self.enlarge(0, np.diff(boundaries(turns)).max(initial=0))
            add_turns(self._model, self.store, turns)

    def join_short_turns(self, rng: np.random.Generator) -> None:
        """Pool a few pairs of short turns, one rolled straight after the other."""
        terms = self._model.terms
        with self.lock:
            live = self.live()
            is_short = self.store.rows["length"][live] < SHORT_SHARE * terms.max_length
            chosen = rng.permutation(live[is_short])[:JOINED_FROM]
            rows = self.store.rows[chosen]
            turns = [self.slabs_of(row) for row in chosen]
        windows = rows["window"]
        fits = np.add.outer(rows["length"], rows["length"]) <= terms.max_length
        fits &= np.less_equal.outer(windows["early"] + windows["span"], windows["late"])
        if terms.by_width:
            widths = self._model.slabs["width"]
            last_widths = widths[[turn[-1] for turn in turns]]
            first_widths = widths[[turn[0] for turn in turns]]
            fits &= np.greater_equal.outer(last_widths, first_widths)
        pairs = ((turns[first], turns[second]) for first, second in np.argwhere(fits))
        joined = (first + second for first, second in pairs if set(first).isdisjoint(second))
        self.add(pack(list(islice(joined, MOST_JOINS))))


def _facts_of_turns(whole: Model) -> Table[SlabFacts]:
    """The slabs' facts, as far as a pooled turn depends on them."""
    facts = whole.facts.copy()
    facts["present"] = whole.slabs["free"]
    for name in _IGNORED_FACTS:
        facts[name] = 0
    return facts


def _bits(holders: Array) -> Array:
    """Words of bits as one number for each row."""
    return np.unpackbits(holders.view(np.uint8), axis=-1, bitorder="little")
