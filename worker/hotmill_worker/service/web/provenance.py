"""Where a request comes from: which site's page, which client, and through which proxy."""

from contextlib import suppress
from ipaddress import ip_address, ip_network
from urllib.parse import urlsplit

from starlette.requests import Request

from hotmill_schemas.limits import MAX_ID_CHARS
from hotmill_worker.service.settings import ServiceSettings, listed
from hotmill_worker.service.web.answers import Refused

LOOPBACK = ("localhost", "127.0.0.1", "::1")
QUOTED_CHARS = 100
ADVICE = (
    "If that is the board's address, list it in HOTMILL_ORIGINS. If a proxy put it there, have the proxy pass on the "
    "browser's Host: in nginx, `proxy_set_header Host $http_host`"
)


class Provenance:
    def __init__(self, settings: ServiceSettings) -> None:
        self._proxies = [ip_network(network) for network in listed(settings.trusted_proxies)]
        self._origins = listed(settings.origins)
        self._user_header = settings.user_header

    def check_host(self, request: Request) -> None:
        """Another site may not use a login by pointing its own name at this server."""
        host = _host(request)
        name = _host_name(f"//{host}")
        is_listed = name is not None and name in map(_host_name, self._origins)
        if not is_listed and not _is_direct(request):
            raise Refused(403, f"the Host {host[:QUOTED_CHARS]!r} is not this service's. {ADVICE}")

    def check_origin(self, request: Request) -> None:
        """Another site's page may not write with a planner's login."""
        self.check_host(request)
        allowed = list(self._origins)
        if _is_direct(request):
            allowed.append(f"http://{_host(request)}")
        origin = request.headers.get("origin")
        if origin is not None and origin not in allowed:
            raise Refused(
                403,
                f"the request comes from another origin, {origin[:QUOTED_CHARS]!r}. If that is the board's address, "
                "list it in HOTMILL_ORIGINS",
            )
        if request.headers.get("sec-fetch-site", "none") not in ("same-origin", "none"):
            raise Refused(403, "the request comes from a page of another origin")

    def client_address(self, request: Request) -> str:
        """A trusted proxy puts its client's address last. What stands before that is the client's own word."""
        forwarded = ",".join(request.headers.getlist("x-forwarded-for"))
        last = forwarded.rpartition(",")[2].strip()
        if last and self._is_from_proxy(request):
            with suppress(ValueError):
                return str(ip_address(last))
        return request.client.host if request.client else ""

    def name_from_proxy(self, request: Request) -> str | None:
        """The name of whoever a trusted proxy has signed in."""
        if not self._user_header or not self._is_from_proxy(request):
            return None
        names = request.headers.getlist(self._user_header)
        if not any(names):
            return None
        name = names[0].encode("latin-1").decode(errors="replace")
        if len(names) > 1 or len(name) > MAX_ID_CHARS or not name.isprintable():
            raise Refused(403, f"the proxy's {self._user_header} must be one name of at most {MAX_ID_CHARS} characters")
        return name

    def _is_from_proxy(self, request: Request) -> bool:
        if request.client is None:
            return False
        address = ip_address(request.client.host)
        return any(address in proxy for proxy in self._proxies)


def _host(request: Request) -> str:
    return request.headers.get("host", "").lower()


def _is_direct(request: Request) -> bool:
    """Whether the Host is loopback, or the very address that was connected to."""
    own_address = (request.scope.get("server") or LOOPBACK)[0]
    return _host_name(f"//{_host(request)}") in (*LOOPBACK, own_address)


def _host_name(url: str) -> str | None:
    with suppress(ValueError):
        parts = urlsplit(url)
        if parts.username is None and not parts.path:
            return parts.hostname
    return None
