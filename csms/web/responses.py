"""JSON answers, written fast enough for a thousand connectors."""

from collections.abc import Mapping, Sequence
from typing import Annotated, Any

import orjson
from fastapi import Query, Response

Cursor = Annotated[str | None, Query(pattern="^[0-9]{1,18}$")]


class Json(Response):
    media_type = "application/json"

    def render(self, content: Any) -> bytes:
        return orjson.dumps(content, option=orjson.OPT_UTC_Z | orjson.OPT_SERIALIZE_NUMPY)


def page(items: Sequence[Mapping[str, Any]], limit: int) -> Json:
    """Hand it one item more than the limit, if there is one."""
    more = len(items) > limit
    return Json({"items": items[:limit], "next": str(items[limit - 1]["id"]) if more else None})
