"""`/api/openapi.json`: the public routes, described from their models in OpenAPI 3.1."""

from collections.abc import Iterator
from functools import cache
from http import HTTPStatus
from importlib.metadata import version
from typing import Any

from pydantic import BaseModel, TypeAdapter
from pydantic.json_schema import GenerateJsonSchema, JsonSchemaMode
from starlette.requests import Request
from starlette.responses import Response

from hotmill_schemas.json_schemas import Generator
from hotmill_worker.service.web.answers import ErrorAnswer, answer
from hotmill_worker.service.web.public_routes import PUBLIC_ROUTES, File, PublicRoute

Json = dict[str, Any]

# A schema is found by its route's operation, by the status or media type that it is for, and by its direction.
Schemas = dict[tuple[Any, JsonSchemaMode], Json]

ABOUT = (
    "Send a hot strip mill's events, and read its plan. Times are RFC 3339. A later release may add fields to an "
    "answer, so ignore those that you do not know. Reading needs a login only if the service is set up so."
)
ERRORS = (
    "400, 413 or 415: the request is malformed. 401: it needs a login. 403: this login or origin may not do it. "
    "404: there is no such mill, or it has no schedule yet. 429: there were too many wrong secrets. "
    "503: Redis or the file of logins is not usable; try again."
)
MILL_PARAMETER = {
    "name": "name",
    "in": "path",
    "required": True,
    "description": "The mill.",
    "schema": {"type": "string"},
}


class _Generator(Generator):
    """The other spellings that an input may have, such as a number in quotes, never occur in an answer."""

    def function_before_schema(self, schema: Any) -> Json:
        if self.mode == "serialization":
            return GenerateJsonSchema.function_before_schema(self, schema)
        return super().function_before_schema(schema)

    def ser_schema(self, schema: Any) -> Json | None:
        """Our wrapping serializers only choose among a model's fields, so the model's own description holds."""
        return None if schema["type"] == "function-wrap" else super().ser_schema(schema)

    def model_schema(self, schema: Any) -> Json:
        if self.mode == "validation":
            return super().model_schema(schema)
        found = GenerateJsonSchema.model_schema(self, schema)
        found.pop("additionalProperties", None)
        return found


def describe(request: Request) -> Response:
    return answer(document())


@cache
def document() -> Json:
    schemas, definitions = TypeAdapter.json_schemas(
        list(_types()), ref_template="#/components/schemas/{model}", schema_generator=_Generator
    )
    paths = {}
    for route in PUBLIC_ROUTES:
        method = "post" if route.bodies else "get"
        paths[route.path] = {method: _operation(route, schemas)}
    return {
        "openapi": "3.1.0",
        "info": {"title": "hotmill", "version": version("hotmill"), "description": ABOUT},
        # The address is relative to this document's, so it holds under any prefix that a proxy adds.
        "servers": [{"url": ".."}],
        "paths": paths,
        "components": {
            "schemas": definitions["$defs"],
            "responses": {"Error": _response(ERRORS, "application/json", schemas["error", "serialization"])},
            "securitySchemes": {"login": {"type": "http", "scheme": "basic"}},
        },
    }


def _types() -> Iterator[tuple[Any, JsonSchemaMode, TypeAdapter[Any]]]:
    yield "error", "serialization", TypeAdapter(ErrorAnswer)
    for route in PUBLIC_ROUTES:
        for status, kind in route.answers.items():
            if not isinstance(kind, File):
                yield (route.operation, status), "serialization", TypeAdapter(kind)
        for media_type, kind in route.bodies.items():
            yield (route.operation, media_type), "validation", TypeAdapter(kind)


def _operation(route: PublicRoute, schemas: Schemas) -> Json:
    parameters = [MILL_PARAMETER] if "{name}" in route.path else []
    for query in route.queries:
        parameters += _parameters(query)
    responses: Json = {}
    for status, kind in route.answers.items():
        phrase = HTTPStatus(status).phrase
        if isinstance(kind, File):
            responses[str(status)] = _response(phrase, kind.media_type, {})
        else:
            schema = schemas[(route.operation, status), "serialization"]
            responses[str(status)] = _response(phrase, "application/json", schema)
    responses["default"] = {"$ref": "#/components/responses/Error"}
    operation: Json = {
        "operationId": route.operation,
        "summary": route.summary,
        "parameters": parameters,
        "responses": responses,
    }
    if route.bodies:
        content = {media: {"schema": schemas[(route.operation, media), "validation"]} for media in route.bodies}
        operation["requestBody"] = {"required": True, "content": content}
        operation["security"] = [{"login": []}]
    elif not route.needs_no_login:
        operation["security"] = [{}, {"login": []}]
    return operation


def _parameters(query: type[BaseModel]) -> Iterator[Json]:
    for name, schema in query.model_json_schema()["properties"].items():
        description = schema.pop("description")
        # A query cannot say null. It leaves an optional parameter out.
        if "anyOf" in schema:
            [schema] = [kind for kind in schema["anyOf"] if kind["type"] != "null"]
        yield {"name": name, "in": "query", "description": description, "schema": schema}


def _response(description: str, media_type: str, schema: Json) -> Json:
    return {"description": description, "content": {media_type: {"schema": schema}}}
