"""Routes that list, export and steer sessions."""

from collections.abc import AsyncIterator
from contextlib import suppress
from dataclasses import replace
from datetime import date, datetime, time, timedelta
from functools import partial
from operator import attrgetter
from typing import Annotated

from fastapi import APIRouter, Depends, HTTPException, Path, Query, Response
from fastapi.responses import StreamingResponse
from sqlalchemy import Connection

from csms.runtime.runner import SiteRunner
from csms.site.events import UNKNOWN
from csms.site.present import present_draw
from csms.site.requests import Boosted, NeedsRemoved
from csms.site.session import Session
from csms.store.database import StoreError
from csms.store.schema import sessions
from csms.store.search import SessionFilter, search_sessions
from csms.store.series import read_curve
from csms.store.sessions import find_sessions
from csms.web.api.dependencies import TheSite
from csms.web.api.needs import Needs, declare
from csms.web.api.readings import draw_view
from csms.web.api.spreadsheet import MEDIA_TYPE, Cell, Excel, Sheet, download
from csms.web.api.storing import store_applied
from csms.web.api.views import View, session_view
from csms.web.responses import Cursor, Json, page

router = APIRouter(prefix="/api/v1/sites/{site}", tags=["sessions"])

SessionId = Annotated[int, Path(ge=1, lt=2**31)]
Text = Annotated[str | None, Query(max_length=200, pattern=r"^[^\x00]*$")]

ROWS_PER_PART = 200
"""Making a part holds the interpreter, so this bounds how long an export can delay control."""
_BEFORE = "id charger connector tag active started_at ended_at energy_wh need_wh departure power_w"
_AFTER = "limit_a reason stop_reason"
_COLUMNS = f"{_BEFORE} current_l1_a current_l2_a current_l3_a {_AFTER}".split()
_MONEY = ["holder", "group", "cost", "currency"]
_before, _after = attrgetter(*_BEFORE.split()), attrgetter(*_AFTER.split())


async def _filter(
    runner: TheSite,
    charger: Text = None,
    tag: Text = None,
    active: bool | None = None,
    first: Annotated[date | None, Query(alias="from", description="The first day.")] = None,
    last: Annotated[date | None, Query(alias="to", description="The last day.")] = None,
) -> SessionFilter:
    def midnight(day: date, days_later: int) -> datetime:
        day = min(max(day, date(1970, 1, 1)), date(9000, 1, 1)) + timedelta(days=days_later)
        return datetime.combine(day, time(), runner.site.config.zone)

    with suppress(StoreError):
        await runner.recorder.flush()
    since, until = midnight(first, 0) if first else None, midnight(last, 1) if last else None
    tag = tag and tag.strip()
    return SessionFilter(charger=charger, tag=tag, active=active, since=since, until=until)


Wanted = Annotated[SessionFilter, Depends(_filter)]


@router.get("/sessions")
async def list_sessions(
    runner: TheSite,
    wanted: Wanted,
    cursor: Cursor = None,
    limit: Annotated[int, Query(ge=1, le=1000)] = 100,
) -> Json:
    """Open and ended, newest first. `next` is the cursor of the next page."""
    site, after = runner.site.config.id, None if cursor is None else int(cursor)
    query = partial(search_sessions, site=site, wanted=wanted, after=after, limit=limit + 1)
    return page([_view(runner, each) for each in await runner.database.read(query)], limit)


@router.get("/sessions.csv", response_class=Response)
async def export_sessions(runner: TheSite, wanted: Wanted, excel: Excel = None) -> Response:
    """All that the filters select, as a stream."""
    config, read = runner.site.config, runner.database.read
    sheet = Sheet(config.zone, excel)
    columns, cells = (_COLUMNS + _MONEY, _cells_with_cost) if config.tariff else (_COLUMNS, _cells)

    def part(connection: Connection, after: int | None) -> tuple[bytes, int | None]:
        found = search_sessions(connection, config.id, wanted, after, ROWS_PER_PART)
        return sheet.rows(cells(runner, each) for each in found), found[-1].id if found else None

    async def parts(rows: bytes, last: int | None) -> AsyncIterator[bytes]:
        yield sheet.header(columns)
        while last is not None:
            yield rows
            rows, last = await read(partial(part, after=last))

    # The first part is read before the status goes out, so that a failure can still be told.
    body = parts(*await read(partial(part, after=None)))
    return StreamingResponse(body, 200, download(f"{config.id}-sessions.csv"), MEDIA_TYPE)


@router.get("/sessions/{id}")
async def show_session(runner: TheSite, id: SessionId) -> Json:
    """One session, with its `readings`, oldest first."""
    with suppress(StoreError):
        await runner.recorder.flush()
    site, read = runner.site.config.id, runner.database.read
    found = await read(lambda connection: find_sessions(connection, site, sessions.c.id == id))
    if not found:
        raise HTTPException(404, f"there is no session {id}")
    readings = await read(partial(read_curve, site=site, session=id))
    return Json(
        _view(runner, found[0]) | {"readings": readings, "signed": found[0].signed_values > 0}
    )


@router.put("/sessions/{id}/needs")
async def declare_needs(runner: TheSite, id: SessionId, needs: Needs) -> Json:
    """What is left out stays as it is."""
    session = _open(runner, id)
    declare(runner, session, needs, "operator")
    await store_applied(runner)
    return Json(_view(runner, session))


@router.delete("/sessions/{id}/needs", status_code=204)
async def remove_needs(runner: TheSite, id: SessionId) -> None:
    """The site's assumptions hold again, and the driver may enter needs."""
    runner.handle(NeedsRemoved(_open(runner, id).id))
    await store_applied(runner)


@router.put("/sessions/{id}/boost")
async def boost(runner: TheSite, id: SessionId) -> Json:
    """Serve this car before all others until it leaves, whatever the policy."""
    return Json(_view(runner, await _set_boost(runner, id, True)))


@router.delete("/sessions/{id}/boost", status_code=204)
async def end_boost(runner: TheSite, id: SessionId) -> None:
    await _set_boost(runner, id, False)


async def _set_boost(runner: SiteRunner, id: int, boosted: bool) -> Session:
    session = _open(runner, id)
    runner.handle(Boosted(id, boosted))
    await store_applied(runner)
    return session


def _open(runner: SiteRunner, id: int) -> Session:
    if (session := runner.site.sessions.open.get(id)) is None:
        raise HTTPException(404, f"there is no open session {id}")
    return session


def _view(runner: SiteRunner, session: Session) -> View:
    return session_view(session) | draw_view(runner.site, session, runner.clock.now())


def _cells(runner: SiteRunner, session: Session) -> tuple[Cell, ...]:
    if session.active:
        power_w, current_a = present_draw(runner.site, session, runner.clock.now()) or (
            None,
            UNKNOWN,
        )
        session = replace(session, power_w=power_w, current_a=current_a)
    return (*_before(session), *session.current_a, *_after(session))


def _cells_with_cost(runner: SiteRunner, session: Session) -> tuple[Cell, ...]:
    cost = session.cost
    amount = (float(cost.total), cost.currency) if cost else (None, None)
    return (*_cells(runner, session), session.holder, session.group, *amount)
