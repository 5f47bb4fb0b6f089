"""The pool as its users see it, and its stored form."""

import hashlib
import json
import struct
from typing import Self

import numpy as np

from hotmill_solver.pool.stock import Stock
from hotmill_solver.pool.turns import MAX_TURNS, ROW, slabs_of
from hotmill_solver.problem.yard import SlabFacts, Yard

_MAGIC = b"hotmill pool 4\n"
_DIGEST_BYTES = 32
_SIZES = struct.Struct("<QQ")  # of the text, and the number of turns


class Pool:
    """Feasible turns, remembered between solves. Pass one to every `solve` of a mill, which keeps it up to date.

    It is a cache: losing it costs plan quality for a moment, never correctness.
    """

    MAX_TURNS = MAX_TURNS

    def __init__(self) -> None:
        self._stock = Stock()

    def __len__(self) -> int:
        return len(self._stock.live())

    @property
    def fates(self) -> dict[str, int]:
        """How many turns the last solve kept as they were, re-timed or repaired, dropped and added."""
        ledger = self._stock.store.ledger
        return {"kept": self._stock.kept} | {fate: int(ledger[fate]) for fate in ("retimed", "dropped", "added")}

    def turns(self) -> list[list[str]]:
        """The slab ids of each turn."""
        store, ids = self._stock.store, self._stock.yard.ids
        return [[ids[slab] for slab in store.slabs[row, : store.rows["size"][row]]] for row in self._stock.live()]

    def to_bytes(self) -> bytes:
        stock, live = self._stock, self._stock.live()
        text = json.dumps([stock.rules, stock.yard.ids[: len(stock.facts)]]).encode()
        arrays = (stock.facts, stock.store.rows[live], slabs_of(stock.store, live))
        body = b"".join([_SIZES.pack(len(text), len(live)), text, *(array.tobytes() for array in arrays)])
        return _MAGIC + hashlib.sha256(body).digest() + body

    @classmethod
    def from_bytes(cls, data: bytes) -> Self:
        """Raises ValueError if the data is damaged or from another release."""
        digest, body = data[len(_MAGIC) : len(_MAGIC) + _DIGEST_BYTES], data[len(_MAGIC) + _DIGEST_BYTES :]
        if not data.startswith(_MAGIC) or hashlib.sha256(body).digest() != digest:
            raise ValueError("the pool is damaged, or was written by another release")
        pool = cls()
        try:
            _restore(pool._stock, body)
        except (struct.error, TypeError, IndexError) as error:
            raise ValueError(f"the pool is damaged: {error}") from error
        return pool


def _restore(stock: Stock, body: bytes) -> None:
    text, count = _SIZES.unpack_from(body)
    stock.rules, ids = json.loads(body[_SIZES.size : (start := _SIZES.size + text)])
    stock.facts = np.frombuffer(body, SlabFacts.dtype, len(ids), start).copy()
    rows = np.frombuffer(body, ROW, count, start + stock.facts.nbytes)
    slabs = np.frombuffer(body, np.int32, offset=start + stock.facts.nbytes + rows.nbytes)
    # The kernels check no index.
    if count > MAX_TURNS or (rows["size"] > len(ids)).any() or ((slabs < 0) | (slabs >= len(ids))).any():
        raise ValueError("the pool is damaged: it names slabs that it does not have")
    stock.yard = Yard(ids, stock.facts.copy())  # type: ignore[arg-type]
    stock.make_room(len(ids), rows["size"].max(initial=0))
    store, holder = stock.store, np.repeat(np.arange(count), rows["size"])
    store.rows[:count], store.ledger["stamp"] = rows, rows["stamp"].max(initial=0)
    store.slabs[:count][np.arange(store.slabs.shape[1]) < rows["size"][:, None]] = slabs
    np.bitwise_or.at(store.holders, (slabs, holder >> 6), np.uint64(1) << (holder & 63).astype(np.uint64))
