"""Routes that start a charger's commissioning and show how it went."""

from dataclasses import asdict

from fastapi import APIRouter, HTTPException
from sqlalchemy import select

from csms.commissioning.procedure import Procedure
from csms.commissioning.report import Report
from csms.commissioning.rig import Rig
from csms.protocol.commands import Connector
from csms.runtime.runner import SiteRunner
from csms.store.schema import sites
from csms.web.api.chargers import ItsSite
from csms.web.responses import Json

router = APIRouter(prefix="/api/v1/chargers/{charger}/commissioning", tags=["chargers"])


@router.post("", status_code=202)
async def start_commissioning(
    charger: str, runner: ItsSite, connector: Connector | None = None
) -> Json:
    """Test, with a car plugged in, that the charger obeys. It takes a few minutes."""
    if charger not in runner.links:
        raise HTTPException(409, f"{charger} is not connected")
    if any(each.trial for each in runner.view([charger]).chargers[charger].connectors.values()):
        raise HTTPException(409, f"{charger} is being commissioned already")
    for each in runner.site.chargers[charger].connectors.values():
        if each.can_charge and connector in (None, each.number):
            report = Report(charger, each.number, runner.clock.now().utc)
            runner.reports[charger] = report
            runner.spawn(_run(runner, Procedure(Rig(runner, charger, each), report)))
            return Json(asdict(report), 202)
    raise HTTPException(
        409, f"{charger} has no car; plug one in that is not full, and authorize it"
    )


@router.get("")
async def show_commissioning(charger: str, runner: ItsSite) -> Json:
    """The running or the latest report."""
    if report := runner.reports.get(charger):
        return Json(report)
    site, part = runner.site.config.id, f"commissioning/{charger}"
    query = select(sites.c.state).where(sites.c.site == site, sites.c.part == part)
    if stored := await runner.database.read(lambda connection: connection.scalar(query)):
        return Json(stored)
    raise HTTPException(404, f"{charger} has not been commissioned")


async def _run(runner: SiteRunner, procedure: Procedure) -> None:
    await procedure.run()
    runner.recorder.keep(f"commissioning/{procedure.report.charger}", asdict(procedure.report))
    runner.wake()
