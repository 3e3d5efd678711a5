"""All that a site's alarms go to. One that is slow or gone holds up neither the site nor others."""

import asyncio
from collections.abc import Callable, Coroutine
from typing import Any

from csms.config import SiteConfig
from csms.runtime.alerts.heartbeat import Heartbeat
from csms.runtime.alerts.messenger import Messenger
from csms.runtime.alerts.notice import Notice, notice_of
from csms.runtime.alerts.outbox import Outbox, Receiver
from csms.runtime.alerts.webhook import Webhook
from csms.runtime.recorder import Recorder
from csms.site.alarms import Alarm

Spawn = Callable[[Coroutine[Any, Any, Any]], asyncio.Task[Any]]


class Receivers:
    """What waits is stored in the same commit as its alarm, so a restart loses nothing."""

    def __init__(
        self, config: SiteConfig, recorder: Recorder, spawn: Spawn, saved: dict[str, list[Notice]]
    ) -> None:
        self.outboxes: dict[str, Outbox] = {}
        self.heartbeat: Heartbeat | None = None
        self._recorder, self._spawn, self._saved = recorder, spawn, dict(saved)
        self._deliveries: dict[str, asyncio.Task[None]] = {}
        self._beating: asyncio.Task[None] | None = None
        self.configure(config)

    def configure(self, config: SiteConfig) -> None:
        """What waits for a receiver goes to its new address, if that has been corrected."""
        wanted: dict[str, Receiver] = {
            name: Messenger(config, each) for name, each in config.notify.items()
        }
        if config.webhook is not None:
            wanted["webhook"] = Webhook(config.id, config.webhook)
        for name in self.outboxes.keys() - wanted.keys():
            del self.outboxes[name]
            self._deliveries.pop(name).cancel()
        for name, receiver in wanted.items():
            if name not in self.outboxes:
                waiting = self._saved.get(name, [])
                outbox = Outbox(f"{config.id}: {name}", receiver, waiting, self._store)
                self.outboxes[name], self._deliveries[name] = outbox, self._spawn(outbox.run())
            self.outboxes[name].receiver = receiver
        self._saved = {}
        self._store()
        if config.heartbeat != (self.heartbeat and self.heartbeat.config):
            if self._beating is not None:
                self._beating.cancel()
            self.heartbeat = Heartbeat(config.id, config.heartbeat) if config.heartbeat else None
            self._beating = self._spawn(self.heartbeat.run()) if self.heartbeat else None

    def announce(self, alarm: Alarm) -> None:
        if self.outboxes:
            notice = notice_of(alarm)
            for outbox in self.outboxes.values():
                outbox.add(notice)

    async def send_test(self) -> dict[str, str | None]:
        """To each receiver at once. Returns what went wrong at each."""
        tests = {name: each.receiver.send_test() for name, each in self.outboxes.items()}
        failures = await asyncio.gather(*tests.values())
        return {name: each and each.cause for name, each in zip(tests, failures, strict=True)}

    def _store(self) -> None:
        waiting = {name: list(each.waiting) for name, each in self.outboxes.items()}
        self._recorder.keep("outboxes", waiting)
        self._recorder.flush_soon()
