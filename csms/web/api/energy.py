"""Routes for the energy per tag and month."""

from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from typing import Annotated

from fastapi import APIRouter, Depends, Query, Response

from csms.money import periods
from csms.money.amounts import number
from csms.store.database import Row, StoreError
from csms.store.search import energy_by_tag
from csms.web.api.dependencies import TheSite
from csms.web.api.spreadsheet import MEDIA_TYPE, Excel, Sheet, download
from csms.web.responses import Json

router = APIRouter(prefix="/api/v1/sites/{site}", tags=["sessions"])

_COLUMNS = ("tag", "name", "group", "sessions", "energy_wh")


@dataclass(frozen=True, slots=True)
class Month:
    month: str
    items: list[Row]


async def _month(
    runner: TheSite,
    month: Annotated[str | None, Query(pattern="^2[0-9]{3}-(0[1-9]|1[0-2])$")] = None,
) -> Month:
    site, zone = runner.site, runner.site.config.zone
    month = month or f"{runner.clock.now().utc.astimezone(zone):%Y-%m}"
    named = periods.Month.named(month)
    since, until = named.start(zone), named.following.start(zone)
    with suppress(StoreError):
        await runner.recorder.flush()
    query = partial(energy_by_tag, site=site.config.id, since=since, until=until)
    rows = await runner.database.read(query)
    for row in rows:
        row["cost"] = number(row["cost"])
    return Month(month, rows)


TheMonth = Annotated[Month, Depends(_month)]


@router.get("/energy")
async def show_energy(month: TheMonth) -> Json:
    """Per tag and holder, for the sessions that started in a month: by default this one."""
    return Json(month)


@router.get("/energy.csv", response_class=Response)
async def export_energy(runner: TheSite, month: TheMonth, excel: Excel = None) -> Response:
    config = runner.site.config
    sheet = Sheet(config.zone, excel)
    columns = (*_COLUMNS, "cost", "currency") if config.tariff else _COLUMNS
    body = sheet.header(columns) + sheet.rows(map(row.get, columns) for row in month.items)
    return Response(body, 200, download(f"{config.id}-energy-{month.month}.csv"), MEDIA_TYPE)
