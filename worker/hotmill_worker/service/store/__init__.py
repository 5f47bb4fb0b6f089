"""Everything that is kept in Redis, and how it is read and written."""

from hotmill_worker.service.store.connection import Entry, LastCommit, Store

__all__ = ["Entry", "LastCommit", "Store"]
