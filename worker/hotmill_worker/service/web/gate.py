"""Every request that changes anything passes through here, and with `read_login` so does every one that reads."""

from base64 import b64decode
from contextlib import suppress

from starlette.concurrency import run_in_threadpool
from starlette.requests import Request

from hotmill_worker.service.settings import ServiceSettings
from hotmill_worker.service.store import Store
from hotmill_worker.service.web import sessions
from hotmill_worker.service.web.answers import Refused
from hotmill_worker.service.web.provenance import Provenance
from hotmill_worker.service.web.roles import Login, Right, roles_with
from hotmill_worker.service.web.secret_check import SecretCheck

COOKIE = "hotmill_session"

_DEEDS: dict[Right, str] = {
    "report": "send events",
    "act": "make or preview decisions about the plan",
    "configure": "change rules or settings",
}


class Gate:
    def __init__(self, store: Store, settings: ServiceSettings) -> None:
        self._store = store
        self._settings = settings
        self.secrets = SecretCheck(settings.planners_file)
        self.provenance = Provenance(settings)

    async def admit_writer(self, request: Request, mill: str, right: Right) -> Login:
        """Returns who is writing, or raises Refused."""
        self.check_may_write(request)
        login = await self._identify(request)
        _require_mill(login, mill)
        require_right(login, right)
        return login

    async def admit_reader(self, request: Request, mill: str | None) -> Login | None:
        """Returns who is reading, or None if anyone may. Otherwise raises Refused."""
        if not self._settings.read_login:
            return None
        self.provenance.check_host(request)
        login = await self._identify(request)
        if mill is not None:
            _require_mill(login, mill)
        return login

    def check_may_write(self, request: Request) -> None:
        if not self._settings.writing:
            raise Refused(403, "writing is off: it needs HOTMILL_PLANNERS_FILE or HOTMILL_USER_HEADER")
        self.provenance.check_origin(request)

    def login_by_proxy(self, request: Request) -> Login | None:
        """The proxy vouches for the name. The file of logins, if it has that name, says what it may do."""
        name = self.provenance.name_from_proxy(request)
        if name is None:
            return None
        if account := self.secrets.accounts().get(name):
            return Login(name, account.role, account.mills)
        return Login(name, self._settings.proxy_role)

    async def login_by_cookie(self, request: Request) -> Login | None:
        token = request.cookies.get(COOKIE)
        if not token:
            return None
        accounts = self.secrets.accounts()
        name = await run_in_threadpool(sessions.owner, self._store, token, accounts)
        if name is None:
            return None
        return Login(name, accounts[name].role, accounts[name].mills)

    async def _identify(self, request: Request) -> Login:
        if login := self.login_by_proxy(request) or await self.login_by_cookie(request):
            return login
        if credentials := _basic_credentials(request):
            name, secret = credentials
            account = await self.secrets.verify(name, secret, self.provenance.client_address(request))
            return Login(name, account.role, account.mills)
        raise Refused(401, "sign in first", _challenge(request))


def require_right(login: Login, right: Right) -> None:
    if not login.has_right(right):
        needed = " or ".join(roles_with(right))
        raise Refused(403, f"{login.name} has the role {login.role}, and may not {_DEEDS[right]}: that takes {needed}")


def _require_mill(login: Login, mill: str) -> None:
    if not login.has_mill(mill):
        raise Refused(403, f"the login {login.name} is not for this mill, but for {', '.join(login.mills or ())}")


def _challenge(request: Request) -> dict[str, str]:
    """A page's own request gets none, since the browser would put up a dialog over the board's."""
    headers = request.headers
    if "origin" in headers or "x-requested-with" in headers or headers.get("sec-fetch-dest") == "empty":
        return {}
    return {"WWW-Authenticate": 'Basic realm="hotmill", charset="UTF-8"'}


def _basic_credentials(request: Request) -> tuple[str, str] | None:
    scheme, _, encoded = request.headers.get("authorization", "").partition(" ")
    if scheme.lower() == "basic":
        with suppress(ValueError):
            name, _, secret = b64decode(encoded.strip(), validate=True).decode().partition(":")
            return name, secret
    return None
