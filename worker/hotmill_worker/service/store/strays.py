"""Finding streams of events that nobody reads, because their mill was never added to `hotmill:mills`."""

from hotmill_worker.service.store.connection import Store
from hotmill_worker.service.store.keys import MILLS, Keys

KEYS_PER_STEP = 1_000
ADVICE = f"it has events, but is not in {MILLS}. Correct the sender's key, or add the name with SADD"

_PATTERN = Keys.of("*").events
_BEFORE_NAME, _, _AFTER_NAME = _PATTERN.encode().partition(b"*")


class StraySearch:
    """One walk over the server's keys, in steps that are too short to hold Redis up.

    A step raises NoPermissionError if the ACL withholds SCAN.
    """

    def __init__(self, store: Store) -> None:
        self._store = store
        self._cursor = 0
        self._names: set[bytes] = set()

    def step(self) -> list[str] | None:
        """Returns the stray mills' names at the end of the walk, and None before."""
        redis = self._store.redis
        self._cursor, streams = redis.scan(self._cursor, match=_PATTERN, count=KEYS_PER_STEP, _type="stream")
        self._names.update(key.removeprefix(_BEFORE_NAME).removesuffix(_AFTER_NAME) for key in streams)
        if self._cursor:
            return None
        unlisted = sorted(self._names - redis.smembers(MILLS))
        # A mill that was removed during the walk is no longer listed either, but its stream went with it.
        found = [name for name in unlisted if redis.exists(_BEFORE_NAME + name + _AFTER_NAME)]
        return [name.decode(errors="replace") for name in found]

    def finish(self) -> list[str]:
        while (names := self.step()) is None:
            pass
        return names
