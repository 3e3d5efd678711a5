"""Writes what has changed at a site, many changes to one commit."""

import asyncio
import logging
import math
from collections.abc import Callable
from dataclasses import asdict
from datetime import datetime
from typing import Any

from csms.clock import Clock
from csms.control.effects import SendProfile, Store
from csms.control.safety.profile import Outcome
from csms.rates import Buckets, Rate
from csms.site.alarms import Alarm, AlarmKind
from csms.site.events import UNKNOWN, Reading
from csms.site.session import Session
from csms.site.site import Site
from csms.store import schema
from csms.store.batch import Batch
from csms.store.database import Database, StoreError
from csms.store.sessions import session_row

log = logging.getLogger(__name__)

RETRY_S = 1.0
STALL_S = 12.0
"""After so long without an answer to a commit, the database counts as failed."""
DISCONNECT_S = 120.0
"""After so long the commit is tried anew, on a new connection."""
WRITES_PER_INTERVAL = 10
"""What nobody waits for is written this often per meter interval."""
SAMPLES_PER_S = 100
"""What a server stores of its sessions' readings. Beyond it, each session's are thinned alike."""
_SAMPLES = Rate("readings", 300, 0.1)
"""Of one connector. It gets less where that is more than its share of `SAMPLES_PER_S`."""
SLOW_COMMIT_S = 1.0
"""A commit that takes longer thins them further, so that transactions need not queue."""


