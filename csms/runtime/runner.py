"""One site, live: its controller on the event loop's timers."""

import asyncio
import logging
import math
from collections.abc import Coroutine, Iterable
from contextlib import suppress
from functools import partial
from typing import Any

from csms.clock import Clock
from csms.config import SiteConfig
from csms.config.links import OrderKind
from csms.control import effects, events
from csms.control.controller import Controller, Event
from csms.control.safety.profile import Outcome
from csms.control.view import SiteView
from csms.grid.connections import Connections
from csms.protocol.connection import ChargerConnection
from csms.runtime.alerts.receivers import Receivers
from csms.runtime.budgets import Budgets
from csms.runtime.driver import Driver
from csms.runtime.mandate import UNCONTESTED, Mandate
from csms.runtime.order_record import OrderRecord
from csms.runtime.planner import Planner
from csms.runtime.price_feed import PriceFeed
from csms.runtime.recorder import Recorder
from csms.runtime.sender import Sender
from csms.runtime.signed_record import SignedRecord
from csms.runtime.tally import Tally
from csms.runtime.upkeep import keep_history, keep_pruning
from csms.runtime.watch import Watch
from csms.site.alarms import AlarmKind
from csms.site.events import WITH_READINGS
from csms.site.session import Session
from csms.site.site import Site
from csms.store.batch import StoredSite
from csms.store.database import Database, StoreError
from policies import Snapshot, policy_names

log = logging.getLogger(__name__)

AFTER_ERROR_S = 1.0
ORDER_STORED_S = 2.0
"""Whoever gives a setpoint or a cap waits no longer for the database."""
PLANNED_PER_S = 1000
"""Sessions that a busy server plans for in a second. Beyond that, changes wait and are joined."""
_EARLY_S = 0.001
"""Timers are no finer than this."""


