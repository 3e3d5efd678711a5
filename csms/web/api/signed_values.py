"""Routes for a session's signed meter values."""

from functools import partial

from fastapi import APIRouter, HTTPException, Response
from sqlalchemy import ColumnElement

from csms.money.signatures import as_xml, unwrap
from csms.runtime.runner import SiteRunner
from csms.store import schema
from csms.store.database import Row, upsert
from csms.store.signed_values import check_again, read_signed_values
from csms.web.api.dependencies import TheSite
from csms.web.api.sessions import SessionId
from csms.web.api.spreadsheet import download
from csms.web.responses import Json

router = APIRouter(prefix="/api/v1/sites/{site}", tags=["money"])


@router.get("/sessions/{id}/signed-values")
async def list_signed_values(runner: TheSite, id: SessionId) -> Json:
    """Each exactly as the charger sent it, with the result of its check."""
    return Json({"items": await _values(runner, id)})


@router.get("/sessions/{id}/signed-values.xml", response_class=Response)
async def export_signed_values(runner: TheSite, id: SessionId) -> Response:
    """For a driver, who can check them with other software."""
    if not (values := await _values(runner, id)):
        raise HTTPException(404, f"Session {id} has no signed meter values.")
    body = as_xml(
        (each["data"], each["key"] or each["sent_key"] or unwrap(each["data"])[1])
        for each in values
    )
    name = f"{runner.site.config.id}-session-{id}.xml"
    return Response(body, 200, download(name), "application/xml")


async def check_signatures(runner: SiteRunner, which: ColumnElement[bool]) -> None:
    """Bring the checks of these sessions' values up to date."""
    database, config = runner.database, runner.site.config
    if rows := await database.read(partial(check_again, config=config, which=which)):
        await database.write(partial(upsert, table=schema.signed_values, rows=rows))


async def _values(runner: SiteRunner, id: int) -> list[Row]:
    await runner.recorder.flush()
    await check_signatures(runner, schema.sessions.c.id == id)
    site = runner.site.config.id
    return await runner.database.read(partial(read_signed_values, site=site, session=id))
