"""What every request passes before any route sees it: log-in, scope, size, and the audit log."""

import hmac
import re

from fastapi import HTTPException, Request, Response
from fastapi.responses import RedirectResponse
from starlette.types import ASGIApp, Message, Receive, Send
from starlette.types import Scope as Connection

from csms.accounts import Caller, Scope
from csms.runtime.central import Central
from csms.store.database import StoreError
from csms.web.access.audit import AuditLog, describe
from csms.web.access.callers import CallerLookup, csrf_token
from csms.web.access.rules import ANYONE, OPEN, scopes_for, subject_of
from csms.web.problems import not_stored, problem

COOKIE = "fairamp_login"
LARGEST_BODY = 8 * 2**20
LARGEST_OPEN_BODY = 4096
_LONGEST_DESCRIBED = 2**16
_STREAM = re.compile(r"/api/v1/sites/[^/]+/(setpoint|cap|meters/[^/]+)")
_HOW = (
    "log in, or send the header 'Authorization: Bearer TOKEN' with a token from "
    "`fairamp token add` or the server's FAIRAMP_API_TOKEN"
)


class AccessMiddleware:
    def __init__(
        self, app: ASGIApp, central: Central, callers: CallerLookup, audit_log: AuditLog
    ) -> None:
        self._app, self._central, self._callers, self._audit_log = app, central, callers, audit_log

    async def __call__(self, scope: Connection, receive: Receive, send: Send) -> None:
        request, path = Request(scope), scope["path"]
        needed = scopes_for(request.method, path)
        if needed == OPEN:
            await self._app(scope, _Body(receive, LARGEST_OPEN_BODY), send)
            return
        try:
            caller = await self._identify(request)
        except StoreError:
            await not_stored()(scope, receive, send)
            return
        if caller is None:
            await _ask_for_login(request)(scope, receive, send)
            return

        scope.setdefault("state", {})["caller"] = caller
        site, body, status = self._site_of(path), _Body(receive, LARGEST_BODY), 500

        async def answer(message: Message) -> None:
            nonlocal status
            status = message.get("status", status)
            await send(message)

        refusal = _refusal(request, caller, needed, site)
        try:
            await (problem(403, refusal) if refusal else self._app)(scope, body, answer)
        finally:
            if self._is_audited(request.method, path, caller, status):
                self._audit_log.note(
                    str(caller),
                    f"{request.method} {path.removeprefix('/api/v1')}",
                    detail=describe(bytes(body.head), path),
                    site=site,
                    address=request.client and request.client.host,
                    status=status,
                )

    async def _identify(self, request: Request) -> Caller | None:
        scheme, _, token = request.headers.get("Authorization", "").partition(" ")
        if scheme.lower() == "bearer":
            return await self._callers.by_token(token.strip())
        if secret := request.cookies.get(COOKIE):
            return await self._callers.by_login(secret)
        return None

    def _site_of(self, path: str) -> str | None:
        site, charger = subject_of(path)
        runner = self._central.site_of(charger) if charger else None
        return runner.site.config.id if runner else site

    def _is_audited(self, method: str, path: str, caller: Caller, status: int) -> bool:
        """All that may have changed something, and all that was forbidden."""
        if method in ("GET", "HEAD", "OPTIONS") or status in (404, 405, 413, 422):
            return False
        if caller.kind == "token" and method == "PUT" and _STREAM.fullmatch(path):
            return self._audit_log.is_due(caller, path if status != 403 else "")
        return True


class _Body:
    """Hands a request's body on, up to a size, and keeps its beginning."""

    def __init__(self, receive: Receive, largest: int) -> None:
        self.head = bytearray()
        self._receive, self._largest, self._size = receive, largest, 0

    async def __call__(self) -> Message:
        message = await self._receive()
        part = message.get("body", b"")
        self.head += part[: _LONGEST_DESCRIBED - len(self.head)]
        self._size += len(part)
        if self._size > self._largest:
            raise HTTPException(413, f"the body is larger than {self._largest} bytes")
        return message


def _ask_for_login(request: Request) -> Response:
    if request.scope["path"] == "/" and "text/html" in request.headers.get("Accept", ""):
        return RedirectResponse("/login", 303)
    return problem(401, _HOW, {"WWW-Authenticate": "Bearer"})


def _refusal(
    request: Request, caller: Caller, needed: frozenset[Scope], site: str | None
) -> str | None:
    if not needed & caller.scopes:
        return f"{caller} may not do this; it needs the scope {' or '.join(sorted(needed))}"
    if caller.site is not None and site != caller.site and needed != ANYONE:
        return f"{caller} is only for site {caller.site!r}"
    if caller.kind == "user" and request.method not in ("GET", "HEAD"):
        sent = request.headers.get("X-CSRF-Token", "").encode()
        if not hmac.compare_digest(sent, csrf_token(request.cookies[COOKIE]).encode()):
            return "the header X-CSRF-Token is missing or stale; reload the page"
    return None
