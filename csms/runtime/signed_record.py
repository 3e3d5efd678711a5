"""Stores signed meter values with the message that brought them, and checks them afterwards."""

import asyncio
import logging
from collections import deque

from csms.clock import Moment
from csms.rates import Buckets, Rate
from csms.runtime.recorder import Recorder
from csms.site.events import Metered, TransactionEvent
from csms.site.session import Session
from csms.site.site import Site
from csms.store import schema
from csms.store.database import Row
from csms.store.signed_values import checked_row, keys_of, signed_row

log = logging.getLogger(__name__)

WHILE_RUNNING = Rate("KiB of signed values during a session", 2000, 10)
AT_EITHER_END = Rate("KiB of signed values at a start or an end", 5000, 10)
"""Of one charger. They are apart, so that a meter that signs each reading crowds out no end."""
_MOST_WAITING = 5000
"""Those that do not fit are checked when their session or statement is asked for."""


class SignedRecord:
    def __init__(self, site: Site, recorder: Recorder) -> None:
        self._site, self._recorder = site, recorder
        self._waiting: deque[tuple[Row, str]] = deque(maxlen=_MOST_WAITING)
        self._arrived = asyncio.Event()
        self._buckets = Buckets()
        self._warned: set[str] = set()

    def keep(self, session: Session, event: Metered | TransactionEvent, now: Moment) -> None:
        book, charger = self._site.sessions, event.charger
        if not event.readings:
            # With no reading to tell its time, the name is all that says whose it is.
            session = book.by_transaction(charger, event.transaction) or session
        periodic = session.active and session.signed_values > 0
        bucket = self._buckets.of(WHILE_RUNNING if periodic else AT_EITHER_END, charger)
        for value in event.signed:
            if bucket.take(now.steady_s, 1 + (len(value.data) + len(value.key or "")) // 1024) > 0:
                if charger not in self._warned:
                    self._warned.add(charger)
                    log.warning("%s: it sends more signed meter values than are kept", charger)
                continue
            session.signed_values += 1
            book.unsaved[session.id] = session
            row = signed_row(self._site.config.id, session.id, value, now.utc)
            self._recorder.batch.replace(schema.signed_values, row)
            self._waiting.append((row, charger))
        self._arrived.set()

    async def run(self) -> None:
        while await self._arrived.wait():
            self._arrived.clear()
            while self._waiting:
                row, charger = self._waiting.popleft()
                row = await asyncio.to_thread(checked_row, row, keys_of(self._site.config, charger))
                self._recorder.batch.replace(schema.signed_values, row)
                self._recorder.flush_soon()
