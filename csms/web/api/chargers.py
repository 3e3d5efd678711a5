"""Routes that look into a charger, and at those that were turned away."""

from dataclasses import asdict
from typing import Annotated

from fastapi import APIRouter, Depends, HTTPException, Query

from csms.protocol.diagnostics.journal import Journal, Progress
from csms.runtime.runner import SiteRunner
from csms.web.api.cluster import TheCluster
from csms.web.api.dependencies import TheCentral, TheEndpoint
from csms.web.api.views import charger_view
from csms.web.responses import Json

router = APIRouter(prefix="/api/v1", tags=["chargers"])


async def _site_of(charger: str, central: TheCentral) -> SiteRunner:
    if (runner := central.site_of(charger)) is None:
        if charger in central.homes:
            raise HTTPException(503, "its site is passing to another server", {"Retry-After": "1"})
        raise HTTPException(404, f"there is no charger {charger!r}")
    return runner


ItsSite = Annotated[SiteRunner, Depends(_site_of)]


async def _journal(charger: str, _: ItsSite, endpoint: TheEndpoint) -> Journal:
    return endpoint.journal(charger)


ItsJournal = Annotated[Journal, Depends(_journal)]


@router.get("/knocks")
async def list_knocks(endpoint: TheEndpoint, cluster: TheCluster) -> Json:
    """Chargers that were turned away, newest first, with the lines that would add each."""
    refused = await cluster.refused() if cluster else endpoint.refused
    return Json({"items": [asdict(each) for each in refused]})


@router.get("/chargers/{charger}")
async def show_charger(charger: str, runner: ItsSite, journal: ItsJournal) -> Json:
    """Its state, its clock, its departures from the schema, and what it reported unasked."""
    return Json(
        charger_view(
            runner.site,
            runner.site.chargers[charger],
            runner.view([charger]).chargers[charger],
            runner.clock.now(),
        )
        | {
            "site": runner.site.config.id,
            "clock_offset_s": round(journal.clock.offset_s) if journal.clock.known else None,
            "departures": dict(journal.departures.most_common()),
            "notices": [
                {"at": each.at, "topic": each.action, "text": each.text}
                for each in reversed(journal.notices)
            ],
        }
    )


@router.get("/chargers/{charger}/frames")
async def list_frames(
    journal: ItsJournal, search: str = "", limit: Annotated[int, Query(ge=1)] = 100
) -> Json:
    """Its latest frames, newest first, with secrets masked. `search` is plain text."""
    return Json({"items": [entry._asdict() for entry in journal.frames(search, limit)]})


@router.get("/chargers/{charger}/firmware")
async def show_firmware_status(journal: ItsJournal) -> Json:
    """What it last reported of a firmware update."""
    return _progress(journal.firmware)


@router.get("/chargers/{charger}/diagnostics")
async def show_diagnostics_status(journal: ItsJournal) -> Json:
    """What it last reported of an upload of diagnostics."""
    return _progress(journal.diagnostics)


def _progress(progress: Progress | None) -> Json:
    return Json(asdict(progress) if progress else {"status": None, "at": None})
