"""One site, live: its controller on the event loop's timers."""

import asyncio
import logging
import math
from collections.abc import Coroutine, Mapping
from contextlib import suppress
from functools import partial
from typing import Any

from csms.clock import Clock
from csms.config import SiteConfig
from csms.control.boost import boost
from csms.control.commands import Outcome, SetLimit
from csms.control.controller import Controller
from csms.control.supply import Order, OrderKind
from csms.grid.connections import Connections
from csms.protocol.connection import ChargerConnection
from csms.runtime.mandate import UNCONTESTED, Mandate
from csms.runtime.order_record import OrderRecord
from csms.runtime.planner import Planner
from csms.runtime.recorder import Recorder
from csms.runtime.sender import Sender
from csms.runtime.tally import Tally
from csms.runtime.upkeep import keep_history, keep_pruning
from csms.runtime.webhook import Webhook
from csms.site import events
from csms.site.alarms import AlarmKind
from csms.site.session import Session
from csms.store.batch import StoredSite
from csms.store.database import Database, StoreError
from policies import Snapshot, policy_names

log = logging.getLogger(__name__)

AFTER_ERROR_S = 1.0
PLANNED_PER_S = 1000
"""Sessions that a busy server plans for in a second. Beyond that, changes wait and are joined."""
_EARLY_S = 0.001
"""Timers are no finer than this."""


class SiteRunner:
    """Whoever changes `site` or `controller` calls `wake` afterwards."""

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
        self.tally = Tally()
        self.controller = Controller(self._as_chosen())
        self.site = self.controller.site
        self.links: dict[str, ChargerConnection] = {}
        self.barred: set[str] = set()
        """Chargers that are kept offline for a test."""
        self.reports: dict[str, object] = {}
        """Of commissioning, by charger."""
        self.recorder = Recorder(database, self.controller, clock)
        self.planner = self._planner(stored.parts.get("policy"))
        self._sender = Sender(self.links, self.recorder, self._answered, self.spawn, mandate)
        self._tasks: set[asyncio.Task[Any]] = set()
        self._timer: asyncio.Handle | None = None
        self._timer_s = math.inf
        self._planning = self._stopped = False
        self._rest_s = -math.inf
        """No plan begins before this, except for an order. A dispatch never waits for it."""

        self.site.tags = stored.tags
        for session in stored.recent:
            if not session.active:
                self.site.sessions.recall(session)
        self.site.alarms.resume(stored.alarms, clock.now().utc)
        self.controller.board.supply.restore(stored.parts.get("orders", {}))
        self.controller.restore(stored.sessions, stored.chargers, clock.now())
        webhook = Webhook(self.site)
        self.recorder.alarm_listeners.append(webhook.announce)
        self.spawn(webhook.run())
        saved = stored.parts.get("order_record")
        self.order_record = OrderRecord(self.controller.board, self.recorder, clock, saved)
        self.spawn(self.order_record.run())
        self._connections = Connections(self)
        self.spawn(self._connections.run())
        self.spawn(keep_history(self.controller, self.recorder, clock))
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
        self.controller.configure(config, self.clock.now())
        self._connections.reload()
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

    def handle(self, event: events.Event) -> Session | None:
        now = self.clock.now()
        session = self.controller.handle(event, now)
        if session is not None and isinstance(event, events.WITH_READINGS):
            for reading in event.readings:
                self.recorder.reading(session, reading, now.utc)
        self.wake()
        return session

    async def order(self, kind: OrderKind, order: Order | None, source: str = "server") -> None:
        """Set or lift the setpoint or the cap. It takes effect even if it cannot be stored."""
        self.order_record.note(kind, order, source)
        self.controller.order(kind, order)
        self._rest_s = -math.inf
        self.recorder.keep("orders", self.controller.board.supply.save())
        self.wake()
        with suppress(StoreError):
            await self.recorder.flush(progress=False)

    def wake(self) -> None:
        """See that the controller runs when it next has work, and that changes get stored."""
        self.recorder.flush_soon()
        self._run_at(min(self.controller.dispatch_s, self._plan_s()))

    def spawn(self, work: Coroutine[Any, Any, Any]) -> None:
        """Run something beside the site, for no longer than the site runs."""
        task = asyncio.create_task(work)
        self._tasks.add(task)
        task.add_done_callback(self._reap)

    async def stop(self, *, save: bool = True) -> None:
        """The limits stay as they are: they fit the circuits without us."""
        if self._stopped:
            return
        self._stopped = True
        if self._timer is not None:
            self._timer.cancel()
        for task in self._tasks:
            task.cancel()
        await asyncio.gather(*self._tasks, return_exceptions=True)
        if save:
            self.planner.save()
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

    def _plan_s(self) -> float:
        return math.inf if self._planning else max(self.controller.plan_s, self._rest_s)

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
        self._timer, self._timer_s = None, math.inf
        controller, now = self.controller, self.clock.now()
        try:
            if controller.dispatch_s <= now.steady_s:
                self._sender.send(controller.dispatch(now))
            if self._plan_s() <= now.steady_s:
                self.spawn(self._plan(controller.begin_plan(now)))
                self._planning = True
                if (served := self.recorder.sessions_served()) > PLANNED_PER_S / 2:
                    self._rest_s = now.steady_s + served / PLANNED_PER_S
            self.recorder.announce_alarms()
        except Exception:
            log.exception("%s: a control cycle failed", self.site.config.id)
            self._run_at(now.steady_s + AFTER_ERROR_S)
        else:
            self.wake()

    async def _plan(self, snapshot: Snapshot) -> None:
        try:
            began_s, sessions = self.clock.now().steady_s, self.site.sessions.open.values()
            shown, boosts = boost(snapshot, {str(each.id) for each in sessions if each.boosted})
            decision = await self.planner.decide(shown, self.site.config.control.decide_s)
            if boosts and isinstance(decision, Mapping):
                decision = {**decision, **boosts}
            self.tally.decided(self.clock.now().steady_s - began_s)
            self.controller.adopt(snapshot, decision, self.clock.now())
        finally:
            self._planning = False
            self.wake()

    def _answered(self, command: SetLimit, outcome: Outcome) -> None:
        now = self.clock.now()
        self.controller.answered(command, outcome, now)
        if outcome is not Outcome.UNSENT:
            self.tally.limits[outcome] += 1
            self.recorder.limit(command, outcome, now.utc)
        self.wake()

    def _reap(self, task: asyncio.Task[Any]) -> None:
        self._tasks.discard(task)
        if not task.cancelled() and (error := task.exception()):
            log.error("%s: a task failed", self.site.config.id, exc_info=error)
