"""Limits and the operator's commands, as 2.0.1 calls."""

from contextlib import suppress
from typing import assert_never

from csms.control.safety.profile import Clearing, Profile
from csms.protocol import commands, fields
from csms.protocol.commands import Answer, Command
from csms.protocol.fields import Payload, present
from csms.protocol.messages.peer import Peer
from csms.protocol.messages.results import answer_of, schedule_of
from csms.protocol.port import Permission
from csms.protocol.profiles import shared_criteria, shared_fields, write_schedule
from csms.protocol.readings.skew import write_stamp
from csms.protocol.rpc.calls import ChargerError, Urgency
from csms.protocol.v201 import variables
from csms.protocol.v201.tags import LONGEST_TAG, token, token_info

_TRIGGERS = {
    "status": "StatusNotification",
    "meter": "MeterValues",
    "heartbeat": "Heartbeat",
    "firmware": "FirmwareStatusNotification",
    "diagnostics": "LogStatusNotification",
}


def set_profile(profile: Profile) -> Payload:
    return {
        "evseId": profile.connector,
        "chargingProfile": present(
            id=profile.id,
            transactionId=profile.transaction,
            **shared_fields(profile),
            chargingSchedule=[{"id": profile.id, **write_schedule(profile)}],
        ),
    }


async def carry_out(peer: Peer, command: Command, urgency: Urgency) -> Answer:
    match command:
        case commands.ReadSettings() if command.keys:
            return await variables.read(peer, command.keys, urgency)
        case commands.ReadSettings():
            return await variables.read_all(peer, urgency)
        case commands.ChangeSetting():
            return await variables.change(peer, command, urgency)
    result = await peer.call(*_request(peer, command), urgency)
    match command:
        case commands.ReadSchedule():
            schedule = fields.table(result.get("schedule"))
            return answer_of(result, **schedule_of(schedule, schedule.get("scheduleStart")))
        case commands.ReadListVersion():
            version = fields.integer(result.get("versionNumber"))
            status = "NotSupported" if version is None else "Accepted"
            return answer_of(result, status=status, version=version)
        case commands.SendLocalList():
            left_out = [tag.id for tag in command.tags if len(tag.id) > LONGEST_TAG]
            return answer_of(result, version=command.version, left_out=left_out)
        case commands.FetchDiagnostics():
            return answer_of(result, file=fields.text(result.get("filename")) or None)
    return answer_of(result)


def write_clearing(clearing: Clearing) -> Payload:
    criteria = present(evseId=clearing.connector, **shared_criteria(clearing))
    return present(chargingProfileId=clearing.id, chargingProfileCriteria=criteria or None)


async def list_profiles(peer: Peer, urgency: Urgency) -> list[Clearing] | None:
    """A charger that lists none is not believed, since it should at least hold ours."""
    with peer.report() as (number, report), suppress(ChargerError):
        request = {"requestId": number, "chargingProfile": {"chargingLimitSource": ["CSO"]}}
        accepted = answer_of(await peer.call("GetChargingProfiles", request, urgency)).accepted
        if accepted and await report.ended(variables.REPORT_S) and report.items:
            return [
                Clearing(
                    id=fields.integer(profile.get("id"), least=-(2**31)),
                    purpose=fields.text(profile.get("chargingProfilePurpose")),
                    stack_level=fields.integer(profile.get("stackLevel")),
                    connector=fields.connector(profile.get("evseId")),
                )
                for profile in report.items
            ]
    return None


def _request(peer: Peer, command: Command) -> tuple[str, Payload]:
    now = peer.host.clock.now().utc
    match command:
        case commands.Start():
            return "RequestStartTransaction", present(
                evseId=command.connector, idToken=token(command.tag), remoteStartId=peer.number()
            )
        case commands.Stop():
            return "RequestStopTransaction", {"transactionId": command.transaction}
        case commands.Reset():
            return "Reset", {"type": "Immediate" if command.hard else "OnIdle"}
        case commands.Unlock():
            return "UnlockConnector", {"evseId": command.connector, "connectorId": 1}
        case commands.SetAvailability():
            return "ChangeAvailability", present(
                operationalStatus="Operative" if command.operative else "Inoperative",
                evse={"id": command.connector} if command.connector else None,
            )
        case commands.Trigger():
            # A status belongs to one connector of the EVSE, which must be named.
            evse = present(
                id=command.connector,
                connectorId=command.plug if command.message == "status" else None,
            )
            return "TriggerMessage", present(
                requestedMessage=_TRIGGERS[command.message],
                evse=evse if command.connector else None,
            )
        case commands.ReadSchedule():
            return "GetCompositeSchedule", present(
                evseId=command.connector, duration=command.duration_s, chargingRateUnit=command.unit
            )
        case commands.ReadListVersion():
            return "GetLocalListVersion", {}
        case commands.SendLocalList():
            entries = [
                {
                    "idToken": token(tag.id),
                    "idTokenInfo": token_info(Permission(tag.verdict(now), tag.group, tag.expires)),
                }
                for tag in command.tags
                if len(tag.id) <= LONGEST_TAG
            ]
            return "SendLocalList", present(
                versionNumber=command.version,
                updateType="Full",
                localAuthorizationList=entries or None,
            )
        case commands.Reserve():
            return "ReserveNow", present(
                id=command.id,
                evseId=command.connector or None,
                idToken=token(command.tag),
                expiryDateTime=write_stamp(command.expires),
            )
        case commands.CancelReservation():
            return "CancelReservation", {"reservationId": command.id}
        case commands.UpdateFirmware():
            firmware = {"location": command.url, "retrieveDateTime": write_stamp(command.at or now)}
            return "UpdateFirmware", {"requestId": peer.number(), "firmware": firmware}
        case commands.FetchDiagnostics():
            log = present(
                remoteLocation=command.url,
                oldestTimestamp=command.since and write_stamp(command.since),
                latestTimestamp=command.until and write_stamp(command.until),
            )
            return "GetLog", {"requestId": peer.number(), "logType": "DiagnosticsLog", "log": log}
        case commands.ReadSettings() | commands.ChangeSetting():
            raise ValueError("settings are variables, which take more than one call")
        case _:
            assert_never(command)
