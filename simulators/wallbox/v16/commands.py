"""How a 1.6 wall-box answers the server's calls."""

from simulators.wallbox.outlet import Reservation
from simulators.wallbox.schedule import Payload, Profile, read_time
from simulators.wallbox.service import Command, Service, verdict


def _set_profile(service: Service, call: Payload) -> Payload:
    profile = Profile.read(call["connectorId"], call["csChargingProfiles"])
    return verdict(service.station.set_profile(profile) is None)


def _clear_profile(service: Service, call: Payload) -> Payload:
    return {"status": service.clear_profiles(call.get("id"), call.get("connectorId"), call)}


def _composite(service: Service, call: Payload) -> Payload:
    if (schedule := service.composite(call["connectorId"], call)) is None:
        return verdict(False)
    return verdict(True) | {
        "connectorId": call["connectorId"],
        "scheduleStart": service.station.reports.timestamp(),
        "chargingSchedule": schedule,
    }


def _get_configuration(service: Service, call: Payload) -> Payload:
    station = service.station
    found = {key: station.settings.by_key(key) for key in call.get("key") or station.settings.all}
    known = [
        {"key": setting.key, "readonly": not setting.writable, "value": setting.value}
        for setting in found.values()
        if setting
    ]
    unknown = [key for key, setting in found.items() if not setting]
    return {"configurationKey": known} | ({"unknownKey": unknown} if unknown else {})


def _change_configuration(service: Service, call: Payload) -> Payload:
    station = service.station
    if not (setting := station.settings.by_key(call["key"])):
        return {"status": "NotSupported"}
    if changed := setting.change(call["value"]):
        station.settings_changed(setting.key)
    return verdict(changed)


def _start(service: Service, call: Payload) -> Payload:
    if "chargingProfile" in call:
        return verdict(False)
    return verdict(service.start_remotely(call.get("connectorId"), call["idTag"]))


def _unlock(service: Service, call: Payload) -> Payload:
    station = service.station
    if not (outlet := station.outlets.get(call["connectorId"])):
        return {"status": "NotSupported"}
    station.stop(outlet, "UnlockCommand")
    return {"status": "Unlocked"}


def _availability(service: Service, call: Payload) -> Payload:
    return {"status": service.set_available(call["connectorId"], call["type"] == "Operative")}


def _trigger(service: Service, call: Payload) -> Payload:
    station = service.station
    wanted, outlets = call["requestedMessage"], service.outlets(call.get("connectorId"))
    if not outlets or not station.uplink.online.is_set():
        return verdict(False)
    station.refresh()
    if wanted == "BootNotification":
        station.uplink.send(station.reports.boot("Triggered"))
    elif wanted == "MeterValues":
        for outlet in outlets:
            station.reports.sampled(outlet, "Trigger")
    elif wanted == "StatusNotification":
        for outlet in outlets:
            station.reports.status(outlet, None)
    else:
        station.reports.send(wanted, {} if wanted == "Heartbeat" else {"status": "Idle"})
    return verdict(True)


def _send_list(service: Service, call: Payload) -> Payload:
    entries = [(e["idTag"], e.get("idTagInfo")) for e in call.get("localAuthorizationList", [])]
    return {
        "status": service.station.local_list.update(
            call["listVersion"], call["updateType"], entries
        )
    }


def _reserve(service: Service, call: Payload) -> Payload:
    reservation = Reservation(call["reservationId"], call["idTag"])
    until_s = read_time(call["expiryDate"])
    return {"status": service.reserve(call["connectorId"], reservation, until_s, lambda: None)}


def _update_firmware(service: Service, call: Payload) -> Payload:
    service.update_firmware(
        read_time(call["retrieveDate"]),
        lambda status: service.station.reports.send(
            "FirmwareStatusNotification", {"status": status}
        ),
    )
    return {}


def _diagnostics(service: Service, call: Payload) -> Payload:
    name = service.upload(
        lambda status: service.station.reports.send(
            "DiagnosticsStatusNotification", {"status": status}
        )
    )
    return {"fileName": name}


COMMANDS: dict[str, Command] = {
    "CancelReservation": lambda service, call: verdict(
        service.cancel_reservation(call["reservationId"])
    ),
    "ChangeAvailability": _availability,
    "ChangeConfiguration": _change_configuration,
    "ClearCache": lambda service, call: verdict(False),  # it has none
    "ClearChargingProfile": _clear_profile,
    "DataTransfer": lambda service, call: {"status": "UnknownVendorId"},
    "GetCompositeSchedule": _composite,
    "GetConfiguration": _get_configuration,
    "GetDiagnostics": _diagnostics,
    "GetLocalListVersion": lambda service, call: {
        "listVersion": service.station.local_list.version
    },
    "RemoteStartTransaction": _start,
    "RemoteStopTransaction": lambda service, call: verdict(
        service.stop_remotely(call["transactionId"])
    ),
    "ReserveNow": _reserve,
    "Reset": lambda service, call: {"status": service.reset(f"{call['type']}Reset")},
    "SendLocalList": _send_list,
    "SetChargingProfile": _set_profile,
    "TriggerMessage": _trigger,
    "UnlockConnector": _unlock,
    "UpdateFirmware": _update_firmware,
}
