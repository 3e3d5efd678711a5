"""Keep a record of every order from outside, and of how the chargers met it."""

import asyncio
from dataclasses import asdict
from datetime import datetime
from typing import Any

from pydantic import TypeAdapter

from csms.clock import Clock
from csms.config.links import OrderKind
from csms.control.controller import Controller
from csms.control.events import GridLimit
from csms.control.view import SiteView
from csms.runtime.compliance import Compliance, End
from csms.runtime.recorder import Recorder
from csms.site.present import site_power
from csms.site.session import Session
from csms.site.site import Site
from csms.store import schema

WATCH_EVERY_S = 1.0
STORE_EVERY_S = 60.0

_AS_JSON = TypeAdapter(list[Compliance])


class OrderRecord:
    def __init__(
        self, site: Site, controller: Controller, recorder: Recorder, clock: Clock, saved: Any
    ) -> None:
        self._site, self._controller = site, controller
        self._recorder, self._clock = recorder, clock
        self._last_id: int = saved["last_id"] if saved else 0
        self._open = {
            each.kind: each for each in _AS_JSON.validate_python(saved["open"] if saved else [])
        }
        self._watched_s = self._stored_s = clock.now().steady_s
        self._given = asyncio.Event()

    def note(self, kind: OrderKind, order: GridLimit | None, source: str) -> None:
        """Call it just before the order takes effect."""
        self._watch()
        now = self._clock.now().utc
        self._end(kind, "lifted" if order is None else "replaced", now)
        if order is not None:
            self._last_id += 1
            self._open[kind] = Compliance(
                id=self._last_id,
                kind=kind,
                source=source,
                power_w=order.power_w,
                received_at=now,
                until=order.until,
                before_w=site_power(self._site, self._clock.now()).power_w,
            )
            self._watch(fresh=True)
            self._given.set()
        self._store()

    def update(self) -> None:
        """Bring the rows of the orders in force up to date with the next commit."""
        if self._open:
            self._watch()
            self._store()

    async def run(self) -> None:
        while True:
            if not self._open:
                self._given.clear()
                await self._given.wait()
            await asyncio.sleep(WATCH_EVERY_S)
            if self._watch() or self._watched_s >= self._stored_s + STORE_EVERY_S:
                self._store()

    def _watch(self, *, fresh: bool = False) -> bool:
        """True if an order has been met or has expired. The controller knows no `fresh` one yet."""
        now = self._clock.now()
        passed_s, self._watched_s = now.steady_s - self._watched_s, now.steady_s
        if not self._open:
            return False
        before = self._milestones()
        power_w, unmeasured = site_power(self._site, now)
        named = {each.charger for each in unmeasured} & self._site.chargers.keys()
        view = self._controller.view(now, chargers=named)
        unseen_w = self._site.config.voltage * sum(_reserved_a(view, each) for each in unmeasured)
        for kind, each in list(self._open.items()):
            if kind in view.orders and not fresh:
                each.until = view.orders[kind].until  # it moves when the host's clock steps
            late_s = (now.utc - each.until).total_seconds() if each.until else -1.0
            if late_s <= passed_s:
                in_force_s = passed_s - max(0.0, late_s)
                each.watch(power_w, unseen_w, view.reserved_w, in_force_s, now.utc)
            if each.until and late_s >= 0:
                self._end(kind, "expired", each.until)
        return self._milestones() != before

    def _milestones(self) -> list[tuple[float | None, float | None]]:
        """What could not be worked out again after a crash."""
        return [(each.limited_after_s, each.met_after_s) for each in self._open.values()]

    def _end(self, kind: OrderKind, how: End, at: datetime) -> None:
        if (ended := self._open.pop(kind, None)) is not None:
            ended.ended_at, ended.ended_by = at, how
            self._write(ended)

    def _store(self) -> None:
        for each in self._open.values():
            self._write(each)
        still_open = _AS_JSON.dump_python(list(self._open.values()), mode="json")
        self._recorder.keep("order_record", {"last_id": self._last_id, "open": still_open})
        self._recorder.flush_soon()
        self._stored_s = self._watched_s

    def _write(self, order: Compliance) -> None:
        row = {"site": self._site.config.id, **asdict(order)}
        self._recorder.batch.replace(schema.orders, row)


def _reserved_a(view: SiteView, session: Session) -> float:
    charger = view.chargers.get(session.charger)
    connector = charger.connectors.get(session.connector) if charger else None
    return sum(connector.reserved_a) if connector else 0.0
