"""How a 2.0.1 wall-box answers the server's calls."""

from collections.abc import Callable

from simulators.wallbox.outlet import Reservation
from simulators.wallbox.schedule import Payload, Profile, read_time
from simulators.wallbox.service import Command, Service, verdict
from simulators.wallbox.v201 import variables
from simulators.wallbox.v201.reports import Reports201


def _set_profile(service: Service, call: Payload) -> Payload:
    refusal = service.station.set_profile(Profile.read(call["evseId"], call["chargingProfile"]))
    return verdict(not refusal) | ({"statusInfo": {"reasonCode": refusal}} if refusal else {})


def _clear_profile(service: Service, call: Payload) -> Payload:
    by = call.get("chargingProfileCriteria", {})
    status = service.clear_profiles(call.get("chargingProfileId"), by.get("evseId"), by)
    return {"status": status}


def _get_profiles(service: Service, call: Payload) -> Payload:
    station = service.station
    by = call["chargingProfile"]
    found = [
        profile
        for profile in station.profiles.installed
        if station.faults.reports_profiles
        and service.selects(profile, call.get("evseId"), by)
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
        station.reports.send("ReportChargingProfiles", report)
    return {"status": "Accepted" if found else "NoProfiles"}


def _composite(service: Service, call: Payload) -> Payload:
    if (schedule := service.composite(call["evseId"], call)) is None:
        return verdict(False)
    schedule |= {"evseId": call["evseId"], "scheduleStart": service.station.reports.timestamp()}
    return verdict(True) | {"schedule": schedule}


def _start(service: Service, call: Payload) -> Payload:
    if "chargingProfile" in call:
        return verdict(False)
    tag = call["idToken"]["idToken"]
    return verdict(service.start_remotely(call.get("evseId"), tag, call["remoteStartId"]))


def _transaction_status(service: Service, call: Payload) -> Payload:
    answer = {"messagesInQueue": any(message.durable for message in service.station.uplink.queue)}
    if "transactionId" in call:
        answer["ongoingIndicator"] = service.outlet_of(call["transactionId"]) is not None
    return answer


def _reset(service: Service, call: Payload) -> Payload:
    if call.get("evseId"):
        return verdict(False)
    return {"status": service.reset("HardReset", when_idle=call["type"] == "OnIdle")}


def _unlock(service: Service, call: Payload) -> Payload:
    station = service.station
    outlet, plug = station.outlets.get(call["evseId"]), call["connectorId"]
    if not outlet or not 1 <= plug <= station.spec.plugs:
        return {"status": "UnknownConnector"}
    in_use = outlet.transaction and plug == outlet.plug
    return {"status": "OngoingAuthorizedTransaction" if in_use else "Unlocked"}


def _availability(service: Service, call: Payload) -> Payload:
    operative = call["operationalStatus"] == "Operative"
    return {"status": service.set_available(call.get("evse", {}).get("id"), operative)}


def _trigger(service: Service, call: Payload) -> Payload:
    station = service.station
    wanted, outlets = call["requestedMessage"], service.outlets(call.get("evse", {}).get("id"))
    plug = call.get("evse", {}).get("connectorId")
    if plug is not None and not 1 <= plug <= station.spec.plugs:
        return verdict(False)
    if wanted == "TransactionEvent":
        outlets = [outlet for outlet in outlets if outlet.transaction]
    online = station.uplink.online.is_set()
    if not outlets or not online or wanted == "BootNotification":  # F06.FR.17
        return verdict(False)
    station.refresh()
    if wanted == "MeterValues":
        for outlet in outlets:
            Reports201(station, station.uplink).metered(outlet, "Trigger")
    elif wanted == "TransactionEvent":
        for outlet in outlets:
            station.reports.sampled(outlet, "Trigger")
    elif wanted == "StatusNotification":
        for outlet in outlets:
            for each in [plug] if plug else range(1, station.spec.plugs + 1):
                Reports201(station, station.uplink).plug_status(outlet, each)
    elif wanted == "Heartbeat":
        station.reports.send(wanted, {})
    elif wanted in ("FirmwareStatusNotification", "LogStatusNotification"):
        station.reports.send(wanted, {"status": "Idle"})
    else:
        return {"status": "NotImplemented"}
    return verdict(True)


def _send_list(service: Service, call: Payload) -> Payload:
    entries = [
        (entry["idToken"]["idToken"], entry.get("idTokenInfo"))
        for entry in call.get("localAuthorizationList", [])
    ]
    status = service.station.local_list.update(call["versionNumber"], call["updateType"], entries)
    return {"status": status}


def _reserve(service: Service, call: Payload) -> Payload:
    expiry = {"reservationId": call["id"], "reservationUpdateStatus": "Expired"}
    status = service.reserve(
        call.get("evseId"),
        Reservation(call["id"], call["idToken"]["idToken"]),
        read_time(call["expiryDateTime"]),
        lambda: service.station.reports.send("ReservationStatusUpdate", expiry),
    )
    return {"status": status}


def _teller(service: Service, action: str, call: Payload) -> Callable[[str], None]:
    return lambda status: service.station.reports.send(
        action, {"status": status, "requestId": call["requestId"]}
    )


def _update_firmware(service: Service, call: Payload) -> Payload:
    from_s = read_time(call["firmware"]["retrieveDateTime"])
    service.update_firmware(from_s, _teller(service, "FirmwareStatusNotification", call))
    return verdict(True)


def _log(service: Service, call: Payload) -> Payload:
    name = service.upload(_teller(service, "LogStatusNotification", call))
    return verdict(True) | {"filename": name}


COMMANDS: dict[str, Command] = {
    "CancelReservation": lambda service, call: verdict(
        service.cancel_reservation(call["reservationId"])
    ),
    "ChangeAvailability": _availability,
    "ClearCache": lambda service, call: verdict(False),  # it has none
    "ClearChargingProfile": _clear_profile,
    "DataTransfer": lambda service, call: {"status": "UnknownVendorId"},
    "GetBaseReport": variables.base_report,
    "GetChargingProfiles": _get_profiles,
    "GetCompositeSchedule": _composite,
    "GetLocalListVersion": lambda service, call: {
        "versionNumber": service.station.local_list.version
    },
    "GetLog": _log,
    "GetTransactionStatus": _transaction_status,
    "GetVariables": variables.get_variables,
    "RequestStartTransaction": _start,
    "RequestStopTransaction": lambda service, call: verdict(
        service.stop_remotely(call["transactionId"])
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
