"""The routes behind a driver's page. Its link is all that they ask for, so they name nobody."""

from datetime import timedelta
from functools import partial
from typing import Annotated

import orjson
from fastapi import APIRouter, Depends, Header, HTTPException, Query

from csms.runtime.runner import SiteRunner
from csms.site.alarms import AlarmKind
from csms.site.session import Session
from csms.store.driver_links import place_of
from csms.web.access.throttle import Rate
from csms.web.api.dependencies import TheAddress, TheAuditLog, TheCentral, TheThrottle
from csms.web.api.driver_view import (
    Bay,
    ended_view,
    is_theirs,
    knows_plans,
    present_view,
    stamp,
    ticket_of,
)
from csms.web.api.expectation import assumed_departure
from csms.web.api.needs import Needs, declare
from csms.web.api.storing import store_applied
from csms.web.responses import Json

router = APIRouter(prefix="/api/v1/sites/{site}/driver/{secret}", tags=["drivers"])

WRONG_LINKS = Rate("links that lead nowhere", burst=20, every_s=5)
LOOKS = Rate("requests for this link", burst=120, every_s=0.25)
ENTRIES = Rate("changes", burst=10, every_s=60)
AT_THE_CAR = timedelta(minutes=15)
"""So long after plugging in, a first entry is taken to be made at the car."""

Device = Annotated[
    str | None,
    Header(alias="X-Device", max_length=100, description="A random name that a phone keeps."),
]
Ticket = Annotated[
    str | None,
    Query(pattern=r"^[0-9]{1,10}-[0-9a-f]{24}$", description="As the session first showed it."),
]


class Entry(Needs):
    session: int
    """As the page was shown it, so that one left open cannot reach the next car."""
    take_over: bool = False
    """Replace what was entered from another phone."""


async def _bay(
    site: str, secret: str, central: TheCentral, address: TheAddress, throttle: TheThrottle
) -> Bay:
    place = await central.database.read(partial(place_of, site=site, secret=secret))
    runner = central.sites.get(site)
    charger = runner.site.chargers.get(place[0]) if runner and place else None
    if runner is None or place is None or charger is None or place[1] not in charger.connectors:
        throttle.take(WRONG_LINKS, address)
        raise HTTPException(404, "this link is not in use; scan the code on the charger again")
    throttle.take(LOOKS, (secret, address))
    return Bay(runner, charger, charger.connectors[place[1]])


TheBay = Annotated[Bay, Depends(_bay)]


@router.get("")
async def show_bay(bay: TheBay, device: Device = None, ticket: Ticket = None) -> Json:
    """How the car at this connector is getting on. With a ticket, only ever that session's."""
    session = bay.connector.session
    if ticket is not None and (session is None or ticket != ticket_of(session)):
        return Json(await ended_view(bay, ticket))
    return Json(present_view(bay, device))


@router.put("")
async def enter_needs(
    bay: TheBay,
    entry: Entry,
    address: TheAddress,
    throttle: TheThrottle,
    audit_log: TheAuditLog,
    device: Device = None,
) -> Json:
    """Each entry is audited. One that may not be the driver's own raises an alarm as well."""
    runner, session = bay.runner, bay.connector.session
    if session is None or session.id != entry.session:
        raise HTTPException(409, "that car has left")
    if session.needs_from == "operator":
        raise HTTPException(409, "the operator has set this car's needs; ask them for a change")
    contested = session.device is not None and not is_theirs(session, device)
    if contested and not entry.take_over:
        raise HTTPException(409, "this car's needs were entered from another phone")
    throttle.take(ENTRIES, (bay.name, session.id, address))

    now = runner.clock.now().utc
    at_car = session.device_at_car and not contested
    if session.device is None:
        at_car = now - session.received_at <= AT_THE_CAR
    doubt = None
    if contested:
        doubt = "its needs were changed from a second phone"
    elif not at_car and _lowers(runner, session, entry):
        doubt = "its needs were lowered through its QR code, by a phone that came late"
    before = {"energy_wh": session.need_wh, "departure": session.departure}
    knows_all = knows_plans(session, device) or None not in (entry.energy_wh, entry.departure)
    declare(runner, session, entry, "driver")
    session.device, session.device_at_car = stamp(session, device, knows_all=knows_all), at_car

    site = runner.site
    if doubt is not None:
        # Anew each time, so that an acknowledgement does not cover what comes after it.
        site.alarms.clear(AlarmKind.NEEDS_CONTESTED, bay.name, now)
        message = f"{doubt}; if that was not its driver, set them yourself and replace the link"
        site.alarms.raise_(AlarmKind.NEEDS_CONTESTED, bay.name, message, now)
    after = {"energy_wh": session.need_wh, "departure": session.departure}
    detail = orjson.dumps({"before": before, "after": after}, option=orjson.OPT_UTC_Z).decode()
    action = f"PUT /sites/{site.config.id}/sessions/{session.id}/needs"
    actor = f"driver at {bay.name}"
    audit_log.note(actor, action, detail=detail, site=site.config.id, address=address, status=200)
    await store_applied(runner)
    if bay.connector.session is not session:
        return Json(await ended_view(bay, ticket_of(session)))
    return Json(present_view(bay, device, just_entered=knows_all and not device))


def _lowers(runner: SiteRunner, session: Session, needs: Needs) -> bool:
    need_wh = runner.site.config.needs.energy_wh if session.need_wh is None else session.need_wh
    departure = assumed_departure(runner.site.config, session)
    less = needs.energy_wh is not None and needs.energy_wh < need_wh
    later = needs.departure is not None and needs.departure > departure
    return less or later
