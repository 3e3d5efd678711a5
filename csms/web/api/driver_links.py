"""Routes for the links that the connectors' QR codes hold."""

import asyncio
from functools import partial
from typing import Annotated
from urllib.parse import quote

from fastapi import APIRouter, HTTPException, Query, Request
from pydantic import Field

from csms.config.table import Table
from csms.runtime.runner import SiteRunner
from csms.store.driver_links import Place, renew_secrets, secrets_of
from csms.web.api.dependencies import TheSite
from csms.web.api.storing import store_applied
from csms.web.responses import Json

router = APIRouter(prefix="/api/v1/sites/{site}/driver-links", tags=["drivers"])

_ADDRESS = r"^https?://[A-Za-z0-9._:\[\]-]+/?$"

Base = Annotated[
    str | None,
    Query(
        max_length=200,
        pattern=_ADDRESS,
        description="By default the site's saved address, or else where you reached the server.",
    ),
]


class PlaceBody(Table):
    charger: Annotated[str, Field(max_length=200)]
    connector: int = 1


class AddressBody(Table):
    address: Annotated[str, Field(max_length=200, pattern=_ADDRESS)]


@router.get("")
async def list_links(
    runner: TheSite,
    request: Request,
    base: Base = None,
    charger: str | None = None,
    qr: Annotated[bool, Query(description="Add each link's code, as rows of 0 and 1.")] = False,
) -> Json:
    """The link of each connector, or of one charger's."""
    places = [place for place in _places(runner) if charger in (None, place[0])]
    site = runner.site.config.id
    secrets = await runner.database.write(partial(secrets_of, site=site, places=places))
    items = _links(request, base or runner.drivers_address, site, secrets)
    if qr:
        # One at a time, so that control has its turns between them.
        for item in items:
            item["qr"] = await asyncio.to_thread(_code, str(item["url"]))
    return Json({"items": items, "address": runner.drivers_address})


@router.put("/address")
async def set_address(runner: TheSite, body: AddressBody) -> Json:
    """Save where drivers' phones reach this server. The links' secrets stay as they are."""
    runner.drivers_address = body.address.rstrip("/")
    runner.recorder.keep("drivers_address", runner.drivers_address)
    await store_applied(runner)
    return Json({"address": runner.drivers_address})


@router.post("")
async def replace_link(
    runner: TheSite, request: Request, body: PlaceBody, base: Base = None
) -> Json:
    """Give a connector a new link. Its old one stops working at once."""
    place, site = (body.charger, body.connector), runner.site.config.id
    if place not in _places(runner):
        raise HTTPException(404, f"{body.charger!r} with connector {body.connector} is not here")
    secrets = await runner.database.write(partial(renew_secrets, site=site, places=[place]))
    return Json(_links(request, base or runner.drivers_address, site, secrets)[0])


def _places(runner: SiteRunner) -> list[Place]:
    chargers = runner.site.chargers.values()
    return [(charger.id, number) for charger in chargers for number in sorted(charger.connectors)]


def _links(
    request: Request, base: str | None, site: str, secrets: dict[Place, str]
) -> list[dict[str, object]]:
    folder = f"{(base or str(request.base_url)).rstrip('/')}/d/{quote(site, safe='')}"
    return [
        {"charger": charger, "connector": connector, "url": f"{folder}/{secret}"}
        for (charger, connector), secret in secrets.items()
    ]


def _code(url: str) -> list[str]:
    import segno

    code = segno.make_qr(url, error="m")
    return ["".join(map(str, row)) for row in code.matrix]
