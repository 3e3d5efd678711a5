"""What every part of a wall-box works on: its settings, connectors, clock and timers."""

import asyncio
import math
import random
from collections.abc import Callable, Hashable

from csms.clock import Clock
from simulators.wallbox.outlet import Outlet
from simulators.wallbox.settings import Settings
from simulators.wallbox.spec import Faults, Spec

_CLOCK_TOLERANCE_S = 2.0  # the server's time comes in whole seconds


class Device:
    """It sends nothing and calls no other part, so that each of them may depend on it."""

    def __init__(self, spec: Spec, clock: Clock, faults: Faults, seed: int) -> None:
        self.spec = spec
        self.faults = faults
        self.random = random.Random(f"{seed} {spec.id}")
        self.settings = Settings(spec, faults)
        self.outlets = {
            number: Outlet(number, spec.voltage_v, self.random.randrange(5_000_000))
            for number in range(1, spec.connectors + 1)
        }
        self.firmware = 1
        self.reboots = 0
        self.powered = True
        self.complaints: list[str] = []
        """The server's messages that broke their schema, and its CALLERRORs."""

        self._loop = asyncio.get_running_loop()
        self._epoch_s = clock.now().utc.timestamp() - self._loop.time()
        self._clock_set = True
        self._lose_time()
        self._timers: dict[Hashable, asyncio.TimerHandle] = {}

    @property
    def now_s(self) -> float:
        """The event loop's time, which is the cars' time too."""
        return self._loop.time()

    @property
    def time_s(self) -> float:
        """What its own clock shows, in Unix seconds."""
        return self.now_s + self._epoch_s + self.faults.skew_s

    def set_clock(self, time_s: float) -> bool:
        """Take the server's time if the faults allow it, and say whether the clock moved."""
        if not self.faults.takes_time or (self.faults.skew_s and self._clock_set):
            return False
        self._clock_set = True
        error_s = time_s + self.faults.skew_s - self.time_s
        if moved := abs(error_s) > _CLOCK_TOLERANCE_S:
            self._epoch_s += error_s
        return moved

    def _lose_time(self) -> None:
        if self.faults.clock_unset:
            self._epoch_s, self._clock_set = -self.now_s - self.faults.skew_s, False

    def later(self, key: Hashable, seconds: float, action: Callable[[], None]) -> None:
        """Do something after a time, in place of whatever was planned under that key."""
        if timer := self._timers.pop(key, None):
            timer.cancel()
        if seconds < math.inf:
            self._timers[key] = self._loop.call_later(seconds, action)

    def cancel_timers(self) -> None:
        for timer in self._timers.values():
            timer.cancel()

    def chance(self, rate: float) -> bool:
        return rate > 0 and self.random.random() < rate
