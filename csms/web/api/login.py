"""Routes to log in and out, and to read the audit log."""

import asyncio
from functools import partial
from typing import Annotated

from fastapi import APIRouter, HTTPException, Query, Request, Response
from fastapi.responses import RedirectResponse
from pydantic import Field

from csms.accounts import LONGEST_NAME, LONGEST_PASSWORD, PASSWORD_COST, plain_name
from csms.config.passwords import matches_hash
from csms.config.table import Table
from csms.store import accounts
from csms.store.audit import read_audit
from csms.web.access.callers import CallerLookup, csrf_token
from csms.web.access.middleware import COOKIE
from csms.web.access.throttle import Rate
from csms.web.api.dependencies import TheAddress, TheAuditLog, TheCaller, TheCentral, TheThrottle
from csms.web.assets import asset
from csms.web.responses import Cursor, Json, page

router = APIRouter(tags=["access"])

BY_ADDRESS_AND_NAME = Rate("wrong passwords", burst=5, every_s=30)
BY_ADDRESS = Rate("wrong passwords from this address", burst=20, every_s=10)
BY_NAME = Rate("wrong passwords for this name", burst=50, every_s=5)
_MOST_WAITING = 16
_NOBODY = f"scrypt:{PASSWORD_COST}:{'0' * 32}:{'0' * 64}"
"""Checked in place of an unknown user's hash, so that the time does not tell who exists."""


class Credentials(Table):
    name: Annotated[str, Field(max_length=LONGEST_NAME)]
    password: Annotated[str, Field(max_length=LONGEST_PASSWORD)]


class Hasher:
    """Checks one password at a time, as each takes 128 MiB and a core."""

    def __init__(self) -> None:
        self._turn, self._waiting = asyncio.Lock(), 0

    async def matches(self, password: str, hashed: str) -> bool:
        if self._waiting >= _MOST_WAITING:
            raise HTTPException(429, "too many log-ins at once; try again", {"Retry-After": "5"})
        self._waiting += 1
        try:
            async with self._turn:
                offered = password.encode()
                return await asyncio.to_thread(matches_hash, offered, hashed, exactly=True)
        finally:
            self._waiting -= 1


@router.get("/login", include_in_schema=False)
async def show_login(request: Request, central: TheCentral, key: str | None = None) -> Response:
    """With the `key` of an invitation, as the demo prints one, it lets the guest in."""
    callers: CallerLookup = request.app.state.callers
    guest = await callers.by_login(key) if key and key.isascii() else None
    # Otherwise any user could make a link that logs its reader in as them.
    password = partial(accounts.password_hash_of, name=guest.name if guest else "")
    if key and guest and await central.database.read(password) is None:
        return _with_cookie(RedirectResponse("/", 303), request, key)
    return await asset(request, "login.html")


@router.post("/login", status_code=204)
async def log_in(
    request: Request,
    body: Credentials,
    central: TheCentral,
    address: TheAddress,
    throttle: TheThrottle,
    audit_log: TheAuditLog,
) -> Response:
    """Sets the cookie."""
    # Another site's form cannot send this type, so it cannot log a visitor in as someone else.
    if not request.headers.get("Content-Type", "").startswith("application/json"):
        raise HTTPException(415, "send the body as application/json")
    name, database, hasher = plain_name(body.name), central.database, request.app.state.hasher
    limits = [(BY_ADDRESS_AND_NAME, (address, name)), (BY_ADDRESS, address), (BY_NAME, name)]
    for rate, key in limits:
        throttle.take(rate, key)
    hashed = await database.read(partial(accounts.password_hash_of, name=name))
    if not await hasher.matches(body.password, hashed or _NOBODY):
        # A name that is nobody's may be a password in the wrong field.
        actor = f"user {name}" if hashed else "unknown user"
        audit_log.note(actor, "POST /login", address=address, status=401)
        raise HTTPException(401, "the name or the password is wrong")
    for rate, key in limits:
        throttle.give_back(rate, key)
    now = central.clock.now().utc
    secret = await database.write(partial(accounts.open_login, name=name, now=now))
    audit_log.note(f"user {name}", "POST /login", address=address, status=204)
    return _with_cookie(Response(status_code=204), request, secret)


@router.post("/logout", status_code=204)
async def log_out(request: Request, central: TheCentral) -> Response:
    if secret := request.cookies.get(COOKIE):
        await central.database.write(partial(accounts.close_login, secret=secret))
        request.app.state.callers.forget_login(secret)
    response = Response(status_code=204)
    response.delete_cookie(COOKIE)
    return response


@router.get("/api/v1/me")
async def show_caller(request: Request, caller: TheCaller) -> Json:
    """Who is asking, and for a log-in the `csrf_token` that its changes must carry."""
    return Json(
        {
            "kind": caller.kind,
            "name": caller.name,
            "role": caller.role,
            "scopes": sorted(caller.scopes),
            "site": caller.site,
            "csrf_token": csrf_token(request.cookies[COOKIE]) if caller.kind == "user" else None,
        }
    )


@router.get("/api/v1/audit")
async def list_audit(
    central: TheCentral,
    audit_log: TheAuditLog,
    cursor: Cursor = None,
    limit: Annotated[int, Query(ge=1, le=1000)] = 100,
) -> Json:
    """Who changed what, newest first."""
    await audit_log.flush()
    before = None if cursor is None else int(cursor)
    rows = await central.database.read(partial(read_audit, before=before, limit=limit + 1))
    return page(rows, limit)


def _with_cookie(response: Response, request: Request, secret: str) -> Response:
    response.set_cookie(
        COOKIE,
        secret,
        max_age=int(accounts.LOGIN_LASTS.total_seconds()),
        secure=request.scope["scheme"] == "https",
        httponly=True,
        samesite="lax",
    )
    return response
