"""What the routes share: reading a query or a body of bounded size, answering in JSON, and saying no."""

from collections.abc import Callable, Mapping
from typing import Any, TypeVar

import redis
from pydantic import BaseModel, Field, ValidationError
from starlette.requests import ClientDisconnect, Request
from starlette.responses import JSONResponse, Response

from hotmill_schemas.errors import describe
from hotmill_worker.errors import BadInput, Unavailable
from hotmill_worker.service.logs import log
from hotmill_worker.service.store.connection import RedisFailed
from hotmill_worker.service.store.wire import WritesRefused

Model = TypeVar("Model", bound=BaseModel)

HEADERS = {"Cache-Control": "no-store", "X-Content-Type-Options": "nosniff"}


class Refused(Exception):
    def __init__(self, status: int, why: str, headers: Mapping[str, str] | None = None) -> None:
        super().__init__(why)
        self.status = status
        self.headers = dict(headers or {})


class ErrorAnswer(BaseModel):
    error: str = Field(description="The cause, in words that may change.")


def answer(content: object, status: int = 200) -> Response:
    return JSONResponse(content, status, HEADERS)


def answer_model(model: BaseModel, status: int = 200, exclude_none: bool = False) -> Response:
    return Response(model.model_dump_json(exclude_none=exclude_none), status, HEADERS, "application/json")


def read_query(request: Request, model: type[Model]) -> Model:
    try:
        return model.model_validate(dict(request.query_params))
    except ValidationError as error:
        raise BadInput("; ".join(describe(error))) from None


def media_type(request: Request) -> str:
    return request.headers.get("content-type", "").partition(";")[0].strip().lower()


async def read_body(request: Request, most_bytes: int) -> bytes:
    body = bytearray()
    async for chunk in request.stream():
        body += chunk
        if len(body) > most_bytes:
            raise Refused(413, f"the body is over the limit of {most_bytes} bytes")
    return bytes(body)


async def read_model(request: Request, model: type[Model], most_bytes: int) -> Model:
    if media_type(request) != "application/json":
        raise Refused(415, "the Content-Type must be application/json")
    try:
        return model.model_validate_json(await read_body(request, most_bytes))
    except ValidationError as error:
        raise BadInput("; ".join(describe(error, most=5))) from None


def _refusal(request: Request, error: Exception) -> Response:
    if isinstance(error, RedisFailed):
        error = error.cause
    if isinstance(error, redis.RedisError):
        error = Refused(503, _redis_fault(error))
    elif isinstance(error, Unavailable):
        error = Refused(503, str(error))
    elif not isinstance(error, Refused):
        # A message that was worded for a command's flag names a query's parameter here.
        error = Refused(400, str(error).removeprefix("--"))
    return JSONResponse({"error": str(error)}, error.status, HEADERS | error.headers)


def _redis_fault(error: redis.RedisError) -> str:
    """Redis's own message may name the server or its keys, which are no business of a client."""
    if isinstance(error, redis.OutOfMemoryError):
        return "Redis is full, and takes nothing new until it has more memory"
    if isinstance(error, WritesRefused):
        return str(error)
    if isinstance(error, redis.ResponseError | redis.AuthenticationError):
        log.error("Redis refused a command", extra={"error": error})
        return "Redis refuses the service's commands, and the service's log says why"
    return "the service cannot reach Redis"


REFUSALS: dict[Any, Callable[[Request, Exception], Response]] = dict.fromkeys(
    (Refused, BadInput, ClientDisconnect, Unavailable, redis.RedisError), _refusal
)
