"""The HTTP application: every route, behind one access check."""

import asyncio
from importlib.metadata import version

from fastapi import FastAPI, HTTPException

from csms.protocol.transport.endpoint import Endpoint
from csms.runtime.central import Central
from csms.web import assets, metrics
from csms.web.access.audit import AuditLog
from csms.web.access.callers import CallerLookup
from csms.web.access.headers import SafeHeaders
from csms.web.access.middleware import AccessMiddleware
from csms.web.access.throttle import Throttle
from csms.web.api import (
    alarms,
    charger_commands,
    chargers,
    cluster,
    commissioning,
    connectors,
    driver,
    driver_links,
    energy,
    grid,
    grid_orders,
    login,
    prices,
    readiness,
    sessions,
    signed_values,
    sites,
    statements,
    tag_import,
    tags,
)
from csms.web.api.openapi import describe_api
from csms.web.problems import answer_with_problems
from csms.web.responses import Json

_PARTS = (
    grid,
    grid_orders,
    sites,
    alarms,
    sessions,
    energy,
    prices,
    signed_values,
    statements,
    tag_import,
    tags,
    chargers,
    charger_commands,
    commissioning,
    connectors,
    driver,
    driver_links,
    login,
    cluster,
    readiness,
    metrics,
    assets,
)


def create_app(
    central: Central,
    endpoint: Endpoint,
    token: str | None,
    audit_log: AuditLog,
    node: cluster.Cluster | None = None,
) -> FastAPI:
    """Who may use a route is settled in `access.rules`, not here."""
    app = FastAPI(
        title="Fairamp", version=version("fairamp"), openapi_url=None, redirect_slashes=False
    )
    state = app.state
    state.central, state.endpoint, state.audit_log = central, endpoint, audit_log
    state.cluster = node
    state.callers = CallerLookup(central.database, central.clock, token)
    state.throttle, state.hasher = Throttle(central.clock), login.Hasher()
    answer_with_problems(app)
    app.add_middleware(
        AccessMiddleware, central=central, callers=state.callers, audit_log=audit_log
    )
    app.add_middleware(SafeHeaders)

    @app.head("/healthz", include_in_schema=False)
    @app.get("/healthz", tags=["operations"])
    async def health() -> dict[str, str]:
        """Answers once chargers can connect."""
        if node is not None and node.cut_off:
            raise HTTPException(503, "this node cannot reach Redis, while others can")
        return {"status": "ok"}

    @app.get("/openapi.json", include_in_schema=False)
    async def schema() -> Json:
        return Json(await asyncio.to_thread(describe_api, app))

    for part in _PARTS:
        app.include_router(part.router)
    return app
