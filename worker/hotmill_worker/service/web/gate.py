"""Who may write: every request that changes anything passes through here."""

from base64 import b64decode
from contextlib import suppress
from ipaddress import ip_address, ip_network
from urllib.parse import urlsplit

from pydantic import BaseModel, Field, SecretStr
from starlette.concurrency import run_in_threadpool
from starlette.requests import Request
from starlette.responses import Response
from starlette.routing import Route

from hotmill_schemas.limits import MAX_ID_CHARS
from hotmill_worker.errors import BadInput
from hotmill_worker.service.logs import log
from hotmill_worker.service.settings import SESSION_S, Settings, listed
from hotmill_worker.service.store import Store
from hotmill_worker.service.web import sessions
from hotmill_worker.service.web.answers import Refused, answer, read_model
from hotmill_worker.service.web.secret_check import SecretCheck

COOKIE = "hotmill_session"
LOOPBACK = ("localhost", "127.0.0.1", "::1")
SIGN_IN_BYTES = 4_096


class SignIn(BaseModel):
    name: str
    secret: SecretStr = Field(max_length=1_024)


class Gate:
    def __init__(self, store: Store, settings: Settings) -> None:
        self._store, self._settings = store, settings
        self._secrets = SecretCheck(settings.planners_file)
        self._proxies = [ip_network(network) for network in listed(settings.trusted_proxies)]
        self._origins = listed(settings.origins)

    def routes(self) -> list[Route]:
        handlers = {"GET": self._session, "POST": self._sign_in, "DELETE": self._sign_out}
        return [Route("/api/session", handler, methods=[method]) for method, handler in handlers.items()]

    async def admit(self, request: Request) -> str:
        """The name of whoever writes; otherwise Refused."""
        self._check_site(request)
        if name := self._named_by_proxy(request) or await self._signed_in(request):
            return name
        if login := _basic_login(request):
            await self._secrets.verify(*login, self._client(request))
            return login[0]
        # The challenge would make a browser put up a dialog of its own.
        challenge = (
            {} if "origin" in request.headers else {"WWW-Authenticate": 'Basic realm="hotmill", charset="UTF-8"'}
        )
        raise Refused(401, "sign in first", challenge)

    async def _session(self, request: Request) -> Response:
        by_proxy = self._named_by_proxy(request)
        name = by_proxy or await self._signed_in(request)
        return answer({"name": name, "by_secret": bool(self._settings.planners_file) and not by_proxy})

    async def _sign_in(self, request: Request) -> Response:
        self._check_site(request)
        try:
            given, address = await read_model(request, SignIn, SIGN_IN_BYTES), self._client(request)
        except BadInput:  # its message would quote what was sent
            raise BadInput('signing in takes {"name": ..., "secret": ...}') from None
        known = await self._secrets.verify(given.name, given.secret.get_secret_value(), address)
        token = await run_in_threadpool(sessions.begin, self._store, given.name, known)
        log.info("signed in", extra={"planner": given.name, "address": address})
        response = answer({"name": given.name, "by_secret": True})
        secure = request.headers.get("origin", "").startswith("https:")
        # With no path, the cookie goes only to .../api/, under whatever prefix a proxy has put it.
        response.set_cookie(COOKIE, token, SESSION_S, path=None, secure=secure, httponly=True, samesite="strict")
        return response

    async def _sign_out(self, request: Request) -> Response:
        self._check_site(request)
        await run_in_threadpool(sessions.end, self._store, request.cookies.get(COOKIE, ""))
        response = answer({"name": None, "by_secret": True})
        response.set_cookie(COOKIE, max_age=0, path=None)
        return response

    def _check_site(self, request: Request) -> None:
        """Another site's page may not write with a planner's login, even by pointing its own name at this server."""
        if not self._settings.writing:
            raise Refused(403, "writing is off: it needs HOTMILL_PLANNERS_FILE or HOTMILL_USER_HEADER")
        host, origin = request.headers.get("host", "").lower(), request.headers.get("origin")
        own_address = (request.scope.get("server") or LOOPBACK)[0]
        if (name := _host_name(f"//{host}")) in (*LOOPBACK, own_address):
            origins = [f"http://{host}", *self._origins]
        elif name and name in map(_host_name, self._origins):
            origins = self._origins
        else:
            raise Refused(403, "the Host is not this service's: list the board's address in HOTMILL_ORIGINS")
        same_site = request.headers.get("sec-fetch-site", "none") in ("same-origin", "none")
        if not same_site or origin not in (None, *origins):
            raise Refused(403, "the request comes from another origin: list the board's address in HOTMILL_ORIGINS")

    def _from_proxy(self, request: Request) -> bool:
        return bool(request.client and any(ip_address(request.client.host) in proxy for proxy in self._proxies))

    def _client(self, request: Request) -> str:
        """A trusted proxy puts its client's address last; what stands before that is the client's own word."""
        forwarded = ",".join(request.headers.getlist("x-forwarded-for")).rpartition(",")[2].strip()
        if forwarded and self._from_proxy(request):
            with suppress(ValueError):
                return str(ip_address(forwarded))
        return request.client.host if request.client else ""

    def _named_by_proxy(self, request: Request) -> str | None:
        header = self._settings.user_header
        names = request.headers.getlist(header) if header and self._from_proxy(request) else []
        if not any(names):
            return None
        name = names[0].encode("latin-1").decode(errors="replace")
        if len(names) > 1 or len(name) > MAX_ID_CHARS or not name.isprintable():
            raise Refused(403, f"the proxy's {header} must be one name of at most {MAX_ID_CHARS} characters")
        return name

    async def _signed_in(self, request: Request) -> str | None:
        if not (token := request.cookies.get(COOKIE)):
            return None
        return await run_in_threadpool(sessions.owner, self._store, token, self._secrets.accounts())


def _host_name(url: str) -> str | None:
    with suppress(ValueError):
        parts = urlsplit(url)
        return parts.hostname if parts.username is None and not parts.path else None
    return None


def _basic_login(request: Request) -> tuple[str, str] | None:
    scheme, _, encoded = request.headers.get("authorization", "").partition(" ")
    if scheme.lower() == "basic":
        with suppress(ValueError):
            name, _, secret = b64decode(encoded.strip(), validate=True).decode().partition(":")
            return name, secret
    return None
