"""Our calls to one charger: one at a time, the most urgent first, each with a time-out."""

import asyncio
import secrets
from collections.abc import Awaitable, Callable
from dataclasses import dataclass, field
from enum import IntEnum
from itertools import count

from csms.protocol.fields import Payload
from csms.protocol.rpc.frames import Frame

TIMEOUT_S = 30.0
PATIENCE_S = 2.0
"""How long a limit waits behind a call that is not answered."""
MOST_TIMEOUTS = 3


class Urgency(IntEnum):
    REDUCTION = 0
    LIMIT = 1
    OPERATOR = 2
    SETUP = 3


class CallError(Exception):
    """A call brought no result."""


class InvalidCallError(CallError):
    """It was not sent, because the schema or the version does not allow it."""


class UnsentError(CallError):
    """It never reached the socket."""


class NoAnswerError(CallError):
    """It was sent, and may have been carried out."""


class ChargerError(CallError):
    """The charger answered with a CALLERROR."""

    def __init__(self, code: str, description: str) -> None:
        super().__init__(f"the charger answered {code}: {description}".removesuffix(": "))
        self.code = code
        self.description = description


@dataclass(eq=False, slots=True)
class Call:
    action: str
    payload: Callable[[], Payload]
    """Asked at the moment of sending. It may raise InvalidCallError."""
    urgency: Urgency
    done: Callable[[Payload | CallError], None]
    timeout_s: float = TIMEOUT_S
    connector: int | None = None
    """Calls that name the same connector keep their order."""
    of_transaction: bool = False
    id: str = ""
    sent_s: float = 0.0
    overtook: bool = False
    """It went out while another call was unanswered."""
    secret: bool = False
    timer: asyncio.TimerHandle | None = field(default=None, repr=False)


class Calls:
    """The queue. It is silent until it is opened."""

    def __init__(
        self, send: Callable[[Call, Payload], Awaitable[None]], give_up: Callable[[str], None]
    ) -> None:
        self._send = send
        self._give_up = give_up
        self._loop = asyncio.get_running_loop()
        self._waiting: list[Call] = []
        self._sent: dict[str, Call] = {}
        self._held: set[int | None] = set()
        self._wake = asyncio.Event()
        self._open = False
        self._closed = False
        self._timeouts = 0
        # A charger may answer a call of an earlier connection, so ids must differ between them.
        prefix = secrets.token_hex(4)
        self._ids = (f"{prefix}-{number}" for number in count(1))

    def add(self, call: Call) -> None:
        if self._closed:
            call.done(UnsentError("the charger is not connected"))
            return
        self._waiting.append(call)
        wait_s = max(call.timeout_s, TIMEOUT_S)
        call.timer = self._loop.call_later(wait_s, self.withdraw, call, "the charger stayed busy")
        self._wake.set()

    def withdraw(self, call: Call, why: str) -> None:
        """Take back a call, unless it has gone out."""
        if call in self._waiting:
            self._waiting.remove(call)
            self._finish(call, UnsentError(why))

    def open(self, is_open: bool = True) -> None:
        self._open = is_open
        self._wake.set()

    def hold(self, connector: int | None) -> None:
        """Keep back what names the transaction of this connector; with None, of any."""
        self._held.add(connector)

    def release(self, connector: int | None) -> None:
        self._held -= {connector, None}
        self._wake.set()

    def match(self, frame: Frame) -> Call | None:
        """The call that this frame answers. Even an answer that fits none shows a live charger."""
        self._timeouts = 0
        return self._sent.get(str(frame.id))

    def settle(self, call: Call, result: Payload | CallError) -> None:
        del self._sent[call.id]
        self._finish(call, result)

    def close(self) -> None:
        self._closed, self._give_up = True, _ignore
        for call in list(self._sent.values()):
            self.settle(call, NoAnswerError("the connection closed before the answer came"))
        for call in list(self._waiting):
            self.withdraw(call, "the connection closed")

    async def run(self) -> None:
        while True:
            self._wake.clear()
            call = self._next()
            wait_s = 0.0
            if call is not None and self._sent:
                newest_s = max(each.sent_s for each in self._sent.values())
                wait_s = newest_s + PATIENCE_S - self._loop.time()
            if call is None:
                await self._wake.wait()
            elif wait_s > 0.001:
                timer = self._loop.call_later(wait_s, self._wake.set)
                await self._wake.wait()
                timer.cancel()
            else:
                await self._dispatch(call)

    def _next(self) -> Call | None:
        if not self._open:
            return None
        first: dict[int | None, Call] = {}
        best, best_urgency = None, len(Urgency)
        for call in self._waiting:
            # An urgent call lends its urgency to the one that must go before it.
            head = call if call.connector is None else first.setdefault(call.connector, call)
            held = head.of_transaction and not self._held.isdisjoint((None, head.connector))
            if not held and call.urgency < best_urgency:
                best, best_urgency = head, call.urgency
        return None if self._sent and best_urgency > Urgency.LIMIT else best

    async def _dispatch(self, call: Call) -> None:
        self._waiting.remove(call)
        try:
            payload = call.payload()
        except InvalidCallError as error:
            self._finish(call, error)
            return
        if call.timer is not None:
            call.timer.cancel()
        call.id, call.sent_s, call.overtook = next(self._ids), self._loop.time(), bool(self._sent)
        call.timer = self._loop.call_later(call.timeout_s, self._time_out, call)
        self._sent[call.id] = call
        await self._send(call, payload)

    def _time_out(self, call: Call) -> None:
        self.settle(call, NoAnswerError(f"no answer to {call.action} in {call.timeout_s:g} s"))
        # A charger that only passes over set-up still works, and would never stay connected.
        self._timeouts += call.urgency is not Urgency.SETUP
        if self._timeouts >= MOST_TIMEOUTS:
            self._give_up(f"{MOST_TIMEOUTS} calls in a row went unanswered")

    def _finish(self, call: Call, result: Payload | CallError) -> None:
        if call.timer is not None:
            call.timer.cancel()
        self._wake.set()
        done, call.done, call.timer = call.done, _ignore, None
        done(result)


def _ignore(_: object) -> None:
    """Stands in for a callback that is over, whose cycle would wait for the garbage collector."""
