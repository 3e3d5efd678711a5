"""Routes for the list of who may charge."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import UTC, datetime, time
from functools import partial
from typing import Annotated

from fastapi import APIRouter, HTTPException, Path
from pydantic import AfterValidator, AwareDatetime, Field

from csms.config.table import Table
from csms.runtime.runner import SiteRunner
from csms.site.requests import TagsChanged
from csms.site.tags import Tag, Verdict, tag_key
from csms.store.tags import delete_tag, write_tags
from csms.web.api.dependencies import TheSite
from csms.web.responses import Json

router = APIRouter(prefix="/api/v1/sites/{site}", tags=["tags"])

TagId = Annotated[str, Path(min_length=1, max_length=64, pattern=r"^[^\x00-\x1f]+$")]


def _local(departure: time) -> time:
    if departure.tzinfo is not None:
        raise ValueError("give a time of day without a zone; the site's is used")
    return departure


def _in_utc(expires: datetime) -> datetime:
    if not 1970 <= expires.year < 9999:
        raise ValueError("give a year from 1970 to 9998")
    return expires.astimezone(UTC)


class TagBody(Table):
    name: Annotated[str, Field(max_length=200)] | None = None
    group: Annotated[str, Field(max_length=200)] | None = None
    blocked: bool = False
    expires: Annotated[AwareDatetime, AfterValidator(_in_utc)] | None = None
    priority: Annotated[float, Field(ge=0.1, le=10)] = 1.0
    need_wh: Annotated[float, Field(gt=0, le=1e6)] | None = None
    departure: Annotated[time, AfterValidator(_local)] | None = None


class TagEdit(Table):
    to: TagBody
    """Only the keys that are given change."""
    was: TagBody = TagBody()
    """What the editor was shown. If a key has changed since, the edit is refused."""


@router.get("/tags")
async def list_tags(runner: TheSite) -> Json:
    return Json({"items": [tag for _, tag in sorted(runner.site.tags.items())]})


@router.get("/refused-tags")
async def list_refused_tags(runner: TheSite) -> Json:
    """Those lately refused at a charger that would be refused still, newest first."""
    site, now = runner.site, runner.clock.now().utc
    latest = {tag_key(tag): (at, charger, tag) for at, charger, tag, _ in site.refused_tags}
    items = [
        {"at": at, "charger": charger, "tag": tag, "verdict": verdict}
        for at, charger, tag in sorted(latest.values(), reverse=True)
        if (verdict := site.verdict(tag, now)) is not Verdict.ACCEPTED
    ]
    return Json({"items": items})


@router.put("/tags/{tag:path}")
async def put_tag(runner: TheSite, tag: TagId, body: TagBody) -> Json:
    """Add or replace it. If it is blocked or expired now, its car is paused."""
    if not tag_key(tag):
        raise HTTPException(422, "tag: it is only spaces")
    listed = Tag(id=tag.strip(), **body.model_dump())
    async with runner.editing:
        await store_tags(runner, [listed])
    return Json(listed)


@router.patch("/tags/{tag:path}")
async def edit_tag(runner: TheSite, tag: TagId, body: TagEdit) -> Json:
    """Change some of its fields, and keep what others have changed meanwhile."""
    async with runner.editing:
        if (listed := runner.site.tags.get(tag_key(tag))) is None:
            raise HTTPException(404, f"there is no tag {tag!r}; someone may have removed it")
        wanted = body.to.model_dump(exclude_unset=True)
        for key, was in body.was.model_dump(exclude_unset=True).items():
            if key in wanted and getattr(listed, key) not in (was, wanted[key]):
                raise HTTPException(409, "someone else has just changed this; open the tag again")
        listed = replace(listed, **wanted)
        await store_tags(runner, [listed])
    return Json(listed)


@router.delete("/tags/{tag:path}", status_code=204)
async def remove_tag(runner: TheSite, tag: TagId) -> None:
    site = runner.site
    if tag_key(tag) not in site.tags:
        raise HTTPException(404, f"there is no tag {tag!r}")
    async with runner.editing:
        await runner.database.write(partial(delete_tag, site=site.config.id, tag=tag))
        site.tags.pop(tag_key(tag), None)
    _judge_again(runner, {tag_key(tag)})


async def store_tags(runner: SiteRunner, tags: Sequence[Tag]) -> None:
    await runner.database.write(partial(write_tags, site=runner.site.config.id, listed=tags))
    by_key = {tag_key(tag.id): tag for tag in tags}
    runner.site.tags.update(by_key)
    _judge_again(runner, set(by_key))


def _judge_again(runner: SiteRunner, keys: set[str]) -> None:
    site = runner.site
    runner.handle(TagsChanged(keys))
    for session in site.sessions.open.values():
        if session.tag is None or tag_key(session.tag) not in keys:
            continue
        # No limit takes such a charger to nothing.
        unpausable = not site.chargers[session.charger].config.may_pause
        link = runner.links.get(session.charger)
        if not session.authorized and unpausable and link and session.transaction:
            runner.spawn(link.stop_transaction(session.transaction))
