"""The building on the main circuit, and the meter that measures it together with the cars."""

import asyncio
import contextlib
import logging
import random
import re

from benchmarks.faults import inputs
from benchmarks.faults.host import Host
from benchmarks.faults.loop import now_s
from benchmarks.faults.plan import METER
from benchmarks.faults.supply import Supply
from simulators.lot.judge import Judge

log = logging.getLogger(__name__)

WIRES = [("main", phase) for phase in range(3)]
_ABOUT_CURRENT = re.compile(r'SetChargingProfile|Status|Transaction|{"status": ?"Accepted"}')
_CHANGE_A = 0.5
_FOLLOW_S = 15.0
"""A car needs up to this long to reach a new limit."""


class Meter:
    """Reports a change within `interval_s`, and otherwise just often enough not to go stale."""

    def __init__(self, host: Host, judge: Judge, supply: Supply, interval_s: float) -> None:
        self.reports_s: list[float] = []
        """When the server got a reading."""
        self.silent = False
        self._host, self._judge, self._supply = host, judge, supply
        self._interval_s, self._stale_s = interval_s, host.site.meters[METER].stale_s
        self._stirred = asyncio.Event()
        self._watch_until_s = 0.0

    def expect_change(self, after_s: float = _FOLLOW_S) -> None:
        """Looking at every interval of a whole day would take most of the run's time."""
        self._watch_until_s = max(self._watch_until_s, now_s() + after_s)
        self._stirred.set()

    def overhear(self, frame: str) -> None:
        """Most changes of a car's current come with a frame. The others wait for a report."""
        if self._judge.cars and _ABOUT_CURRENT.search(frame):
            self.expect_change()

    async def run(self) -> None:
        reported_a, reported_to, due_s = [0.0] * 3, None, 0.0
        while True:
            if now_s() >= self._watch_until_s:
                self._stirred.clear()
                with contextlib.suppress(TimeoutError):
                    async with asyncio.timeout_at(due_s):
                        await self._stirred.wait()
            await asyncio.sleep(self._interval_s - now_s() % self._interval_s)
            is_due = now_s() >= due_s
            if is_due:
                due_s = now_s() + 0.9 * self._stale_s
            if self.silent or (server := self._host.server) is None:
                reported_to = None
                continue
            totals_a = self._totals_a()
            change_a = max(abs(new - old) for new, old in zip(totals_a, reported_a, strict=True))
            if is_due or server is not reported_to or change_a >= _CHANGE_A:
                log.info("the meter reports %.1f, %.1f and %.1f A", *totals_a)
                inputs.report_meter(server, self._host.site.id, METER, totals_a)
                self.reports_s.append(now_s())
                reported_a, reported_to, due_s = totals_a, server, now_s() + 0.9 * self._stale_s

    def _totals_a(self) -> list[float]:
        cars_a = self._judge.currents_a(now_s())
        return [cars_a[wire] + self._supply.at(wire, now_s()).building_a for wire in WIRES]


class Building:
    """It wanders by an amp or two, steps anywhere in its range, and always leaves `safe_a`."""

    def __init__(self, host: Host, judge: Judge, supply: Supply, interval_s: float) -> None:
        self.meter = Meter(host, judge, supply, interval_s)
        self._host, self._judge, self._supply = host, judge, supply

    async def run(self, rng: random.Random) -> None:
        while True:
            await asyncio.sleep(rng.expovariate(1 / 300))
            steps, parts = rng.random() < 0.4, [rng.random() for _ in WIRES]
            levels = rng.choice(([0.0] * 3, [0.0] * 3, [1.0] * 3, [parts[0]] * 3, parts))
            # With no car plugged in a change has nothing to overload, so most are left out.
            if rng.random() > 0.1 and not self._judge.cars:
                continue
            if steps:
                self._draw([level * self._most_a for level in levels])
            else:
                loads_a = [self._supply.at(wire, now_s()).building_a for wire in WIRES]
                self._draw([amps + 4 * part - 2 for amps, part in zip(loads_a, parts, strict=True)])

    def take_all(self) -> None:
        """Leave the cars `safe_a` and no more."""
        self._draw([self._most_a] * 3)

    @property
    def _most_a(self) -> float:
        main = self._host.site.circuits["main"]
        return main.limit_a - main.always_a

    def _draw(self, loads_a: list[float]) -> None:
        loads_a = [min(max(round(amps, 1), 0.0), self._most_a) for amps in loads_a]
        for wire, amps in zip(WIRES, loads_a, strict=True):
            self._supply.change(wire, now_s(), building_a=amps)
        log.info("the building draws %.1f, %.1f and %.1f A", *loads_a)
        self.meter.expect_change(0)
