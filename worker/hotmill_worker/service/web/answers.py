"""What the routes share: reading a body of bounded size, and saying no in JSON."""

from collections.abc import Callable, Mapping
from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError
from redis import RedisError
from starlette.requests import ClientDisconnect, Request
from starlette.responses import JSONResponse, Response

from hotmill_schemas.errors import describe
from hotmill_worker.errors import BadInput, Unavailable

Model = TypeVar("Model", bound=BaseModel)

HEADERS = {"Cache-Control": "no-store", "X-Content-Type-Options": "nosniff"}


class Refused(Exception):
    def __init__(self, status: int, why: str, headers: Mapping[str, str] | None = None) -> None:
        super().__init__(why)
        self.status, self.headers = status, dict(headers or {})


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
    if isinstance(error, Refused):
        return JSONResponse({"error": str(error)}, error.status, HEADERS | error.headers)
    if isinstance(error, Unavailable | RedisError):  # its message may name the server, which is no business of a client
        return answer({"error": "the service cannot reach Redis"}, 503)
    return answer({"error": str(error).removeprefix("--")}, 400)


REFUSALS: dict[Any, Callable[[Request, Exception], Response]] = dict.fromkeys(
    (Refused, BadInput, ClientDisconnect, Unavailable, RedisError), _refusal
)
