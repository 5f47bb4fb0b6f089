"""The mills and pools that a worker process keeps between tasks."""

from dataclasses import dataclass

from hotmill_solver import Pool
from hotmill_worker.mill import FORMAT, DamagedState, Mill
from hotmill_worker.service.logs import log
from hotmill_worker.service.settings import DEATHS_BEFORE_REHEARSAL, MILLS_IN_MEMORY, POOL_SAVE_VERSIONS
from hotmill_worker.service.store.lease import Lease


@dataclass
class LoadedMill:
    mill: Mill
    pool: Pool
    # This is the commit that `mill` stands at.
    commit: str
    # This is False when the stored pool must be replaced.
    pool_stored: bool = True

    def drop_pool(self) -> None:
        self.pool = Pool()
        self.pool_stored = False


class Memory:
    """A mill is taken out while it is worked on, so one that an error leaves half changed is never used again."""

    def __init__(self) -> None:
        self._loaded: dict[str, LoadedMill] = {}

    def take(self, lease: Lease) -> LoadedMill:
        """Raises NewerFormat or DamagedState."""
        old = self._loaded.pop(lease.mill, None)
        mill = old.mill if old else Mill(lease.mill)
        pool_version = mill.version
        if not old or old.commit != lease.last_commit.commit or lease.format != b"%d" % FORMAT:
            _catch_up(mill, lease)
        # Any pool will do, since the solver brings it up to date; a much older one would only take longer.
        if old and pool_version + POOL_SAVE_VERSIONS > lease.pool_version:
            return LoadedMill(
                mill, old.pool, lease.last_commit.commit, pool_stored=old.pool_stored and lease.pool_version > 0
            )
        pool = _load_pool(lease)
        if pool is None:
            return LoadedMill(mill, Pool(), lease.last_commit.commit, pool_stored=False)
        return LoadedMill(mill, pool, lease.last_commit.commit)

    def keep(self, name: str, loaded: LoadedMill) -> None:
        self._loaded[name] = loaded
        if len(self._loaded) > MILLS_IN_MEMORY:
            longest_unused = next(iter(self._loaded))
            del self._loaded[longest_unused]


def _catch_up(mill: Mill, lease: Lease) -> None:
    fields = lease.store.state(lease.mill)
    if not fields and lease.last_commit.version:
        raise DamagedState(f"{lease.keys.state} is gone: restore the mill from a backup")
    mill.reload(fields)


def _load_pool(lease: Lease) -> Pool | None:
    # The stored pool may be what killed the workers.
    if not lease.pool_version or lease.deaths >= DEATHS_BEFORE_REHEARSAL:
        return None
    try:
        return Pool.from_bytes(lease.stored_pool())
    except ValueError as error:
        log.warning("the stored pool is damaged; building a new one", extra={"mill": lease.mill, "error": error})
        return None
