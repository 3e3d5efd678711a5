"""What a 1.6 charger may send, as events."""

from csms.protocol import fields
from csms.protocol.fields import Payload
from csms.protocol.messages import replies
from csms.protocol.messages.peer import Peer, Route
from csms.protocol.readings.meter_values import read_readings
from csms.protocol.readings.samples import read_register
from csms.protocol.readings.signed import read_signed
from csms.protocol.readings.skew import is_unset, read_stamp
from csms.protocol.v16.tags import tag_info
from csms.site.events import (
    Booted,
    Metered,
    Status,
    StatusChanged,
    TransactionEnded,
    TransactionStarted,
)

_STATUSES = {
    "available": Status.AVAILABLE,
    "preparing": Status.PREPARING,
    "occupied": Status.OCCUPIED,
    "charging": Status.CHARGING,
    "suspendedev": Status.SUSPENDED_BY_CAR,
    "suspendedevse": Status.SUSPENDED_BY_CHARGER,
    "finishing": Status.FINISHING,
    "reserved": Status.RESERVED,
    "unavailable": Status.UNAVAILABLE,
    "faulted": Status.FAULTED,
}


async def boot(peer: Peer, payload: Payload) -> Payload:
    if "chargingStation" in payload:
        replies.wrong_version(peer, "2.0.1")
    serial = payload.get("chargePointSerialNumber") or payload.get("chargeBoxSerialNumber")
    event = Booted(
        charger=peer.charger,
        vendor=fields.text(payload.get("chargePointVendor")),
        model=fields.text(payload.get("chargePointModel")),
        serial=fields.text(serial),
        firmware=fields.text(payload.get("firmwareVersion")),
    )
    return await replies.accept_boot(peer, event)


async def authorize(peer: Peer, payload: Payload) -> Payload:
    permission = peer.host.authorize(peer.charger, fields.text(payload.get("idTag")))
    return {"idTagInfo": tag_info(permission)}


async def status(peer: Peer, payload: Payload) -> Payload:
    connector = fields.connector(payload.get("connectorId"))
    state = _STATUSES.get(fields.word(payload.get("status")))
    at = peer.at(payload.get("timestamp"))
    error = None
    if fields.word(payload.get("errorCode")) not in ("", "noerror"):
        words = (fields.text(payload.get(key)) for key in ("errorCode", "vendorErrorCode", "info"))
        error = fields.text(" ".join(filter(None, words)))
    if connector is not None and state is not None:
        await peer.status(
            StatusChanged(
                charger=peer.charger, connector=connector, status=state, error=error, at=at
            )
        )
    return {}


async def meter_values(peer: Peer, payload: Payload) -> Payload:
    connector = fields.connector(payload.get("connectorId"))
    readings = read_readings(
        payload.get("meterValue"), peer.journal.clock, peer.now, station=connector == 0
    )
    signed = read_signed(payload.get("meterValue"))
    if readings or signed:
        await peer.host.tell(
            Metered(
                charger=peer.charger,
                connector=connector,
                readings=readings,
                signed=signed,
                transaction=_transaction(payload.get("transactionId")),
            )
        )
    return {}


async def start(peer: Peer, payload: Payload) -> Payload:
    tag = fields.text(payload.get("idTag"))
    stamp = payload.get("timestamp")
    receipt = await peer.start(
        TransactionStarted(
            charger=peer.charger,
            connector=fields.connector(payload.get("connectorId")) or None,
            tag=tag or None,
            at=peer.at(stamp),
            register_wh=read_register(payload.get("meterStart")),
            stamp=fields.text(stamp),
            clock_unset=is_unset(read_stamp(stamp), peer.now),
        )
    )
    permission = receipt.permission or peer.host.authorize(peer.charger, tag)
    return {"transactionId": receipt.session or 0, "idTagInfo": tag_info(permission)}


async def stop(peer: Peer, payload: Payload) -> Payload:
    at = peer.at(payload.get("timestamp"))
    receipt = await peer.host.tell(
        TransactionEnded(
            charger=peer.charger,
            transaction=_transaction(payload.get("transactionId")),
            connector=fields.connector(payload.get("connectorId")) or None,
            tag=fields.text(payload.get("idTag")) or None,
            at=at,
            register_wh=read_register(payload.get("meterStop")),
            readings=read_readings(
                payload.get("transactionData"), peer.journal.clock, peer.now, past=True
            ),
            signed=read_signed(payload.get("transactionData")),
            reason=fields.text(payload.get("reason")) or None,
            stamp=fields.text(payload.get("timestamp")),
        )
    )
    return {"idTagInfo": tag_info(receipt.permission)} if receipt.permission else {}


def _transaction(value: object) -> str | None:
    if type(value) is int:
        return str(value)
    number = fields.integer(value, least=-(2**53), most=2**53)
    return str(number) if number is not None else fields.text(value) or None


ROUTES: dict[str, Route] = {
    "Authorize": authorize,
    "BootNotification": boot,
    "DataTransfer": replies.always(status="UnknownVendorId"),
    "DiagnosticsStatusNotification": replies.diagnostics_status,
    "FirmwareStatusNotification": replies.firmware_status,
    "Heartbeat": replies.heartbeat,
    "LogStatusNotification": replies.diagnostics_status,
    "MeterValues": meter_values,
    "SecurityEventNotification": replies.security_event,
    "SignCertificate": replies.always(status="Rejected"),
    "SignedFirmwareStatusNotification": replies.firmware_status,
    "StartTransaction": start,
    "StatusNotification": status,
    "StopTransaction": stop,
}
