"""Routes for a site as a whole."""

import asyncio
from contextlib import suppress
from dataclasses import asdict, fields
from functools import cache, partial
from typing import Annotated

from fastapi import APIRouter, HTTPException, Query
from pydantic import Field

from csms.config.table import Table
from csms.control.events import ChargerReleased
from csms.runtime.upkeep import Sample, sample
from csms.site.alarms import AlarmKind
from csms.store.database import StoreError
from csms.store.series import read_history
from csms.web.api.dependencies import TheCentral, TheSite
from csms.web.api.overview import overview
from csms.web.api.storing import store_applied
from csms.web.api.views import site_view
from csms.web.responses import Json
from policies import load_policy, policy_names

router = APIRouter(prefix="/api/v1/sites", tags=["sites"])

_installed = cache(policy_names)


class PolicyBody(Table):
    name: Annotated[str, Field(max_length=200)]


@router.get("")
async def list_sites(central: TheCentral) -> Json:
    return Json({"items": [{"id": site} for site in central.configs]})


@router.get("/{site}")
async def show_site(runner: TheSite) -> Json:
    """Its circuits, chargers, setpoint, cap and alarms."""
    return Json(site_view(runner.site, runner.view(), runner.clock.now()))


@router.get("/{site}/overview")
async def show_overview(runner: TheSite, connectors: bool = True) -> Json:
    """What the dashboard shows, in a form that is cheap to ask for every two seconds."""
    return Json(overview(runner, connectors=connectors))


@router.get("/{site}/history")
async def show_history(
    runner: TheSite, span_s: Annotated[int, Query(ge=60, le=31 * 86_400)] = 3600
) -> Json:
    """Power, limit, setpoint, cap and flexibility as columns, up to the present."""
    now = runner.clock.now()
    present = {
        "at_s": int(now.utc.timestamp()),
        **asdict(sample(runner.site, runner.controller, now)),
    }
    since_s, site = present["at_s"] - span_s, runner.site.config.id
    past = partial(read_history, site=site, since_s=since_s, span_s=span_s)
    rows = [row for row in await runner.database.read(past) if row["at_s"] < present["at_s"]]
    names = ["at_s", *(field.name for field in fields(Sample))]
    return Json({name: [row[name] for row in (*rows, present)] for name in names})


@router.get("/{site}/policy")
async def show_policy(runner: TheSite) -> Json:
    """The one in force, the site file's, and all that are installed."""
    name, written = runner.site.config.policy, runner.written.policy
    return Json({"name": name, "site_file": written, "choices": _installed()})


@router.put("/{site}/policy")
async def switch_policy(runner: TheSite, body: PolicyBody) -> Json:
    """It holds, over restarts too, until another is chosen or the site file names another."""
    if body.name not in _installed():
        raise HTTPException(422, f"name: choose from {', '.join(_installed())}")
    options = runner.written.policy_options if body.name == runner.written.policy else {}
    try:
        # A trial, off the event loop: a policy may import much, or need options.
        await asyncio.to_thread(load_policy, body.name, options)
    except (ValueError, ImportError) as error:
        raise HTTPException(422, f"name: {error}") from None
    runner.choose_policy(body.name)
    await store_applied(runner)
    return await show_policy(runner)


@router.delete("/{site}/removed-chargers/{charger}", status_code=204)
async def release_charger(runner: TheSite, charger: str) -> None:
    """Free the current of a charger that has left the site file. Switch the charger off first."""
    if (AlarmKind.CHARGER_REMOVED, charger) not in runner.site.alarms.active:
        raise HTTPException(404, f"no current is reserved for a removed charger {charger!r}")
    with suppress(StoreError):  # it has taken effect, and is stored when that is possible
        await runner.handle_and_store(ChargerReleased(charger))
