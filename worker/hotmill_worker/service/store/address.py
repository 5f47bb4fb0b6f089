"""One Redis URL, turned into a client for the store and into settings for the Celery broker."""

import os
import ssl
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Self
from urllib.parse import SplitResult, parse_qsl, quote, unquote, urlsplit

from redis import Redis, Sentinel
from redis.backoff import NoBackoff
from redis.retry import Retry

from hotmill_worker.errors import BadInput
from hotmill_worker.service.settings import SOCKET_TIMEOUT_S
from hotmill_worker.service.store.wire import hardened

REDIS_PORT = 6379
SENTINEL_PORT = 26379
SENTINEL_SCHEMES = ("sentinel", "redis+sentinel", "rediss+sentinel")
TLS_FILES = ("ssl_ca_certs", "ssl_certfile", "ssl_keyfile")
TLS_CHECKS = {"ssl_cert_reqs": ("required", "cert_required"), "ssl_check_hostname": ("true", "1", "yes")}
OPTIONS = ("db", "master_name", "sentinel_username", "sentinel_password", *TLS_FILES, *TLS_CHECKS)
TIMEOUTS = {"socket_timeout": SOCKET_TIMEOUT_S, "socket_connect_timeout": SOCKET_TIMEOUT_S, "socket_keepalive": True}


@dataclass(frozen=True)
class Address:
    """Where Redis is. Its text, and every error about it, leaves the secrets out."""

    hosts: tuple[tuple[str, int], ...]
    db: int
    # With Sentinel this names the primary, and `hosts` are the sentinels.
    master: str | None
    # This is empty without TLS.
    tls: dict[str, Any]
    login: dict[str, str] = field(repr=False)
    sentinel_login: dict[str, str] = field(repr=False)

    @classmethod
    def parse(cls, url: str) -> Self:
        scheme, _, rest = url.strip().partition("://")
        sentinel = scheme in SENTINEL_SCHEMES
        if not sentinel and scheme not in ("redis", "rediss"):
            raise _bad("it must begin with redis://, rediss://, redis+sentinel:// or rediss+sentinel://")
        rest, _, query = rest.partition("?")
        # Celery spells several sentinels as whole URLs joined by semicolons.
        places, _, path = rest.replace(f";{scheme}://", ",").partition("/")
        options = dict(parse_qsl(query))
        try:
            servers = [urlsplit(f"//{place}") for place in (places.split(",") if sentinel else [places])]
            default_port = SENTINEL_PORT if sentinel else REDIS_PORT
            hosts = tuple((server.hostname or "localhost", server.port or default_port) for server in servers)
            master, db = _master_and_db(path, options, sentinel)
        except ValueError:
            raise _bad("its host, port or database number is malformed (percent-encode a password)") from None
        if not options.keys() <= set(OPTIONS):
            raise _bad(f"its only options are {', '.join(OPTIONS)} (percent-encode a password)")
        if sentinel != bool(master):
            raise _bad("Sentinel is written redis+sentinel://HOST:PORT,HOST:PORT/MASTER_NAME")
        return cls(hosts, db, master, _tls(scheme, options), _login(servers[0]), _sentinel_login(options))

    def __str__(self) -> str:
        scheme = ("rediss" if self.tls else "redis") + ("+sentinel" if self.master else "")
        path = [word for word in (self.master, self.db) if word]
        return "/".join([f"{scheme}://{','.join(self._places())}", *map(str, path)])

    @property
    def has_secret(self) -> bool:
        return "password" in self.login or "password" in self.sentinel_login

    def client(self) -> Redis:
        # One retry replaces a connection that broke while idle. Every write is safe to repeat.
        options = self._connection(self.login) | {"db": self.db, "retry": Retry(NoBackoff(), 1)}
        if self.master:
            sentinels = Sentinel(self.hosts, sentinel_kwargs=self._connection(self.sentinel_login))
            return hardened(sentinels.master_for(self.master, **options))
        return hardened(Redis(*self.hosts[0], **options))

    def broker(self) -> dict[str, Any]:
        """Celery settings that reach the same server."""
        user, password = (quote(self.login.get(part, ""), safe="") for part in ("username", "password"))
        start = ("sentinel://" if self.master else "redis://") + (f"{user}:{password}@" if self.login else "")
        url = ";".join(f"{start}{place}/{self.db}" for place in self._places())
        options: dict[str, Any] = dict(TIMEOUTS)
        if self.master:
            options |= {"master_name": self.master, "sentinel_kwargs": self._connection(self.sentinel_login)}
        return {
            # Unlike `broker_url`, these two win over a CELERY_BROKER_URL meant for another application.
            "broker_read_url": url,
            "broker_write_url": url,
            "broker_use_ssl": self.tls or False,
            "broker_transport_options": options,
        }

    def _places(self) -> list[str]:
        return [f"[{host}]:{port}" if ":" in host else f"{host}:{port}" for host, port in self.hosts]

    def _connection(self, login: dict[str, str]) -> dict[str, Any]:
        tls = {"ssl": True, **self.tls} if self.tls else {}
        return {"protocol": 2, "retry": Retry(NoBackoff(), 0), **TIMEOUTS, **login, **tls}


def _master_and_db(path: str, options: dict[str, str], sentinel: bool) -> tuple[str | None, int]:
    """Each stands in the path or in an option. Raises ValueError if the rest of the path is not one number."""
    words = [unquote(word) for word in path.split("/") if word]
    master = options.get("master_name") or None
    if master is None and sentinel and words:
        master = words.pop(0)
    [db] = words or [options.get("db", "0")]
    return master, int(db)


def _sentinel_login(options: dict[str, str]) -> dict[str, str]:
    return {part: options[f"sentinel_{part}"] for part in ("username", "password") if f"sentinel_{part}" in options}


def _login(server: SplitResult) -> dict[str, str]:
    given = {"username": server.username, "password": server.password}
    return {part: unquote(text) for part, text in given.items() if text}


def _tls(scheme: str, options: dict[str, str]) -> dict[str, Any]:
    if not scheme.startswith("rediss"):
        if any(name.startswith("ssl_") for name in options):
            raise _bad("ssl_ options need rediss://")
        return {}
    for name, allowed in TLS_CHECKS.items():
        if options.get(name, allowed[0]).lower() not in allowed:
            raise _bad(f"{name}: certificates are always verified; name your own authority with ssl_ca_certs=FILE")
    files = {name: _readable(name, options[name]) for name in TLS_FILES if name in options}
    return {"ssl_cert_reqs": ssl.CERT_REQUIRED, "ssl_check_hostname": True, **files}


def _readable(option: str, name: str) -> str:
    """Under systemd a bare name is a credential, which is how a unit's own user gets to read a private key."""
    credential = Path(os.getenv("CREDENTIALS_DIRECTORY", ""), name)
    path = credential if os.path.exists(credential) else Path(name)
    try:
        path.open("rb").close()
    except (FileNotFoundError, IsADirectoryError):
        raise _bad(f"{option}: there is no file {name}") from None
    except OSError as error:
        raise _bad(f"{option}: {name} cannot be read: {error.strerror}") from None
    return str(path)


def _bad(cause: str) -> BadInput:
    return BadInput(f"the Redis URL: {cause}")
