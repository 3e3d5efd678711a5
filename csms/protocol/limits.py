"""Send the safety kernel's profiles, and say of each what became of it."""

import asyncio
from collections.abc import Callable

from csms.control.safety.profile import Outcome, Profile, ProfileCommand
from csms.protocol import fields
from csms.protocol.fields import Payload
from csms.protocol.messages.peer import Peer
from csms.protocol.rpc.calls import (
    Call,
    CallError,
    ChargerError,
    InvalidCallError,
    NoAnswerError,
    UnsentError,
    Urgency,
)

_VAGUE_ERRORS = ("internalerror", "genericerror", "")
_STATUSES = {
    "accepted": Outcome.ACCEPTED,
    "rejected": Outcome.REFUSED,
    "notsupported": Outcome.REFUSED,
    "notimplemented": Outcome.REFUSED,
}


class Limits:
    def __init__(self, peer: Peer, send_again: Callable[[], None]) -> None:
        self._peer = peer
        self._send_again = send_again
        self._accepted_s: dict[int, float] = {}
        """By id, when the newest accepted profile was sent."""
        self._latest: dict[int, Call] = {}
        self._erred: dict[int, tuple[object, ...]] = {}

    def send(self, command: ProfileCommand) -> asyncio.Future[Outcome]:
        if not isinstance(command, ProfileCommand):
            raise TypeError("a profile is sent only once the safety kernel has admitted it")
        peer, profile, slot = self._peer, command.profile, command.profile.id
        outcome: asyncio.Future[Outcome] = asyncio.get_running_loop().create_future()

        def payload() -> Payload:
            return peer.checked("SetChargingProfile", peer.dialect.set_profile(profile))

        def done(result: Payload | CallError) -> None:
            if self._latest.get(slot) is call:
                del self._latest[slot]
            judged = self._judge(profile, call, result)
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
        call.connector, call.of_transaction = profile.connector, profile.transaction is not None
        if (older := self._latest.get(slot)) is not None:
            peer.calls.withdraw(older, "a newer limit took its place")
        self._latest[slot] = call
        peer.calls.add(call)
        return outcome

    def _judge(self, profile: Profile, call: Call, result: Payload | CallError) -> Outcome:
        if isinstance(result, UnsentError):
            return Outcome.UNSENT
        if isinstance(result, NoAnswerError):
            return Outcome.UNKNOWN
        if isinstance(result, InvalidCallError):
            self._peer.note("SetChargingProfile", f"not sent: {result}")
            return Outcome.REFUSED
        format = profile.unit, profile.stack_level, profile.start is None, profile.later is None
        erred_before = self._erred.pop(profile.id, None) == format
        if isinstance(result, dict):
            return _STATUSES.get(fields.word(result.get("status")), Outcome.UNKNOWN)
        # A vague error may have come after the profile was stored, and any error may only mean
        # "busy" while another call is open. Twice in a row, it is how this charger refuses.
        vague = not isinstance(result, ChargerError) or fields.word(result.code) in _VAGUE_ERRORS
        if (vague or call.overtook) and not erred_before:
            self._erred[profile.id] = format
            return Outcome.UNKNOWN
        return Outcome.REFUSED
