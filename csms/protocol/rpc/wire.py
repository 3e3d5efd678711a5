"""One connection's frames: each is logged without its secrets, checked, and paid for."""

import math
from collections.abc import Callable
from typing import Protocol

from csms.clock import Clock, Moment
from csms.config import Version
from csms.protocol.diagnostics.journal import LONGEST_FRAME, Journal
from csms.protocol.diagnostics.masking import MASK, masked, masked_text, may_hold_secret
from csms.protocol.fields import Payload
from csms.protocol.rpc import frames, schemas
from csms.protocol.rpc.calls import Call
from csms.protocol.rpc.frames import CALL, ERROR, RESULT, Frame
from csms.rates import Bucket, Rate

RATE_PER_S = 200
BURST = 5000
OVERDRAFT = 1000
_MESSAGES = Rate("messages", BURST, 1 / RATE_PER_S)
# A frame counts as several messages, by the work that it makes.
_BYTES_PER_MESSAGE = 4096
_VALUES_PER_MESSAGE = 100
_REPAIRED_BYTES_PER_MESSAGE = 64
_URLS_PER_MESSAGE = 8
_MOST_VALUES_LISTED = 300
"""Of a frame with more, only the first departure from the schema is noted."""
_LONGEST_SIFTED = 2**15


class Socket(Protocol):
    """A WebSocket or its like. Once it is closed, `send` and `recv` raise."""

    async def send(self, message: str, /) -> None: ...

    async def recv(self) -> str | bytes: ...

    async def close(self) -> None: ...


class ClosedError(Exception):
    """The connection is of no further use."""


def weight(text: str) -> int:
    """What a frame that waits counts as."""
    return 1 + len(text) // _BYTES_PER_MESSAGE


class Wire:
    def __init__(
        self,
        socket: Socket,
        version: Version,
        journal: Journal,
        clock: Clock,
        over_budget: Callable[[str], None],
    ) -> None:
        self._over_budget = over_budget
        self._socket = socket
        self._version = version
        self._journal = journal
        self._clock = clock
        self.heard_s = clock.now().steady_s
        self._messages = journal.messages = journal.messages or Bucket(_MESSAGES)
        self._values = 0
        """About how many the frame in hand has."""
        self.cost = 0
        """The messages that the frame in hand counts as."""

    def debt_s(self) -> float:
        """How long an answer must wait to keep the charger to the rate."""
        return self._messages.debt_s(self._clock.now().steady_s)

    def hang_up(self, why: str) -> ClosedError:
        """The error that ends the connection of a charger that is past a budget."""
        self._over_budget(f"{why}, so its connection was closed")
        return ClosedError(why)

    async def receive(self) -> tuple[str, Moment]:
        try:
            data = await self._socket.recv()
        except Exception as error:
            raise ClosedError(str(error) or "the charger closed it") from error
        now = self._clock.now()
        if len(data) > frames.LARGEST_BYTES:
            raise self.hang_up(f"a frame was larger than {frames.LARGEST_BYTES} bytes")
        if self._messages.debt_s(now.steady_s) > OVERDRAFT / RATE_PER_S:
            raise self.hang_up(f"it sent more than {RATE_PER_S} messages a second")
        text = data if isinstance(data, str) else data.decode(errors="replace")
        self.heard_s, self.cost = now.steady_s, 0
        self._values = min(text.count(",") + text.count("{") + text.count("["), frames.MOST_VALUES)
        self._pay(weight(text) + self._values // _VALUES_PER_MESSAGE)
        return text, now

    def _pay(self, messages: int) -> None:
        self.cost += messages
        self._messages.take(self.heard_s, messages, math.inf)

    def log(self, text: str, frame: Frame | None, now: Moment, call: Call | None = None) -> None:
        """Record a frame that came in, with the call that it answers, and count its departures."""
        journal = self._journal
        if frame is None or frame.flaw:
            self._pay(min(len(text), frames.LONGEST_REPAIRED) // _REPAIRED_BYTES_PER_MESSAGE)
        if ":/" in text or ":\\/" in text:  # masking searches after each
            self._pay(text.count("/", 0, _LONGEST_SIFTED) // (2 * _URLS_PER_MESSAGE))
        if frame is None:
            journal.record(now.utc, "in", "", _masked_raw(text))
            journal.depart("a frame with no legible id")
            return
        action = call.action if call else frame.name
        if frame.kind == ERROR and call and call.secret:
            text = frames.encode(ERROR, frame.id, frame.name, MASK, {})
        elif frame.flaw or frame.kind == ERROR or len(text) > _LONGEST_SIFTED:
            text = _masked_raw(text)
        elif action != "MeterValues" and may_hold_secret(text):
            head = (frame.id, action) if frame.kind == CALL else (frame.id,)
            if (shown := masked(frame.payload)) != frame.payload:
                text = frames.encode(frame.kind, *head, shown)
        journal.record(now.utc, "in", action, text)

        known = action in schemas.actions(self._version)
        if frame.flaw:
            journal.depart(f"{action if known else 'a frame'}: {frame.flaw}")
            if frame.flaw == frames.TOO_MANY:
                self._over_budget(f"it sent a frame {frame.flaw}, which was not read")
        elif frame.kind != CALL and call is None:
            journal.depart("an answer that fits no open call")
        elif known and frame.kind != ERROR:
            name = action if frame.kind == CALL else f"{action}Response"
            first = self._values > _MOST_VALUES_LISTED
            for fault in schemas.faults(self._version, name, frame.payload, first=first):
                journal.depart(f"{name}: {fault}")

    async def call(self, call: Call, payload: Payload) -> None:
        text = shown = frames.encode(CALL, call.id, call.action, payload)
        if may_hold_secret(text):
            shown = frames.encode(CALL, call.id, call.action, masked(payload))
            call.secret = shown != text
        await self._send(call.action, text, shown)

    async def result(self, frame: Frame, payload: Payload) -> None:
        text = frames.encode(RESULT, frame.id, payload)
        await self._send(frame.name, text, text)

    async def error(self, frame: Frame, code: str, description: str) -> None:
        text = frames.encode(ERROR, frame.id, code, description, {})
        await self._send(frame.name, text, text)

    async def _send(self, action: str, text: str, shown: str) -> None:
        self._journal.record(self._clock.now().utc, "out", action, shown)
        try:
            await self._socket.send(text)
        except Exception as error:
            raise ClosedError(str(error) or "the charger closed it") from error


def _masked_raw(text: str) -> str:
    """In a broken frame a secret may stand before its name, so only the head is kept."""
    shown = masked_text(text[: 2 * LONGEST_FRAME].replace("\\/", "/"))
    if shown.endswith(MASK) or "KeyCode" in shown:
        return shown.partition("{")[0] + MASK
    return shown
