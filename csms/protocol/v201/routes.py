"""What a 2.0.1 charger may send, as events."""

from typing import Any

from csms.config.charger import MOST_CONNECTORS
from csms.protocol import fields
from csms.protocol.diagnostics.masking import masked
from csms.protocol.fields import Payload
from csms.protocol.messages import replies
from csms.protocol.messages.peer import Peer, Route
from csms.protocol.readings.meter_values import read_readings
from csms.protocol.readings.signed import read_signed
from csms.protocol.v201.tags import read_tag, token_info
from csms.site.events import (
    Booted,
    Metered,
    NeedsDeclared,
    Status,
    StatusChanged,
    TransactionEnded,
    TransactionStarted,
    TransactionUpdated,
)

_STATUSES = {
    "occupied": Status.OCCUPIED,
    "reserved": Status.RESERVED,
    "available": Status.AVAILABLE,
    "faulted": Status.FAULTED,
    "unavailable": Status.UNAVAILABLE,
}
_CHARGING_STATES = {
    "charging": Status.CHARGING,
    "evconnected": Status.PREPARING,
    "suspendedev": Status.SUSPENDED_BY_CAR,
    "suspendedevse": Status.SUSPENDED_BY_CHARGER,
    "idle": Status.IDLE,
}
_MOST_PLUGS = 8


async def boot(peer: Peer, payload: Payload) -> Payload:
    if "chargePointVendor" in payload:
        replies.wrong_version(peer, "1.6")
    station = fields.table(payload.get("chargingStation"))
    event = Booted(
        charger=peer.charger,
        vendor=fields.text(station.get("vendorName")),
        model=fields.text(station.get("model")),
        serial=fields.text(station.get("serialNumber")),
        firmware=fields.text(station.get("firmwareVersion")),
    )
    return await replies.accept_boot(peer, event)


async def authorize(peer: Peer, payload: Payload) -> Payload:
    permission = peer.host.authorize(peer.charger, read_tag(payload.get("idToken")))
    return {"idTokenInfo": token_info(permission)}


async def status(peer: Peer, payload: Payload) -> Payload:
    evse, plug = payload.get("evseId"), payload.get("connectorId")
    await _tell_status(peer, evse, plug, payload.get("connectorStatus"), payload.get("timestamp"))
    return {}


async def notify_event(peer: Peer, payload: Payload) -> Payload:
    for event in fields.tables(payload.get("eventData"))[: MOST_CONNECTORS * _MOST_PLUGS]:
        component, variable = (fields.table(event.get(key)) for key in ("component", "variable"))
        name = f"{fields.text(component.get('name'))}.{fields.text(variable.get('name'))}"
        if fields.word(name) == "connectoravailabilitystate":
            evse = fields.table(component.get("evse"))
            state, stamp = event.get("actualValue"), event.get("timestamp")
            await _tell_status(peer, evse.get("id"), evse.get("connectorId"), state, stamp)
        elif fields.word(event.get("trigger")) == "alerting" or "problem" in name.lower():
            shown = masked(event)
            peer.note("event", name, shown.get("actualValue"), shown.get("techCode"))
    return {}


async def meter_values(peer: Peer, payload: Payload) -> Payload:
    evse = fields.connector(payload.get("evseId"))
    readings = read_readings(
        payload.get("meterValue"), peer.journal.clock, peer.now, station=evse == 0
    )
    if readings:
        signed = read_signed(payload.get("meterValue"))
        event = Metered(charger=peer.charger, connector=evse, readings=readings, signed=signed)
        await peer.host.tell(event)
    return {}


