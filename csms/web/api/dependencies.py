"""What routes are handed. They are all `async`, as the sites live on the event loop."""

from typing import Annotated

from fastapi import Depends, HTTPException, Request

from csms.accounts import Caller
from csms.protocol.transport.endpoint import Endpoint
from csms.runtime.central import Central
from csms.runtime.runner import SiteRunner
from csms.web.access.audit import AuditLog
from csms.web.access.throttle import Throttle


async def _central(request: Request) -> Central:
    central: Central = request.app.state.central
    return central


async def _endpoint(request: Request) -> Endpoint:
    endpoint: Endpoint = request.app.state.endpoint
    return endpoint


async def _throttle(request: Request) -> Throttle:
    throttle: Throttle = request.app.state.throttle
    return throttle


async def _audit_log(request: Request) -> AuditLog:
    audit_log: AuditLog = request.app.state.audit_log
    return audit_log


async def _caller(request: Request) -> Caller:
    caller: Caller = request.state.caller
    return caller


async def _address(request: Request) -> str | None:
    return request.client.host if request.client else None


TheThrottle = Annotated[Throttle, Depends(_throttle)]
TheAuditLog = Annotated[AuditLog, Depends(_audit_log)]
TheCaller = Annotated[Caller, Depends(_caller)]
TheAddress = Annotated[str | None, Depends(_address)]
TheCentral = Annotated[Central, Depends(_central)]
TheEndpoint = Annotated[Endpoint, Depends(_endpoint)]


async def _site(site: str, central: TheCentral) -> SiteRunner:
    if (runner := central.sites.get(site)) is None:
        if site in central.configs:
            raise HTTPException(503, "the site is passing to another server", {"Retry-After": "1"})
        raise HTTPException(404, f"there is no site {site!r}")
    return runner


TheSite = Annotated[SiteRunner, Depends(_site)]
