"""The OpenAPI document, with what the middleware and the problem documents add to each route."""

from typing import Any

from fastapi import FastAPI

from csms.web.access.rules import scopes_for

_PROBLEM = {
    "type": "object",
    "required": ["type", "title", "status", "detail"],
    "properties": {
        "type": {"type": "string"},
        "title": {"type": "string"},
        "status": {"type": "integer"},
        "detail": {"type": "string"},
    },
}
_ERROR = {
    "description": "An RFC 9457 problem document.",
    "content": {"application/problem+json": {"schema": {"$ref": "#/components/schemas/Problem"}}},
}


def describe_api(app: FastAPI) -> dict[str, Any]:
    document = app.openapi()
    components = document["components"]
    components["securitySchemes"] = {"token": {"type": "http", "scheme": "bearer"}}
    components["schemas"]["Problem"] = _PROBLEM
    for unused in ("HTTPValidationError", "ValidationError"):
        components["schemas"].pop(unused, None)
    for path, operations in document["paths"].items():
        for method, operation in operations.items():
            scopes = sorted(scopes_for(method.upper(), path))
            operation["security"] = [{"token": [scope]} for scope in scopes]
            operation["responses"].pop("422", None)
            operation["responses"]["default"] = _ERROR
    return document
