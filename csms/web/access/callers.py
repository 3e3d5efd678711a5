"""Find the caller behind a token or a log-in's cookie."""

import asyncio
import hmac
from collections.abc import Callable
from functools import partial

from sqlalchemy import Connection

from csms.accounts import Caller, Scope
from csms.clock import Clock
from csms.store.accounts import digest, find_login, find_token
from csms.store.database import Database, StoreError

FRESH_S = 2.0
"""So long a caller is taken on trust, and so soon a removed one is shut out."""
PATIENCE_S = 0.25
"""A known caller waits no longer for the database: a setpoint must not depend on it."""
_MOST_KNOWN = 10_000
_FROM_THE_ENVIRONMENT = Caller("token", "FAIRAMP_API_TOKEN", frozenset(Scope))

_Query = Callable[[Connection], Caller | None]


class CallerLookup:
    def __init__(self, database: Database, clock: Clock, token: str | None) -> None:
        self._database, self._clock = database, clock
        self._token = digest(token) if token else None
        self._known: dict[str, tuple[Caller, float]] = {}
        self._checking: dict[str, asyncio.Task[None]] = {}
        # Strangers are looked up one by one, so that a flood of them leaves readers for the rest.
        self._strangers = asyncio.Lock()

    async def by_token(self, token: str) -> Caller | None:
        hashed = digest(token)
        if self._token is not None and hmac.compare_digest(hashed, self._token):
            return _FROM_THE_ENVIRONMENT
        return await self._find(f"token {hashed}", partial(find_token, token=token))

    async def by_login(self, secret: str) -> Caller | None:
        query = partial(find_login, secret=secret, now=self._clock.now().utc)
        return await self._find(f"login {digest(secret)}", query)

    def forget_login(self, secret: str) -> None:
        self._known.pop(f"login {digest(secret)}", None)

    async def _find(self, key: str, query: _Query) -> Caller | None:
        if (known := self._known.get(key)) is None:
            async with self._strangers:
                self._note(key, await self._database.read(query))
        elif self._clock.now().steady_s - known[1] >= FRESH_S:
            if key not in self._checking:
                self._checking[key] = asyncio.create_task(self._check_again(key, query))
            await asyncio.wait([self._checking[key]], timeout=PATIENCE_S)
        return known[0] if (known := self._known.get(key)) else None

    async def _check_again(self, key: str, query: _Query) -> None:
        try:
            caller = await self._database.read(query)
            if key in self._known:
                self._note(key, caller)
        except StoreError:
            pass  # nobody can have been removed in a database that does not work
        finally:
            del self._checking[key]

    def _note(self, key: str, caller: Caller | None) -> None:
        self._known.pop(key, None)
        if caller is not None:
            self._known[key] = caller, self._clock.now().steady_s
            if len(self._known) > _MOST_KNOWN:
                del self._known[next(iter(self._known))]


def csrf_token(login_secret: str) -> str:
    """What a page must send beside its cookie. Another site's page can neither read nor make it."""
    return hmac.digest(login_secret.encode(errors="replace"), b"csrf", "sha256").hex()
