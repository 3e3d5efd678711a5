"""Answer a charger's calls, strictly in the order in which they came."""

import asyncio
import logging

from csms.clock import Moment
from csms.protocol import fields
from csms.protocol.diagnostics.log import log
from csms.protocol.messages.peer import Peer
from csms.protocol.messages.replies import wrong_version
from csms.protocol.port import NotStoredError
from csms.protocol.rpc import schemas
from csms.protocol.rpc.frames import CALL, TOO_MANY, Frame
from csms.protocol.rpc.wire import Wire

_DIGEST_S = 0.1
"""Firmware needs a moment to note a transaction's id before a profile may name it."""
_ONLY_IN = {
    "StartTransaction": "1.6",
    "StopTransaction": "1.6",
    "TransactionEvent": "2.0.1",
}
_ALWAYS_CONFIRMED = ("BootNotification", "Heartbeat", "MeterValues", "StatusNotification")
"""Even unread: refused, they would only come again, and hold up what is queued behind them."""
_UNREAD = ("not JSON", TOO_MANY)


def action_of(peer: Peer, frame: Frame) -> str | None:
    """The route that the frame names, however it spells it."""
    routes = peer.dialect.routes
    if frame.name in routes:
        return frame.name
    spelt = fields.word(frame.name)
    return next((action for action in routes if action.lower() == spelt), None)


def only_readings(peer: Peer, frame: Frame) -> bool:
    """Whether it is a call that neither starts, authorizes nor ends a transaction."""
    if frame.name == "TransactionEvent" and frame.name in peer.dialect.routes:
        return frame.payload.get("eventType") == "Updated" and "idToken" not in frame.payload
    return frame.name == "MeterValues"


async def answer(peer: Peer, wire: Wire, frame: Frame, action: str | None, now: Moment) -> None:
    """Hand the call on and reply."""
    if (debt_s := wire.debt_s()) > 0:
        await asyncio.sleep(debt_s)
    if refusal := _refusal(peer, frame, action):
        await wire.error(frame, *refusal)
        return
    peer.now = now
    confirmed = False
    try:
        result = await peer.dialect.routes[action or ""](peer, frame.payload)
    except NotStoredError:
        peer.note(frame.name, "not stored, so not confirmed", level=logging.WARNING)
        await wire.error(frame, "InternalError", "It could not be stored. Send it again.")
    except Exception:
        log.exception("%s: %s failed", peer.charger, action)
        await wire.error(frame, "InternalError", "The central system failed. Send it again.")
    else:
        if peer.starting and (delay_s := peer.host.quirks(peer.charger).reply_delay_s):
            await asyncio.sleep(delay_s)
        await wire.result(frame, result)
        confirmed = True
    if (start := peer.starting) is not None:
        peer.starting = None
        # A 1.6 charger learns the transaction's id only from our result.
        if confirmed or start.transaction is not None:
            asyncio.get_running_loop().call_later(_DIGEST_S, _release, peer, start.connector)


def _release(peer: Peer, connector: int | None) -> None:
    if peer.starting is None or peer.starting.connector != connector:
        peer.calls.release(connector)


def _refusal(peer: Peer, frame: Frame, action: str | None) -> tuple[str, str] | None:
    version = peer.dialect.version
    if frame.kind != CALL:
        code = "MessageTypeNotSupported" if version == "2.0.1" else "ProtocolError"
        return code, "A frame begins with 2, 3 or 4."
    if not frame.readable and (action not in _ALWAYS_CONFIRMED or frame.flaw not in _UNREAD):
        return peer.dialect.malformed, f"The frame is {frame.flaw}."
    if action is not None:
        return None
    if frame.name in schemas.actions(version):
        return "NotSupported", "Only a central system sends this action."
    if frame.name in _ONLY_IN:
        wrong_version(peer, _ONLY_IN[frame.name])
    else:
        peer.journal.depart("an unknown action")
    return "NotImplemented", f"OCPP {version} has no such action."
