"""Keep the time for alarms that come of nothing happening, and for the quiet after a restart."""

import asyncio
import math
from collections.abc import Callable
from contextlib import suppress

from csms.clock import Clock
from csms.site import events
from csms.site.alarms import AlarmKind
from csms.site.idle_cars import IdleCars
from csms.site.outages import RECONNECT_S, Outages
from csms.site.site import Site

LOOK_EVERY_S = 60.0
SHORTEST_PAUSE_S = 1.0
"""Each look passes over all chargers, and thousands may drop out together."""


class Watch:
    """Make it before the controller first runs. `changed` is called after a change of alarms."""

    def __init__(
        self, site: Site, clock: Clock, changed: Callable[[], None], *, restarted: bool
    ) -> None:
        self._site, self._clock, self._changed = site, clock, changed
        now = clock.now()
        self._outages, self._cars = Outages(site, now), IdleCars(site)
        self._sooner = asyncio.Event()
        self._held_until_s: dict[tuple[AlarmKind, str], float] = {}
        if restarted:
            # Until meters and chargers are back, both alarms would only say that we were away.
            holds_s = {(AlarmKind.OVERLOAD, site.config.id): RECONNECT_S}
            for name, meter in site.config.meters.items():
                holds_s[AlarmKind.METER_STALE, name] = meter.stale_s
            for key, hold_s in holds_s.items():
                site.alarms.hold(*key)
                self._held_until_s[key] = now.steady_s + hold_s

    def note(self, event: object) -> None:
        if isinstance(event, events.Connected):
            self._outages.connected(event.charger, self._clock.now())
        elif isinstance(event, events.Disconnected):
            self._outages.disconnected(event.charger, self._clock.now())
            if self._site.config.alarms.offline_after_s < LOOK_EVERY_S:
                self.look_soon()

    def look_soon(self) -> None:
        self._sooner.set()

    async def run(self) -> None:
        while True:
            self._sooner.clear()
            with suppress(TimeoutError):
                async with asyncio.timeout(max(self._look(), SHORTEST_PAUSE_S)):
                    await self._sooner.wait()
                await asyncio.sleep(SHORTEST_PAUSE_S)

    def _look(self) -> float:
        """Returns the seconds until the next look."""
        now, site, config = self._clock.now(), self._site, self._site.config.alarms
        for key, until_s in list(self._held_until_s.items()):
            if until_s <= now.steady_s:
                del self._held_until_s[key]
                if key[0] is AlarmKind.METER_STALE and key[1] not in site.config.meters:
                    site.alarms.clear(*key, now.utc)
                site.alarms.release(*key, now.utc)
        released_s = min(self._held_until_s.values(), default=math.inf)
        due_s = min(self._outages.look(now), released_s)
        self._cars.look(now)
        if site.alarms.changed:
            self._changed()
        cars_s = min(config.waiting_after_s, config.no_current_after_s) / 4
        return min(due_s - now.steady_s, cars_s, LOOK_EVERY_S)
