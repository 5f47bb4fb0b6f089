"""Connections that follow a failover behind one address, and that give a large write the time it needs."""

import weakref
from collections.abc import Sequence
from typing import Any

import redis

from hotmill_worker.service.settings import SLOWEST_BYTES_PER_S, SOCKET_TIMEOUT_S

DEMOTED = "it is a replica, not the primary"
# These codes of errors may come from a former primary that a virtual IP or a proxy has left us connected to.
REFUSALS = {
    "READONLY": DEMOTED,
    "MASTERDOWN": DEMOTED,
    "UNBLOCKED": DEMOTED,
    "NOREPLICAS": "it has fewer replicas in step than min-replicas-to-write asks for",
}


class WritesRefused(redis.ConnectionError):
    """As a connection's error it is retried on a new connection, and is never blamed on a mill."""


def hardened(client: redis.Redis) -> redis.Redis:
    """Changes and returns the client, which must not have connected yet. It may use TLS, Sentinel or both."""
    pool = client.connection_pool
    pool.connection_class = type("Wire", (_Wire, pool.connection_class), {"pool": weakref.proxy(pool)})
    return client


class _Wire(redis.Connection):
    pool: redis.ConnectionPool
    _sock: Any

    def send_packed_command(self, command: Sequence[Any], check_health: bool = True) -> None:
        if not self._sock:
            self.connect()
        # The reply must wait as long as the write: megabytes may still lie in buffers once the last byte is sent.
        self._sock.settimeout(SOCKET_TIMEOUT_S + sum(map(len, command)) / SLOWEST_BYTES_PER_S)
        super().send_packed_command(command, check_health)

    def read_response(self, *args: Any, **options: Any) -> Any:
        try:
            return super().read_response(*args, **options)
        except redis.ResponseError as error:
            if not (cause := REFUSALS.get(error.status_code or "")):
                raise
            self._start_afresh()
            raise WritesRefused(f"Redis refuses writes: {cause}") from None
        except (redis.ConnectionError, redis.TimeoutError):
            self._start_afresh()
            raise

    def _start_afresh(self) -> None:
        """The idle connections go too, so that none reads from the old server while another writes to the new."""
        self.disconnect()
        self.pool.disconnect(inuse_connections=False)