async def transaction_event(peer: Peer, payload: Payload) -> Payload:
    info = fields.table(payload.get("transactionInfo"))
    kind = payload.get("eventType")
    if kind != "Updated":
        kind = fields.word(kind)
    ended = kind == "ended" or (kind not in ("Updated", "started") and "stoppedReason" in info)
    offline = fields.flag(payload.get("offline"))
    evse, state, stamp = payload.get("evse"), info.get("chargingState"), payload.get("timestamp")
    readings = read_readings(
        payload.get("meterValue"), peer.journal.clock, peer.now, past=offline or ended
    )
    told: dict[str, Any] = {
        "charger": peer.charger,
        "transaction": fields.text(info.get("transactionId")) or None,
        "connector": fields.connector(evse.get("id") if isinstance(evse, dict) else evse) or None,
        "plug": fields.integer(fields.table(evse).get("connectorId"), 1, _MOST_PLUGS),
        "tag": read_tag(payload.get("idToken")) or None,
        # One stamp of a message is enough to learn from: a second would seem to confirm it.
        "at": peer.at(stamp, past=offline or (bool(readings) and not ended)),
        "readings": readings,
        "signed": read_signed(payload.get("meterValue")),
        "status": None if state is None else _CHARGING_STATES.get(fields.word(state)),
        "sequence": fields.integer(payload.get("seqNo")),
        "offline": offline,
    }
    if kind == "started":
        receipt = await peer.start(TransactionStarted(**told, stamp=fields.text(stamp)))
    elif ended:
        reason = fields.text(info.get("stoppedReason")) or None
        receipt = await peer.host.tell(
            TransactionEnded(**told, reason=reason, stamp=fields.text(stamp))
        )
    else:
        receipt = await peer.host.tell(TransactionUpdated(**told))
    if "idToken" not in payload:
        return {}
    permission = receipt.permission or peer.host.authorize(peer.charger, told["tag"] or "")
    return {"idTokenInfo": token_info(permission)}


async def charging_needs(peer: Peer, payload: Payload) -> Payload:
    evse = fields.connector(payload.get("evseId"))
    if not evse:
        return {"status": "Rejected"}
    needs = fields.table(payload.get("chargingNeeds"))
    parameters = fields.table(
        needs.get("acChargingParameters") or needs.get("dcChargingParameters")
    )
    energy_wh = fields.number(parameters.get("energyAmount"))
    departure = peer.journal.clock.deadline(needs.get("departureTime"))
    await peer.host.tell(
        NeedsDeclared(
            charger=peer.charger,
            connector=evse,
            energy_wh=energy_wh if energy_wh and energy_wh > 0 else None,
            departure=departure if departure and departure > peer.now.utc else None,
        )
    )
    # Accepted would promise a new profile at once, and one follows only if the share changes.
    return {"status": "Processing"}


async def report(peer: Peer, payload: Payload) -> Payload:
    if (awaited := peer.reports.get(fields.integer(payload.get("requestId")))) is not None:
        items = payload.get("reportData") or payload.get("chargingProfile")
        place = fields.present(evseId=payload.get("evseId"))
        awaited.add(
            [each | place for each in fields.tables(items)], more=fields.flag(payload.get("tbc"))
        )
    return {}


async def external_limit(peer: Peer, payload: Payload) -> Payload:
    source = fields.table(payload.get("chargingLimit")).get("chargingLimitSource")
    peer.note("external limit", "set by", source)
    return {}


async def _tell_status(peer: Peer, evse: object, plug: object, said: object, stamp: object) -> None:
    connector, state = fields.connector(evse), _STATUSES.get(fields.word(said))
    at = peer.at(stamp)
    if connector is None or state is None:
        return
    number = fields.integer(plug, 1, _MOST_PLUGS) or 1
    await peer.status(
        StatusChanged(charger=peer.charger, connector=connector, plug=number, status=state, at=at)
    )


ROUTES: dict[str, Route] = {
    "Authorize": authorize,
    "BootNotification": boot,
    "ClearedChargingLimit": replies.always(),
    "DataTransfer": replies.always(status="UnknownVendorId"),
    "FirmwareStatusNotification": replies.firmware_status,
    "Get15118EVCertificate": replies.always(status="Failed", exiResponse=""),
    "GetCertificateStatus": replies.always(status="Failed"),
    "Heartbeat": replies.heartbeat,
    "LogStatusNotification": replies.diagnostics_status,
    "MeterValues": meter_values,
    "NotifyChargingLimit": external_limit,
    "NotifyCustomerInformation": replies.always(),
    "NotifyDisplayMessages": replies.always(),
    "NotifyEVChargingNeeds": charging_needs,
    "NotifyEVChargingSchedule": replies.always(status="Accepted"),
    "NotifyEvent": notify_event,
    "NotifyMonitoringReport": replies.always(),
    "NotifyReport": report,
    "PublishFirmwareStatusNotification": replies.always(),
    "ReportChargingProfiles": report,
    "ReservationStatusUpdate": replies.always(),
    "SecurityEventNotification": replies.security_event,
    "SignCertificate": replies.always(status="Rejected"),
    "StatusNotification": status,
    "TransactionEvent": transaction_event,
}
