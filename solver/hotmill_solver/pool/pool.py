"""The pool as its users see it, and its stored form.

That form is a line that names the format, a digest of the body, and the body. The body has two sizes, a JSON text
with the rules' fingerprint and the slabs' ids, the slabs' facts, the turns' rows, and the slabs of all the turns.
"""

import hashlib
import json
import struct
from typing import Self

import numpy as np

from hotmill_solver.kernels.structs import Array, table
from hotmill_solver.pool.stock import Stock
from hotmill_solver.pool.turns import MAX_TURNS, WORD_BITS, PooledTurn, TurnStore
from hotmill_solver.problem.yard import SlabFacts, Yard

_FORMAT = b"hotmill pool 4\n"
_DIGEST_BYTES = hashlib.sha256().digest_size
# The body begins with the number of bytes in its text, and the number of turns.
_SIZES = struct.Struct("<QQ")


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
        return {
            "kept": self._stock.kept,
            "retimed": int(ledger.retimed),
            "dropped": int(ledger.dropped),
            "added": int(ledger.added),
        }

    def turns(self) -> list[list[str]]:
        """The slab ids of each turn."""
        stock = self._stock
        return [[stock.yard.ids[slab] for slab in stock.slabs_of(row)] for row in stock.live()]

    def to_bytes(self) -> bytes:
        stock = self._stock
        live = stock.live()
        text = json.dumps([stock.rules, stock.yard.ids[: len(stock.facts)]]).encode()
        rows = stock.store.rows[live]
        slabs = stock.store.slabs[live][_filled_places(stock.store, rows)]
        body = b"".join(
            [_SIZES.pack(len(text), len(live)), text, stock.facts.tobytes(), rows.tobytes(), slabs.tobytes()]
        )
        return _FORMAT + hashlib.sha256(body).digest() + body

    @classmethod
    def from_bytes(cls, data: bytes) -> Self:
        """Raises ValueError if the data is damaged or from another release."""
        body = data[len(_FORMAT) + _DIGEST_BYTES :]
        if not data.startswith(_FORMAT + hashlib.sha256(body).digest()):
            raise ValueError("the pool is damaged, or was written by another release")
        pool = cls()
        try:
            _restore(pool._stock, body)
        except (struct.error, TypeError, IndexError) as error:
            raise ValueError(f"the pool is damaged: {error}") from error
        return pool


def _filled_places(store: TurnStore, rows: Array) -> Array:
    """Whether each place of each of these rows holds a slab."""
    return np.arange(store.ledger.places) < rows["size"][:, None]


def _restore(stock: Stock, body: bytes) -> None:
    text_bytes, turns = _SIZES.unpack_from(body)
    offset = _SIZES.size + text_bytes
    rules, ids = json.loads(body[_SIZES.size : offset])
    facts = np.frombuffer(body, SlabFacts.dtype, len(ids), offset)
    offset += facts.nbytes
    rows = np.frombuffer(body, PooledTurn.dtype, turns, offset)
    offset += rows.nbytes
    slabs = np.frombuffer(body, np.int32, offset=offset)
    # The kernels check no index, so a wrong one must not reach them.
    if turns > MAX_TURNS or (rows["size"] > len(ids)).any() or ((slabs < 0) | (slabs >= len(ids))).any():
        raise ValueError("the pool is damaged: it names slabs that it does not have")
    stock.rules = rules
    stock.facts = table(SlabFacts, len(ids))
    stock.facts[:] = facts
    stock.yard = Yard(ids, stock.facts.copy())
    stock.enlarge(len(ids), rows["size"].max(initial=0))
    _fill(stock.store, rows, slabs)


def _fill(store: TurnStore, rows: Array, slabs: Array) -> None:
    """Put turns into the first rows of an empty store."""
    store.rows[: len(rows)] = rows
    store.ledger.stamp = rows["stamp"].max(initial=0)
    store.slabs[: len(rows)][_filled_places(store, rows)] = slabs
    row_of_each_slab = np.repeat(np.arange(len(rows)), rows["size"])
    words, bits = np.divmod(row_of_each_slab, WORD_BITS)
    np.bitwise_or.at(store.holders, (slabs, words), np.uint64(1) << bits.astype(np.uint64))
