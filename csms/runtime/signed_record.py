"""Stores signed meter values with the message that brought them, and checks them afterwards."""

import asyncio
from collections import deque
from collections.abc import Sequence
from datetime import datetime

from csms.runtime.recorder import Recorder
from csms.site.events import SignedValue
from csms.site.session import Session
from csms.site.site import Site
from csms.store import schema
from csms.store.database import Row
from csms.store.signed_values import checked_row, keys_of, signed_row

MOST_WHILE_RUNNING = 2000
MOST_AT_THE_END = 400
"""Of one session. A meter that signs each reading cannot crowd out the last one."""
_MOST_WAITING = 5000
"""Those that do not fit are checked when their session or statement is asked for."""


class SignedRecord:
    def __init__(self, site: Site, recorder: Recorder) -> None:
        self._site, self._recorder = site, recorder
        self._waiting: deque[tuple[Row, str]] = deque(maxlen=_MOST_WAITING)
        self._arrived = asyncio.Event()

    def keep(self, session: Session, values: Sequence[SignedValue], now: datetime) -> None:
        most = MOST_WHILE_RUNNING + (0 if session.active else MOST_AT_THE_END)
        for value in values[: max(0, most - session.signed_values)]:
            session.signed_values += 1
            row = signed_row(self._site.config.id, session.id, value, now)
            self._recorder.batch.replace(schema.signed_values, row)
            self._waiting.append((row, session.charger))
        self._arrived.set()

    async def run(self) -> None:
        while await self._arrived.wait():
            self._arrived.clear()
            while self._waiting:
                row, charger = self._waiting.popleft()
                row = await asyncio.to_thread(checked_row, row, keys_of(self._site.config, charger))
                self._recorder.batch.replace(schema.signed_values, row)
                self._recorder.flush_soon()
