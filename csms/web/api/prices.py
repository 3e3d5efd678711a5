"""Routes for day-ahead prices."""

import asyncio
from datetime import UTC, date, datetime, time, timedelta
from decimal import Decimal
from functools import partial
from typing import Annotated, Literal

from fastapi import APIRouter, HTTPException, Query, Request
from pydantic import AfterValidator, AwareDatetime, Field

from csms.config.table import Table
from csms.files.options import ReadOptions
from csms.money.amounts import exact, number
from csms.money.periods import QUARTER_S
from csms.money.price_files import MOST_PER_MWH, read_prices
from csms.money.purchase import Purchase
from csms.runtime.runner import SiteRunner
from csms.store import prices as stored
from csms.web.api.dependencies import TheSite
from csms.web.responses import Json

router = APIRouter(prefix="/api/v1/sites/{site}", tags=["money"])

Text = Annotated[str | None, Query(max_length=200)]
_FILE = {
    "content": {"application/octet-stream": {"schema": {"type": "string", "format": "binary"}}}
}


def _on_a_quarter_hour(start: datetime) -> datetime:
    if not 2000 <= start.year < 2200 or start.timestamp() % QUARTER_S:
        raise ValueError("give the start of a quarter hour, in the years 2000 to 2199")
    return start


class PricesBody(Table):
    start: Annotated[AwareDatetime, AfterValidator(_on_a_quarter_hour)]
    step_s: Literal[900, 1800, 3600]
    per_mwh: Annotated[
        list[Annotated[float, Field(ge=-MOST_PER_MWH, le=MOST_PER_MWH)] | None],
        Field(min_length=1, max_length=40_000),
    ]


@router.get("/prices")
async def list_prices(runner: TheSite, day: date | None = None) -> Json:
    """What the site pays in each quarter hour of a day in its zone: by default today."""
    config = runner.site.config
    if config.tariff is None or config.tariff.purchase is None:
        raise HTTPException(
            404, "The site has no purchase price. Add [tariff.purchase] to its file."
        )
    day = day or runner.clock.now().utc.astimezone(config.zone).date()
    day = min(max(day, date(2000, 1, 1)), date(2200, 1, 1))
    since_s, until_s = (
        int(datetime.combine(each, time(), config.zone).timestamp())
        for each in (day, day + timedelta(days=1))
    )
    read = partial(stored.read_prices, site=config.id, since_s=since_s, until_s=until_s)
    purchase = Purchase(config.tariff.purchase, config.zone, await runner.database.read(read))
    items = [
        {
            "start": datetime.fromtimestamp(quarter, UTC),
            "day_ahead_per_mwh": number(purchase.prices.get(quarter)),
            "per_kwh": number((price := purchase.price(quarter)).per_kwh),
            "estimated": price.estimated,
        }
        for quarter in range(since_s, until_s, QUARTER_S)
    ]
    return Json({"day": day, "currency": config.tariff.currency, "items": items})


@router.put("/prices")
async def put_prices(runner: TheSite, body: PricesBody) -> Json:
    """Day-ahead prices, one after the other from `start`. A null leaves its interval as it is."""
    _insist_on_day_ahead(runner)
    start_s, given = int(body.start.timestamp()), dict[int, Decimal]()
    for place, price in enumerate(body.per_mwh):
        if price is not None:
            first = start_s + place * body.step_s
            quarters = range(first, first + body.step_s, QUARTER_S)
            given.update(dict.fromkeys(quarters, round(exact(price), 6)))
    return Json({"quarter_hours": len(given), "changed": await runner.price_feed.take(given)})


@router.post("/prices", openapi_extra={"requestBody": _FILE})
async def import_prices(
    runner: TheSite, request: Request, column: Text = None, timezone: Text = None, name: Text = None
) -> Json:
    """Add the day-ahead prices of a market's export, which is the body."""
    _insist_on_day_ahead(runner)
    options = ReadOptions(timezone=timezone or runner.site.config.timezone)
    found = await asyncio.to_thread(read_prices, await request.body(), column, options, name)
    answer = {
        "column": found.column,
        "since": datetime.fromtimestamp(min(found.prices), UTC),
        "until": datetime.fromtimestamp(max(found.prices) + QUARTER_S, UTC),
        "quarter_hours": len(found.prices),
        "changed": await runner.price_feed.take(found.prices),
        "skipped": found.skipped,
    }
    return Json(answer)


def _insist_on_day_ahead(runner: SiteRunner) -> None:
    tariff = runner.site.config.tariff
    if tariff is None or tariff.day_ahead is None:
        raise HTTPException(
            409, "The site uses no day-ahead prices. Add [tariff.purchase.day_ahead] to its file."
        )
