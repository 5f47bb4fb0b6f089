"""The pooled turns of one mill, kept up to date from solve to solve."""

import hashlib
import threading
from itertools import islice

import numpy as np

from hotmill_solver.kernels.jit import Array, blank
from hotmill_solver.model import Model
from hotmill_solver.pool.turns import ROW, TALLY, Store, add_turns, grow, review
from hotmill_solver.sequence import Turns, pack
from hotmill_solver.yard import FACTS, Yard

MAX_TURNS = 1024
GROWN_TURNS = 16  # new slabs are tried in this many of the newest turns
JOINED_FROM, MOST_JOINS = 32, 4  # short turns looked at, and pairs joined, at a time
MOST_ARRIVALS = 64  # more new slabs than this are left to labelling


class Stock:
    def __init__(self) -> None:
        self.yard = Yard()
        self.store = Store(
            blank(TALLY),
            np.zeros(MAX_TURNS + 1, ROW),
            np.zeros((MAX_TURNS + 1, 0), np.int32),
            np.zeros((0, MAX_TURNS // 64), np.uint64),
        )
        self.facts = np.zeros(0, FACTS)  # as the turns were priced; a slab that may not be planned is not present
        self.rules = ""  # their fingerprint
        self.kept = 0
        self.lock = threading.Lock()

    def live(self) -> Array:
        return np.flatnonzero(self.store.rows["size"][:-1])

    def held(self, slabs: Array) -> Array:
        """How many of these slabs each row holds."""
        return np.unpackbits(self.store.holders[slabs].view(np.uint8), axis=1, bitorder="little").sum(0, np.int32)

    def make_room(self, slabs: int, places: int) -> None:
        store = self.store
        if slabs > len(store.holders):
            store = store._replace(holders=np.pad(store.holders, ((0, slabs - len(store.holders) + 64), (0, 0))))
        if places > store.slabs.shape[1]:
            store = store._replace(slabs=np.pad(store.slabs, ((0, 0), (0, places - store.slabs.shape[1] + 16))))
        self.store = store

    def refresh(self, model: Model) -> None:
        """Revise only the turns that hold a slab which has changed or left, and grow turns around new slabs."""
        facts, known = model.plant.facts.copy(), len(self.facts)
        facts["present"] = is_new = model.slabs["free"].copy()
        facts["prize"] = facts["due"] = facts["hot_until"] = 0  # no part of a pooled turn's price
        is_new[:known] &= self.facts["present"] == 0
        arrivals = np.flatnonzero(is_new)
        self.make_room(len(facts), self.store.rows["size"].max() + min(len(arrivals), MOST_ARRIVALS))
        store, rules, grooves = self.store, _fingerprint(model), np.empty(model.terms.grooves)

        changed = np.flatnonzero(facts[:known].view(np.int64) != self.facts.view(np.int64)) // (FACTS.itemsize // 8)
        touched = np.unpackbits(np.bitwise_or.reduce(store.holders[changed]).view(np.uint8), bitorder="little") > 0
        touched |= (store.rows["window"]["late"][:-1] < model.plant.rules.horizon) | (rules != self.rules)
        live = store.rows["size"][:-1] > 0
        store.tally["added"] = store.tally["retimed"] = store.tally["dropped"] = 0
        review(model, store, np.flatnonzero(live & touched), grooves)
        self.facts, self.rules, self.kept = facts, rules, int((live & ~touched).sum())

        if 0 < len(arrivals) <= MOST_ARRIVALS:
            rows = self.live()
            newest = rows[np.argsort(-store.rows["stamp"][rows], kind="stable")[:GROWN_TURNS]]
            grow(model, store, newest, arrivals, grooves, np.empty(store.slabs.shape[1], np.int32))

    def add(self, model: Model, turns: Turns) -> None:
        """Pool as much of each turn as is feasible on its own."""
        with self.lock:
            while not add_turns(model, self.store, turns, np.empty(model.terms.grooves)):
                self.make_room(0, self.store.slabs.shape[1] + 16)

    def join_short_turns(self, model: Model, rng: np.random.Generator) -> None:
        """Pool a few pairs of short turns, one rolled straight after the other."""
        with self.lock:
            store, most = self.store, model.plant.rules.max_length
            short = rng.permutation(np.flatnonzero((store.rows["length"] < 0.6 * most) & (store.rows["size"] > 0)))
            short = short[short < MAX_TURNS][:JOINED_FROM]
            rows, widths = store.rows[short], model.slabs["width"]
            turns = [store.slabs[row, :size].tolist() for row, size in zip(short, rows["size"], strict=True)]
        fits = np.add.outer(rows["length"], rows["length"]) <= most
        fits &= np.less_equal.outer(rows["window"]["early"] + rows["window"]["span"], rows["window"]["late"])
        if model.terms.falling:
            fits &= np.greater_equal.outer(widths[[turn[-1] for turn in turns]], widths[[turn[0] for turn in turns]])
        joined = (turns[a] + turns[b] for a, b in np.argwhere(fits) if set(turns[a]).isdisjoint(turns[b]))
        self.add(model, pack(list(islice(joined, MOST_JOINS))))


def _fingerprint(model: Model) -> str:
    """Of the rules that decide what a turn may be and what its links cost."""
    plant, rules = model.plant, model.plant.rules
    limits = [rules[name] for name in ("max_length", "min_length", "max_groove", "reheat", "listed")]
    parts = (np.array(limits), plant.tables["end"], plant.tables["absent"], plant.steps, plant.listed)
    return hashlib.sha256(b"".join(part.tobytes() for part in parts)).hexdigest()
