"""The audit log's way into the database. No request waits for it, and an outage loses nothing."""

import asyncio
import logging
import math
from collections import deque
from functools import partial

import orjson

from csms.accounts import Caller
from csms.clock import Clock
from csms.protocol.diagnostics.masking import masked
from csms.store.audit import AuditEntry, write_audit
from csms.store.database import Database, StoreError

log = logging.getLogger("fairamp.audit")

LONGEST_DETAIL = 1000
STREAM_EVERY_S = 60.0
_MOST_WAITING = 10_000
_RETRY_S = 5.0


class AuditLog:
    def __init__(self, database: Database, clock: Clock) -> None:
        self._database, self._clock = database, clock
        self._waiting: deque[AuditEntry] = deque(maxlen=_MOST_WAITING)
        self._writing = asyncio.Lock()
        self._writer: asyncio.Task[None] | None = None
        self._streams: dict[tuple[Caller, str], float] = {}

    def note(
        self,
        actor: str,
        action: str,
        *,
        detail: str | None = None,
        site: str | None = None,
        address: str | None = None,
        status: int | None = None,
    ) -> None:
        entry = AuditEntry(
            at=self._clock.now().utc,
            actor=actor,
            action=action[:LONGEST_DETAIL],
            detail=detail and detail[:LONGEST_DETAIL],
            site=site,
            address=address,
            status=status,
        )
        fields = {"actor": actor, "site": site, "address": address, "status": status}
        log.info("%s: %s %s", actor, entry.action, status or "", extra={"fields": fields})
        self._waiting.append(entry)
        if self._writer is None or self._writer.done():
            self._writer = asyncio.create_task(self._write())

    def is_due(self, caller: Caller, path: str) -> bool:
        """A machine may send ten values a second. The first of each minute stands for them."""
        now_s = self._clock.now().steady_s
        if now_s - self._streams.get((caller, path), -math.inf) < STREAM_EVERY_S:
            return False
        self._streams[caller, path] = now_s
        return True

    async def flush(self) -> None:
        async with self._writing:
            if not (entries := list(self._waiting)):
                return
            self._waiting.clear()
            try:
                await self._database.write(partial(write_audit, entries=entries))
            except StoreError:
                self._waiting = deque([*entries, *self._waiting], maxlen=_MOST_WAITING)
                raise

    async def close(self) -> None:
        try:
            await self.flush()
        except StoreError:
            log.error("%d audit entries are only in this log", len(self._waiting))
        if self._writer is not None:
            self._writer.cancel()

    async def _write(self) -> None:
        while self._waiting:
            try:
                await self.flush()
            except StoreError:
                await asyncio.sleep(_RETRY_S)


def describe(body: bytes, path: str) -> str | None:
    """A request's body without its secrets."""
    if not body:
        return None
    try:
        sent = orjson.loads(body)
        if "/settings/" in path and isinstance(sent, dict):
            # A setting's name says whether its value is a secret.
            sent = sent | {"key": path.partition("/settings/")[2]}
        return orjson.dumps(masked(sent)).decode()
    except (ValueError, TypeError, RecursionError):
        return "a file"
