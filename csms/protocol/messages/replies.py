"""The routes that both versions share."""

import logging

from csms.protocol import fields
from csms.protocol.diagnostics.journal import Progress
from csms.protocol.fields import Payload
from csms.protocol.messages.peer import HEARTBEAT_S, Peer, Route
from csms.protocol.readings.skew import write_stamp
from csms.site.events import Booted


def always(**result: str) -> Route:
    """For a message that asks for what is not on offer, or that only needs to be in the log."""

    async def route(peer: Peer, payload: Payload) -> Payload:
        return dict(result)

    return route


async def accept_boot(peer: Peer, event: Booted) -> Payload:
    await peer.host.tell(event)
    return {"status": "Accepted", "interval": HEARTBEAT_S, **await heartbeat(peer, {})}


async def heartbeat(peer: Peer, payload: Payload) -> Payload:
    return {"currentTime": write_stamp(peer.host.clock.now().utc)}


async def firmware_status(peer: Peer, payload: Payload) -> Payload:
    peer.journal.firmware = Progress(fields.text(payload.get("status")), peer.now.utc)
    return {}


async def diagnostics_status(peer: Peer, payload: Payload) -> Payload:
    peer.journal.diagnostics = Progress(fields.text(payload.get("status")), peer.now.utc)
    return {}


async def security_event(peer: Peer, payload: Payload) -> Payload:
    peer.note("security event", payload.get("type"), payload.get("techInfo"))
    return {}


def wrong_version(peer: Peer, spoken: str) -> None:
    what = f"it sends OCPP {spoken} messages on a connection agreed as {peer.dialect.version}"
    if what not in peer.journal.departures:
        hint = f'set version = "{spoken}" for it in the site file, and choose that on the charger'
        peer.note("version", f"{what}; {hint}", level=logging.WARNING)
    peer.journal.depart(what)