class SiteRunner(Driver):
    """Whoever changes the site's alarms calls `wake` afterwards."""

    def __init__(
        self,
        config: SiteConfig,
        stored: StoredSite,
        database: Database,
        clock: Clock,
        mandate: Mandate = UNCONTESTED,
    ) -> None:
        self.clock, self.database, self.mandate = clock, database, mandate
        self.written = config
        """As in the site file, whichever policy an operator has chosen since."""
        self._choice: dict[str, str] = stored.parts.get("policy_choice", {})
        self.drivers_address: str | None = stored.parts.get("drivers_address")
        """Where phones reach this server, as the labels print it."""
        self.tally = Tally()
        self.editing = asyncio.Lock()
        """Held by an edit from reading what is there until its change is stored."""
        self.site = Site(self._as_chosen())
        self.site.resume(stored.sessions, stored.recent, stored.alarms, clock.now().utc)
        self.site.tags = stored.tags
        orders = stored.parts.get("orders")
        super().__init__(Controller(self.site, clock.now(), stored.chargers, orders))
        self.links: dict[str, ChargerConnection] = {}
        self.barred: set[str] = set()
        """Chargers that are kept offline for a test."""
        self.reports: dict[str, object] = {}
        """Of commissioning, by charger."""
        self.recorder = Recorder(database, self.site, clock)
        self.budgets = Budgets(self.site.alarms, clock, self.wake)
        self.planner = self._planner(stored.parts.get("policy"))
        self._sender = Sender(self.links, self.recorder, self._answered, self.spawn, mandate)
        self._tasks: set[asyncio.Task[Any]] = set()
        self._timer: asyncio.Handle | None = None
        self._timer_s = math.inf
        self._stopped = False

        waiting = stored.parts.get("outboxes", {})
        self.receivers = Receivers(config, self.recorder, self.spawn, waiting)
        self.recorder.alarm_listeners.append(self.receivers.announce)
        restarted = bool(stored.parts or stored.chargers)
        self._watch = Watch(self.site, clock, self.wake, restarted=restarted)
        self.spawn(self._watch.run())
        saved = stored.parts.get("order_record")
        self.order_record = OrderRecord(self.site, self.controller, self.recorder, clock, saved)
        self.spawn(self.order_record.run())
        self.price_feed = PriceFeed(self.site, database, self.recorder, clock, self.wake)
        self.spawn(self.price_feed.run())
        self._signed_record = SignedRecord(self.site, self.recorder)
        self.spawn(self._signed_record.run())
        self._connections = Connections(self)
        self.spawn(self._connections.run())
        self.spawn(keep_history(self.site, self.controller, self.recorder, clock))
        self.spawn(keep_pruning(self.site, database, clock))
        self._keep_choice()
        self.wake()

    @property
    def in_charge(self) -> bool:
        return self.mandate.holds

    def configure(self, config: SiteConfig) -> None:
        self.written = config
        config = self._as_chosen()
        self._keep_choice()
        self.handle(events.Configured(config))
        self._connections.reload()
        self.receivers.configure(config)
        self._watch.look_soon()
        self.price_feed.reload()
        if (config.policy, config.policy_options) != (self.planner.name, self.planner.options):
            self.planner = self._planner(None)
        for charger in self.links.keys() - config.chargers.keys():
            self.links.pop(charger).close("it is no longer in the site file")
        self.wake()

    def choose_policy(self, name: str) -> None:
        """It holds until another is chosen, or the site file names another."""
        self.site.alarms.clear(AlarmKind.POLICY_FAILED, self.planner.name, self.clock.now().utc)
        self._choice = {"name": name, "instead_of": self.written.policy}
        self.recorder.keep("policy_choice", self._choice)
        self.configure(self.written)

    def handle(self, event: Event) -> Session | None:
        now = self.clock.now()
        try:
            session = self.tell(event, now)
            self._watch.note(event)
        finally:
            self.wake()
        if session is not None and isinstance(event, WITH_READINGS):
            for reading in event.readings:
                self.recorder.reading(session, reading, now.utc)
            if event.signed:
                self._signed_record.keep(session, event, now)
        return session

    async def order(
        self, kind: OrderKind, order: events.GridLimit | None, source: str = "server"
    ) -> None:
        """Set or lift the setpoint or the cap. It takes effect even if it cannot be stored."""
        self.order_record.note(kind, order, source)
        with suppress(StoreError, TimeoutError):
            async with asyncio.timeout(ORDER_STORED_S):
                await self.handle_and_store(events.GridLimitSet(kind, order))

    async def handle_and_store(self, event: Event) -> None:
        """It takes effect at once. This returns when that is durable, or raises StoreError."""
        self.handle(event)
        self._turn()
        await self.recorder.flush(progress=False)

    def view(self, chargers: Iterable[str] | None = None) -> SiteView:
        """With the named chargers in it, or all."""
        return self.controller.view(self.clock.now(), chargers=chargers)

    def wake(self) -> None:
        """See that the controller runs when it next has work, and that changes get stored."""
        self.recorder.flush_soon()
        self._run_at(self.wake_s)

    def spawn(self, work: Coroutine[Any, Any, Any]) -> asyncio.Task[Any]:
        """Run something beside the site, for no longer than the site runs."""
        task = asyncio.create_task(work)
        self._tasks.add(task)
        task.add_done_callback(self._reap)
        return task

    async def stop(self, *, save: bool = True) -> None:
        """The limits stay as they are: they fit the circuits without us."""
        if self._stopped:
            return
        if save and self.wake_s == -math.inf:
            self._turn()  # for what the last events have changed
        self._stopped = True
        if self._timer is not None:
            self._timer.cancel()
        for task in self._tasks:
            task.cancel()
        await asyncio.gather(*self._tasks, return_exceptions=True)
        if save:
            await self.planner.save()
            self.order_record.update()
            with suppress(StoreError):
                await self.recorder.flush()
        await self.recorder.close()

    def _as_chosen(self) -> SiteConfig:
        config, name = self.written, self._choice.get("name")
        stands = self._choice.get("instead_of") == config.policy != name
        if not stands or name not in policy_names():
            return config
        return config.model_copy(update={"policy": name, "policy_options": {}})

    def _keep_choice(self) -> None:
        """One that the site file has overruled must not come back with the file's former policy."""
        if self._choice and self._choice["instead_of"] != self.written.policy:
            self._choice = {}
            self.recorder.keep("policy_choice", self._choice)

    def _planner(self, saved: dict[str, Any] | None) -> Planner:
        return Planner(self.site.config, saved, partial(self.recorder.keep, "policy"))

    def _run_at(self, due_s: float) -> None:
        if due_s >= self._timer_s or self._stopped:
            return
        if self._timer is not None:
            self._timer.cancel()
        loop, wait_s = asyncio.get_running_loop(), due_s - self.clock.now().steady_s
        self._timer_s = due_s
        if wait_s > 0:
            self._timer = loop.call_later(wait_s + _EARLY_S, self._turn)
        else:
            self._timer = loop.call_soon(self._turn)

    def _turn(self) -> None:
        if self._timer is not None:
            self._timer.cancel()
        self._timer, self._timer_s = None, math.inf
        if self._stopped:
            return
        now = self.clock.now()
        try:
            self.turn(now)
            self.recorder.announce_alarms()
        except Exception as error:
            self.failed(error)
            self.wake_s = now.steady_s + AFTER_ERROR_S
        self.wake()

    def send(self, profile: effects.SendProfile) -> None:
        try:
            self._sender.send(profile)
        except Exception:
            self._answered(profile, Outcome.UNKNOWN)
            raise

    def call(self, call: effects.ChargerCall) -> None:
        if (link := self.links.get(call.charger)) is not None:
            self.spawn(self._call(link, call))

    def ask_policy(self, snapshot: Snapshot) -> None:
        self.spawn(self._plan(snapshot))

    def store(self, state: effects.Store) -> None:
        self.recorder.store(state)

    def failed(self, error: Exception) -> None:
        log.error("%s: a control cycle failed", self.site.config.id, exc_info=error)

    async def clear_foreign_profiles(
        self, link: ChargerConnection, call: effects.ClearForeignProfiles | None = None
    ) -> int:
        """Without the controller's `call`, an operator asks. Returns how many were cleared."""
        connectors = tuple(self.site.chargers[link.charger].connectors)
        transactions = call.transactions if call else connectors
        cleared, complete = await link.clear_foreign_profiles(
            connectors, transactions, by_operator=call is None
        )
        if link.closed is None:
            self.handle(
                events.ForeignProfilesCleared(link.charger, transactions, cleared, complete)
            )
        return cleared

    async def _call(self, link: ChargerConnection, call: effects.ChargerCall) -> None:
        match call:
            case effects.StopSession():
                await link.stop_transaction(call.transaction)
            case effects.AskStatus():
                await link.ask_status(call.connector, call.plug)
            case effects.ClearForeignProfiles() if link.closed is None:
                await self.clear_foreign_profiles(link, call)
            case effects.ReadSchedules():
                periods = await link.read_schedules(call.connectors, self.site.config.voltage)
                if link.closed is None:
                    self.handle(events.SchedulesRead(call.charger, periods))

    async def _plan(self, snapshot: Snapshot) -> None:
        began_s = self.clock.now().steady_s
        try:
            decision = await self.planner.decide(snapshot, self.site.config.control.decide_s)
        except Exception as error:
            decision = error
        self.tally.decided(self.clock.now().steady_s - began_s)
        served = self.recorder.sessions_served()
        rest_s = served / PLANNED_PER_S if served > PLANNED_PER_S / 2 else 0.0
        self.handle(events.Decided(decision, rest_s))

    def _answered(self, sent: effects.SendProfile, outcome: Outcome) -> None:
        self.handle(events.Answered(sent, outcome))
        if outcome is not Outcome.UNSENT:
            self.tally.limits[outcome] += 1
            self.recorder.limit(sent, outcome, self.clock.now().utc)

    def _reap(self, task: asyncio.Task[Any]) -> None:
        self._tasks.discard(task)
        if not task.cancelled() and (error := task.exception()):
            log.error("%s: a task failed", self.site.config.id, exc_info=error)
