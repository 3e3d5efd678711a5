"""The notices that wait for one receiver, in order, until it has taken them."""

import asyncio
import logging
from collections.abc import Callable, Sequence
from typing import NamedTuple, Protocol

from csms.runtime.alerts.notice import Notice

log = logging.getLogger(__name__)

RETRIES_S = (5.0, 30.0, 120.0, 300.0)
"""The last one repeats."""
MOST_WAITING = 1000


class Failure(NamedTuple):
    cause: str
    """It never holds the receiver's address, which is often a secret."""
    lasting: bool = False
    """The receiver objects to this very message, which must not block those behind it."""


class Receiver(Protocol):
    @property
    def group_s(self) -> float | None:
        """How long to gather notices for one message. With None, each goes by itself."""

    def wants(self, notice: Notice) -> bool: ...

    async def send(self, notices: Sequence[Notice]) -> Failure | None: ...

    async def send_test(self) -> Failure | None: ...


class Outbox:
    def __init__(
        self, name: str, receiver: Receiver, waiting: list[Notice], changed: Callable[[], None]
    ) -> None:
        self.receiver, self.waiting = receiver, waiting
        self.problem: str | None = None
        """Why the last attempt failed."""
        self._name, self._changed = name, changed
        self._filled, self._overflowed = asyncio.Event(), False

    def add(self, notice: Notice) -> None:
        if not self.receiver.wants(notice):
            return
        if len(self.waiting) >= MOST_WAITING:
            del self.waiting[0]
            if not self._overflowed:
                log.warning("%s: too many alarms wait, so the oldest are not sent", self._name)
            self._overflowed = True
        self.waiting.append(notice)
        self._filled.set()
        self._changed()

    async def run(self) -> None:
        """One message after the other, so that the end of an alarm never precedes its start."""
        while True:
            if not self.waiting:
                self._filled.clear()
                self._overflowed = False
                await self._filled.wait()
            await asyncio.sleep(self.receiver.group_s or 0)
            await self._deliver()

    async def _deliver(self) -> None:
        failures = 0
        while True:
            sent = self.waiting[: 1 if self.receiver.group_s is None else None]
            failure = await self.receiver.send(sent)
            self.problem = failure and failure.cause
            if failure is None:
                break
            if failure.lasting and failures >= len(RETRIES_S) - 1:
                log.warning(
                    "%s: an alarm was refused (%s), and is given up", self._name, self.problem
                )
                break
            wait_s = RETRIES_S[min(failures, len(RETRIES_S) - 1)]
            log.warning(
                "%s: sending failed (%s); next try in %g s", self._name, self.problem, wait_s
            )
            failures += 1
            await asyncio.sleep(wait_s)
        done = set(map(id, sent))  # the oldest may have made room meanwhile
        self.waiting = [each for each in self.waiting if id(each) not in done]
        self._changed()
