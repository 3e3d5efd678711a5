"""The route that imports a list of tags, or shows first what that would do."""

import asyncio
import hashlib
from dataclasses import asdict, replace
from datetime import datetime
from typing import TYPE_CHECKING, Annotated, Any, get_args

import orjson
from fastapi import APIRouter, HTTPException, Query, Request
from pydantic import StringConstraints, ValidationError

from csms.errors import InputError
from csms.site.tags import Tag, tag_key
from csms.web.api.dependencies import TheSite
from csms.web.api.tags import TagBody, store_tags
from csms.web.responses import Json

if TYPE_CHECKING:
    from csms.files import TagList

router = APIRouter(prefix="/api/v1/sites/{site}", tags=["tags"])

CHANGES_SHOWN = 200
_FILE = {
    "content": {"application/octet-stream": {"schema": {"type": "string", "format": "binary"}}}
}

Choices = Annotated[
    list[Annotated[str, StringConstraints(pattern=r"^[0-9]{1,3}:[a-z_]{1,20}$")]] | None,
    Query(description="What a column is for, by its number from 1: `3:blocked`, `4:unused`."),
]
Change = tuple[Tag | None, Tag]
"""Before and after."""


@router.post("/tags", openapi_extra={"requestBody": _FILE})
async def import_tags(
    runner: TheSite,
    request: Request,
    name: Annotated[str, Query(max_length=200, description="For messages.")] = "the file",
    column: Choices = None,
    preview: Annotated[bool, Query(description="Only say what would change.")] = False,
    digest: Annotated[str | None, Query(description="The preview's, which must hold.")] = None,
) -> Json:
    """Add the tags of a spreadsheet, which is the body. Empty cells change nothing."""
    site, now = runner.site, runner.clock.now().utc
    listed = await asyncio.to_thread(
        _open, await request.body(), name, site.config.timezone, column or []
    )
    given, problem = {}, None
    try:
        given = await asyncio.to_thread(_fields, listed, name, now)
    except InputError as error:
        if not preview:
            raise
        problem = str(error)
    async with runner.editing:
        changes = [_change(site.tags, id, fields) for id, fields in given.items()]
        if preview:
            return Json(_preview(listed, changes, now) | {"problem": problem})
        if digest not in (None, _digest(changes)):
            raise HTTPException(409, "the tags have changed since the preview; look at it again")
        await store_tags(runner, [after for _, after in changes])
    added = sum(before is None for before, _ in changes)
    return Json({"added": added, "updated": len(changes) - added})


def _open(content: bytes, name: str, timezone: str, choices: list[str]) -> "TagList":
    from csms.files import ReadOptions, TagList
    from csms.files.tag_columns import Use

    chosen: dict[int, Any] = {}
    for number, use in (each.split(":") for each in choices):
        if use not in get_args(Use):
            raise InputError(f"a column cannot be {use!r}; choose from {', '.join(get_args(Use))}")
        chosen[int(number)] = use
    return TagList(content, ReadOptions(timezone=timezone), name=name, chosen=chosen)


def _fields(listed: "TagList", name: str, now: datetime) -> dict[str, dict[str, Any]]:
    given = {}
    for tag in listed.read(now):
        cells = {key: value for key in TagBody.model_fields if (value := getattr(tag, key))}
        try:
            body = TagBody(**cells, **({"blocked": False} if tag.allowed else {}))
        except ValidationError as error:
            first = error.errors()[0]
            raise InputError(f"{name}, tag {tag.id!r}: {first['loc'][0]}: {first['msg']}") from None
        given[tag.id] = body.model_dump(exclude_unset=True)
    return given


def _change(known: dict[str, Tag], id: str, fields: dict[str, Any]) -> Change:
    before = known.get(tag_key(id))
    return before, replace(before or Tag(id=id), **fields)


def _digest(changes: list[Change]) -> str:
    return hashlib.sha256(orjson.dumps(changes)).hexdigest()[:32]


def _preview(listed: "TagList", changes: list[Change], now: datetime) -> dict[str, Any]:
    def access_changes(change: Change) -> bool:
        before, after = change
        return (before or Tag(id=after.id)).verdict(now) is not after.verdict(now)

    real = [(before, after) for before, after in changes if before != after]
    real.sort(key=lambda change: not access_changes(change))
    added = sum(before is None for before, _ in real)
    return {
        "columns": [
            {"number": each.number, "name": each.name, "use": use, "examples": each.sample[:3]}
            for each, use in listed.uses.items()
        ],
        "notes": listed.notes,
        "added": added,
        "changed": len(real) - added,
        "unchanged": len(changes) - len(real),
        "changes": [
            {
                "before": before and asdict(before) | {"verdict": before.verdict(now)},
                "after": asdict(after) | {"verdict": after.verdict(now)},
            }
            for before, after in real[:CHANGES_SHOWN]
        ],
        "digest": _digest(changes),
    }
