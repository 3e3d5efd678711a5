"""Limits and the operator's commands, as 1.6 calls."""

from contextlib import suppress
from dataclasses import replace
from datetime import datetime
from typing import assert_never

from csms.control.safety.profile import Clearing, Profile
from csms.protocol import commands, fields
from csms.protocol.commands import Answer, Command, Setting
from csms.protocol.fields import Payload, present
from csms.protocol.messages.peer import Peer
from csms.protocol.messages.results import answer_of, schedule_of
from csms.protocol.port import Permission
from csms.protocol.profiles import shared_criteria, shared_fields, write_schedule
from csms.protocol.readings.skew import write_stamp
from csms.protocol.rpc.calls import Urgency
from csms.protocol.v16.tags import LONGEST_TAG, tag_info

_TRIGGERS = {
    "status": "StatusNotification",
    "meter": "MeterValues",
    "heartbeat": "Heartbeat",
    "firmware": "FirmwareStatusNotification",
    "diagnostics": "DiagnosticsStatusNotification",
}
_LONGEST_VALUE = 10_000


def set_profile(profile: Profile) -> Payload:
    return {
        "connectorId": profile.connector,
        "csChargingProfiles": present(
            chargingProfileId=profile.id,
            transactionId=profile.transaction and _transaction_id(profile.transaction),
            **shared_fields(profile),
            chargingSchedule=write_schedule(profile),
        ),
    }


async def carry_out(peer: Peer, command: Command, urgency: Urgency) -> Answer:
    result = await peer.call(*_request(command, peer.host.clock.now().utc), urgency)
    match command:
        case commands.ReadSettings():
            settings = tuple(map(_setting, fields.tables(result.get("configurationKey"))))
            known = {setting.key.lower() for setting in settings}
            unknown = [key for key in command.keys if key.lower() not in known]
            return replace(answer_of({}, status="Accepted", unknown=unknown), settings=settings)
        case commands.ReadSchedule():
            schedule = fields.table(result.get("chargingSchedule"))
            start = result.get("scheduleStart") or schedule.get("startSchedule")
            return answer_of(result, **schedule_of(schedule, start))
        case commands.ReadListVersion():
            version = fields.integer(result.get("listVersion"))
            status = "NotSupported" if version is None else "Accepted"
            return answer_of(result, status=status, version=version)
        case commands.SendLocalList():
            left_out = [tag.id for tag in command.tags if len(tag.id) > LONGEST_TAG]
            return answer_of(result, version=command.version, left_out=left_out)
        case commands.UpdateFirmware():
            return answer_of(result, status="Accepted")
        case commands.FetchDiagnostics():
            name = fields.text(result.get("fileName")) or None
            return answer_of(result, status="Accepted" if name else "NoFile", file=name)
    return answer_of(result)


def write_clearing(clearing: Clearing) -> Payload:
    return present(id=clearing.id, connectorId=clearing.connector, **shared_criteria(clearing))


async def list_profiles(peer: Peer, urgency: Urgency) -> None:
    """1.6 has no call for it."""


def _request(command: Command, now: datetime) -> tuple[str, Payload]:
    match command:
        case commands.Start():
            return "RemoteStartTransaction", {
                "connectorId": command.connector,
                "idTag": command.tag,
            }
        case commands.Stop():
            return "RemoteStopTransaction", {"transactionId": _transaction_id(command.transaction)}
        case commands.Reset():
            return "Reset", {"type": "Hard" if command.hard else "Soft"}
        case commands.Unlock():
            return "UnlockConnector", {"connectorId": command.connector}
        case commands.SetAvailability():
            kind = "Operative" if command.operative else "Inoperative"
            return "ChangeAvailability", {"connectorId": command.connector, "type": kind}
        case commands.ReadSettings():
            return "GetConfiguration", present(key=list(command.keys) or None)
        case commands.ChangeSetting():
            return "ChangeConfiguration", {"key": command.key, "value": command.value}
        case commands.Trigger():
            message = _TRIGGERS[command.message]
            return "TriggerMessage", present(
                requestedMessage=message, connectorId=command.connector
            )
        case commands.ReadSchedule():
            return "GetCompositeSchedule", present(
                connectorId=command.connector,
                duration=command.duration_s,
                chargingRateUnit=command.unit,
            )
        case commands.ReadListVersion():
            return "GetLocalListVersion", {}
        case commands.SendLocalList():
            entries = [
                {
                    "idTag": tag.id,
                    "idTagInfo": tag_info(Permission(tag.verdict(now), tag.group, tag.expires)),
                }
                for tag in command.tags
                if len(tag.id) <= LONGEST_TAG
            ]
            return "SendLocalList", present(
                listVersion=command.version, updateType="Full", localAuthorizationList=entries
            )
        case commands.Reserve():
            return "ReserveNow", present(
                reservationId=command.id,
                connectorId=command.connector,
                idTag=command.tag,
                expiryDate=write_stamp(command.expires),
            )
        case commands.CancelReservation():
            return "CancelReservation", {"reservationId": command.id}
        case commands.UpdateFirmware():
            at = write_stamp(command.at or now)
            return "UpdateFirmware", {"location": command.url, "retrieveDate": at}
        case commands.FetchDiagnostics():
            return "GetDiagnostics", present(
                location=command.url,
                startTime=command.since and write_stamp(command.since),
                stopTime=command.until and write_stamp(command.until),
            )
        case _:
            assert_never(command)


def _transaction_id(transaction: str) -> int | str:
    """A name that is no 64-bit integer stays text, which the schema then refuses."""
    with suppress(ValueError):
        if abs(number := int(transaction)) < 2**63:
            return number
    return transaction


def _setting(entry: Payload) -> Setting:
    value = entry.get("value")
    return Setting(
        fields.text(entry.get("key")),
        None if value is None else fields.text(value, _LONGEST_VALUE),
        fields.flag(entry.get("readonly")),
    )
