"""What a charger may cost a site beyond its messages, and the alarm when it costs too much."""

import asyncio
import math
from collections.abc import Callable

from csms.clock import Clock
from csms.rates import Buckets, Rate
from csms.site.alarms import AlarmKind, Alarms

NEW_TRANSACTIONS = Rate("new transactions", 5000, 10.0)
NEW_FAULTS = Rate("new faults", 200, 5.0)
QUIET_S = 600.0
"""The alarm ends once the charger has kept to its budgets for so long."""


class Budgets:
    def __init__(self, alarms: Alarms, clock: Clock, wake: Callable[[], None]) -> None:
        self._alarms, self._clock, self._wake = alarms, clock, wake
        self._buckets = Buckets()
        self._endings: dict[str, asyncio.TimerHandle] = {}

    def admit_transaction(self, charger: str) -> bool:
        """Each is a row that is kept for years."""
        if self._buckets.of(NEW_TRANSACTIONS, charger).take(self._clock.now().steady_s) <= 0:
            return True
        why = f"it began over {NEW_TRANSACTIONS.burst:,} transactions, so new ones are refused"
        self.exceeded(charger, why)
        return False

    async def pace_fault(self, charger: str, connector: int) -> None:
        """A fault that comes and goes is a stored alarm each time, so past a rate it waits."""
        if (AlarmKind.CHARGER_FAULT, f"{charger}/{connector}") in self._alarms.active:
            return
        faults = self._buckets.of(NEW_FAULTS, charger)
        if (wait_s := faults.take(self._clock.now().steady_s, patience_s=math.inf)) > 0:
            why = f"it reported over {NEW_FAULTS.burst} new faults, so its answers are slowed"
            self.exceeded(charger, why)
            await asyncio.sleep(wait_s)

    def exceeded(self, charger: str, why: str) -> None:
        self._alarms.raise_(AlarmKind.OVER_BUDGET, charger, why, self._clock.now().utc)
        if former := self._endings.get(charger):
            former.cancel()
        self._endings[charger] = asyncio.get_running_loop().call_later(QUIET_S, self._end, charger)
        self._wake()

    def _end(self, charger: str) -> None:
        del self._endings[charger]
        self._alarms.clear(AlarmKind.OVER_BUDGET, charger, self._clock.now().utc)
        self._wake()
