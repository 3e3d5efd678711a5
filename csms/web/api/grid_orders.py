"""Routes for the record of orders."""

from collections.abc import AsyncIterator
from contextlib import suppress
from functools import partial
from typing import Annotated

from fastapi import APIRouter, Query, Response
from fastapi.responses import StreamingResponse

from csms.config.links import OrderKind
from csms.runtime.runner import SiteRunner
from csms.store.database import Row, StoreError
from csms.store.orders import COLUMNS, read_orders
from csms.web.api.dependencies import TheSite
from csms.web.api.spreadsheet import MEDIA_TYPE, Excel, Sheet, download
from csms.web.responses import Cursor, Json, page

router = APIRouter(prefix="/api/v1/sites/{site}", tags=["grid"])

ROWS_PER_PART = 500


async def _read(
    runner: SiteRunner, kind: OrderKind | None, before: int | None, limit: int
) -> list[Row]:
    if before is None:
        runner.order_record.update()
        with suppress(StoreError):
            await runner.recorder.flush()
    site = runner.site.config.id
    query = partial(read_orders, site=site, kind=kind, before=before, limit=limit)
    return await runner.database.read(query)


@router.get("/orders")
async def list_orders(
    runner: TheSite,
    kind: OrderKind | None = None,
    cursor: Cursor = None,
    limit: Annotated[int, Query(ge=1, le=1000)] = 100,
) -> Json:
    """Every setpoint and cap from outside and how it was met, newest first."""
    return page(
        await _read(runner, kind, None if cursor is None else int(cursor), limit + 1), limit
    )


@router.get("/orders.csv", response_class=Response)
async def export_orders(
    runner: TheSite, kind: OrderKind | None = None, excel: Excel = None
) -> Response:
    config = runner.site.config
    sheet = Sheet(config.zone, excel)

    async def parts(rows: list[Row]) -> AsyncIterator[bytes]:
        yield sheet.header(COLUMNS)
        while rows:
            yield sheet.rows(map(row.get, COLUMNS) for row in rows)
            rows = await _read(runner, kind, rows[-1]["id"], ROWS_PER_PART)

    first = await _read(runner, kind, None, ROWS_PER_PART)
    return StreamingResponse(parts(first), 200, download(f"{config.id}-orders.csv"), MEDIA_TYPE)
