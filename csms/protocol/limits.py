"""Send limits, and say of each what became of it."""

import asyncio
from collections.abc import Callable
from datetime import datetime, timedelta

from csms.control.commands import Outcome, SetLimit, Shape
from csms.protocol import fields
from csms.protocol.fields import Payload
from csms.protocol.messages.peer import Peer
from csms.protocol.profiles import profile_of
from csms.protocol.rpc.calls import (
    Call,
    CallError,
    ChargerError,
    InvalidCallError,
    NoAnswerError,
    UnsentError,
    Urgency,
)

_DRIFT_S = 10.0
_VAGUE_ERRORS = ("internalerror", "genericerror", "")
_STATUSES = {
    "accepted": Outcome.ACCEPTED,
    "rejected": Outcome.REFUSED,
    "notsupported": Outcome.REFUSED,
    "notimplemented": Outcome.REFUSED,
}

_Slot = tuple[int, bool]
"""A connector, and whether it is its TxProfile."""


class Limits:
    def __init__(self, peer: Peer, send_again: Callable[[], None]) -> None:
        self._peer = peer
        self._send_again = send_again
        self._accepted_s: dict[_Slot, float] = {}
        """When the newest accepted profile of each slot was sent."""
        self._latest: dict[_Slot, Call] = {}
        self._timed: dict[_Slot, tuple[datetime, float | None]] = {}
        """The start of each absolute profile, and the offset by which its lease was timed."""
        self._erred: dict[_Slot, Shape] = {}
        self.levels: set[int] = set()
        """The stack levels that may hold profiles of ours."""

    def send(self, command: SetLimit) -> asyncio.Future[Outcome]:
        peer = self._peer
        outcome: asyncio.Future[Outcome] = asyncio.get_running_loop().create_future()
        slot = (command.connector, command.transaction is not None)
        issued = peer.host.clock.now().utc

        def payload() -> Payload:
            clock = peer.journal.clock
            profile = profile_of(command, issued, clock)
            self.levels.add(profile.stack_level)
            self._timed.pop(slot, None)
            if profile.start is not None:
                offset_s = None if command.lease_s is None else clock.lease_offset_s
                self._timed[slot] = (profile.start, offset_s)
            return peer.checked("SetChargingProfile", peer.dialect.set_profile(profile))

        def done(result: Payload | CallError) -> None:
            if self._latest.get(slot) is call:
                del self._latest[slot]
            judged = self._judge(slot, command.shape, call, result)
            if not outcome.done():
                outcome.set_result(judged)
            if judged is Outcome.ACCEPTED:
                # Answered after a later one, it may also have been installed over it.
                if call.sent_s < self._accepted_s.get(slot, call.sent_s):
                    self._send_again()
                else:
                    self._accepted_s[slot] = call.sent_s

        urgency = Urgency.LIMIT if command.raises else Urgency.REDUCTION
        call = Call("SetChargingProfile", payload, urgency, done)
        call.connector, call.of_transaction = slot
        if (older := self._latest.get(slot)) is not None:
            peer.calls.withdraw(older, "a newer limit took its place")
        self._latest[slot] = call
        peer.calls.add(call)
        return outcome

    def mistimed(self, now: datetime) -> bool:
        """Whether the charger's clock has turned out to differ from what a profile assumed."""
        clock = self._peer.journal.clock
        if not clock.settled:
            return False
        there = now + timedelta(seconds=clock.offset_s) if clock.offset_s else now
        for start, offset_s in self._timed.values():
            drifted = offset_s is not None and abs(offset_s - clock.lease_offset_s) > _DRIFT_S
            if drifted or (start - there).total_seconds() > _DRIFT_S:
                self._timed.clear()
                return True
        return False

    def _judge(self, slot: _Slot, shape: Shape, call: Call, result: Payload | CallError) -> Outcome:
        if isinstance(result, UnsentError):
            return Outcome.UNSENT
        if isinstance(result, NoAnswerError):
            return Outcome.UNKNOWN
        if isinstance(result, InvalidCallError):
            self._peer.note("SetChargingProfile", f"not sent: {result}")
            return Outcome.REFUSED
        erred_before = self._erred.pop(slot, None) == shape
        if isinstance(result, dict):
            return _STATUSES.get(fields.word(result.get("status")), Outcome.UNKNOWN)
        # A vague error may have come after the profile was stored, and any error may only mean
        # "busy" while another call is open. Twice in a row, it is how this charger refuses.
        vague = not isinstance(result, ChargerError) or fields.word(result.code) in _VAGUE_ERRORS
        if (vague or call.overtook) and not erred_before:
            self._erred[slot] = shape
            return Outcome.UNKNOWN
        return Outcome.REFUSED
