"""The HTTP process's copies of the mills, so that a request parses only what has changed since the last one."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import lru_cache
from threading import Lock

from hotmill_worker.mill import Mill
from hotmill_worker.service.settings import MILLS_IN_MEMORY
from hotmill_worker.service.store import Store
from hotmill_worker.service.store.keys import Keys


@dataclass
class _Copy:
    mill: Mill | None = None
    commit: bytes | None = None
    lock: Lock = field(default_factory=Lock)


class MillCopies:
    def __init__(self, store: Store) -> None:
        self._store = store
        self._copy_of = lru_cache(maxsize=MILLS_IN_MEMORY)(lambda name: _Copy())

    @contextmanager
    def reading(self, name: str) -> Iterator[Mill]:
        """Lends the mill, as of its last commit, to one thread at a time. Raises NewerFormat or DamagedState."""
        commit = self._store.redis.hget(Keys.of(name).head, "commit")
        if commit is None:
            yield Mill(name)
            return
        copy = self._copy_of(name)
        with copy.lock:
            if copy.mill is None or copy.commit != commit:
                mill = copy.mill or Mill(name)
                # A reload that fails leaves the mill half changed, so it is put back only after a whole one.
                copy.mill = None
                mill.reload(self._store.state(name))
                copy.mill = mill
                copy.commit = commit
            yield copy.mill
