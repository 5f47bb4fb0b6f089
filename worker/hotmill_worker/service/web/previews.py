"""`POST /api/mills/NAME/preview`. One process of low priority makes the previews, so none reaches a worker."""

import asyncio
import sys
from asyncio.subprocess import PIPE, Process
from contextlib import suppress

from starlette.requests import Request
from starlette.responses import Response

from hotmill_schemas.limits import MAX_EVENT_BYTES
from hotmill_worker.board.actions import Action
from hotmill_worker.service.logs import log
from hotmill_worker.service.settings import PREVIEW_PATIENCE_S, PREVIEWS_IN_LINE, PREVIEWS_OF_A_PLANNER, ServiceSettings
from hotmill_worker.service.web import previewer
from hotmill_worker.service.web.answers import HEADERS, Refused, read_model
from hotmill_worker.service.web.gate import Gate
from hotmill_worker.service.web.rate_limit import RateLimit

LONGEST_REPLY_BYTES = 64 * 1024 * 1024


class Previews:
    def __init__(self, gate: Gate, settings: ServiceSettings) -> None:
        self._gate = gate
        self._settings = settings
        self._limit = RateLimit(PREVIEWS_OF_A_PLANNER, "previews")
        self._one_at_a_time = asyncio.Lock()
        self._in_line = 0
        self._child: Process | None = None
        self._ready = False

    async def start(self) -> Process:
        """Loading the solver takes seconds, so it begins with the service."""
        if self._child is None or self._child.returncode is not None:
            self._ready = False
            self._child = await asyncio.create_subprocess_exec(
                *(sys.executable, "-P", "-m", previewer.__name__),
                stdin=PIPE,
                stdout=PIPE,
                env=self._settings.environment(),
                limit=LONGEST_REPLY_BYTES,
            )
        return self._child

    async def stop(self) -> None:
        if self._child:
            with suppress(ProcessLookupError):
                self._child.kill()
            await self._child.wait()

    async def preview(self, request: Request) -> Response:
        mill = request.path_params["name"]
        login = await self._gate.admit_writer(request, mill, "act")
        self._limit.check(login.name)
        self._limit.count(login.name)
        action = await read_model(request, Action, MAX_EVENT_BYTES)
        if self._in_line >= PREVIEWS_IN_LINE:
            raise Refused(429, "too many previews are waiting: try again in a moment", {"Retry-After": "1"})
        self._in_line += 1
        try:
            async with self._one_at_a_time:
                reply = await self._ask(previewer.Question(mill=mill, action=action))
        finally:
            self._in_line -= 1
        status, _, body = reply.partition(b" ")
        return Response(body, int(status), HEADERS, "application/json")

    async def _ask(self, question: previewer.Question) -> bytes:
        child = await self.start()
        self._ready = self._ready or bool(await _next_line(child))
        if not self._ready:
            # The child may still be compiling the solver, so it is left to go on.
            raise Refused(503, "previews are still starting: try again in a moment", {"Retry-After": "5"})
        assert child.stdin
        child.stdin.write(question.model_dump_json(exclude_unset=True).encode() + b"\n")
        if reply := await _next_line(child):
            return reply
        log.error("a preview failed or overran; starting its process again", extra={"mill": question.mill})
        await self.stop()
        await self.start()
        raise Refused(503, "the preview failed or took too long; nothing was changed")


async def _next_line(child: Process) -> bytes:
    """Returns no bytes if the child has ended, or is silent for too long."""
    assert child.stdout
    with suppress(TimeoutError):
        return await asyncio.wait_for(child.stdout.readline(), PREVIEW_PATIENCE_S)
    return b""
