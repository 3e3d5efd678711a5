"""The route for what a charger's connectors measure, and the profiles that they hold."""

from contextlib import suppress
from functools import partial

from fastapi import APIRouter, HTTPException

from csms.control.view import SlotView
from csms.site.present import fresh_reading
from csms.store.database import StoreError
from csms.store.series import read_limits
from csms.web.api.chargers import ItsSite
from csms.web.api.commissioning import show_commissioning
from csms.web.api.overview import connector_row
from csms.web.api.views import View
from csms.web.responses import Json

router = APIRouter(prefix="/api/v1/chargers/{charger}", tags=["chargers"])

LATEST_LIMITS = 20


@router.get("/connectors")
async def show_connectors(charger: str, runner: ItsSite) -> Json:
    """Each one's wiring, latest reading and profiles, and the `limits` last sent to any."""
    reported, now = runner.site.chargers[charger], runner.clock.now()
    items = []
    for number, view in runner.view([charger]).chargers[charger].connectors.items():
        connector = reported.connectors[number]
        details = {
            "phases": [f"L{phase + 1}" for phase in connector.wiring.phases],
            "min_a": connector.wiring.min_a,
            "max_a": connector.wiring.max_a,
            "booked_a": view.reserved_a,
            "reading": connector.reading and connector.reading._asdict(),
            "reading_age_s": connector.reading and round(now.steady_s - connector.reading_s),
            "reading_fresh": reported.connected and fresh_reading(runner.site, connector, now),
            "profile": _profile(view.own),
            "default_profile": _profile(view.default),
        }
        items.append(connector_row(runner.site, reported, connector, now) | details)
    limits, commissioned = [], False
    with suppress(StoreError, HTTPException):
        query = partial(read_limits, charger=charger, limit=LATEST_LIMITS)
        limits = await runner.database.read(query)
        await show_commissioning(charger, runner)
        commissioned = True
    return Json({"items": items, "limits": limits, "commissioned": commissioned})


def _profile(slot: SlotView) -> View:
    held = slot.accepted
    return {
        "limit_a": held and held.limit_a,
        "fallback_a": held and held.fallback_a,
        "unconfirmed_a": [each.limit_a for each in slot.unconfirmed],
    }
