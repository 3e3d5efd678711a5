"""An event loop on virtual time, in which a day of charging takes minutes.

Sockets and threads are real. Time stands still while anything is ready or an executor works, and
then jumps to the next timer. So a slow machine makes a run longer but never causes a time-out.
The loop cannot see work in other processes or in bare threads: give it a `speed` to wait for those.
"""

import asyncio
import selectors
import time
from collections.abc import Callable, Coroutine
from datetime import UTC, datetime, timedelta
from typing import Any, TypeVar

from csms.clock import Moment

T = TypeVar("T")

DEFAULT_START = datetime(2026, 3, 10, 10, tzinfo=UTC)

# A kernel may deliver a loopback packet a moment after it was sent. Before a jump long enough to
# reach somebody's time-out, the loop waits that moment.
_LONG_JUMP_S = 4.0
_IN_FLIGHT_S = 0.001

# A paced loop that fell behind makes up for this much real time and no more.
_CATCH_UP_S = 0.25

_Events = list[tuple[selectors.SelectorKey, int]]


class _Selector(selectors.DefaultSelector):
    """Where the loop would sleep, this moves the time on."""

    def __init__(self, speed: float | None, polls: bool) -> None:
        super().__init__()
        self._polls = polls
        self.time_s = 0.0
        self.jobs = 0
        self.own_fds: frozenset[int] = frozenset()
        self._speed = speed
        self._real_s = time.monotonic()  # when `time_s` was due, at this speed
        self._networked = False

    def select(self, timeout: float | None = None) -> _Events:
        events = super().select(0) if self._polls else []
        if not events and timeout != 0:
            if self.jobs or (timeout is None and self._speed is None):
                events = super().select(None)
            elif self._speed is not None:
                events = self._pace(timeout, self._speed)
            elif timeout is not None:
                events = self._jump(timeout)
        if events and not self._networked:
            self._networked = any(key.fd not in self.own_fds for key, _ in events)
        return events

    def _jump(self, seconds: float) -> _Events:
        if self._networked and seconds > _LONG_JUMP_S and (events := super().select(_IN_FLIGHT_S)):
            return events
        self.time_s += seconds
        return []

    def _pace(self, seconds: float | None, speed: float) -> _Events:
        now_s = time.monotonic()
        self._real_s = max(self._real_s, now_s - _CATCH_UP_S)
        if seconds is not None and self._real_s + seconds / speed <= now_s:
            before_s = self.time_s
            events = self._jump(seconds)
            self._real_s += (self.time_s - before_s) / speed
            return events
        events = super().select(None if seconds is None else self._real_s + seconds / speed - now_s)
        passed_s = (time.monotonic() - now_s) * speed
        if seconds is not None:
            passed_s = min(passed_s, seconds) if events else seconds
        self.time_s += passed_s
        self._real_s += passed_s / speed
        return events


class WarpLoop(asyncio.SelectorEventLoop):
    """The loop. Its time starts at 0 and runs `speed` times as fast as real time, or flat out.

    A run with no sockets and no threads may turn `polls` off, to spare a system call each turn.
    """

    def __init__(
        self, start: datetime = DEFAULT_START, speed: float | None = None, *, polls: bool = True
    ) -> None:
        self.start = start.astimezone(UTC)
        self._warp = _Selector(speed, polls)
        super().__init__(self._warp)
        self._warp.own_fds = frozenset(key.fd for key in self._warp.get_map().values())

    def time(self) -> float:
        return self._warp.time_s

    def run_in_executor(  # type: ignore[override]
        self, executor: Any, func: Callable[..., T], *args: Any
    ) -> asyncio.Future[T]:
        future = super().run_in_executor(executor, func, *args)
        self._warp.jobs += 1
        future.add_done_callback(self._job_done)
        return future

    async def shutdown_default_executor(self, *args: Any) -> None:  # type: ignore[override, unused-ignore]
        self._warp.jobs += 1
        try:
            await super().shutdown_default_executor(*args)
        finally:
            self._warp.jobs -= 1

    def _job_done(self, _: object) -> None:
        self._warp.jobs -= 1


class WarpClock:
    """The `Clock` of the running `WarpLoop`. It may be read from any thread."""

    def __init__(self) -> None:
        loop = asyncio.get_running_loop()
        if not isinstance(loop, WarpLoop):
            raise RuntimeError("a WarpClock needs a coroutine started by simulators.warp.run")
        self._loop = loop
        self._start = loop.start

    def step(self, seconds: float) -> None:
        """Move this clock's UTC time, as NTP or an administrator does. Steady time runs on."""
        self._start += timedelta(seconds=seconds)

    def now(self) -> Moment:
        time_s = self._loop.time()
        return Moment(self._start + timedelta(seconds=time_s), time_s)


def run(
    coroutine: Coroutine[Any, Any, T],
    *,
    start: datetime = DEFAULT_START,
    speed: float | None = None,
) -> T:
    """Like `asyncio.run`, on virtual time. Inside, `WarpClock()` tells the time from `start` on."""
    with asyncio.Runner(loop_factory=lambda: WarpLoop(start, speed)) as runner:
        return runner.run(coroutine)
