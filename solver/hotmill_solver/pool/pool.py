"""A mill's pool, kept up to date from solve to solve."""

import hashlib
import json
import struct
import threading
from typing import Self

import numpy as np

from hotmill_solver.jit import Array, blank
from hotmill_solver.model import Model
from hotmill_solver.pool.turns import GROWN_TURNS, ROW, TALLY, Store, add_turns, grow, review
from hotmill_solver.sequence import Turns
from hotmill_solver.yard import FACTS, Yard

_MAGIC = b"hotmill pool 1\n"
_DIGEST_BYTES = 32
_MOST_ARRIVALS = 64  # more new slabs than this are left to labelling


class Pool:
    """Feasible turns, remembered between solves. Pass one to every `solve` of a mill, which keeps it up to date.

    It is a cache: losing it costs plan quality for a moment, never correctness.
    """

    MAX_TURNS = 1024

    def __init__(self) -> None:
        self._yard = Yard()
        self._store = Store(
            blank(TALLY),
            np.zeros(self.MAX_TURNS + 1, ROW),
            np.zeros((self.MAX_TURNS + 1, 0), np.int32),
            np.zeros((0, self.MAX_TURNS // 64), np.uint64),
        )
        self._facts = np.zeros(0, FACTS)  # as the turns were priced; a slab that may not be planned is not present
        self._rules = ""
        self._kept = 0
        self._lock = threading.Lock()

    def __len__(self) -> int:
        return len(self._live())

    @property
    def fates(self) -> dict[str, int]:
        """How many turns the last solve kept as they were, re-timed or repaired, dropped and added."""
        tally = self._store.tally
        return {"kept": self._kept} | {fate: int(tally[fate]) for fate in ("retimed", "dropped", "added")}

    def turns(self) -> list[list[str]]:
        """The slab ids of each turn."""
        store, ids = self._store, self._yard.ids
        return [[ids[slab] for slab in store.slabs[row, : store.rows["size"][row]]] for row in self._live()]

    def to_bytes(self) -> bytes:
        store, live = self._store, self._live()
        rows = store.rows[live]
        slabs = store.slabs[live][np.arange(store.slabs.shape[1]) < rows["size"][:, None]]
        text = json.dumps([self._rules, self._yard.ids[: len(self._facts)]]).encode()
        body = (
            struct.pack("<QQ", len(text), len(rows)) + text + self._facts.tobytes() + rows.tobytes() + slabs.tobytes()
        )
        return _MAGIC + hashlib.sha256(body).digest() + body

    @classmethod
    def from_bytes(cls, data: bytes) -> Self:
        """Raises ValueError if the data is damaged or from another version."""
        digest, body = data[len(_MAGIC) :][:_DIGEST_BYTES], data[len(_MAGIC) + _DIGEST_BYTES :]
        if not data.startswith(_MAGIC) or hashlib.sha256(body).digest() != digest:
            raise ValueError("the pool is damaged, or was written by another version")
        pool = cls()
        try:
            pool._restore(body)
        except (struct.error, TypeError, IndexError) as error:
            raise ValueError(f"the pool is damaged: {error}") from error
        return pool

    def _restore(self, body: bytes) -> None:
        (text, count), start = struct.unpack_from("<QQ", body), struct.calcsize("<QQ")
        self._rules, ids = json.loads(body[start : start + text])
        self._facts = np.frombuffer(body, FACTS, len(ids), start + text).copy()
        rows = np.frombuffer(body, ROW, count, start + text + self._facts.nbytes)
        slabs = np.frombuffer(body, np.int32, offset=start + text + self._facts.nbytes + rows.nbytes)
        # The kernels check no index.
        if count > self.MAX_TURNS or (rows["size"] > len(ids)).any() or ((slabs < 0) | (slabs >= len(ids))).any():
            raise ValueError("the pool is damaged: it names slabs that it does not have")
        self._yard = Yard(ids, self._facts.copy())
        self._make_room(len(ids), rows["size"].max(initial=0))
        store, holder = self._store, np.repeat(np.arange(count), rows["size"])
        store.rows[:count], store.tally.stamp = rows, rows["stamp"].max(initial=0)
        store.slabs[:count][np.arange(store.slabs.shape[1]) < rows["size"][:, None]] = slabs
        np.bitwise_or.at(store.holders, (slabs, holder >> 6), np.uint64(1) << (holder & 63).astype(np.uint64))

    def _live(self) -> Array:
        return np.flatnonzero(self._store.rows["size"][:-1])

    def _make_room(self, slabs: int, places: int) -> None:
        store = self._store
        if slabs > len(store.holders):
            store = store._replace(holders=np.pad(store.holders, ((0, slabs - len(store.holders) + 64), (0, 0))))
        if places > store.slabs.shape[1]:
            store = store._replace(slabs=np.pad(store.slabs, ((0, 0), (0, places - store.slabs.shape[1] + 16))))
        self._store = store

    def _refresh(self, model: Model) -> None:
        """Revise only the turns that hold a slab which has changed or left, and grow turns around new slabs."""
        facts, known = model.plant.facts.copy(), len(self._facts)
        facts["present"] = model.slabs["free"]
        facts["prize"] = facts["due"] = facts["hot_until"] = 0  # no part of a pooled turn's price
        was_free = np.pad(self._facts["present"], (0, len(facts) - known)) > 0
        words = FACTS.itemsize // 8
        differs = (facts[:known].view(np.int64) != self._facts.view(np.int64)).reshape(-1, words).any(axis=1)
        arrivals = np.flatnonzero(model.slabs["free"] & ~was_free)
        self._make_room(len(facts), self._store.rows["size"].max() + min(len(arrivals), _MOST_ARRIVALS))
        store, rules, grooves = self._store, _fingerprint(model), np.empty(model.terms.grooves)
        bits = np.bitwise_or.reduce(store.holders[:known][differs], axis=0)
        touched = np.unpackbits(bits.view(np.uint8), bitorder="little") > 0
        touched |= (store.rows["window"]["late"][:-1] < model.plant.rules.horizon) | (rules != self._rules)
        live = store.rows["size"][:-1] > 0
        store.tally.added = store.tally.retimed = store.tally.dropped = 0
        review(model, store, np.flatnonzero(live & touched), grooves)
        self._facts, self._rules, self._kept = facts, rules, int((live & ~touched).sum())
        if 0 < len(arrivals) <= _MOST_ARRIVALS:
            newest = np.argsort(-store.rows["stamp"][:-1], kind="stable")[: min(GROWN_TURNS, len(self))]
            grow(model, store, newest, arrivals, grooves, np.empty(store.slabs.shape[1], np.int32))

    def _add(self, model: Model, turns: Turns) -> None:
        longest = np.diff(np.flatnonzero(turns.opens), append=len(turns.opens)).max(initial=0)
        with self._lock:
            self._make_room(len(model.slabs), longest)
            add_turns(model, self._store, turns, np.empty(model.terms.grooves))


def _fingerprint(model: Model) -> str:
    """Of the rules that decide what a turn may be and what its links cost."""
    plant, rules = model.plant, model.plant.rules
    limits = [rules.max_length, rules.min_length, rules.max_groove, rules.reheat, rules.listed]
    parts = (np.array(limits), plant.tables["end"], plant.tables["absent"], plant.steps, plant.listed)
    return hashlib.sha256(b"".join(part.tobytes() for part in parts)).hexdigest()
