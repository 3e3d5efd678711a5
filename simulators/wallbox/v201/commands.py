"""How a 2.0.1 wall-box answers the server's calls."""

from collections.abc import Callable
from typing import TYPE_CHECKING

from simulators.wallbox.outlet import Reservation
from simulators.wallbox.reports import Command, verdict
from simulators.wallbox.schedule import Payload, Profile, read_time
from simulators.wallbox.v201 import variables
from simulators.wallbox.v201.reports import Reports201

if TYPE_CHECKING:
    from simulators.wallbox.box import Wallbox


def _set_profile(box: "Wallbox", call: Payload) -> Payload:
    refusal = box.set_profile(Profile.read(call["evseId"], call["chargingProfile"]))
    return verdict(not refusal) | ({"statusInfo": {"reasonCode": refusal}} if refusal else {})


def _clear_profile(box: "Wallbox", call: Payload) -> Payload:
    by = call.get("chargingProfileCriteria", {})
    status = box.service.clear_profiles(call.get("chargingProfileId"), by.get("evseId"), by)
    return {"status": status}


def _get_profiles(box: "Wallbox", call: Payload) -> Payload:
    by = call["chargingProfile"]
    found = [
        profile
        for profile in box.profiles.installed
        if box.faults.reports_profiles
        and box.service.selects(profile, call.get("evseId"), by)
        and profile.id in by.get("chargingProfileId", [profile.id])
        and "CSO" in by.get("chargingLimitSource", ["CSO"])
    ]
    for profile in found:
        report = {
            "requestId": call["requestId"],
            "chargingLimitSource": "CSO",
            "evseId": profile.connector,
            "chargingProfile": [profile.payload],
            "tbc": profile is not found[-1],
        }
        box.reports.send("ReportChargingProfiles", report)
    return {"status": "Accepted" if found else "NoProfiles"}


def _composite(box: "Wallbox", call: Payload) -> Payload:
    if (schedule := box.service.composite(call["evseId"], call)) is None:
        return verdict(False)
    schedule |= {"evseId": call["evseId"], "scheduleStart": box.reports.timestamp()}
    return verdict(True) | {"schedule": schedule}


def _start(box: "Wallbox", call: Payload) -> Payload:
    if "chargingProfile" in call:
        return verdict(False)
    tag = call["idToken"]["idToken"]
    return verdict(box.service.start_remotely(call.get("evseId"), tag, call["remoteStartId"]))


def _transaction_status(box: "Wallbox", call: Payload) -> Payload:
    answer = {"messagesInQueue": any(message.durable for message in box.uplink.queue)}
    if "transactionId" in call:
        answer["ongoingIndicator"] = box.service.outlet_of(call["transactionId"]) is not None
    return answer


def _reset(box: "Wallbox", call: Payload) -> Payload:
    if call.get("evseId"):
        return verdict(False)
    return {"status": box.service.reset("HardReset", when_idle=call["type"] == "OnIdle")}


def _unlock(box: "Wallbox", call: Payload) -> Payload:
    outlet, plug = box.outlets.get(call["evseId"]), call["connectorId"]
    if not outlet or not 1 <= plug <= box.spec.plugs:
        return {"status": "UnknownConnector"}
    in_use = outlet.transaction and plug == outlet.plug
    return {"status": "OngoingAuthorizedTransaction" if in_use else "Unlocked"}


def _availability(box: "Wallbox", call: Payload) -> Payload:
    operative = call["operationalStatus"] == "Operative"
    return {"status": box.service.set_available(call.get("evse", {}).get("id"), operative)}


def _trigger(box: "Wallbox", call: Payload) -> Payload:
    wanted, outlets = call["requestedMessage"], box.service.outlets(call.get("evse", {}).get("id"))
    plug = call.get("evse", {}).get("connectorId")
    if plug is not None and not 1 <= plug <= box.spec.plugs:
        return verdict(False)
    if wanted == "TransactionEvent":
        outlets = [outlet for outlet in outlets if outlet.transaction]
    if not outlets or not box.uplink.online.is_set() or wanted == "BootNotification":  # F06.FR.17
        return verdict(False)
    box.refresh()
    if wanted == "MeterValues":
        for outlet in outlets:
            Reports201(box).metered(outlet, "Trigger")
    elif wanted == "TransactionEvent":
        for outlet in outlets:
            box.reports.sampled(outlet, "Trigger")
    elif wanted == "StatusNotification":
        for outlet in outlets:
            for each in [plug] if plug else range(1, box.spec.plugs + 1):
                Reports201(box).plug_status(outlet, each)
    elif wanted == "Heartbeat":
        box.reports.send(wanted, {})
    elif wanted in ("FirmwareStatusNotification", "LogStatusNotification"):
        box.reports.send(wanted, {"status": "Idle"})
    else:
        return {"status": "NotImplemented"}
    return verdict(True)


def _send_list(box: "Wallbox", call: Payload) -> Payload:
    entries = [
        (entry["idToken"]["idToken"], entry.get("idTokenInfo"))
        for entry in call.get("localAuthorizationList", [])
    ]
    return {"status": box.service.update_list(call["versionNumber"], call["updateType"], entries)}


def _reserve(box: "Wallbox", call: Payload) -> Payload:
    expiry = {"reservationId": call["id"], "reservationUpdateStatus": "Expired"}
    status = box.service.reserve(
        call.get("evseId"),
        Reservation(call["id"], call["idToken"]["idToken"]),
        read_time(call["expiryDateTime"]),
        lambda: box.reports.send("ReservationStatusUpdate", expiry),
    )
    return {"status": status}


def _teller(box: "Wallbox", action: str, call: Payload) -> Callable[[str], None]:
    return lambda status: box.reports.send(
        action, {"status": status, "requestId": call["requestId"]}
    )


def _update_firmware(box: "Wallbox", call: Payload) -> Payload:
    from_s = read_time(call["firmware"]["retrieveDateTime"])
    box.service.update_firmware(from_s, _teller(box, "FirmwareStatusNotification", call))
    return verdict(True)


def _log(box: "Wallbox", call: Payload) -> Payload:
    name = box.service.upload(_teller(box, "LogStatusNotification", call))
    return verdict(True) | {"filename": name}


COMMANDS: dict[str, Command] = {
    "CancelReservation": lambda box, call: verdict(
        box.service.cancel_reservation(call["reservationId"])
    ),
    "ChangeAvailability": _availability,
    "ClearCache": lambda box, call: verdict(False),  # it has none
    "ClearChargingProfile": _clear_profile,
    "DataTransfer": lambda box, call: {"status": "UnknownVendorId"},
    "GetBaseReport": variables.base_report,
    "GetChargingProfiles": _get_profiles,
    "GetCompositeSchedule": _composite,
    "GetLocalListVersion": lambda box, call: {"versionNumber": box.service.list_version},
    "GetLog": _log,
    "GetTransactionStatus": _transaction_status,
    "GetVariables": variables.get_variables,
    "RequestStartTransaction": _start,
    "RequestStopTransaction": lambda box, call: verdict(
        box.service.stop_remotely(call["transactionId"])
    ),
    "ReserveNow": _reserve,
    "Reset": _reset,
    "SendLocalList": _send_list,
    "SetChargingProfile": _set_profile,
    "SetVariables": variables.set_variables,
    "TriggerMessage": _trigger,
    "UnlockConnector": _unlock,
    "UpdateFirmware": _update_firmware,
}
