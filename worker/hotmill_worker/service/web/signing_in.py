"""`/api/session`: the board signs in, signs out, and learns what its user may do."""

from pydantic import BaseModel, Field, SecretStr
from starlette.concurrency import run_in_threadpool
from starlette.requests import Request
from starlette.responses import Response
from starlette.routing import Route

from hotmill_worker.errors import BadInput
from hotmill_worker.service.logs import log
from hotmill_worker.service.settings import ServiceSettings
from hotmill_worker.service.store import Store
from hotmill_worker.service.web import sessions
from hotmill_worker.service.web.answers import answer, read_model
from hotmill_worker.service.web.gate import COOKIE, Gate
from hotmill_worker.service.web.roles import RIGHTS, Login

SIGN_IN_BYTES = 4_096


class SignIn(BaseModel):
    name: str
    secret: SecretStr = Field(max_length=1_024)


class SessionRoutes:
    def __init__(self, store: Store, settings: ServiceSettings, gate: Gate) -> None:
        self._store = store
        self._settings = settings
        self._gate = gate

    def routes(self) -> list[Route]:
        handlers = {"GET": self._session, "POST": self._sign_in, "DELETE": self._sign_out}
        return [Route("/api/session", handler, methods=[method]) for method, handler in handlers.items()]

    async def _session(self, request: Request) -> Response:
        if login := self._gate.login_by_proxy(request):
            return self._answer(login, by_proxy=True)
        return self._answer(await self._gate.login_by_cookie(request))

    async def _sign_in(self, request: Request) -> Response:
        self._gate.check_may_write(request)
        try:
            given = await read_model(request, SignIn, SIGN_IN_BYTES)
        except BadInput:
            # The error's own message would quote what was sent, which may be the secret.
            raise BadInput('signing in takes {"name": ..., "secret": ...}') from None
        address = self._gate.provenance.client_address(request)
        account = await self._gate.secrets.verify(given.name, given.secret.get_secret_value(), address)
        token = await run_in_threadpool(sessions.begin, self._store, given.name, account)
        log.info("signed in", extra={"planner": given.name, "address": address})
        response = self._answer(Login(given.name, account.role, account.mills))
        response.set_cookie(
            COOKIE,
            token,
            max_age=sessions.duration_s(account),
            # With no path, the cookie goes only to .../api/, under whatever prefix a proxy has put it.
            path=None,
            secure=request.headers.get("origin", "").startswith("https:"),
            httponly=True,
            samesite="strict",
        )
        return response

    async def _sign_out(self, request: Request) -> Response:
        self._gate.check_may_write(request)
        await run_in_threadpool(sessions.end, self._store, request.cookies.get(COOKIE, ""))
        response = self._answer(None)
        response.set_cookie(COOKIE, max_age=0, path=None)
        return response

    def _answer(self, login: Login | None, by_proxy: bool = False) -> Response:
        settings = self._settings
        return answer(
            {
                "name": login.name if login else None,
                "role": login.role if login else None,
                "mills": login.mills if login else None,
                "rights": RIGHTS[login.role] if login else [],
                "by_secret": settings.planners_file is not None and not by_proxy,
                "writing": bool(self._gate.secrets.accounts() or settings.user_header),
                "read_login": settings.read_login,
            }
        )
