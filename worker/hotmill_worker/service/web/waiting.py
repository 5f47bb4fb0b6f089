"""`?after=VERSION`: a request waits for a mill's next version, and holds no thread while it does."""

import asyncio
import time

from pydantic import BaseModel, Field
from starlette.concurrency import run_in_threadpool
from starlette.requests import Request

from hotmill_worker.service.settings import LONGEST_WAIT_S, VERSION_POLL_S, VERSION_WAIT_S
from hotmill_worker.service.store import Store
from hotmill_worker.service.web.answers import read_query


class WaitQuery(BaseModel):
    after: int | None = Field(
        default=None,
        ge=0,
        description="Wait until the mill has another version than this. 0 waits for its first. If none comes in time, "
        "the answer is that of the present version.",
    )
    wait_s: int = Field(default=VERSION_WAIT_S, ge=0, le=LONGEST_WAIT_S, description="The longest wait for `after`.")


class VersionWatch:
    """However many requests wait for one mill, they share one stream of questions to Redis."""

    def __init__(self, store: Store) -> None:
        self._store = store
        self._polls: dict[str, asyncio.Task[int]] = {}

    async def wait(self, request: Request, mill: str) -> None:
        if "after" not in request.query_params:
            return
        query = read_query(request, WaitQuery)
        deadline = time.monotonic() + query.wait_s
        version = await self._version(mill)
        # Any other version ends the wait, since a mill that is restored from a backup goes back to a lower one.
        while version == query.after and time.monotonic() < deadline and not await request.is_disconnected():
            if mill not in self._polls:
                self._polls[mill] = asyncio.create_task(self._poll(mill))
            version = await asyncio.shield(self._polls[mill])

    async def _poll(self, mill: str) -> int:
        try:
            await asyncio.sleep(VERSION_POLL_S)
            return await self._version(mill)
        finally:
            del self._polls[mill]

    async def _version(self, mill: str) -> int:
        return await run_in_threadpool(self._store.version, mill) or 0
