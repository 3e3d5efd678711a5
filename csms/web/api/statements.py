"""Routes for monthly statements."""

import asyncio
from decimal import Decimal
from functools import partial
from typing import Annotated, Any

from fastapi import APIRouter, Depends, HTTPException, Path, Query, Response

from csms.errors import InputError
from csms.money.periods import Month
from csms.money.statement import By, Line, Peak, Statement, Total
from csms.money.wording import SUSPECT
from csms.money.workbook import write_workbook
from csms.runtime.runner import SiteRunner
from csms.store import statements as stored
from csms.web.api.dependencies import TheCaller, TheSite
from csms.web.api.signed_values import check_signatures
from csms.web.api.spreadsheet import download
from csms.web.responses import Json

router = APIRouter(prefix="/api/v1/sites/{site}/statements", tags=["money"])

MonthName = Annotated[str, Path(pattern="^2[0-9]{3}-(0[1-9]|1[0-2])$")]
Name = Annotated[str | None, Query(max_length=300, description="Only this one's sessions.")]
XLSX = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"


async def _bring_up_to_date(runner: SiteRunner, month: Month) -> None:
    await runner.recorder.flush()
    config = runner.site.config
    period = await runner.database.read(partial(stored.open_period, config=config, month=month))
    if period is None:
        return
    if config.tariff and config.tariff.day_ahead:
        span = period.since.timestamp(), period.until.timestamp()
        await runner.price_feed.price_again(*map(int, span))
    for which in (period.own, period.changed):
        await check_signatures(runner, which)


async def _statement(
    runner: TheSite,
    month: MonthName,
    by: By = "driver",
    driver: Name = None,
    cost_centre: Name = None,
) -> tuple[Statement, By]:
    if driver is not None and cost_centre is not None:
        raise HTTPException(422, "Name a driver or a cost centre, but not both.")
    await _bring_up_to_date(runner, wanted := Month.named(month))
    read = partial(stored.read_statement, config=runner.site.config, month=wanted)
    statement = await runner.database.read(read)
    if driver is not None:
        return statement.limited_to("driver", driver), "driver"
    if cost_centre is not None:
        return statement.limited_to("cost_centre", cost_centre), "cost_centre"
    return statement, by


Wanted = Annotated[tuple[Statement, By], Depends(_statement)]


@router.get("/{month}.pdf", response_class=Response)
async def export_pdf(wanted: Wanted) -> Response:
    body = await asyncio.to_thread(_pdf, *wanted)
    return Response(body, 200, download(_file_name(wanted[0], "pdf")), "application/pdf")


@router.get("/{month}.xlsx", response_class=Response)
async def export_workbook(wanted: Wanted) -> Response:
    body = await asyncio.to_thread(write_workbook, *wanted)
    return Response(body, 200, download(_file_name(wanted[0], "xlsx")), XLSX)


@router.get("/{month}")
async def show_statement(runner: TheSite, wanted: Wanted, lines: bool = False) -> Json:
    """The totals by driver and by cost centre, and with `lines` each session too."""
    statement, config, now = wanted[0], runner.site.config, runner.clock.now().utc
    why_not = partial(stored.why_not_closable, config=config, month=statement.month, now=now)
    closable = await runner.database.read(why_not) is None
    day_ahead = bool(config.tariff and config.tariff.day_ahead)
    view = await asyncio.to_thread(_view, statement, lines)
    return Json(view | {"closable": closable, "day_ahead": day_ahead})


@router.post("/{month}/close", status_code=204)
async def close_statement(runner: TheSite, caller: TheCaller, month: MonthName) -> None:
    """From now on it stays as it is. Later changes are corrections in the next open month."""
    await _bring_up_to_date(runner, wanted := Month.named(month))
    config, now = runner.site.config, runner.clock.now().utc
    close = partial(stored.close_month, config=config, month=wanted, by=str(caller), now=now)
    try:
        await runner.database.write(close)
    except InputError as error:
        raise HTTPException(409, str(error)) from None


def _pdf(statement: Statement, by: By) -> bytes:
    from csms.money.pdf import write_pdf

    return write_pdf(statement, by)


def _view(statement: Statement, with_lines: bool) -> dict[str, Any]:
    view = {
        "month": str(statement.month),
        "closed_at": statement.closed_at,
        "closed_by": statement.closed_by,
        "totals": list(map(_plain, statement.totals())),
        "drivers": list(map(_plain, statement.totals("driver"))),
        "cost_centres": list(map(_plain, statement.totals("cost_centre"))),
        "peak": statement.peak and _plain(statement.peak),
        "estimated": sum(line.estimated for line in statement.lines),
        "flagged": sorted({line.session for line in statement.lines if line.signature in SUSPECT}),
    }
    return view | {"lines": list(map(_plain, statement.lines))} if with_lines else view


def _plain(record: Line | Total | Peak) -> dict[str, Any]:
    pairs = zip(record._fields, record, strict=True)
    return {name: float(value) if isinstance(value, Decimal) else value for name, value in pairs}


def _file_name(statement: Statement, ending: str) -> str:
    only = "".join(each if each.isalnum() else "-" for each in (statement.only or "")[:60])
    return f"{statement.site}-statement-{statement.month}{'-' * bool(only)}{only}.{ending}"