class Recorder:
    def __init__(self, database: Database, site: Site, clock: Clock) -> None:
        self.batch = Batch()
        self.commits = self.failed_commits = 0
        self.alarm_listeners: list[Callable[[Alarm], None]] = []
        self._database, self._site, self._clock = database, site, clock
        self._states: dict[str | None, Store] = {}
        self._waiting: list[asyncio.Future[None]] = []
        self._committing: list[asyncio.Future[None]] = []
        """Those who wait for the commit that is on its way."""
        self._stalled: str | None = None
        self._writing: asyncio.Task[None] | None = None
        self._timer: asyncio.TimerHandle | None = None
        self._closed = False
        self.sessions_served: Callable[[], int] = lambda: len(self._site.sessions.open)
        """By the whole server."""
        self._spacing_s = 0.0
        self._progress_s = -math.inf
        self._sampled: set[int] = set()
        self._samples = Buckets()

    async def flush(self, *, progress: bool = True) -> None:
        """Return once all that has happened so far is durable, or raise StoreError.

        Without `progress`, open sessions' latest readings may wait for their turn.
        """
        if self._closed:
            raise StoreError("the site has stopped")
        if self._stalled is not None:
            raise StoreError(self._stalled)
        if progress:
            self._progress_s = -math.inf
        stored = asyncio.get_running_loop().create_future()
        self._waiting.append(stored)
        self._start()
        await stored

    async def flush_within(self, patience_s: float) -> None:
        """Like `flush`, but it tries again while the database is down."""
        try:
            async with asyncio.timeout(patience_s):
                while True:
                    try:
                        return await self.flush(progress=False)
                    except StoreError:
                        if self._closed:
                            raise
                    await asyncio.sleep(RETRY_S)
        except TimeoutError:
            raise StoreError("the database has not taken it in time") from None

    def flush_soon(self) -> None:
        if self._timer is None and not self._closed:
            interval_s = max(self._site.config.control.meter_interval_s, self._spacing_s)
            delay_s = interval_s / WRITES_PER_INTERVAL
            self._timer = asyncio.get_running_loop().call_later(delay_s, self._start)

    async def close(self) -> None:
        """Write no more than is on its way."""
        self._closed = True
        if self._timer is not None:
            self._timer.cancel()
        if self._writing is not None:
            await self._writing

    def keep(self, part: str, state: Any) -> None:
        """Store a named part of the site's state, as JSON values."""
        self.batch.replace(
            schema.sites, {"site": self._site.config.id, "part": part, "state": state}
        )

    def store(self, state: Store) -> None:
        self._states[state.charger] = state

    def reading(self, session: Session, reading: Reading, now: datetime) -> None:
        if session.id in self._sampled and session.active:
            return
        if reading.register_wh is None and reading.power_w is None and reading.current_a == UNKNOWN:
            return
        # The session's energy has counted the reading already, so only its chart is thinned.
        samples = self._samples.of(
            _SAMPLES, (session.charger, session.active and session.connector)
        )
        count = min(max(self._spacing_s / _SAMPLES.every_s, 1), _SAMPLES.burst / 2)
        if samples.take(self._clock.now().steady_s, count) > 0:
            return
        if self._spacing_s > 1:
            self._sampled.add(session.id)
        l1_a, l2_a, l3_a = reading.current_a
        row = {
            "site": self._site.config.id,
            "session": session.id,
            "at": reading.at or now,
            "energy_wh": session.energy_wh,
            "power_w": reading.power_w,
            "l1_a": l1_a,
            "l2_a": l2_a,
            "l3_a": l3_a,
            "limit_a": session.limit_a if reading.live else None,
        }
        self.batch.add(schema.readings, row)

    def limit(self, sent: SendProfile, outcome: Outcome, now: datetime) -> None:
        command, profile, lease = sent.command, sent.command.profile, sent.lease
        row = {
            "site": self._site.config.id,
            "at": now,
            "charger": command.charger,
            "connector": sent.connector,
            "transaction": profile.transaction,
            "limit_a": command.installed.limit_a,
            "fallback_a": lease.fallback_a if lease and profile.later is not None else None,
            "lease_s": lease and lease.seconds,
            "unit": profile.unit,
            "outcome": outcome,
        }
        self.batch.add(schema.limits, row)

    def announce_alarms(self) -> None:
        changed, site = self._site.alarms.changed, self._site.config.id
        for alarm in dict.fromkeys(changed):
            named = site, alarm.kind, alarm.subject
            extra = {"fields": dict(zip(("site", "alarm", "subject"), named, strict=True))}
            if alarm.cleared_at is not None:
                log.info("%s: %s %s: over", *named, extra=extra)
            elif alarm.acknowledged_by is None:
                log.warning("%s: %s %s: %r", *named, alarm.message, extra=extra)
            self.batch.replace(schema.alarms, {"site": site, **asdict(alarm)})
            for listener in self.alarm_listeners:
                listener(alarm)
        changed.clear()

    def _start(self) -> None:
        if self._timer is not None:
            self._timer.cancel()
            self._timer = None
        if self._writing is None:
            self._writing = asyncio.create_task(self._write())
        else:
            self.flush_soon()

    async def _write(self) -> None:
        try:
            while True:
                self._committing, self._waiting = self._waiting, []
                error = StoreError("the site has stopped") if self._closed else await self._commit()
                _release(self._committing, error)
                if not self._waiting:
                    return
        finally:
            self._writing = None

    async def _commit(self) -> StoreError | None:
        self._collect()
        batch, self.batch = self.batch, Batch()
        if not batch:
            return None
        alarms, site = self._site.alarms, self._site.config.id
        began_s = self._clock.now().steady_s
        # A slow commit is left to finish, or a large one would be begun again for ever.
        later = asyncio.get_running_loop().call_later
        timers = later(STALL_S, self._stall), later(DISCONNECT_S, self._database.disconnect)
        try:
            await self._database.write(batch.write, None)
        except Exception as error:
            self.failed_commits += 1
            self.batch.put_back(batch)
            self._raise_alarm(str(error))
            self.flush_soon()
            return StoreError(str(error))
        finally:
            self._stalled = None
            for timer in timers:
                timer.cancel()
        self.commits += 1
        slowness = min(max((self._clock.now().steady_s - began_s) / SLOW_COMMIT_S, 1), 10)
        self._spacing_s = slowness * self.sessions_served() / SAMPLES_PER_S
        alarms.clear(AlarmKind.STORE_FAILED, site, self._clock.now().utc)
        if alarms.changed:
            self.flush_soon()
        return None

    def _stall(self) -> None:
        self._stalled = f"it has not answered for {STALL_S:g} s"
        self._raise_alarm(self._stalled)
        _release([*self._committing, *self._waiting], StoreError(self._stalled))

    def _raise_alarm(self, cause: str) -> None:
        message = f"nothing is confirmed or raised until the database works again: {cause}"
        site, now = self._site, self._clock.now().utc
        site.alarms.raise_(AlarmKind.STORE_FAILED, site.config.id, message, now)
        self.announce_alarms()

    def _collect(self) -> None:
        site = self._site
        self.announce_alarms()
        if (now_s := self._clock.now().steady_s) >= self._progress_s + self._spacing_s:
            self._progress_s = now_s
            site.sessions.unsaved |= site.sessions.progressed
            site.sessions.progressed.clear()
            self._sampled.clear()
        elif site.sessions.progressed:
            self.flush_soon()
        for session in site.sessions.unsaved.values():
            site.price(session)
            self.batch.replace(schema.sessions, session_row(site.config.id, session))
        site.sessions.unsaved.clear()
        states, self._states = self._states, {}
        for charger, each in states.items():
            if charger is None:
                self.keep("orders", each.state())
            else:
                row = {"site": site.config.id, "charger": charger, "state": each.state()}
                self.batch.replace(schema.chargers, row)


def _release(waiting: list[asyncio.Future[None]], error: StoreError | None) -> None:
    for stored in waiting:
        if not stored.done():
            stored.set_exception(error) if error else stored.set_result(None)
